"""The many-to-many assignment."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.distances import Distances
from acpar.constraints.inputs.coefficients import is_dict
from acpar.constraints.inputs.costs import Entries, Grid, read_costs
from acpar.constraints.inputs.counts import by_number, labels_named
from acpar.constraints.inputs.quotas import Side, columns_named, read_groups, with_empty_columns
from acpar.core.arrays import owners, read_only
from acpar.core.cell_labels import CellLabels
from acpar.core.cost_range import CostRange
from acpar.core.errors import InputError
from acpar.core.labels import MAX_LABELS, Labels
from acpar.core.machine import fits_in_memory
from acpar.core.pairs import Pairs
from acpar.structures.b_matching import BMatching
from acpar.structures.counted_cells import CountedCells, StatedLimits
from acpar.structures.quotas import Quotas
from acpar.structures.shortage import shortage

_BYTES_A_CELL = 700
"""Its two pairs with their intervals, and its part of the matching's state."""


class Allocation(Constraint):
    """Many to many: each row and each column of `costs` takes a limited number of its cells.

    Each cell `(row, column)` that has a cost is a variable. Its value 1 takes the cell at that
    cost, and its value 0 leaves it. So a cell has a cost of forcing it in and of forcing it out.
    A result's `to_matrix` has the shape of `costs`, and speaks of the value 1.

    The counts take the forms of `Cardinality`'s. `groups` is `{name: (columns, lower, upper)}`,
    which limits the cells that some columns take together. No column may be in two groups.

    It may have 20 million cells, of up to 700 bytes each. HiGHS and `certify=True` work on each
    open cell alone, so they suit only some thousands. If there is no support, the result's `reason`
    names the rows or columns that cannot be served.

    Examples:
        >>> wishes = {"ann": {"p1": 1, "p2": 2, "p3": 6}, "bob": {"p1": 2, "p2": 1, "p3": 4}}
        >>> projects = acpar.Allocation(wishes, groups={"Dr Kim": (["p1", "p2"], 0, 1)})
        >>> acpar.exact_costs(projects).forced_costs["ann", "p1"]
        {0: 6, 1: 5}
    """

    _no_support = "no choice of cells meets all the counts"

    def __init__(
        self,
        costs: Any,
        row_lower: Any = 1,
        row_upper: Any = 1,
        column_lower: Any = 0,
        column_upper: Any = 1,
        groups: Mapping[Hashable, Any] | None = None,
        *,
        maximize: bool = False,
    ) -> None:
        if isinstance(costs, Distances):
            self._distances = costs
            _check_size(costs.shape[0] * costs.shape[1])
        table = read_costs(costs, maximize, grid=False)
        _check_size(table.count)
        columns = table.values
        if is_dict(costs):  # which may not mention a column that nobody can take
            own = columns.array.tolist()
            column_lower = by_number(column_lower, "column_lower", own)
            column_upper = by_number(column_upper, "column_upper", own)
            named = [*labels_named(column_lower, column_upper), *columns_named(groups)]
            columns = with_empty_columns(columns, named)
        if not len(columns):
            raise InputError("costs has no columns: an allocation needs at least one")

        pairs = _cell_pairs(table, columns)
        super().__init__(pairs, maximize)
        cells = pairs.variables
        assert isinstance(cells, CellLabels)
        self._rows = Side.read("row", cells.rows, row_lower, row_upper)
        self._columns = Side.read("column", cells.columns, column_lower, column_upper)
        self._groups, group_of = read_groups(groups, columns)
        row_limits = self._rows.limits(cells.row_of[: table.count])
        column_limits = self._columns.limits(cells.column_of[: table.count])
        places = np.repeat(group_of, column_limits.upper)
        group_limits = self._groups.limits(places[places >= 0])
        self._quotas = Quotas(cells, row_limits, column_limits, group_limits, group_of)
        if self._quotas.fail_by_counting():
            self._obstacle = shortage(self._quotas)

    def _size(self) -> str:
        cells = self._quotas.cells
        return f"{len(cells.rows):,} rows, {len(cells.columns):,} columns, {len(cells):,} cells"

    def _arguments(self) -> dict[str, Any]:
        cells = self._quotas.cells
        pairs = self._pairs
        taken = np.flatnonzero(pairs.value_of(pairs.present()))
        own = pairs.variable_of(taken)
        figures = 0.0 - pairs.costs[taken] if self._maximize else pairs.costs[taken]
        table = Entries(cells.rows, cells.columns, cells.row_of[own], cells.column_of[own], figures)
        return {
            "costs": self._distances or table,
            "row_lower": self._rows.lower,
            "row_upper": self._rows.upper,
            "column_lower": self._columns.lower,
            "column_upper": self._columns.upper,
            "groups": self._groups.as_groups(cells.columns, self._quotas.group_of),
            "maximize": bool(self._maximize),
        }

    def _counted_cells(self) -> CountedCells | None:
        cells = self._quotas.cells
        if self._pairs.count < 2 * len(cells):
            return None
        sides = self._columns, self._rows, self._groups
        columns, rows, groups = (
            StatedLimits(x.labels, x.lower.clip(max=1e15), x.upper) for x in sides
        )
        taking = 1 + 2 * np.arange(len(cells))
        own = self._pairs, taking, self._pairs.costs[taking]
        return CountedCells(cells, *own, columns, rows, groups, self._quotas.group_of)

    def _structure(self) -> BMatching:
        return BMatching(self._pairs, self._quotas)


def _check_size(cells: int) -> None:
    if cells > MAX_LABELS or not fits_in_memory(cells * _BYTES_A_CELL):
        limit = f"the limit of {MAX_LABELS:,}" if cells > MAX_LABELS else "what the memory holds"
        raise InputError(
            f"an allocation of {cells:,} cells is over {limit}: give only the cells that matter, "
            "as a sparse matrix"
        )


def _cell_pairs(table: Pairs, columns: Labels) -> Pairs:
    """A constraint needs a variable. So a table with no cost at all gets its first cell, which
    has only the value 0."""
    values = Labels.counting(2)
    if not table.count:
        first = np.zeros(1, dtype=np.int64)
        cells = CellLabels(table.variables, columns, first, first)
        return read_costs(Grid(cells, values, np.array([[0.0, np.inf]])), False, grid=False)
    assert table.value_indices is not None
    costs = np.zeros(2 * table.count)
    costs[1::2] = table.costs
    extremes = np.minimum(table.costs, 0.0), np.maximum(table.costs, 0.0)
    return Pairs(
        variables=CellLabels(table.variables, columns, owners(table.starts), table.value_indices),
        values=values,
        starts=np.arange(0, len(costs) + 1, 2),
        value_indices=np.arange(len(costs)) & 1,
        source=read_only(costs),
        cost_range=CostRange.of(*extremes, table.cost_range.integral),
        count=len(costs),
        empty_domain=None,
    )
