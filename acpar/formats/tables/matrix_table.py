"""A labelled matrix: values across the first row, variables down the first column."""

import re

from acpar.constraints.inputs.costs import Grid
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.formats.numerals import is_number, parse_costs
from acpar.formats.tables.csv_rows import filled_width
from acpar.formats.tables.formula_escaping import restored
from acpar.formats.words import Line

_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)


def read_matrix(rows: list[Line], decimal: str | None, usual_point: bool) -> Grid:
    (top, header), *body = rows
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
        if len(row) < filled_width(header) or filled_width(row) > len(header):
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

    costs = parse_costs(cells, place, decimal, usual_point=usual_point)
    variables = row_labels(header[first], [(line, row[first]) for line, row in body])
    return Grid(variables, values, costs.reshape(len(body), len(columns)))


def row_labels(corner: str, cells: list[tuple[int, str]]) -> Labels:
    variables = _labels([(f"row {line}", cell) for line, cell in cells])
    names = variables.array.tolist()
    if corner.strip() and all(map(is_number, names)) and not all(map(str.isdigit, names)):
        raise InputError(
            f"column {quote(corner)} seems to hold costs: put labels in the first column, "
            "or empty the corner cell if these are labels"
        )
    return variables


def _labels(cells: list[tuple[str, str]]) -> Labels:
    seen: dict[str, str] = {}
    for where, cell in cells:
        label = restored(cell)
        if not label:
            raise InputError(f"{where} has no label")
        if label in seen:
            raise InputError(f"{where} repeats the label {quote(label)} of {seen[label]}")
        seen[label] = where
    if len(seen) > 1 and _TOTAL.fullmatch(label):
        raise InputError(f"{where}: {quote(label)} seems to hold totals: delete it, or rename it")
    return Labels.of(seen)
