"""An assignment or an allocation as a table: its cells, and the counts as the user gave them."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.core.cell_labels import CellLabels
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs

MOST_CELLS = 4_000_000
"""A larger table is not listed unless it has rules, since that would take longer than its plan."""


class StatedLimits(NamedTuple):
    """On the cells of each row, column or group. An upper one may be infinite."""

    labels: Labels
    lower: FloatArray
    upper: FloatArray


class NamedRows(NamedTuple):
    """Further rules, as rows over the cells and then over some switches, which are Booleans of
    their own. The entries are small integers."""

    matrix: Any
    least: FloatArray
    most: FloatArray
    owners: IndexArray
    """The rule of each row, or -1 for one that is no rule."""
    names: Sequence[str]
    has_amounts: BoolArray
    """Whether a rule has a count that could be loosened."""
    switch_costs: FloatArray

    def take(self, rows: IndexArray | BoolArray) -> "NamedRows":
        own = self.matrix[rows], self.least[rows], self.most[rows], self.owners[rows]
        return NamedRows(*own, self.names, self.has_amounts, self.switch_costs)

    def switches_for(self, is_taken: BoolArray) -> BoolArray:
        """In the plan with these cells, a switch is on if one of its rows is otherwise broken."""
        activities = self.matrix[:, : len(is_taken)] @ (1.0 * is_taken)
        is_broken = (activities < self.least) | (activities > self.most)
        return np.asarray((1.0 * is_broken) @ abs(self.matrix[:, len(is_taken) :]) > 0)


@dataclass(frozen=True, eq=False)
class CountedCells:
    """A plan takes some of the cells."""

    cells: CellLabels
    source: Pairs
    """Those of the constraint, before any further rules."""
    pairs: IndexArray
    """For each cell, the one of them that takes it."""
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
        return cls(cells, pairs, every, pairs.costs[every], columns)

    @property
    def takes_one(self) -> bool:
        return self.rows is None

    @cached_property
    def by_row(self) -> Any:
        return members_of(self.cells.row_of, len(self.cells.rows))

    @cached_property
    def by_column(self) -> Any:
        return members_of(self.cells.column_of, len(self.cells.columns))

    def sides(self) -> Iterator[tuple[str, Any, StatedLimits]]:
        """Each kind of line that has limits: "row" or "column", the cells of each, and those."""
        yield "column", self.by_column, self.columns
        if self.groups is not None and self.group_of is not None:
            of_cell = self.group_of[self.cells.column_of]
            yield "column", members_of(of_cell, len(self.groups.labels)), self.groups
        if self.rows is not None:
            yield "row", self.by_row, self.rows

    def taken_by(self, solution: Mapping[Any, Hashable]) -> BoolArray:
        """For each cell, whether a solution of the constraint takes it."""
        cells = self.cells
        if not self.takes_one:
            return np.array([solution[cell] for cell in cells.array.tolist()], dtype=np.bool_)
        columns = [cells.columns.get(solution[row]) for row in cells.rows.array.tolist()]
        return np.asarray(np.array(columns)[cells.row_of] == cells.column_of)

    def solution_of(self, is_taken: BoolArray) -> dict[Hashable, Hashable]:
        chosen = self.pairs[is_taken] if self.takes_one else self.pairs - ~is_taken
        return self.source.assignment(chosen)


def members_of(lines: IndexArray, count: int) -> Any:
    """A CSR array with a row for each line, and a one for each of its cells. -1 is no line."""
    from scipy import sparse

    cells = np.flatnonzero(lines >= 0)
    return sparse.csr_array((np.ones(len(cells)), (lines[cells], cells)), (count, len(lines)))
