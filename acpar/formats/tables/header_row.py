"""Where a table begins."""

from acpar.core.errors import InputError
from acpar.formats.numerals import is_cost, is_number
from acpar.formats.tables.sheet import cell_at, filled_width, is_text
from acpar.formats.words import Line

_MOST_LINES_ABOVE = 30
"""The rows among which a header is looked for."""
_SAMPLE_ROWS = 10
"""The rows below a header that show which columns are in use."""


def without_title(rows: list[Line], has_header: bool | None) -> list[Line]:
    """From the first row that has more than a title. With no header, a lone cell may be data."""
    for index, (_, cells) in enumerate(rows):
        filled = [column for column, cell in enumerate(cells) if cell.strip()]
        below = rows[index + 1][1] if index + 1 < len(rows) else []
        # A lone cell is the header of a single column if the next row ends there too.
        heads_column = filled[0] > 0 and filled_width(below) <= filled[0] + 1
        is_data = has_header is False and (len(cells) > 1 or is_cost(cells[filled[0]]))
        if len(filled) > 1 or heads_column or is_data:
            return rows[index:]
    raise InputError("the table has no column of costs")


def header_further_down(rows: list[Line]) -> int | None:
    """The place of a row that looks more like the header than any above it."""
    found = None
    for place in range(min(_MOST_LINES_ABOVE, len(rows) - 1)):
        cells = rows[place][1]
        below = [cells for _, cells in rows[place + 1 : place + 1 + _SAMPLE_ROWS]]
        _, *columns = _used(below)
        is_full = bool(columns) and all(cell_at(cells, column) for column in columns)
        if is_full and (found is None or _heads_numbers(cells, below, columns)):
            found = place
        elif found is not None:
            break
    if not found:
        return None
    has_words = any(map(is_text, rows[found][1][1:]))
    return found if has_words or not cell_at(rows[found][1], 0) else None


def _used(rows: list[list[str]]) -> list[int]:
    return sorted({at for cells in rows for at, cell in enumerate(cells) if cell.strip()})


def _heads_numbers(cells: list[str], below: list[list[str]], columns: list[int]) -> bool:
    """Whether the row has no label where the others have, or text over every column of numbers."""
    numeric = [column for column in columns if is_number(cell_at(below[-1], column))]
    lacks_label = not cell_at(cells, 0) and bool(cell_at(below[0], 0))
    return lacks_label or (bool(numeric) and all(is_text(cells[column]) for column in numeric))
