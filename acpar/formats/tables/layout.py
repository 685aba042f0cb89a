"""Finds how a table is laid out, and hands it to that layout's reader."""

from collections import Counter
from dataclasses import replace

from acpar.core.errors import InputError
from acpar.formats.content import Parsed
from acpar.formats.doubts import NeedsFlags, Remedy, UnknownFormat, flag
from acpar.formats.numerals import is_cost, is_number
from acpar.formats.tables.header_row import header_further_down, without_title
from acpar.formats.tables.long_columns import find_long_columns
from acpar.formats.tables.long_table import read_long
from acpar.formats.tables.matrix_table import read_matrix
from acpar.formats.tables.proposals import with_working_advice, with_working_remedies
from acpar.formats.tables.ranked.reading import read_ranked
from acpar.formats.tables.ranked.recognition import is_ranked
from acpar.formats.tables.sheet import Sheet, cell_at, filled_width, is_text, refuse_faults

_SAMPLE_ROWS = 200
"""The rows by which a file that cannot be read is judged to be a table or not."""


def read_table(sheet: Sheet) -> Parsed:
    """The kind that is returned names the layout alone."""
    try:
        parsed = _read_or_explain(sheet)
    except NeedsFlags as doubt:
        raise with_working_remedies(doubt, sheet, _read_or_explain) from None
    notes = (with_working_advice(note, sheet, _read_or_explain) for note in parsed.notes)
    return parsed._replace(notes=tuple(notes))


def _read_or_explain(sheet: Sheet) -> Parsed:
    try:
        return _read(replace(sheet, notes=list(sheet.notes), dropped=set(), aside={}))
    except InputError as error:
        _refuse_lines_above_header(sheet, error)
        _refuse_what_is_no_table(sheet)
        raise


def _read(sheet: Sheet) -> Parsed:
    sheet.rows = without_title(sheet.rows, sheet.hints.has_header)
    _drop_named_lines(sheet)
    _drop_pandas_index(sheet)
    if not sheet.hints.columns:
        refuse_faults(cells for _, cells in sheet.rows)
    if is_ranked(sheet):
        parsed = read_ranked(sheet)
    elif (columns := find_long_columns(sheet)) is not None:
        parsed = read_long(sheet, columns)
    else:
        parsed = read_matrix(sheet)
    sheet.check_all_dropped()
    return parsed._replace(notes=tuple(sheet.notes))


def _drop_named_lines(sheet: Sheet) -> None:
    """Before the layout is judged. A name that is a number may be a cost in a table that has no
    labels, so it is left to the layout's reader."""
    if not sheet.hints.drop:
        return

    def is_dropped(cell: str) -> bool:
        return is_text(cell) and sheet.drops(cell)

    first = 0 if sheet.hints.has_header is False else 1
    widest = max(len(cells) for _, cells in sheet.rows)
    header = sheet.rows[0][1] if first else []
    if all(len(cells) == len(header) + 1 for _, cells in sheet.rows[1:]) and header:
        header = ["", *header]  # R leaves out the corner cell
        sheet.rows[0] = sheet.rows[0][0], header
    columns = [column for column in range(widest) if not is_dropped(cell_at(header, column))]
    sheet.set_aside(sorted(set(range(len(header))) - set(columns)))
    used = sheet.used_columns()
    label_columns = used[:1] + [column for column in columns if column in set(used)][:1]
    sheet.rows[first:] = [
        (line, cells)
        for line, cells in sheet.rows[first:]
        if not any(is_dropped(cell_at(cells, column)) for column in label_columns)
    ]
    sheet.keep_columns(columns)
    sheet.rows = [row for row in sheet.rows if filled_width(row[1])]
    if not sheet.rows:
        raise InputError("nothing is left after --drop")


def _drop_pandas_index(sheet: Sheet) -> None:
    """The unnamed count from 0 that pandas writes, if the real labels stand beside it."""
    (_, header), *body = sheet.rows
    if cell_at(header, 0) or len(header) < 3 or not body or sheet.hints.has_header is False:
        return
    counts_rows = all(cell_at(cells, 0) == str(place) for place, (_, cells) in enumerate(body))
    if counts_rows and all(is_text(cell_at(cells, 1)) for _, cells in body):
        sheet.keep_columns(list(range(1, max(len(cells) for _, cells in sheet.rows))))


def _refuse_lines_above_header(sheet: Sheet, fault: InputError) -> None:
    """Offer `--skip-rows`, if the table can be read from a later row on."""
    place = header_further_down(sheet.rows)
    if place is None or sheet.hints.has_header is False:
        return
    are_titles = all(sum(map(bool, map(str.strip, cells))) == 1 for _, cells in sheet.rows[:place])
    if are_titles and isinstance(fault, NeedsFlags):
        return
    skip = flag("skip-rows", sheet.rows[place - 1][0])
    doubt = f"the header seems to be row {sheet.rows[place][0]}"
    try:
        hints = replace(sheet.hints, skip_rows=sheet.rows[place - 1][0])
        _read(replace(sheet, rows=sheet.rows[place:], hints=hints, notes=[], dropped=set()))
    except NeedsFlags as further:
        remedies = (Remedy(f"{skip} {flags}", when) for flags, when in further.remedies)
        raise NeedsFlags(f"{doubt}, and then {further.doubt}", *remedies) from None
    except InputError:
        return
    if not isinstance(fault, NeedsFlags):
        doubt = f"{fault}, and {doubt}"
    raise NeedsFlags(doubt, Remedy(skip, "to pass over what is above it")) from None


def _refuse_what_is_no_table(sheet: Sheet) -> None:
    """Prose or a program has separators too, but ragged rows and hardly a number."""
    hints = sheet.hints
    if hints.format or hints.layout or hints.for_tables or len(sheet.rows) < 2:
        return
    rows = [cells for _, cells in sheet.rows[:_SAMPLE_ROWS]]
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    is_ragged = 3 * max(widths.values(), default=0) < 2 * len(rows)
    others = [cell for cells in rows for cell in cells[1:] if is_number(cell) or not is_cost(cell)]
    is_mostly_one_column = 2 * widths.total() < len(rows)
    if is_mostly_one_column or (is_ragged and 2 * sum(map(is_number, others)) <= len(others)):
        raise UnknownFormat("its lines do not form a table") from None
