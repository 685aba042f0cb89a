"""Whether a table has a line for each pair, and which columns are its variable, value and cost.

The labels of a matrix never repeat. Those of a long table do, but no pair of them does.
"""

from itertools import combinations
from typing import NamedTuple

from acpar.core.errors import InputError, quote
from acpar.formats.doubts import NeedsFlags, Remedy, flag
from acpar.formats.numerals import is_number
from acpar.formats.tables import vocabulary
from acpar.formats.tables.column_profile import ColumnProfile
from acpar.formats.tables.sheet import Sheet, cell_at, likeness, listed

_MOST_COLUMNS = 40
"""A wider table is a matrix, unless the user names its columns."""
_MOST_KEYS = 12
"""The columns among which the variable and the value are looked for."""
_MOST_READINGS = 6
"""The readings that a message offers."""
_AS_MATRIX = Remedy("--layout matrix", "if each column after the first is a choice")

Keys = tuple[ColumnProfile, ColumnProfile]


class LongColumns(NamedTuple):
    """The places of the variable, the value and the cost, and whether a header comes first."""

    variable: int
    value: int
    cost: int
    has_header: bool


def find_long_columns(sheet: Sheet) -> LongColumns | None:
    """None for a matrix. Raises where more than one reading is possible."""
    hints = sheet.hints
    if hints.columns:
        return _as_named(sheet)
    is_asked_for = hints.layout == "long"
    if not is_asked_for and (hints.layout or hints.labels):
        return None
    used = _without_row_count(sheet, sheet.used_columns())
    found = None
    if 3 <= len(used) <= _MOST_COLUMNS:
        first = [cell_at(sheet.rows[0][1], column) for column in used]
        has_header = hints.has_header
        if has_header is None:
            has_header = not (is_number(first[2]) if len(used) == 3 else any(map(is_number, first)))
        if is_asked_for or (first[0] and len(sheet.rows) > 1 and len(sheet.rows[0][1]) > used[-1]):
            columns = _profiles(sheet, used, has_header)
            find = _among_three if len(used) == 3 else _among_many
            if chosen := find(sheet, columns, is_asked_for):
                found = LongColumns(chosen[0].place, chosen[1].place, chosen[2].place, has_header)
    if found is None and is_asked_for:
        raise InputError(
            "it is not clear which columns are the variable, the value and the cost: name them "
            "in that order with --columns"
        )
    return found


def is_total_line(cells: list[str]) -> bool:
    first = next((cell for cell in cells if cell.strip()), "")
    return len(first) < 20 and vocabulary.says(vocabulary.TOTAL, first)


def _as_named(sheet: Sheet) -> LongColumns:
    """By their headings, or by their numbers from 1."""
    header = [cell.strip() for cell in sheet.rows[0][1]]
    places = []
    for name in sheet.hints.columns:
        found = [] if sheet.hints.has_header is False else _places_of(name, header)
        if len(found) > 1:
            raise InputError(f"--columns: {len(found)} columns are called {quote(name)}")
        if not found and name not in map(str, range(1, len(header) + 1)):
            raise InputError(
                f"--columns: no column is called {quote(name)}; the header has "
                + listed(filter(None, header))
            )
        places.append(found[0] if found else int(name) - 1)
    if len(set(places)) < 3:
        raise InputError("--columns must name three different columns")
    has_header = sheet.hints.has_header
    if has_header is None:
        has_header = not is_number(header[places[2]])
    return LongColumns(places[0], places[1], places[2], has_header)


def _places_of(name: str, header: list[str]) -> list[int]:
    if is_number(name):
        return []
    exact = [place for place, cell in enumerate(header) if cell == name]
    return exact or [at for at, cell in enumerate(header) if likeness(cell) == likeness(name)]


def _without_row_count(sheet: Sheet, used: list[int]) -> list[int]:
    """Without the index that pandas writes, if a heading shows that this is no matrix."""
    (_, header), *body = sheet.rows
    if len(used) < 4 or len(used) > _MOST_COLUMNS or cell_at(header, used[0]):
        return used
    counts = all(cell_at(cells, used[0]) == str(place) for place, (_, cells) in enumerate(body))
    last = cell_at(header, used[-1])
    names_cost = vocabulary.says(vocabulary.COST, last) or (
        len(used) == 4 and vocabulary.says(vocabulary.MENTIONS_COST, last)
    )
    is_series = last in vocabulary.of_a_series(header)
    return used[1:] if counts and names_cost and not is_series else used


def _profiles(sheet: Sheet, used: list[int], has_header: bool) -> list[ColumnProfile]:
    header = sheet.rows[0][1] if has_header else []
    body = [cells for _, cells in sheet.rows[has_header:]]
    if len(body) > 2 and is_total_line(body[-1]):
        body.pop()
    return [
        ColumnProfile(at, cell_at(header, at), [cell_at(cells, at) for cells in body])
        for at in used
    ]


def _among_three(
    sheet: Sheet, columns: list[ColumnProfile], is_asked_for: bool
) -> list[ColumnProfile] | None:
    first, second, third = columns
    if by_name := _cost_not_last(sheet, columns):
        return by_name
    if is_asked_for or not second.is_numeric:
        return columns
    if not second.is_whole:
        return None
    if not third.heading and first.is_numeric:
        return _of_bare_numbers(sheet, columns)
    if first.repeats:
        is_series = first.heading in vocabulary.of_a_series([each.heading for each in columns])
        is_unique = first.pairs_with(second) == len(first.cells)
        if is_series and first.is_numeric and (not is_unique or len(first.heading) > 1):
            return None
        return columns
    mentions_cost = [vocabulary.says(vocabulary.MENTIONS_COST, each.heading) for each in columns]
    is_named_so = mentions_cost[2] or (third.is_named_cost and second.is_named_entity)
    if is_named_so and not mentions_cost[1]:
        raise NeedsFlags(
            "this reads both as a matrix and as lines of row, column and cost",
            Remedy("--layout long", f"if {quote(third.heading)} holds the costs"),
            _AS_MATRIX,
        )
    return None


def _cost_not_last(sheet: Sheet, columns: list[ColumnProfile]) -> list[ColumnProfile] | None:
    """Three columns in another order than variable, value, cost."""
    last = columns[2]
    if vocabulary.says(vocabulary.COST, last.heading) and not last.is_named_entity:
        return None
    readings = []
    for cost in (each for each in columns[:2] if each.is_numeric and each.cells):
        keys = [each for each in columns if each is not cost]
        if all(each.could_be_labels for each in keys):
            readings.append([*keys, cost])
    sure = [each for each in readings if each[2].is_named_cost or not each[2].is_whole]
    if not last.is_numeric:
        if len(sure) == 1:
            return sure[0]
        if readings and last.heading:
            raise _which_columns(readings, could_be_matrix=False)
        return None
    if len(sure) != 1 or sure[0][0].pairs_with(sure[0][1]) < len(last.cells):
        return None
    variable, _, cost = sure[0]
    if cost.is_named_cost and last.is_named_entity and (variable.repeats or not cost.place):
        return sure[0]
    if variable.repeats and not cost.is_whole and not variable.is_numeric:
        raise _which_columns([sure[0], columns], could_be_matrix=False)
    if variable.repeats and cost.is_named_cost:
        sheet.notes.append(
            f"column {quote(last.heading)} was read as the costs; if {quote(cost.heading)} holds "
            f"them, add {_columns_flag(sure[0])}"
        )
    return None


def _of_bare_numbers(sheet: Sheet, columns: list[ColumnProfile]) -> list[ColumnProfile] | None:
    """Three columns of numbers and no header may also be a matrix with no labels."""
    first, second, _ = columns
    lines = len(first.cells)
    if not first.repeats or not first.is_whole:
        return None
    is_dense = 2 * lines >= first.distinct * second.distinct
    counts = all(_counts_from_start(each) for each in (first, second))
    if first.pairs_with(second) < lines:
        return columns if counts and is_dense and lines > 3 else None
    if lines <= 3 and not counts:
        raise NeedsFlags(
            "this reads both as a matrix and as lines of row, column and cost",
            Remedy("--labels none", "if every cell is a cost"),
            Remedy("--layout long", "if each line is a row, a column and a cost"),
        )
    if lines <= 3 or not (counts and is_dense):
        sheet.notes.append(
            "each line was read as a row, a column and a cost; if every cell is a cost, add "
            "--labels none"
        )
    return columns


def _counts_from_start(column: ColumnProfile) -> bool:
    numbers = set(column.cells)
    return any(numbers == set(map(str, range(first, first + len(numbers)))) for first in (0, 1))


def _among_many(
    sheet: Sheet, columns: list[ColumnProfile], is_asked_for: bool
) -> list[ColumnProfile] | None:
    readings = [
        [*keys, cost]
        for keys in _key_pairs(columns)
        if is_asked_for or _speaks_for_long(keys, columns)
        for cost in _cost_columns(keys, columns)
    ]
    if not readings:
        return None
    could_be_matrix = not columns[0].repeats and all(each.is_numeric for each in columns[1:])
    if len(readings) > 1 or (could_be_matrix and not is_asked_for):
        raise _which_columns(readings, could_be_matrix)
    unused = [each.name for each in columns if each not in readings[0]]
    sheet.notes.append(f"passed over the column{'s' * (len(unused) > 1)} {listed(unused)}")
    return readings[0]


def _key_pairs(columns: list[ColumnProfile]) -> list[Keys]:
    """The pairs of columns that tell all lines apart. Those in which both repeat are preferred.

    Of two columns that say the same, such as a name and an address, one stands for both: the first
    whose heading names a thing.
    """
    lines = len(columns[0].cells)
    keys: list[ColumnProfile] = []
    for column in sorted(columns, key=lambda column: not column.is_named_entity):
        if len(keys) < _MOST_KEYS and column.could_be_labels and not column.is_named_cost:
            twins = (each for each in keys if each.distinct == column.distinct < lines)
            if not any(each.pairs_with(column) == column.distinct for each in twins):
                keys.append(column)
    keys.sort(key=lambda key: key.place)
    unique = [
        (one, other)
        for one, other in combinations(keys, 2)
        if one.distinct * other.distinct >= lines and one.pairs_with(other) == lines
    ]
    for is_preferred in (lambda key: key.repeats, _is_plainly_labels):
        unique = [pair for pair in unique if all(map(is_preferred, pair))] or unique
    return unique


def _is_plainly_labels(column: ColumnProfile) -> bool:
    return not column.is_numeric or column.is_named_entity


def _speaks_for_long(keys: Keys, columns: list[ColumnProfile]) -> bool:
    """Small whole costs in a matrix can tell its rows apart too, by accident."""
    lines = len(columns[0].cells)
    is_wide = len(columns) > 6  # and so its single letters are not those of i, j and c
    series = vocabulary.of_a_series([q.heading for q in columns if len(q.heading) > 1 or is_wide])
    if any(key.is_numeric and key.heading in series and not key.is_named_entity for key in keys):
        return False
    both_repeat = all(key.repeats for key in keys)
    are_labels = all(map(_is_plainly_labels, keys))
    headed = columns if are_labels else columns[1:]  # a matrix may have "Cost" in its corner
    names_cost = any(each.is_named_cost and each.heading not in series for each in headed)
    if are_labels and (columns[0].repeats or names_cost):
        return True
    if are_labels and both_repeat and sum(each.is_numeric for each in columns[1:]) == 1:
        return True
    density = lines / (keys[0].distinct * keys[1].distinct)
    if not both_repeat or not columns[0].heading:
        return False
    return density >= 0.5 if names_cost or columns[0] in keys else density == 1 and lines > 5


def _cost_columns(keys: Keys, columns: list[ColumnProfile]) -> list[ColumnProfile]:
    """Those named so come first."""
    numeric = [each for each in columns if each.is_numeric and each not in keys and any(each.cells)]
    likely = [each for each in numeric if not (each.is_named_entity and each.is_whole)]
    return sorted(likely or numeric, key=lambda each: not each.is_named_cost)


def _which_columns(readings: list[list[ColumnProfile]], could_be_matrix: bool) -> NeedsFlags:
    remedies = [
        Remedy(_columns_flag(each), f"if {quote(each[2].name)} holds the costs")
        for each in readings[:_MOST_READINGS]
    ]
    return NeedsFlags(
        "this seems to have a line for each pair, but it is not clear which columns are the "
        "variable, the value and the cost",
        *remedies,
        *([_AS_MATRIX] if could_be_matrix else []),
    )


def _columns_flag(columns: list[ColumnProfile]) -> str:
    """A heading that commas or quotes would cut is given by its number."""
    names = (
        each.name if each.name.isprintable() and not {*each.name} & {*',"'} else str(each.place + 1)
        for each in columns
    )
    return flag("columns", ",".join(names))
