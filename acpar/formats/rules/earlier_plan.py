"""An earlier plan: one that acpar wrote, or two columns of names."""

import math
from collections.abc import Hashable
from contextlib import suppress
from itertools import dropwhile
from typing import Any, NamedTuple

from acpar.core.errors import InputError, quote
from acpar.formats.content import Headings
from acpar.formats.hints import Hints
from acpar.formats.rules.names import UNMATCHED, Names
from acpar.formats.tables.formula_escaping import restored
from acpar.formats.tables.long_columns import is_total_line
from acpar.formats.tables.sheet import Sheet, cell_at, filled_width, likeness, listed, refuse_faults
from acpar.formats.tables.side_tables import sheets_of
from acpar.formats.words import Line
from acpar.structures.counted_cells import CountedCells

_NO_NAMES = ("plan", "total", "cost", "rank", "margin", "next best", "next_best")
"""Headings of the other columns that acpar writes."""
_SLIP = 0.8
"""A name that has gone and a new one are noted if they are so alike."""


class EarlierPlan(NamedTuple):
    """Under the labels of the present sheet, wherever it has them."""

    values: dict[Hashable, list[Hashable]]
    """Of each row that is still there. A value that has gone is given as it was written."""
    gone: dict[str, list[str]]
    """The other rows."""


def read_earlier_plan(
    source: Any, table: CountedCells, headings: Headings, hints: Hints, notes: list[str]
) -> EarlierPlan:
    reader = _PlanReader(table, headings)
    sheets = sheets_of(source, hints, reader.fits)
    fitting = [name for name in sheets if likeness(name) == "plan"]
    fitting = fitting or [name for name, sheet in sheets.items() if reader.fits(sheet)]
    if len(sheets) > 1 and len(fitting) != 1:
        raise InputError(f'call the right one of the sheets {listed(sheets)} "Plan"')
    plan = reader.read(sheets[(fitting or [*sheets])[0]]) if sheets else EarlierPlan({}, {})
    if not plan.values:
        raise InputError("it names nobody who is in the sheet")
    notes += reader.slips(plan)
    return plan


def _numbered_one(body: list[Line], column: int, heading: str) -> list[Line]:
    """The lines with a 1 in that column. An empty cell counts as 1 if all the others are."""
    numbers = {}
    for line, cells in body:
        with suppress(ValueError):
            numbers[line] = float(cell_at(cells, column).replace(",", "."))
    is_one_plan = all(number == 1 for number in numbers.values())
    for line, cells in body:
        text = cell_at(cells, column)
        if not numbers.get(line, math.nan).is_integer() and (text or not is_one_plan):
            raise InputError(
                f"row {line}: {quote(heading)} needs a whole number, not {quote(text)}"
            )
    return [row for row in body if numbers.get(row[0], 1) == 1]


class _PlanReader:
    """Tells the two columns by their headings, or else by the names in them."""

    def __init__(self, table: CountedCells, headings: Headings) -> None:
        self._takes_one = table.takes_one
        self._rows, self._columns = (
            x.array.tolist() for x in (table.cells.rows, table.cells.columns)
        )
        self._people, self._values = Names(self._rows), Names(self._columns)
        self._headings = (
            {"variable", "row", "who", likeness(headings.variable)} - {""},
            {"value", "column", "what", likeness(headings.value)} - {""},
        )

    def fits(self, sheet: Sheet) -> bool:
        rows = (cells for _, cells in sheet.rows if len(cells) > 1)
        return any(any(map(self._people.has, cells)) for cells in rows)

    def read(self, sheet: Sheet) -> EarlierPlan:
        if not sheet.rows:
            raise InputError("it is empty")
        header, body = self._cut(list(dropwhile(self._is_a_title, sheet.rows)) or sheet.rows)
        who, what = self._two_columns(header, body)
        plan = EarlierPlan({}, {})
        lines: dict[int, int] = {}
        for line, cells in body:
            refuse_faults([[*cells[who : who + 1], *cells[what : what + 1]]])
            if header and filled_width(cells) > len(header):
                raise InputError(f"row {line} has more cells than the header")
            try:
                self._enter(cell_at(cells, who), cell_at(cells, what), plan, line, lines)
            except InputError as error:
                raise InputError(f"row {line}: {error}") from None
        return plan

    def slips(self, plan: EarlierPlan) -> list[str]:
        """Names that look as if they were only spelled otherwise."""
        known = set(self._columns)
        used = {value for values in plan.values.values() for value in values}
        sides = (
            (list(plan.gone), Names(row for row in self._rows if row not in plan.values)),
            ([str(x) for x in used - known if x is not None], self._values),
        )
        return [
            f"took {quote(name)} of the earlier plan as gone; is it a slip for {quote(close)}?"
            for gone, others in sides
            for name in sorted(gone)[:20]
            if (close := others.nearest(name, _SLIP))
        ][:3]

    def _is_a_title(self, row: Line) -> bool:
        first, *others = filter(str.strip, row[1])
        return not others and not self._people.has(first)

    def _cut(self, rows: list[Line]) -> tuple[list[str], list[Line]]:
        """The header, if there is one, and the lines of the first plan."""
        first = rows[0][1]
        has_names = any(self._people.has(x) or self._values.has(x) for x in first)
        header = [] if has_names and not self._by_headings(first) else list(map(likeness, first))
        body = rows[bool(header) :]
        body = [x for x in body if any(map(self._people.has, x[1])) or not is_total_line(x[1])]
        if "value" in header or "column" in header:
            for heading in sorted({"plan", "in_solution"} & set(header)):
                body = _numbered_one(body, header.index(heading), heading)
        return header, body

    def _by_headings(self, header: list[str]) -> tuple[int, int] | None:
        who, what = (
            [at for at, x in enumerate(header) if likeness(x) in own] for own in self._headings
        )
        return (who[0], what[0]) if who and what else None

    def _two_columns(self, header: list[str], body: list[Line]) -> tuple[int, int]:
        if found := self._by_headings(header):
            return found
        width = max((len(cells) for _, cells in body), default=0)
        columns = {
            at: [cell_at(cells, at) for _, cells in body]
            for at in range(width)
            if cell_at(header, at) not in _NO_NAMES and any(cell_at(x, at) for _, x in body)
        }
        people = {at: sum(map(self._people.has, own)) for at, own in columns.items()}
        values = {
            at: sum(any(map(self._values.has, self._values.split(x))) for x in own)
            for at, own in columns.items()
        }
        if len(columns) == 2:
            first, second = columns
            is_turned = people[second] + values[first] > people[first] + values[second]
            return (second, first) if is_turned else (first, second)
        who = [at for at in columns if people[at] == max(people.values())]
        what = [at for at in columns if at not in who[:1] and 2 * values[at] > len(body)]
        if len(what) != 1:
            raise InputError('head the column of names "who", and that of what they got "what"')
        return who[0], what[0]

    def _enter(
        self, who: str, what: str, plan: EarlierPlan, line: int, lines: dict[int, int]
    ) -> None:
        if not who:
            if what:
                raise InputError(f"{quote(what)} is given to nobody")
            return
        if (row := self._people.find(who)) is None:
            plan.gone.setdefault(restored(who), []).append(restored(what))
            return
        names = [what] if self._takes_one and what else self._values.split(what)
        values = list(map(self._value, names))
        if self._takes_one and values in ([], [None]):
            if None not in self._columns:
                return  # so the row is free, like a new one
            values = [None]
        own = plan.values.setdefault(self._rows[row], [])
        own += [value for value in values if value not in own]
        if self._takes_one and len(own) > 1:
            raise InputError(f"{quote(who)} has another choice in row {lines[row]}")
        lines.setdefault(row, line)

    def _value(self, name: str) -> Hashable:
        if (column := self._values.find(name)) is not None:
            return self._columns[column]  # type: ignore[no-any-return]
        return None if likeness(name) == UNMATCHED else restored(name)
