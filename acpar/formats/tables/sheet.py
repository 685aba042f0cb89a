"""The cells of a table, with what has been said and noticed about them."""

import unicodedata
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field

from acpar.core.arrays import FloatArray
from acpar.core.errors import InputError, printable, quote
from acpar.formats.hints import Hints
from acpar.formats.numerals import is_cost, parse_costs
from acpar.formats.tables.formula_escaping import restored
from acpar.formats.words import Line

_LISTED = 6
"""The most names that a note lists."""


class FaultyCell(str):
    """A workbook's cell that has no value. Its text says which cell, and why."""

    __slots__ = ()


@dataclass
class Sheet:
    """The rows that are not empty, each with its line."""

    rows: list[Line]
    hints: Hints
    usual_point: bool
    """A point is the decimal mark unless the cells show otherwise."""
    has_quoted_labels: bool = False
    """The first row and the first column are written as text, and the other cells are not."""
    notes: list[str] = field(default_factory=list)
    dropped: set[str] = field(default_factory=set)
    """The names in `hints.drop` that have been met."""
    aside: dict[str, dict[int, str]] = field(default_factory=dict)
    """The columns that hold no costs, as `{heading: {line: text}}`."""

    def set_aside(self, columns: Iterable[int]) -> None:
        """Those that have a heading."""
        (_, header), *body = self.rows
        for column in columns:
            if heading := restored(cell_at(header, column)):
                texts = {line: _text_at(cells, column) for line, cells in body}
                self.aside.setdefault(heading, texts)

    def details(self, labels: dict[int, Hashable]) -> dict[str, dict[Hashable, str]]:
        """Of the columns that are set aside, those that say one thing of each label. `labels` has
        that of each line."""
        details = {}
        for heading, texts in self.aside.items():
            said = {(labels[line], text) for line, text in texts.items() if text and line in labels}
            if len(own := dict(said)) == len(said) > 0:
                details[heading] = own
        return details

    def costs(self, cells: list[str], place: Callable[[int], str]) -> FloatArray:
        return parse_costs(cells, place, self.hints.decimal, usual_point=self.usual_point)

    def drops(self, label: object) -> bool:
        """Whether the user has asked to leave out the row or the column with this label."""
        if not self.hints.drop:
            return False
        names = [name for name in self.hints.drop if is_called(restored(str(label)), name)]
        self.dropped.update(names)
        return bool(names)

    def check_all_dropped(self) -> None:
        for name in self.hints.drop:
            if name not in self.dropped:
                raise InputError(f"--drop: no row or column is called {quote(name)}")

    def used_columns(self) -> list[int]:
        """Those with a cell that is not empty."""
        waiting = set(range(max(len(cells) for _, cells in self.rows)))
        every = sorted(waiting)
        for _, cells in self.rows:
            waiting -= {at for at in waiting if at < len(cells) and cells[at].strip()}
        return [column for column in every if column not in waiting]

    def keep_columns(self, columns: list[int]) -> None:
        """A short row stays short, so that a reader can name that fault."""
        self.rows = [
            (line, [cells[column] for column in columns if column < len(cells)])
            for line, cells in self.rows
        ]


def cell_at(cells: list[str], column: int) -> str:
    return cells[column].strip() if column < len(cells) else ""


def _text_at(cells: list[str], column: int) -> str:
    is_faulty = column < len(cells) and isinstance(cells[column], FaultyCell)
    return "" if is_faulty else restored(cell_at(cells, column))


def filled_width(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def is_text(cell: str) -> bool:
    return not is_cost(cell) and not isinstance(cell, FaultyCell)


def refuse_faults(rows: Iterable[Iterable[str]]) -> None:
    for cells in rows:
        if FaultyCell in map(type, cells):
            raise InputError(next(cell for cell in cells if isinstance(cell, FaultyCell)))


def likeness(label: str) -> str:
    """Equal for labels that differ only in case, in spaces or in how Unicode writes them."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split())


def is_called(label: str, name: str) -> bool:
    """`name` may also be what a message shows of the label, with escapes for control characters."""
    return likeness(name) in (likeness(label), likeness(printable(label)))


def listed(names: Iterable[object]) -> str:
    """The first few, quoted."""
    every = list(names)
    shown = ", ".join(map(quote, every[:_LISTED]))
    return f"{shown} and {len(every) - _LISTED:,} more" if len(every) > _LISTED else shown
