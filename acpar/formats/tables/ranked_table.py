"""Ranked choices: each row names its values, best first. A pair's cost is its rank, from 1."""

import numpy as np

from acpar.constraints.inputs.costs import Entries
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.formats.content import Headings, Parsed
from acpar.formats.doubts import NeedsFlags, Remedy, drop_flags
from acpar.formats.numerals import is_absent, is_cost
from acpar.formats.tables import vocabulary
from acpar.formats.tables.formula_escaping import restored
from acpar.formats.tables.matrix_table import distinct_labels
from acpar.formats.tables.sheet import Sheet, cell_at, filled_width, likeness, listed
from acpar.formats.words import Line

_MOST_RANKS = 100
"""A wider table is not searched for headings such as "Choice 1"."""
_NO_CHOICE = ("none", "no preference", "no choice", "\u2013", "\u2014")

Ranks = dict[int, int]
"""The rank of each column of choices, by its place."""


def is_ranked(sheet: Sheet) -> bool:
    """Raises if the headings say so, but the cells look like costs."""
    hints = sheet.hints
    if hints.layout or hints.labels or hints.columns:
        return hints.layout == "ranked"
    (_, header), *body = sheet.rows
    ranks = _ranks_by_heading(header)
    rows = [
        [cell for at in ranks if not _is_no_choice(cell := cell_at(row, at))] for _, row in body
    ]
    cells = [cell for row in rows for cell in row]
    if len(ranks) < 2 or not cells:
        return False
    if 2 * sum(map(is_cost, cells)) < len(cells):
        return True
    named = f"headings such as {quote(header[next(iter(ranks))].strip())}"
    lists = sum(len(set(row)) == len(row) and all(map(str.isdecimal, row)) for row in rows)
    says_choice = all(vocabulary.says(vocabulary.CHOICE, header[place]) for place in ranks)
    if 3 * lists < 2 * len(rows):
        return False
    if not says_choice:
        sheet.notes.append(
            f"the numbers under {named} were read as costs; if they name choices, best first, "
            "add --layout ranked"
        )
        return False
    if 2 * len(set(cells)) > len(cells):
        raise NeedsFlags(
            f"it is not clear what the numbers under {named} are",
            Remedy("--layout ranked", "if they name each row's choices, best first"),
            Remedy("--layout matrix", "if they are costs"),
        )
    sheet.notes.append(
        f"the numbers under {named} were read as choices; if they are costs, add --layout matrix"
    )
    return True


def read_ranked(sheet: Sheet) -> Parsed:
    has_header = sheet.hints.has_header is not False
    header = sheet.rows[0][1] if has_header else []
    body = sheet.rows[has_header:]
    if not body:
        raise InputError("there is a header but no row of choices")
    name_column, ranks = _columns(sheet, header, body)
    if name_column is None:
        variables = Labels.counting(len(body), first=1)
    else:
        body = [row for row in body if not sheet.drops(cell_at(row[1], name_column))]
        names = [(f"row {line}", cell_at(cells, name_column)) for line, cells in body]
        variables = Labels.of(distinct_labels(names))
    heading = "" if name_column is None else restored(cell_at(header, name_column))
    table = _entries(sheet, variables, body, ranks)
    return Parsed("ranked choices", table, (), Headings(heading, "Choice", "Rank"))


def _ranks_by_heading(header: list[str]) -> Ranks:
    """Empty unless the headings give each rank once."""
    if len(header) > _MOST_RANKS:
        return {}
    for words in (vocabulary.CHOICE, vocabulary.MAYBE_CHOICE):
        ranks = {
            place: rank
            for place, heading in enumerate(header)
            if vocabulary.says(words, heading) and (rank := vocabulary.ordinal_in(heading))
        }
        if ranks and len(set(ranks.values())) == len(ranks):
            return dict(sorted(ranks.items(), key=lambda item: item[1]))
    return {}


def _columns(sheet: Sheet, header: list[str], body: list[Line]) -> tuple[int | None, Ranks]:
    """The column of names, if there is one, and those of choices."""
    for line, cells in body if header else ():
        if filled_width(cells) > len(header):
            raise InputError(f"row {line} has {len(cells)} cells, but the header has {len(header)}")
    used = sheet.used_columns()
    ranks = _ranks_by_heading(header)
    others = [place for place in used if place not in ranks]
    has_names = sheet.hints.labels not in ("columns", "none")
    name_column = _name_column(header, body, others) if has_names and others else None
    if len(ranks) < 2:
        after = [place for place in used if name_column is None or place > name_column]
        choices = [place for place in after if not _holds_addresses(body, place)]
        ranks = {place: rank for rank, place in enumerate(choices, 1)}
        _note_private_columns(sheet, header, body, ranks)
    if not ranks:
        raise InputError("the table has no column of choices")
    unused = [cell_at(header, at) or at + 1 for at in used if at != name_column and at not in ranks]
    if unused:
        sheet.notes.append(f"passed over the column{'s' * (len(unused) > 1)} {listed(unused)}")
    return name_column, ranks


def _name_column(header: list[str], body: list[Line], candidates: list[int]) -> int:
    """One that is headed so and tells the rows apart, or else the first that is no time stamp."""
    for place in candidates:
        cells = [cell_at(cells, place) for _, cells in body]
        is_distinct = all(cells) and len(set(cells)) == len(cells)
        if is_distinct and vocabulary.says(vocabulary.PERSON, cell_at(header, place)):
            return place
    stamps = [
        at for at in candidates if vocabulary.says(vocabulary.TIME_STAMP, cell_at(header, at))
    ]
    return next((place for place in candidates if place not in stamps), candidates[0])


def _holds_addresses(body: list[Line], place: int) -> bool:
    return 2 * sum("@" in cell_at(cells, place) for _, cells in body) > len(body)


def _note_private_columns(sheet: Sheet, header: list[str], body: list[Line], ranks: Ranks) -> None:
    """A column of choices shares values with the others. One of remarks or of classes does not."""
    if len(ranks) < 3 or len(ranks) > _MOST_RANKS or not header:
        return
    contents = {at: {likeness(cell_at(cells, at)) for _, cells in body} - {""} for at in ranks}
    private = [
        place
        for place, own in contents.items()
        if own and all(own.isdisjoint(other) for at, other in contents.items() if at != place)
    ]
    if private and len(private) < len(ranks) - 1:
        names = [cell_at(header, place) for place in private]
        sheet.notes.append(
            f"{listed(names)} was read as choices, though no other column has the same; if it "
            f"holds none, add {drop_flags(names)}"
        )


def _entries(sheet: Sheet, variables: Labels, body: list[Line], ranks: Ranks) -> Entries:
    """People type their choices, so spellings that differ only in case or spaces are one value."""
    values: dict[str, tuple[int, str]] = {}
    chosen: dict[tuple[int, int], int] = {}
    respelled, repeating = {}, {}
    for row, (line, cells) in enumerate(body):
        for place, rank in ranks.items():
            label = restored(cell_at(cells, place))
            if _is_no_choice(label) or sheet.drops(label):
                continue
            column, spelling = values.setdefault(likeness(label), (len(values), label))
            if spelling != label:
                respelled[label] = spelling
            if chosen.setdefault((row, column), rank) != rank:
                repeating[line] = label
    if not chosen:
        raise InputError("no row names a choice")
    if respelled:
        sheet.notes.append(f"read {listed(respelled)} as {listed(respelled.values())}")
    if repeating:
        sheet.notes.append(
            f"a choice is named twice in row {listed(repeating)}: its better rank counts"
        )
    rows, columns = np.array(list(chosen), dtype=np.int64).T
    labels = Labels.of([label for _, label in values.values()])
    return Entries(variables, labels, rows, columns, np.array(list(chosen.values()), dtype=float))


def _is_no_choice(cell: str) -> bool:
    return is_absent(cell) or cell.lower() in _NO_CHOICE
