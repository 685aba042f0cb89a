"""A matrix: values across the first row, variables down the first column."""

from collections.abc import Hashable
from typing import NamedTuple

from acpar.constraints.inputs.costs import Grid
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.formats.content import Headings, Parsed
from acpar.formats.doubts import AS_RANKED, NeedsFlags
from acpar.formats.numerals import is_amount, is_number
from acpar.formats.tables import vocabulary
from acpar.formats.tables.formula_escaping import restored
from acpar.formats.tables.matrix_doubts import TextLine, settle_doubts
from acpar.formats.tables.matrix_labels import find_labels, move_labels_first
from acpar.formats.tables.sheet import Sheet, cell_at, filled_width, is_text, likeness
from acpar.formats.words import Line

_SAMPLE_CELLS = 50
"""The cells of a row or a column that show whether it holds text."""


class _LabelledCells(NamedTuple):
    """The cells of costs, and the label of each row and of each column."""

    corner: str
    rows: dict[Hashable, Line]
    columns: dict[Hashable, int]


def read_matrix(sheet: Sheet) -> Parsed:
    _trim(sheet)
    if sheet.hints.labels is None:
        move_labels_first(sheet)
    labels = sheet.hints.labels or find_labels(sheet)
    matrix = _cut(
        sheet, has_header=labels in ("both", "columns"), has_names=labels in ("both", "rows")
    )
    columns = dict(matrix.columns)
    text_lines = _take_out_text(matrix)
    for each in list(text_lines):
        if each.side == "column" and likeness(str(each.label)) in sheet.hints.aside:
            sheet.set_aside([columns[each.label]])
            text_lines.remove(each)
    grid = _grid(sheet, matrix)
    settle_doubts(sheet, grid, matrix.corner, text_lines)
    kinds = {"both": "matrix", "none": "matrix with no labels"}
    kind = kinds.get(labels, f"matrix with labels only on its {labels}")
    names_cost = vocabulary.says(vocabulary.COST, matrix.corner)
    headings = Headings(cost=matrix.corner) if names_cost else Headings(variable=matrix.corner)
    details = sheet.details({line: label for label, (line, _) in matrix.rows.items()})
    return Parsed(kind, grid, (), headings, details)


def distinct_labels(cells: list[tuple[str, str]]) -> list[Hashable]:
    """The label in each cell. Each comes with the words for its place."""
    seen: dict[Hashable, str] = {}
    for where, cell in cells:
        label = restored(cell)
        if not label:
            raise InputError(f"{where} has no label")
        if label in seen:
            raise InputError(f"{where} repeats the label {quote(label)} of {seen[label]}")
        seen[label] = where
    return list(seen)


def _trim(sheet: Sheet) -> None:
    """Give the table its corner, and take away the empty columns to its left and right."""
    (top, header), *body = sheet.rows
    if not body and sheet.hints.has_header is not False:
        raise InputError("there is a header but no row of costs")
    is_short = all(len(cells) == len(header) + 1 and cells[-1].strip() for _, cells in body)
    if is_short and sheet.hints.labels in (None, "both"):
        sheet.rows[0] = top, ["", *header]  # R leaves out the corner cell
    used = sheet.used_columns()
    if used[0] > 0 or any(len(cells) > used[-1] + 1 for _, cells in sheet.rows):
        sheet.keep_columns(list(range(used[0], used[-1] + 1)))


def _cut(sheet: Sheet, *, has_header: bool, has_names: bool) -> _LabelledCells:
    """Missing labels count from 1."""
    top, header = sheet.rows[0]
    body = sheet.rows[1:] if has_header else sheet.rows
    first = 1 if has_names else 0
    _check_widths(sheet, body, has_header)
    if has_header:  # under which a column with neither a label nor a cost is only spacing
        places = [at for at in sheet.used_columns()[first:] if not sheet.drops(header[at])]
        names = distinct_labels([(f"row {top}, column {at + 1}", header[at]) for at in places])
        columns = dict(zip(names, places, strict=True))
    else:
        numbered = enumerate(range(first, len(header)), 1)
        columns = {number: at for number, at in numbered if not sheet.drops(number)}
    if has_names:
        body = [row for row in body if not sheet.drops(row[1][0])]
        names = distinct_labels([(f"row {line}", cells[0]) for line, cells in body])
        rows = dict(zip(names, body, strict=True))
    else:
        rows = {number: row for number, row in enumerate(body, 1) if not sheet.drops(number)}
    if not columns or not rows:
        raise InputError(f"the table has no {'row' if columns else 'column'} of costs")
    return _LabelledCells(restored(header[0]) if has_header and has_names else "", rows, columns)


def _check_widths(sheet: Sheet, body: list[Line], has_header: bool) -> None:
    """A lone cell in the last rows is a footnote, which `_take_out_text` names."""
    top, header = sheet.rows[0]
    for line, cells in body:
        is_short = len(cells) < (filled_width(header) if has_header else len(header))
        is_footnote = len(cells) == 1 and is_text(cells[0]) and line >= body[-min(3, len(body))][0]
        if (is_short and not (is_footnote and has_header)) or filled_width(cells) > len(header):
            first = "the header" if has_header else f"row {top}"
            raise InputError(f"row {line} has {len(cells)} cells, but {first} has {len(header)}")


def _take_out_text(matrix: _LabelledCells) -> list[TextLine]:
    """The columns, and then the rows, that hold words and no number."""
    found = []
    sample = list(matrix.rows.values())[:_SAMPLE_CELLS]
    for label, column in matrix.columns.items():
        cells = [cell_at(cells, column) for _, cells in sample]
        if example := _word_if_no_number(cells):
            is_names = len(set(cells)) == len(cells) and all(cells)
            found.append(
                TextLine("column", label, example, could_be_labels=column == 1 and is_names)
            )
    body = (cells for _, cells in matrix.rows.values())
    has_figures = any(is_number(cell_at(row, at)) for row in body for at in matrix.columns.values())
    if len(found) > 1 and (len(found) == len(matrix.columns) or not has_figures):
        doubt = f"the cells hold words, such as {quote(found[0].example)}, and no costs"
        raise NeedsFlags(doubt, AS_RANKED)
    if len(found) == len(matrix.columns):
        found = []  # a single column's fault is best named by its cell
    for each in found:
        del matrix.columns[each.label]
    places = list(matrix.columns.values())[:_SAMPLE_CELLS]
    rows = []
    for label, (_, cells) in matrix.rows.items():
        if len(cells) == 1:
            rows.append(TextLine("row", label, ""))
        elif len(places) > 1 and (example := _word_if_no_number([cells[at] for at in places])):
            rows.append(TextLine("row", label, example))
    for each in rows:
        del matrix.rows[each.label]
    return found + rows


def _word_if_no_number(cells: list[str]) -> str | None:
    if any(is_number(cell) or is_amount(cell) for cell in cells):
        return None
    return next(filter(is_text, cells), None)


def _grid(sheet: Sheet, matrix: _LabelledCells) -> Grid:
    body = list(matrix.rows.values())
    values = Labels.of(matrix.columns)
    shape = len(body), len(values)
    cells = [row[at] for _, row in body for at in matrix.columns.values()]

    def place(cell: int) -> str:
        row, column = divmod(cell, len(values))
        return f"row {body[row][0]}, column {values.name(column)}"

    return Grid(Labels.of(matrix.rows), values, sheet.costs(cells, place).reshape(shape))
