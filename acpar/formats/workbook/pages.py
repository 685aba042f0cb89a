"""Sheets with a frozen header, in which labels stay text."""

import io
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from acpar.core.errors import InputError
from acpar.formats.atomic import write_atomically

MOST_ROWS = 1_048_575
"""Below the header of a sheet."""
MOST_COLUMNS = 16_383
"""Beside its first column."""
_NARROWEST = 7
_WIDEST = 60
"""Columns, in characters. Longer text is wrapped, so that no label is cut."""
_MEASURED_ROWS = 300
"""The rows whose figures set the widths."""
_LINE_HEIGHT, _TALLEST = 15, 409
"""In points. Not every spreadsheet makes a row taller for wrapped text."""
_PRINTED_COLUMNS = 8
"""So many are printed on one page's width, and so is any list."""
_CLEAR_OF_THE_FILTER = {"align": "right", "indent": 2}
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#22577A"}


class Styled(NamedTuple):
    """A cell with a style that `Pages.style` has made."""

    content: str | float | None
    style: Any


Cell = str | float | Styled | None
"""Text, a figure, or nothing. An infinite or unknown figure is nothing too."""


class Pages:
    """A workbook that is being written."""

    def __init__(self, book: Any) -> None:
        self._book = book
        book.formats[0].set_align("top")
        self._header = self.style(**_HEADER, text_wrap=True)
        self._header_of_figures = self.style(**_HEADER, text_wrap=True, align="right")
        self._header_of_listed = self.style(**_HEADER, **_CLEAR_OF_THE_FILTER)
        self._listed_figures = self.style(**_CLEAR_OF_THE_FILTER)
        self._wrapped = self.style(text_wrap=True)

    def style(self, **properties: Any) -> Any:
        return self._book.add_format({"valign": "top"} | properties)

    def add(
        self,
        title: str,
        header: Sequence[str],
        rows: Iterable[Sequence[Cell]],
        *,
        is_list: bool = True,
    ) -> None:
        """A list can be sorted and filtered. Any other sheet has its first column frozen too."""
        if len(header) > MOST_COLUMNS + 1:
            raise _too_large(f"{MOST_COLUMNS + 1:,} columns")
        sheet = self._book.add_worksheet(title)
        widths = [len(name) + 2 * is_list for name in header]
        has_figures = [False] * len(header)
        last = 0
        for last, cells in enumerate(rows, 1):
            if last > MOST_ROWS:
                raise _too_large(f"{MOST_ROWS + 1:,} rows")
            lines = 1
            for column, cell in enumerate(cells):
                content, style = cell if isinstance(cell, Styled) else (cell, None)
                is_text = isinstance(content, str)
                if isinstance(content, str) and len(content) > _WIDEST - 2:
                    style = style or self._wrapped
                    lines = max(lines, math.ceil(1.15 * len(content) / _WIDEST))
                _write(sheet, last, column, content, style)
                if is_text or (last <= _MEASURED_ROWS and content is not None):
                    has_figures[column] |= not is_text
                    shown = content if is_text else f"{content:.10g}"
                    widths[column] = max(widths[column], len(str(shown)))
            if lines > 1:
                sheet.set_row(last, min(lines * _LINE_HEIGHT, _TALLEST))
        for column, name in enumerate(header):
            top, below, width = self._header, None, widths[column] + 2
            if has_figures[column] and is_list:
                top, below, width = self._header_of_listed, self._listed_figures, width + 2
            elif has_figures[column] and width < _WIDEST:
                top = self._header_of_figures
            _write(sheet, 0, column, name, top)
            sheet.set_column(column, column, min(max(width, _NARROWEST), _WIDEST), below)
        sheet.freeze_panes(1, 0 if is_list else 1)
        sheet.repeat_rows(0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        if is_list:
            sheet.autofilter(0, 0, last, len(header) - 1)
        if is_list or len(header) <= _PRINTED_COLUMNS:
            sheet.fit_to_pages(1, 0)


@contextmanager
def new_workbook(path: Path) -> Iterator[Pages]:
    """The file is replaced whole or not at all."""
    from xlsxwriter import Workbook

    data = io.BytesIO()
    book = Workbook(data, {"in_memory": True})
    yield Pages(book)
    book.close()
    write_atomically(path, data.getvalue())


def label_cell(label: Hashable) -> str:
    return "unmatched" if label is None else str(label)


def _write(sheet: Any, row: int, column: int, content: str | float | None, style: Any) -> None:
    if isinstance(content, str):
        text = content.encode(errors="backslashreplace").decode()
        is_like_markup = text.startswith("<r>")  # which the library would not escape
        sheet.write_string(row, column, f"{text} " if is_like_markup else text, style)
    elif content is not None and math.isfinite(content):
        sheet.write_number(row, column, content, style)
    elif style is not None:
        sheet.write_blank(row, column, None, style)


def _too_large(limit: str) -> InputError:
    return InputError(f"a sheet holds at most {limit}, and this needs more: write .csv")
