"""A table of `row, column, cost` lines, and how to tell one from a matrix with two columns."""

import re
import unicodedata

import numpy as np

from acpar.constraints.inputs.costs import Entries
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.formats.numerals import is_cost, is_number, parse_costs
from acpar.formats.tables.csv_rows import filled_width
from acpar.formats.tables.formula_escaping import restored
from acpar.formats.words import Line

_THREE = "a list of pairs has just the columns row, column and cost, in that order"
_COST_WORD = re.compile(
    r"\b(cost|price|weight|profit|distance|score|time|value)s?\b", re.IGNORECASE
)


def is_long(rows: list[Line]) -> bool:
    """Raises where both readings are possible."""
    if filled_width(rows[0][1]) > 9:
        return False
    if not (lines := _three_columns(rows)):
        _refuse_text_in_second_column(rows)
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


def read_long(
    rows: list[Line], decimal: str | None, usual_point: bool, as_written: bool
) -> Entries:
    """The first line is a header, unless it ends in a number.

    Unless `as_written`, two labels that look like slips for one another are refused.
    """
    lines = _three_columns(rows)
    if not lines or 2 * sum(is_cost(cells[2]) for _, cells in lines[1:]) < len(lines) // 2 - 1:
        raise InputError(_THREE)
    lines = lines if is_number(lines[0][1][2]) else lines[1:]
    (variables, by_row), (values, by_column) = (
        _numbered([(number, cells[column]) for number, cells in lines], as_written)
        for column in (0, 1)
    )
    seen: dict[tuple[int, int], int] = {}
    for (number, cells), cell in zip(lines, zip(by_row, by_column, strict=True), strict=True):
        if seen.setdefault(cell, number) != number:
            raise InputError(
                f"row {number} repeats {quote(cells[0])}, {quote(cells[1])} of row {seen[cell]}"
            )

    def place(entry: int) -> str:
        return f"row {lines[entry][0]}"

    costs = parse_costs([cells[2] for _, cells in lines], place, decimal, usual_point=usual_point)
    places = np.array(list(seen), dtype=np.int64).reshape(-1, 2)
    return Entries(variables, values, places[:, 0], places[:, 1], costs)


def _numbered(cells: list[tuple[int, str]], as_written: bool) -> tuple[Labels, list[int]]:
    """Spellings that differ only in their spaces or in how Unicode writes them are one label."""
    labels: list[str] = []
    by_cell: dict[str, int] = {}
    by_form: dict[str, int] = {}
    by_look: dict[str, int] = {}
    for number, cell in cells:
        if cell in by_cell:
            continue
        label = restored(cell)
        if not label:
            raise InputError(f"row {number} lacks a label")
        form = " ".join(unicodedata.normalize("NFC", label).split())
        by_cell[cell] = position = by_form.setdefault(form, len(labels))
        if position == len(labels):
            labels.append(label)
        look = unicodedata.normalize("NFKC", form).casefold().rstrip(".")
        alike = by_look.setdefault(look, position)
        if alike != position and len(look) > 2 and not as_written:
            raise InputError(
                f"row {number}: {quote(label)} is nearly {quote(labels[alike])}: spell them alike, "
                "or say --layout long to keep them apart"
            )
    return Labels.of(labels), [by_cell[cell] for _, cell in cells]


def _refuse_text_in_second_column(rows: list[Line]) -> None:
    seconds = [cells[1] for _, cells in rows[1:] if len(cells) > 3 and cells[0].strip()]
    if len(seconds) > 2 and not any(map(is_cost, seconds)):
        raise InputError(f"the second column holds text, so this is no matrix; and {_THREE}")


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
