"""How much a sheet holds, known from its XML before any of it is built.

The library that reads workbooks fills the whole rectangle around the cells, however few they are.
So a sheet with far-flung cells is first packed together.
"""

import re
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from acpar.core.errors import InputError
from acpar.formats.tables.xlsx_markup import CELL_PLACE, FILLED, WITH_CONTENT, column_number

MOST_CELLS = 25_000_000
"""The limit on a workbook, every cell of which becomes a Python object."""
_MOST_LETTERS = 300_000_000
_FEW_CELLS = 1_000_000
"""A rectangle up to this size is read as it is."""
_NEAR_COLUMNS = 100
"""At least so many keep their numbers in a packed sheet, even if they are empty."""
_FILLED_PLACE = re.compile(CELL_PLACE.pattern + WITH_CONTENT)
_ROW = re.compile(rb"<(?:\w+:)?row\b([^<>]*)>")
_NUMBER = re.compile(rb"""\br=["'](\d{1,12})""")
_TEXT = re.compile(rb"<(?:\w+:)?si[\s>/]")
_TEXT_USE = re.compile(rb"""\bt=["']s["'][^<>]*+>\s*+<(?:\w+:)?v>\s*+(\d{1,12})""")


class Extent(NamedTuple):
    """The rows and the columns that the library is to build, each by its number from 1."""

    lines: Sequence[int]
    columns: Sequence[int]
    is_packed: bool = False

    @classmethod
    def of(cls, xml: bytes) -> "Extent":
        places = _FILLED_PLACE.findall(xml)
        lines = sorted({int(line) for _, line in places})
        columns = sorted(map(column_number, {column for column, _ in places}))
        if len(places) < len(FILLED.findall(xml)):
            return cls._of_unnumbered_cells(xml, max(lines, default=0), max(columns, default=0))
        if lines[-1] * columns[-1] <= _FEW_CELLS or len(places) > lines[-1] * columns[-1] / 2:
            return cls(range(1, lines[-1] + 1), range(1, columns[-1] + 1))
        reach = max(_NEAR_COLUMNS, _FEW_CELLS // len(lines))
        near = max((column for column in columns if column <= reach), default=0)
        return cls(lines, sorted({*range(1, near + 1), *columns}), is_packed=True)

    @classmethod
    def _of_unnumbered_cells(cls, xml: bytes, height: int, width: int) -> "Extent":
        """A row or a cell with no number follows the one before it."""
        _, *parts = _ROW.split(xml)
        line = 0
        widest = 0
        for attributes, content in zip(parts[::2], parts[1::2], strict=True):
            line = int(found[1]) if (found := _NUMBER.search(attributes)) else line + 1
            if FILLED.search(content):
                height = max(height, line)
                widest = max(widest, len(re.findall(rb"<(?:\w+:)?c[\s>/]", content)))
        return cls(range(1, height + 1), range(1, width + widest + 1))

    @property
    def cells(self) -> int:
        return len(self.lines) * len(self.columns)

    def check(self, room: int) -> None:
        if self.cells > room:
            raise InputError(
                f"the sheet spans {len(self.lines):,} rows by {len(self.columns):,} columns, "
                f"over the limit of {MOST_CELLS:,} cells"
            )

    def place_of(self, column: int) -> int:
        """Where a column stands among those that are built. Both count from 0."""
        return bisect_left(self.columns, column + 1) if self.is_packed else column

    def packed(self, xml: bytes) -> bytes:
        """With each cell moved to its place among the rows and columns that are built."""

        def moved(cell: re.Match[bytes]) -> bytes:
            letters = xl_col_to_name(self.place_of(column_number(cell[1]) - 1))
            line = bisect_left(self.lines, int(cell[2])) + 1
            return cell[0][: cell.start(1) - cell.start()] + f"{letters}{line}".encode()

        return CELL_PLACE.sub(moved, xml)


def check_texts(xml: bytes, shared_texts: bytes) -> None:
    """A workbook stores a text once, and the library copies it for each cell that has it."""
    sizes = list(map(len, _TEXT.split(shared_texts)[1:]))
    if max(sizes, default=0) * xml.count(b"v>") <= _MOST_LETTERS:
        return
    uses = (int(found[1]) for found in _TEXT_USE.finditer(xml))
    if sum(sizes[use] for use in uses if use < len(sizes)) > _MOST_LETTERS:
        raise InputError(f"the sheet's texts are over the limit of {_MOST_LETTERS:,} letters")
