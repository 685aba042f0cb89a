"""A labelled CSV matrix: values across the first row, variables down the first column."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from acpar.constraints.costs import Grid
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.formats.numerals import is_number, parse_costs

Row = tuple[int, list[str]]
"""A line number and the cells that end on that line."""

_SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'"?sep=([^\n"])"?\n')  # Excel's way to name the separator
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
_SAMPLE_ROWS = 50


def read_csv_matrix(text: str, decimal: str | None) -> Grid:
    declared = _DECLARED.match(text)
    if declared:
        text = "\n" + text[declared.end() :]
    separator = declared[1] if declared else _separator(text)
    (top, header), *body = _without_title(_rows(text, separator))
    if not body:
        raise InputError("there is a header but no row of costs")
    if all(len(cells) == len(header) + 1 and cells[-1].strip() for _, cells in body):
        header = ["", *header]  # R leaves out the corner cell
    if is_number(header[0].strip()):
        raise InputError(
            f"row {top} starts with the number {quote(header[0].strip())}, but the first row and "
            "the first column must hold labels"
        )
    for line, row in body:
        if len(row) < _filled_width(header) or _filled_width(row) > len(header):
            raise InputError(f"row {line} has {len(row)} cells, but the header has {len(header)}")
    # A column with neither a label nor a cost is only spacing.
    first, *columns = (
        column
        for column, label in enumerate(header)
        if label.strip() or any("".join(row[column : column + 1]).strip() for _, row in body)
    )
    if not columns:
        raise InputError("the table has no column of costs")
    values = _labels([(f"row {top}, column {column + 1}", header[column]) for column in columns])
    cells = [row[column] for _, row in body for column in columns]

    def place(cell: int) -> str:
        row, column = divmod(cell, len(columns))
        return f"row {body[row][0]}, column {values.name(column)}"

    costs = parse_costs(cells, place, decimal, usual_point=separator != ";")
    variables = _labels([(f"row {line}", row[first]) for line, row in body])
    names = variables.array.tolist()
    if header[first].strip() and all(map(is_number, names)) and not all(map(str.isdigit, names)):
        raise InputError(
            f"column {quote(header[first])} seems to hold costs: put labels in the first column, "
            "or empty the corner cell if these are labels"
        )
    return Grid(variables, values, costs.reshape(len(body), len(columns)))


def _filled_width(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def _separator(text: str) -> str:
    """The one that cuts the most rows into the same number of cells."""

    def agreement(separator: str) -> int:
        try:
            rows = _rows(text[: 1 << 20], separator, _SAMPLE_ROWS, strict=False)
        except InputError:
            return 0
        return max(Counter(len(cells) for _, cells in rows if len(cells) > 1).values(), default=0)

    separator = max(_SEPARATORS, key=agreement)
    if not agreement(separator):
        raise InputError(
            "this is neither an OR-Library assignment file nor a table whose cells are "
            "separated by commas, semicolons or tabs"
        )
    return separator


def _rows(text: str, separator: str, most: int | None = None, strict: bool = True) -> list[Row]:
    """The rows that are not empty."""
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict
    )
    try:
        filled = ((reader.line_num, cells) for cells in reader if any(map(str.strip, cells)))
        return list(islice(filled, most))
    except csv.Error as error:
        raise InputError(f"row {reader.line_num} is not valid CSV ({error})") from None


def _without_title(rows: list[Row]) -> list[Row]:
    """From the first row that has something beyond its first cell."""
    for index, (_, cells) in enumerate(rows):
        if any(map(str.strip, cells[1:])):
            return rows[index:]
    raise InputError("the table has no column of costs")


def _labels(cells: list[tuple[str, str]]) -> Labels:
    seen: dict[str, str] = {}
    for where, cell in cells:
        label = cell.strip()
        if not label:
            raise InputError(f"{where} has no label")
        if label in seen:
            raise InputError(f"{where} repeats the label {quote(label)} of {seen[label]}")
        seen[label] = where
    if len(seen) > 1 and _TOTAL.fullmatch(label):
        raise InputError(f"{where}: {quote(label)} seems to hold totals: delete it, or rename it")
    return Labels.of(seen)
