"""Labels as a plot shows them: short, distinct, and in a font that has their letters."""

import logging
from collections import Counter
from collections.abc import Hashable, Iterable
from contextlib import suppress
from os.path import commonprefix

from acpar.core.errors import printable, quote

_log = logging.getLogger(__name__)

_LONGEST = 24
"""Characters. A longer label loses its middle."""
_USUAL_FONT = "DejaVu Sans"


class Lettering:
    """The fonts that some texts need, and what to show where no font has their letters."""

    def __init__(self, texts: Iterable[str], kind: str) -> None:
        letters = {letter for text in texts for letter in text if not letter.isascii()}
        self.fonts, missing = _fonts_for(letters)
        self._missing = set() if kind == "svg" else missing  # whose viewer has fonts of its own
        if self._missing:
            _log.warning(
                "no installed font has the letters %s, so labels with them are shown by their "
                "numbers: install one, such as a Noto font, or write .svg",
                quote("".join(sorted(missing)[:8])),
            )

    def of(self, labels: dict[int, Hashable], kind: str) -> dict[int, str]:
        """Both are by place. `kind` is "row" or "column"."""
        texts = {place: text_of(label) for place, label in labels.items()}
        drawable = [
            text if self._missing.isdisjoint(text) else f"{kind} {place + 1}"
            for place, text in texts.items()
        ]
        return dict(zip(labels, _short_and_distinct(drawable), strict=True))

    def title(self, text: str) -> str:
        return "".join("?" if letter in self._missing else letter for letter in printable(text))


def text_of(label: Hashable) -> str:
    return "unmatched" if label is None else printable(str(label)[:500])


def _short_and_distinct(texts: list[str]) -> list[str]:
    short = [_without_middle(text) for text in texts]
    alike: dict[str, list[int]] = {}
    for place, text in enumerate(short):
        alike.setdefault(text, []).append(place)
    for places in (group for group in alike.values() if len(group) > 1):
        shared = len(commonprefix([texts[place] for place in places]))  # noqa: RUF071
        start = max(0, shared - _LONGEST // 2)
        for place in places:
            part = texts[place][start : start + _LONGEST - 2]
            short[place] = f"…{part}…" if len(texts[place]) > _LONGEST else texts[place]
    uses = Counter(short)
    return [text if uses[text] == 1 else f"{text} ({at})" for at, text in enumerate(short, 1)]


def _without_middle(text: str) -> str:
    half = _LONGEST // 2
    return text if len(text) <= _LONGEST else f"{text[:half]}…{text[1 - half :]}"


def _fonts_for(letters: set[str]) -> tuple[list[str], set[str]]:
    """The families to draw with, and the letters that none of those installed has."""
    from matplotlib import font_manager

    fonts = [_USUAL_FONT]
    missing = letters - _letters_of(font_manager.findfont(_USUAL_FONT), letters)
    for font in font_manager.fontManager.ttflist:
        is_plain = font.style == "normal" and "Last Resort" not in font.name  # which draws boxes
        if missing and is_plain and (found := _letters_of(font.fname, missing)):
            fonts.append(font.name)
            missing -= found
    return fonts, missing


def _letters_of(path: str, wanted: set[str]) -> set[str]:
    from matplotlib.ft2font import FT2Font

    with suppress(OSError, RuntimeError):
        font = FT2Font(path)
        return {letter for letter in wanted if font.get_char_index(ord(letter))}
    return set()
