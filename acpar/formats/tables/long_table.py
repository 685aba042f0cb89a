"""A table with a line for each pair."""

import unicodedata

import numpy as np

from acpar.constraints.inputs.costs import Entries
from acpar.core.errors import InputError, printable, quote
from acpar.core.labels import Labels
from acpar.formats.content import Headings, Parsed
from acpar.formats.doubts import NeedsFlags, Remedy, drop_flags
from acpar.formats.tables.formula_escaping import restored
from acpar.formats.tables.long_columns import LongColumns, is_total_line
from acpar.formats.tables.sheet import Sheet, cell_at, filled_width, is_text, refuse_faults
from acpar.formats.words import Line


def read_long(sheet: Sheet, columns: LongColumns) -> Parsed:
    """Labels that look like slips for one another are refused, unless `layout` is given."""
    header = sheet.rows[0][1] if columns.has_header else []
    headings = Headings(*(restored(cell_at(header, column)) for column in columns[:3]))
    lines = _lines(sheet, columns)
    as_written = sheet.hints.layout == "long"
    variables, by_row = _numbered([(number, cells[0]) for number, cells in lines], as_written)
    values, by_column = _numbered([(number, cells[1]) for number, cells in lines], as_written)
    seen: dict[tuple[int, int], int] = {}
    for (number, cells), cell in zip(lines, zip(by_row, by_column, strict=True), strict=True):
        if seen.setdefault(cell, number) != number:
            pair = ", ".join(quote(each.strip()) for each in cells[:2])
            raise InputError(f"row {number} repeats {pair} of row {seen[cell]}")

    def place(entry: int) -> str:
        return f"row {lines[entry][0]}" + (f", column {quote(headings.cost)}" if header else "")

    costs = sheet.costs([cells[2] for _, cells in lines], place)
    places = np.array(list(seen), dtype=np.int64).reshape(-1, 2)
    named = f" ({printable(', '.join(headings))})" if header else ""
    table = Entries(variables, values, places[:, 0], places[:, 1], costs)
    sheet.set_aside(column for column in range(len(header)) if column not in columns[:3])
    labels = zip((number for number, _ in lines), variables.at(places[:, 0]), strict=True)
    details = sheet.details(dict(labels) if sheet.aside else {})
    return Parsed(f"lines of row, column and cost{named}", table, (), headings, details)


def _lines(sheet: Sheet, columns: LongColumns) -> list[Line]:
    """The variable, the value and the cost on each line that is wanted."""
    places = columns[:3]
    width = len(sheet.rows[0][1])
    body = sheet.rows[columns.has_header :]
    lines = []
    for number, cells in body:
        labels = [cell_at(cells, column) for column in places[:2]]
        if any(map(sheet.drops, labels)):
            continue
        is_last = number == body[-1][0] and len(body) > 1
        if is_last or not all(labels):
            _refuse_total_or_footnote(sheet, number, cells, labels)
        if len(cells) <= max(places) or filled_width(cells) > width:
            raise InputError(f"row {number} has {len(cells)} cells, but the header has {width}")
        own = [cells[column] for column in places]
        if any(map(str.strip, own)):
            lines.append((number, own))
    refuse_faults(cells for _, cells in lines)
    if not lines:
        raise InputError("there is a header but no row of costs")
    return lines


def _refuse_total_or_footnote(
    sheet: Sheet, number: int, cells: list[str], labels: list[str]
) -> None:
    """A last line that is called a total is none if other lines have the same label."""
    first, *others = (cell.strip() for cell in cells if cell.strip())
    if is_total_line(cells):
        namesakes = sum(first in map(str.strip, cells) for _, cells in sheet.rows)
        if all(labels) and (namesakes > 1 or sheet.hints.layout == "long"):
            return
        doubt = f"row {number}, {quote(first)}, seems to be a row of totals"
    elif not others and is_text(first):
        doubt = f"row {number} has only {quote(first)}"
    else:
        return
    raise NeedsFlags(doubt, Remedy(drop_flags([first]), "to leave it out"))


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
