"""A file of names and counts, such as the capacity of each project."""

import math
from collections.abc import Collection
from pathlib import Path

from acpar.core.errors import InputError, quote
from acpar.formats.hints import Hints
from acpar.formats.numerals import is_cost, is_number
from acpar.formats.rules.rule_table import header_of
from acpar.formats.tables import vocabulary
from acpar.formats.tables.column_profile import ColumnProfile
from acpar.formats.tables.formula_escaping import restored
from acpar.formats.tables.header_row import without_title
from acpar.formats.tables.long_columns import is_total_line
from acpar.formats.tables.sheet import Sheet, cell_at, is_text, likeness, listed, refuse_faults
from acpar.formats.tables.side_tables import blaming, sheets_of
from acpar.formats.words import Line

Counts = dict[str, int | None]
"""None is no limit."""


def read_count_file(path: Path, end: str, values: Collection[str], hints: Hints) -> Counts:
    """`end` is "lower" or "upper". The `values` show which column, and which sheet, has names."""
    with blaming(f"--{end}", path):
        known = set(map(likeness, values))
        return _of_the_sheet_that_fits(sheets_of(path, hints), end, known, values)


def _of_the_sheet_that_fits(
    sheets: dict[str, Sheet], end: str, known: set[str], values: Collection[str]
) -> Counts:
    found = {}
    for name, sheet in sheets.items():
        if len(sheets) > 1 and header_of(sheet) is not None:
            continue
        try:
            found[name] = _counts(sheet, end, known, values)
        except InputError:
            if len(sheets) == 1:
                raise
    if len(found) != 1:
        having = f"the sheets {listed(found)} all hold" if found else "no sheet holds just"
        raise InputError(f"{having} names and counts: save the right one as a file of its own")
    return found.popitem()[1]


def _counts(sheet: Sheet, end: str, known: set[str], values: Collection[str]) -> Counts:
    sheet.rows = without_title(sheet.rows, None)
    rows = _upright(sheet.rows, known)
    width = max(len(cells) for _, cells in rows)
    matches = [_matches([cell_at(cells, at) for _, cells in rows], known) for at in range(width)]
    if not any(matches):
        raise InputError(f"it names none of the values, which are {listed(values)}")
    name_column = matches.index(max(matches))
    first = rows[0][1]
    others = [cell for place, cell in enumerate(first) if place != name_column]
    is_named = likeness(restored(cell_at(first, name_column))) in known
    has_header = not is_named and any(map(is_text, others)) and not any(map(is_number, others))
    header = first if has_header else []
    body = [row for row in rows[has_header:] if not _is_total(row[1], name_column, known)]
    column = _count_column(header, body, name_column, end)
    refuse_faults([cell_at(cells, name_column), *cells[column : column + 1]] for _, cells in body)
    for line, cells in body if header else ():
        if any(map(str.strip, cells[len(header) :])):
            raise InputError(f"row {line} has {len(cells)} cells, but the header has {len(header)}")
    written = [cells[column] if column < len(cells) else "" for _, cells in body]
    figures = sheet.costs(written, lambda at: f"row {body[at][0]}").tolist()
    counts: Counts = {}
    for (line, cells), figure in zip(body, figures, strict=True):
        name = restored(cell_at(cells, name_column))
        if not name:
            raise InputError(f"row {line} has no name")
        if name in counts:
            raise InputError(f"row {line} repeats the name {quote(name)}")
        if figure < 0 or not (math.isinf(figure) or figure.is_integer()):
            raise InputError(f"row {line}: {quote(cell_at(cells, column))} is not a count")
        counts[name] = None if math.isinf(figure) else int(figure)
    return counts


def _upright(rows: list[Line], known: set[str]) -> list[Line]:
    """With the names down a column, if they stand across the first row."""
    names = rows[0][1]
    columns = [[cell_at(cells, place) for _, cells in rows] for place in range(len(names))]
    is_across = len(rows) <= 3 and all(is_cost(cell) for _, row in rows[1:] for cell in row[1:])
    if not is_across or _matches(names, known) <= max(_matches(each, known) for each in columns):
        return rows
    return [(rows[0][0], column) for column in columns if any(column)]


def _matches(cells: list[str], known: set[str]) -> int:
    return len(known & {likeness(restored(cell)) for cell in cells})


def _is_total(cells: list[str], name_column: int, known: set[str]) -> bool:
    return is_total_line(cells) and likeness(cell_at(cells, name_column)) not in known


def _count_column(header: list[str], body: list[Line], name_column: int, end: str) -> int:
    """The only column of numbers, or the only one whose heading fits."""
    places = range(max((len(cells) for _, cells in body), default=0))
    columns = [
        ColumnProfile(at, cell_at(header, at), [cell_at(cells, at) for _, cells in body])
        for at in places
        if at != name_column
    ]
    wanted = vocabulary.UPPER_COUNT if end == "upper" else vocabulary.LOWER_COUNT
    headed = [each for each in columns if vocabulary.says(wanted, each.heading)]
    if end == "upper":  # "Minimum places" is no capacity
        headed = [
            each for each in headed if not vocabulary.says(vocabulary.LOWER_COUNT, each.heading)
        ]
    numeric = [each for each in columns if each.is_numeric and any(each.cells)]
    unnamed = [each for each in numeric if not each.is_named_entity]
    for candidates in (headed, unnamed, numeric, columns):
        if len(candidates) == 1:
            return candidates[0].place
    if not numeric:
        raise InputError("it has no column of counts")
    heading = "Capacity" if end == "upper" else "Minimum"
    raise InputError(
        f"any of the columns {listed(each.name for each in numeric)} may hold the counts: "
        f'head the right one "{heading}"'
    )
