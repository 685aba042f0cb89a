"""A table of `row, column, cost` lines, and how to tell one from a matrix with two columns."""

import re

import numpy as np

from acpar.constraints.costs import Entries
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.formats.csv_rows import filled_width
from acpar.formats.formulas import restored
from acpar.formats.numerals import is_cost, is_number, parse_costs
from acpar.formats.words import Line

_COST_WORD = re.compile(
    r"\b(cost|price|weight|profit|distance|score|time|value)s?\b", re.IGNORECASE
)


def is_long(rows: list[Line]) -> bool:
    """Raises where both readings are possible."""
    if filled_width(rows[0][1]) > 9 or not (lines := _three_columns(rows)):
        return False
    (_, header), *body = lines
    firsts, seconds = ([cells[column] for _, cells in body] for column in (0, 1))
    if not (header[0] and body):
        return False
    if 2 * sum(map(is_cost, seconds)) < len(seconds):
        return True
    numbered = all(map(str.isdecimal, seconds))
    if numbered and len(set(firsts)) < len(firsts):
        return True
    if numbered and _COST_WORD.search(header[2]) and not _COST_WORD.search(header[1]):
        raise InputError(
            "this reads both as a matrix and as lines of row, column and cost: "
            "say --layout matrix or --layout long"
        )
    return False


def read_long(rows: list[Line], decimal: str | None, usual_point: bool) -> Entries:
    """The first line is a header, unless it ends in a number."""
    lines = _three_columns(rows)
    if not lines:
        raise InputError("the long layout has three columns: row, column and cost")
    lines = lines if is_number(lines[0][1][2]) else lines[1:]
    variables: dict[str, int] = {}
    values: dict[str, int] = {}
    seen: dict[tuple[int, int], int] = {}
    for number, cells in lines:
        variable, value = map(restored, cells[:2])
        if not (variable and value):
            raise InputError(f"row {number} lacks a label")
        cell = variables.setdefault(variable, len(variables)), values.setdefault(value, len(values))
        if seen.setdefault(cell, number) != number:
            raise InputError(
                f"row {number} repeats {quote(variable)}, {quote(value)} of row {seen[cell]}"
            )

    def place(entry: int) -> str:
        return f"row {lines[entry][0]}"

    costs = parse_costs([cells[2] for _, cells in lines], place, decimal, usual_point=usual_point)
    places = np.array(list(seen), dtype=np.int64).reshape(-1, 2)
    return Entries(Labels.of(variables), Labels.of(values), places[:, 0], places[:, 1], costs)


def _three_columns(rows: list[Line]) -> list[Line]:
    """Without empty columns or a pandas index. Empty unless that leaves three."""
    used = sorted(
        {column for _, cells in rows for column, cell in enumerate(cells) if cell.strip()}
    )
    if len(used) == 4 and [cells[0] for _, cells in rows] == ["", *map(str, range(len(rows) - 1))]:
        names_costs = _COST_WORD.search("".join(rows[0][1][used[3] :]))
        if names_costs or not all(is_cost("".join(cells[1:2])) for _, cells in rows[1:]):
            used = used[1:]
    if len(used) != 3 or any(len(cells) <= used[2] for _, cells in rows[:1]):
        return []
    for number, cells in rows:
        if len(cells) <= used[2]:
            raise InputError(
                f"row {number} has {len(cells)} cells, but the header has {len(rows[0][1])}"
            )
    return [(number, [cells[column].strip() for column in used]) for number, cells in rows]
