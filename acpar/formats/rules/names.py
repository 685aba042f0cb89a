"""Finds the row or the column of the main sheet that a name in another file stands for."""

import difflib
import re
from collections.abc import Callable, Hashable, Iterable, Mapping

from acpar.core.errors import InputError, quote
from acpar.formats.tables.formula_escaping import restored
from acpar.formats.tables.sheet import likeness, listed

UNMATCHED = "unmatched"
_NUMBER = re.compile(r"\+?0*([0-9]{1,30}?)(?:[.,]0*)?")
_MOST_COMPARED = 20_000


def _as_a_spreadsheet_keeps(name: str) -> str:
    """It makes 7 of 007 and of 7.0."""
    number = _NUMBER.fullmatch(name := likeness(name))
    return name if number is None else number[1]


_SPELLINGS: tuple[Callable[[str], str], ...] = (str.strip, likeness, _as_a_spreadsheet_keeps)
"""From the strictest on. The first under which a name fits counts."""


class Names:
    """Case and stray spaces count only between two labels that differ in nothing else."""

    def __init__(self, labels: Iterable[Hashable]) -> None:
        self._texts = [UNMATCHED if label is None else str(label) for label in labels]
        self._places: list[dict[str, list[int]]] = [{} for _ in _SPELLINGS]
        for spelled, places in zip(_SPELLINGS, self._places, strict=True):
            for place, text in enumerate(self._texts):
                places.setdefault(spelled(text), []).append(place)

    def has(self, name: str) -> bool:
        return bool(self._fitting(name))

    def find(self, name: str) -> int | None:
        """Its place. Raises `InputError` if it fits several."""
        places = self._fitting(name)
        if len(places) > 1:
            labels = listed(self._texts[place] for place in places)
            raise InputError(f"{quote(name.strip())} could be any of {labels}")
        return places[0] if places else None

    def split(self, cell: str) -> list[str]:
        """The names in a cell, at semicolons. A name may itself have one."""
        parts, names = cell.split(";"), []
        while parts:
            sizes = range(min(len(parts), 4), 1, -1)
            size = next((x for x in sizes if self.has(";".join(parts[:x]))), 1)
            names.append(";".join(parts[:size]).strip())
            del parts[:size]
        return list(filter(None, names))

    def nearest(self, name: str, cutoff: float = 0.0) -> str | None:
        by_likeness = {likeness(text): text for text in self._texts[:_MOST_COMPARED]}
        close = difflib.get_close_matches(likeness(name)[:200], by_likeness, 1, cutoff)
        return by_likeness[close[0]] if close else None

    def unknown(self, name: str, kind: str) -> InputError:
        parts = re.split(r"[,\n]", name)
        if len(parts) > 1 and all(map(self.has, parts)):
            return InputError(f"{quote(name)} is not one name: separate names by semicolons")
        return InputError(
            f"the sheet has no {kind} {quote(name)}; the nearest is {quote(self.nearest(name))}"
        )

    def _fitting(self, name: str) -> list[int]:
        found = zip(_SPELLINGS, self._places, strict=True)
        return next(filter(None, (x.get(spelled(restored(name))) for spelled, x in found)), [])


class People:
    """The rows of the main sheet, by their names or by a column that holds no costs."""

    def __init__(
        self, labels: list[Hashable], details: Mapping[str, Mapping[Hashable, str]]
    ) -> None:
        self.names = Names(labels)
        self._headings = Names(details)
        self._cells = [[column.get(label, "") for label in labels] for column in details.values()]

    def meant_by(self, name: str) -> list[int]:
        if (row := self.names.find(name)) is not None:
            return [row]
        heading, is_a_column, value = name.partition("=")
        if not is_a_column:
            raise self.names.unknown(name, "name")
        if (column := self._headings.find(heading)) is None:
            nearest = self._headings.nearest(heading)
            advice = f"the nearest is {quote(nearest)}" if nearest else "--drop sets one aside"
            raise InputError(
                f"the sheet has no column {quote(heading.strip())} beside its costs; {advice}"
            )
        cells, wanted = self._cells[column], _as_a_spreadsheet_keeps(value)
        rows = [row for row, cell in enumerate(cells) if _as_a_spreadsheet_keeps(cell) == wanted]
        if not rows:
            raise Names(set(cells)).unknown(value.strip(), quote(heading.strip()))
        return rows
