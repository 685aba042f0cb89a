"""Whether the first row and the first column of a matrix are labels or costs.

Words are labels. Numbers may be either: those that count, rise or lie far from the costs look like
labels, and those that are scattered among the costs do not.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.core.errors import quote
from acpar.formats.doubts import NeedsFlags, Remedy, drop_flags
from acpar.formats.numerals import is_absent, is_amount, is_cost, is_number, rough_figure
from acpar.formats.tables import vocabulary
from acpar.formats.tables.sheet import Sheet, cell_at, is_text

_SAMPLE_SIDE = 40
"""The rows and the columns that show the range of the costs."""
_REMEDIES = {
    "none": Remedy("--labels none", "if every cell is a cost"),
    "rows": Remedy("--labels rows", "if the first row holds costs, and the first column labels"),
    "columns": Remedy(
        "--labels columns", "if the first row holds labels, and the first column costs"
    ),
    "both": Remedy("--labels both", "if the first row and the first column hold labels"),
}


@dataclass(frozen=True)
class _Edge:
    """Cells of the first row or of the first column."""

    cells: list[str]
    costs: FloatArray
    """A sample of the figures inside the matrix."""

    @cached_property
    def is_figures(self) -> bool:
        return all(map(is_cost, self.cells)) and any(map(str.strip, self.cells))

    @cached_property
    def figures(self) -> FloatArray:
        return np.array(list(map(rough_figure, self.cells)))

    @property
    def are_distinct(self) -> bool:
        return len(set(self.cells)) == len(self.cells) and not any(map(is_absent, self.cells))

    @property
    def are_ids(self) -> bool:
        return self.are_distinct and all(cell.strip().isdecimal() for cell in self.cells)

    @property
    def counts(self) -> bool:
        """In equal steps, or in steps of one if there are only two."""
        if not self.are_distinct or not np.isfinite(self.figures).all():
            return False
        steps = np.diff(self.figures)
        if len(steps) < 2:
            return bool((steps == 1).all() and (len(steps) or self.figures[0] in (0, 1)))
        return bool(steps[0] > 0 and np.allclose(steps, steps[0]))

    @property
    def rises(self) -> bool:
        return len(self.cells) > 2 and bool((self.figures[1:] > self.figures[:-1]).all())

    @property
    def lies_apart(self) -> bool:
        """Whole numbers, all far above the costs or all with more digits."""
        if not self.are_ids or not len(self.costs):
            return False
        highest = max(float(self.costs.max()), 10.0)
        has_more_digits = len(self.cells) > 2 and self.figures.min() >= 10 ** len(f"{highest:.0f}")
        return bool(has_more_digits or self.figures.min() > 3 * highest)

    @property
    def is_unlike_costs(self) -> bool:
        """Whole numbers, at least half of them well above the costs."""
        above = int(np.count_nonzero(self.figures > 1.5 * self.costs.max(initial=0.0)))
        return self.are_ids and 2 * above >= len(self.cells) > 1

    @property
    def looks_like_labels(self) -> bool:
        return self.counts or self.rises or self.lies_apart


def find_labels(sheet: Sheet) -> str:
    """One of "both", "rows", "columns" and "none". The first column of `sheet` is in use."""
    (_, (corner, *header)), *body = sheet.rows
    inside = (cells[1 : _SAMPLE_SIDE + 1] for _, cells in body[:_SAMPLE_SIDE])
    sample = np.array([rough_figure(cell) for cells in inside for cell in cells])
    costs = sample[np.isfinite(sample)]
    top = _Edge(header, costs)
    side = _Edge([cell_at(cells, 0) for _, cells in body], costs)
    corner = corner.strip()
    if sheet.has_quoted_labels:
        return "both"
    if not corner:
        return _with_empty_corner(sheet, top, side, has_gaps=len(costs) < len(sample))
    if top.is_figures and side.is_figures and is_cost(corner):
        return _of_figures_alone(sheet, corner, top, side)
    if top.is_figures and not is_absent(corner):
        _check_header(sheet, corner, top, side)
    if side.is_figures and not is_absent(corner):
        _check_first_column(sheet, corner, top, side)
    return "both"


def move_labels_first(sheet: Sheet) -> None:
    """If costs stand in the first column, and the only column of words names every row."""
    (_, header), *body = sheet.rows
    corner = header[0].strip()
    side = _Edge([cell_at(cells, 0) for _, cells in body], np.empty(0))
    is_heading = any(vocabulary.says(each, corner) for each in (vocabulary.ENTITY, vocabulary.ID))
    if not is_text(corner) or not side.is_figures or side.counts:
        return
    if is_heading and corner not in vocabulary.of_a_series(header[:_SAMPLE_SIDE]):
        return
    worded = [at for at in range(1, len(header)) if is_text(cell_at(body[0][1], at))]
    if len(worded) != 1 or any(len(cells) < len(header) for _, cells in body):
        return
    (place,) = worded
    names = [cell_at(cells, place) for _, cells in body]
    has_amounts = any(map(is_amount, names))
    if all(map(is_text, names)) and len(set(names)) == len(names) > 1 and not has_amounts:
        widest = max(len(cells) for _, cells in sheet.rows)
        sheet.keep_columns([place, *(at for at in range(widest) if at != place)])
        sheet.notes.append(
            f"column {quote(header[place].strip() or place + 1)} was read as the labels; if "
            f"{quote(corner)} holds no costs, add {drop_flags([corner])}"
        )


def _with_empty_corner(sheet: Sheet, top: _Edge, side: _Edge, has_gaps: bool) -> str:
    """The corner may be the first cell of an empty diagonal."""
    if not (top.is_figures and side.is_figures and has_gaps) or top.counts or top.lies_apart:
        return "both"
    is_shuffled_count = _Edge(sorted(top.cells, key=rough_figure), top.costs).counts
    diagonal = [
        cell_at(cells, at) for at, (_, cells) in enumerate(sheet.rows[: len(top.cells) + 1])
    ]
    has_diagonal = side.are_distinct and not all(map(is_absent, diagonal))
    looks_so = top.rises or side.looks_like_labels or is_shuffled_count or has_diagonal
    if top.are_distinct and looks_so:
        sheet.notes.append(
            "the numbers in the first row and column were read as labels; if they are costs, add "
            "--labels none"
        )
        return "both"
    raise _in_doubt(sheet, "every cell is a number or empty", "none", "both")


def _of_figures_alone(sheet: Sheet, corner: str, top: _Edge, side: _Edge) -> str:
    row = _Edge([corner, *top.cells], top.costs)
    column = _Edge([corner, *side.cells], top.costs)
    height, width = len(column.cells), len(row.cells)
    could_have_both = top.looks_like_labels and side.looks_like_labels
    if could_have_both and corner.lower() in ("-", "na", "n/a"):
        return "both"
    could_have_header = row.looks_like_labels or (row.are_ids and height == width + 1)
    could_have_names = column.looks_like_labels or (column.are_ids and width == height + 1)
    is_from_pandas = row.cells == list(map(str, range(width))) and height != width > 2
    if is_from_pandas and not (could_have_names or could_have_both):
        sheet.notes.append(
            f"row {sheet.rows[0][0]} counts from 0, and was read as the header; if it holds costs, "
            "add --labels none"
        )
        return "columns"
    likely = {"columns": could_have_header, "rows": could_have_names, "both": could_have_both}
    if not any(likely.values()):
        sheet.notes.append(
            "no labels were found, so rows and columns count from 1; --labels says otherwise"
        )
        return "none"
    readings = [name for name, is_likely in likely.items() if is_likely]
    raise _in_doubt(sheet, "every cell is a number", "none", *readings)


def _check_header(sheet: Sheet, corner: str, top: _Edge, side: _Edge) -> None:
    """The first row has a word, and then only numbers."""
    is_heading = (
        "/" in corner
        or "\\" in corner
        or any(
            vocabulary.says(each, corner)
            for each in (vocabulary.ENTITY, vocabulary.COST, vocabulary.ID)
        )
    )
    is_like_the_rows = corner in vocabulary.of_a_series([corner, *side.cells[:_SAMPLE_SIDE]])
    if (is_heading and not is_like_the_rows) or side.is_figures:
        return
    is_a_row_short = len(side.cells) + 1 == len(top.cells)
    may_be_labels = top.counts or top.lies_apart or (top.rises and not is_a_row_short)
    is_suspect = (is_like_the_rows and not top.lies_apart) or not (
        may_be_labels or top.is_unlike_costs
    )
    if is_suspect and sheet.hints.layout != "matrix":
        shown = quote(", ".join([corner, *top.cells[:3]]))
        raise _in_doubt(sheet, f"row {sheet.rows[0][0]} starts {shown}", "rows", "both")
    sheet.notes.append(
        f"the numbers in row {sheet.rows[0][0]} were read as the header; if they are the costs of "
        f"{quote(corner)}, add --labels rows"
    )


def _check_first_column(sheet: Sheet, corner: str, top: _Edge, side: _Edge) -> None:
    """The first column has a word, and then only numbers."""
    is_heading = any(vocabulary.says(each, corner) for each in (vocabulary.ENTITY, vocabulary.ID))
    is_like_the_columns = corner in vocabulary.of_a_series([corner, *top.cells[:_SAMPLE_SIDE]])
    if not is_like_the_columns and (is_heading or "/" in corner or "\\" in corner):
        return
    if not is_like_the_columns and side.are_ids and side.looks_like_labels:
        return
    is_a_column_short = len(side.cells) == len(top.cells) + 1
    counts_rows = side.counts and len(side.cells) > 2 and side.figures[0] in (0, 1)
    is_a_column_short &= not side.is_unlike_costs
    is_suspect = (is_like_the_columns or is_a_column_short) and not (side.lies_apart or counts_rows)
    if (is_suspect and sheet.hints.layout != "matrix") or not side.are_ids:
        doubt = f"the first column, {quote(corner)}, seems to hold costs"
        raise NeedsFlags(doubt, _REMEDIES["columns"], _REMEDIES["both"])
    sheet.notes.append(
        f"the numbers in column {quote(corner)} were read as labels; if they are costs, add "
        "--labels columns"
    )


def _in_doubt(sheet: Sheet, finding: str, *readings: str) -> NeedsFlags:
    remedies = [_REMEDIES[name] for name in readings]
    if "none" in readings and len(sheet.rows[0][1]) == 3 and is_number(sheet.rows[0][1][2]):
        remedies.append(Remedy("--layout long", "if each line is a row, a column and a cost"))
    return NeedsFlags(f"{finding}, so it is not clear which cells are labels", *remedies)
