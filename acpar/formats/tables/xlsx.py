"""The sheets of an xlsx workbook, as rows of cells."""

import io
import zipfile
from bisect import bisect_left, bisect_right
from itertools import count
from typing import Any

from acpar.core.errors import InputError, printable
from acpar.formats.hints import Hints
from acpar.formats.numerals import NumericCell, is_number
from acpar.formats.selection import pick
from acpar.formats.source import opened_zip
from acpar.formats.tables.sheet import FaultyCell, Sheet, listed
from acpar.formats.tables.xlsx_extent import MOST_CELLS, Extent, check_texts
from acpar.formats.tables.xlsx_markup import Markup, Place, read_markup

_SAMPLE_ROWS = 50
"""The rows that show whether a sheet holds a table."""
_LAST_COLUMN = 16_383
"""That of any workbook, from 0."""

Rows = dict[int, list[str]]


def is_workbook(data: bytes) -> bool:
    with opened_zip(data) as archive:
        return "xl/workbook.xml" in archive.namelist()


class Workbook:
    """A workbook's sheets that are not empty."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        with opened_zip(data, is_text=True) as archive:
            every = read_markup(archive)
            members = (name for name in archive.namelist() if "sharedstrings" in name.lower())
            self._shared_texts = b"".join(map(archive.read, members))
        self._room = MOST_CELLS
        self._markup = {name: markup for name, markup in every.items() if not markup.is_empty}
        if not self._markup:
            raise InputError("the workbook is empty")
        self.visible = [name for name, markup in self._markup.items() if not markup.is_hidden]

    def table(self, hints: Hints) -> tuple[str, Sheet]:
        """The sheet that the user names, or else the only visible one that holds a table."""
        if hints.problem is not None or len(self.visible) == 0:
            name = pick(list(self._markup), hints.problem, "sheets")
            return name, self.sheet(name, hints)
        if len(self.visible) == 1:
            return self.visible[0], self.sheet(self.visible[0], hints)
        sheets = {name: self.sheet(name, hints) for name in self.visible}
        scores = {name: _likeness_to_costs(sheet) for name, sheet in sheets.items()}
        likely = [name for name in sheets if scores[name] == max(scores.values())]
        name = pick(likely, None, "sheets")
        others = [other for other in sheets if other != name]
        passed_over = f"the sheet{'s' * (len(others) > 1)} {listed(others)}"
        sheets[name].notes.append(f"passed over {passed_over}; --problem names another")
        return name, sheets[name]

    def sheet(self, name: str, hints: Hints) -> Sheet:
        markup = self._markup[name]
        extent = Extent.of(markup.xml)
        extent.check(self._room)
        self._room -= extent.cells
        check_texts(markup.xml, self._shared_texts)
        rows = self._rows(name, extent)
        for (line, real_column), fault in markup.faults().items():
            column = extent.place_of(real_column)
            cells = rows.setdefault(line, [])
            cells += [""] * (min(column, _LAST_COLUMN) + 1 - len(cells))
            cells[min(column, _LAST_COLUMN)] = FaultyCell(fault)
        rows = {line: rows[line] for line in sorted(rows) if any(map(str.strip, rows[line]))}
        width = max(map(len, rows.values()), default=0)
        for cells in rows.values():
            cells += [""] * (width - len(cells))
        merged = [
            ((top, extent.place_of(left)), (bottom, extent.place_of(right + 1) - 1))
            for (top, left), (bottom, right) in markup.merged_ranges()
        ]
        _fill_merged(rows, merged)
        notes = []
        if markup.has_hidden_lines:
            notes.append("hidden rows and columns were read like the others")
        if markup.has_doubtful_zeros():
            notes.append(
                "formulas stored as 0 may not have been computed: open and save the workbook"
            )
        wanted = [row for row in rows.items() if row[0] > (hints.skip_rows or 0)]
        return Sheet(wanted, hints, usual_point=True, notes=notes)

    def _rows(self, name: str, extent: Extent) -> Rows:
        """By their numbers, each from the first column of the sheet."""
        from python_calamine import CalamineWorkbook

        data = self._packed(self._markup[name], extent) if extent.is_packed else self._data
        try:
            sheet = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name(name)
            rows = sheet.to_python(skip_empty_area=True)
            top, left = sheet.start or (0, 0)
        except (KeyboardInterrupt, MemoryError):
            raise
        except BaseException as error:  # a panic in the library is no Exception
            raise InputError(f"the workbook is damaged ({printable(str(error))})") from None
        lines = extent.lines[top:] if extent.is_packed else count(top + 1)
        return {at: [*[""] * left, *map(_text, row)] for at, row in zip(lines, rows, strict=False)}

    def _packed(self, markup: Markup, extent: Extent) -> bytes:
        """A copy of the workbook, with that sheet packed."""
        copy = io.BytesIO()
        with opened_zip(self._data) as archive, zipfile.ZipFile(copy, "w") as packed:
            for member in set(archive.namelist()) - {markup.member}:
                packed.writestr(member, archive.read(member))
            packed.writestr(markup.member, extent.packed(markup.xml))
        return copy.getvalue()


def _fill_merged(rows: Rows, ranges: list[tuple[Place, Place]]) -> None:
    """Each cell of a range takes the value of its first. A title stays one cell."""
    lines = list(rows)
    room = sum(map(len, rows.values()))
    for (top, left), (bottom, right) in ranges:
        first = rows.get(top, [])
        if left >= len(first) or sum(map(bool, map(str.strip, first))) < 2:
            continue
        for line in lines[bisect_left(lines, top) : bisect_right(lines, bottom)]:
            span = range(left, min(right + 1, len(first)))
            rows[line][span.start : span.stop] = [first[left]] * len(span)
            room -= max(len(span), 1)
        if room < 0:
            raise InputError("the workbook is damaged: its merged cells overlap")


def _likeness_to_costs(sheet: Sheet) -> int:
    """0 for notes, 1 for two columns such as capacities, and 2 for a table of costs or choices."""
    rows = [[cell for cell in cells if cell.strip()] for _, cells in sheet.rows[:_SAMPLE_ROWS]]
    if sum(len(cells) > 2 for cells in rows) > 1:
        return 2
    has_numbers = any(len(cells) > 1 and is_number(cells[-1]) for cells in rows)
    is_two_by_two = len(rows) > 1 and max(map(len, rows)) > 2
    return 2 if has_numbers and is_two_by_two else int(has_numbers)


def _text(cell: Any) -> str:
    if type(cell) not in (int, float) or not abs(cell) < 1e308:
        return str(cell)
    return NumericCell(int(cell) if cell == int(cell) else repr(cell))
