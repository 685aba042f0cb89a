"""Delimited text, cut into rows."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from acpar.core.errors import InputError
from acpar.formats.words import Line

_SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'"?sep=([^\n"])"?\n')  # Excel's way to name the separator
_SAMPLE_ROWS = 20
"""The rows on which each separator is tried."""


def with_separator(text: str) -> tuple[str, str]:
    """The text, and the separator that it declares or that cuts the most rows alike."""
    if declared := _DECLARED.match(text):
        return "\n" + text[declared.end() :], declared[1]

    sample = text[: max(1 << 16, 4 * text.find("\n", 1 << 12))]

    def agreement(separator: str) -> int:
        try:
            rows = rows_of(sample, separator, _SAMPLE_ROWS, strict=False)
        except InputError:
            return 0
        return max(Counter(len(cells) for _, cells in rows if len(cells) > 1).values(), default=0)

    scores = {separator: agreement(separator) for separator in _SEPARATORS}
    if not any(scores.values()):
        raise InputError(
            "this is in no known format: a table's cells must be separated by commas, semicolons "
            "or tabs"
        )
    return text, max(scores, key=scores.__getitem__)


def rows_of(text: str, separator: str, most: int | None = None, strict: bool = True) -> list[Line]:
    """The rows that are not empty, each with the line on which it ends."""
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict
    )
    try:
        filled = ((reader.line_num, cells) for cells in reader if any(map(str.strip, cells)))
        return list(islice(filled, most))
    except csv.Error as error:
        raise InputError(f"row {reader.line_num} is not valid CSV ({error})") from None


def without_title(rows: list[Line]) -> list[Line]:
    """From the first row that has more than a title."""
    for index, (_, cells) in enumerate(rows):
        filled = [column for column, cell in enumerate(cells) if cell.strip()]
        # A lone cell is the header of a single column if the next row ends there too.
        below = rows[index + 1][1] if index + 1 < len(rows) else []
        if len(filled) > 1 or (filled[0] and filled_width(below) <= filled[0] + 1):
            return rows[index:]
    raise InputError("the table has no column of costs")


def filled_width(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width
