"""The user's names and figures within a sentence."""

from collections.abc import Iterable

from acpar.core.errors import printable, shortened

_LONGEST = 90
_MOST_NAMES = 6


def shown(label: object) -> str:
    return "unmatched" if label is None else shortened(printable(str(label)), _LONGEST)


def quoted(name: str) -> str:
    return f'"{shown(name)}"'


def listed(labels: Iterable[object], most: int = _MOST_NAMES, joint: str = "and") -> str:
    """As in Ann, Bo and 7 more."""
    names = list(labels)
    texts = list(map(shown, names if len(names) <= most else names[: most - 1]))
    if len(names) > most:
        texts.append(f"{len(names) - len(texts):,} more")
    return f"{', '.join(texts[:-1])} {joint} {texts[-1]}" if len(texts) > 1 else "".join(texts)


def counted(count: float, thing: str) -> str:
    """As in 2 places."""
    return f"{count:,.12g} {thing}{'' if count == 1 else 's'}"


def figure(number: float) -> str:
    return f"{number + 0.0:.12g}"
