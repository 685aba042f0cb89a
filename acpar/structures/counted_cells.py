"""An assignment or an allocation as a table: its cells, and the counts as the user gave them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.core.cell_labels import CellLabels
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs


class StatedLimits(NamedTuple):
    """On the cells of each row, column or group. An upper one may be infinite."""

    labels: Labels
    lower: FloatArray
    upper: FloatArray


class NamedRows(NamedTuple):
    """Further rules, as rows over the cells and then over some Booleans of their own."""

    matrix: Any
    least: FloatArray
    most: FloatArray
    switches: int
    owners: IndexArray
    """The rule of each row, or -1 for one that is no rule."""
    names: Sequence[str]
    has_amounts: BoolArray
    """Whether a rule has a count that could be loosened."""


@dataclass(frozen=True, eq=False)
class CountedCells:
    """A plan takes some of the cells."""

    cells: CellLabels
    pairs: IndexArray
    """For each cell, the constraint's pair that takes it."""
    costs: FloatArray
    columns: StatedLimits
    rows: StatedLimits | None = None
    """None if the rows are the variables, each of which takes one cell."""
    groups: StatedLimits | None = None
    group_of: IndexArray | None = None
    """For each column its group, or -1."""
    more: NamedRows | None = None

    @classmethod
    def of_choices(cls, pairs: Pairs, columns: StatedLimits) -> "CountedCells":
        """The `columns` may go on after the values of the pairs."""
        every = pairs.present()
        places = pairs.variable_of(every), pairs.value_of(every)
        cells = CellLabels(pairs.variables, columns.labels, *places)
        return cls(cells, every, pairs.costs[every], columns)

    @property
    def takes_one(self) -> bool:
        return self.rows is None

    @cached_property
    def by_row(self) -> Any:
        return _members(self.cells.row_of, len(self.cells.rows))

    @cached_property
    def by_column(self) -> Any:
        return _members(self.cells.column_of, len(self.cells.columns))

    def sides(self) -> Iterator[tuple[str, Any, StatedLimits]]:
        """Each kind of line that has limits: "row" or "column", the cells of each, and those."""
        yield "column", self.by_column, self.columns
        if self.groups is not None and self.group_of is not None:
            of_cell = self.group_of[self.cells.column_of]
            yield "column", _members(of_cell, len(self.groups.labels)), self.groups
        if self.rows is not None:
            yield "row", self.by_row, self.rows


def _members(lines: IndexArray, count: int) -> Any:
    """A CSR array with a row for each line, and a one for each of its cells."""
    from scipy import sparse

    cells = np.flatnonzero(lines >= 0)
    return sparse.csr_array((np.ones(len(cells)), (lines[cells], cells)), (count, len(lines)))
