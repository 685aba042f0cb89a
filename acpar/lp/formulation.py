"""A constraint as a linear program."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners, starts_of
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.core.rounding import EXACT_INTEGERS
from acpar.lp.matrix import Matrix, SparseMatrix


@dataclass(frozen=True, eq=False)
class Formulation:
    """A constraint's linear program.

    Minimise `costs @ x` subject to `matrix @ x == rhs` and `x >= 0`.

    The pairs' columns come first, cut into domains by `starts`, and the first rows give each
    variable one value. The other columns are auxiliary, each at most its capacity. Inequalities
    have a slack among them, so that reduced costs can stand in for costs.
    """

    starts: IndexArray
    costs: FloatArray
    matrix: Matrix
    rhs: FloatArray
    capacities: FloatArray
    cost_range: CostRange
    ideal: bool
    """Every vertex is a support."""
    promised: bool = False
    """Only the user's word says that it is ideal."""
    binary_auxiliaries: int = 0
    """So many auxiliary columns, the first, are zero or one in every support."""

    @classmethod
    def of_domains(cls, pairs: Pairs, cost_range: CostRange) -> "Formulation":
        """Only that each variable takes one value. `pairs` is not a grid."""
        rhs = np.ones(len(pairs.variables))
        entries = np.ones(pairs.count)
        matrix = SparseMatrix(len(rhs), np.arange(pairs.count + 1), owners(pairs.starts), entries)
        return cls(pairs.starts, pairs.costs, matrix, rhs, rhs[:0], cost_range, ideal=False)

    @property
    def variables(self) -> int:
        return len(self.starts) - 1

    @property
    def trusts_points(self) -> bool:
        """Whether a checked point shows that its pairs have supports, as in an ideal formulation.
        The user's word for that is not enough."""
        return self.ideal and self.integral and not self.promised

    @property
    def pair_count(self) -> int:
        return int(self.starts[-1])

    @cached_property
    def row_scales(self) -> FloatArray:
        """The largest absolute figure in each row, the right-hand side included."""
        return np.maximum(self.matrix.row_scales, np.abs(self.rhs))

    @cached_property
    def integral(self) -> bool:
        """The rows hold only integers, small enough for exact arithmetic on a grid."""
        limits = np.concatenate([self.rhs, self.capacities])
        return (
            self.matrix.integral
            and bool((limits == np.rint(limits)).all())
            and bool(self.row_scales.max(initial=0) * self.matrix.max_column_entries < 2.0**40)
        )

    @cached_property
    def is_slack(self) -> BoolArray:
        """For each column: it is auxiliary, costs nothing, and is in one row only."""
        auxiliary = np.arange(self.pair_count + self.binary_auxiliaries, len(self.costs))
        has_one_entry = np.diff(self.matrix.take(auxiliary).starts) == 1
        is_slack = np.zeros(len(self.costs), dtype=np.bool_)
        is_slack[auxiliary] = has_one_entry & (self.costs[auxiliary] == 0)
        return is_slack

    def upper_limits(self, columns: IndexArray) -> FloatArray:
        """The capacities of `columns`. A pair has none: its variable's row holds it to one."""
        limits = np.full(len(columns), np.inf)
        auxiliary = columns >= self.pair_count
        limits[auxiliary] = self.capacities[columns[auxiliary] - self.pair_count]
        return limits

    def contains(self, columns: IndexArray, amounts: FloatArray, total: float) -> bool:
        """Whether `amounts / total` on distinct `columns` is feasible, checked exactly.

        False also when the check cannot be exact. O(rows + len(columns)).
        """
        largest = (float(np.abs(amounts).sum()) + total) * float(self.row_scales.max())
        return bool(
            self.integral
            and largest < EXACT_INTEGERS
            and (amounts == np.rint(amounts)).all()
            and (amounts >= 0).all()
            and (amounts <= total * self.upper_limits(columns)).all()
            and (self.costs[columns] < np.inf).all()
            and (self.matrix.take(columns).times(amounts) == total * self.rhs).all()
        )

    def restrict(self, kept: IndexArray) -> "Formulation":
        """The same with only the sorted pairs `kept`, renumbered from zero."""
        if len(kept) == self.pair_count:
            return self
        columns = np.concatenate([kept, np.arange(self.pair_count, len(self.costs))])
        return replace(
            self,
            starts=np.searchsorted(kept, self.starts),
            costs=self.costs[columns],
            matrix=self.matrix.take(columns),
        )

    def with_binary_auxiliaries(self, costs: FloatArray) -> "Formulation":
        """With its first auxiliary columns, which no row holds yet."""
        assert isinstance(self.matrix, SparseMatrix)
        matrix = self.matrix.widened(self.pair_count + len(costs))
        ones = np.ones(len(costs))
        costs = np.append(self.costs, costs)
        return replace(
            self, costs=costs, matrix=matrix, capacities=ones, binary_auxiliaries=len(ones)
        )

    def with_auxiliaries(self, capacities: FloatArray) -> "Formulation":
        """With more columns at the end, which cost nothing and which no row holds yet."""
        assert isinstance(self.matrix, SparseMatrix)
        costs = np.append(self.costs, np.zeros(len(capacities)))
        matrix = self.matrix.widened(len(costs))
        capacities = np.append(self.capacities, capacities)
        return replace(self, costs=costs, matrix=matrix, capacities=capacities)

    def with_rows(
        self, rows: SparseMatrix, rhs: FloatArray, signs: FloatArray, room: FloatArray
    ) -> "Formulation":
        """With more rows, over its first columns. One that has `room` gets a slack column with
        that capacity and the given sign. Rows and slacks go after those that it has."""
        assert isinstance(self.matrix, SparseMatrix)
        slacks = np.flatnonzero(room)
        rows = rows.widened(len(self.costs))
        starts = np.append(rows.starts[:-1], rows.starts[-1] + starts_of(np.ones(len(slacks), int)))
        row_indices = np.append(rows.row_indices, slacks)
        below = SparseMatrix(rows.rows, starts, row_indices, np.append(rows.entries, signs[slacks]))
        return replace(
            self,
            costs=np.append(self.costs, np.zeros(len(slacks))),
            matrix=self.matrix.widened(len(starts) - 1).above(below),
            rhs=np.append(self.rhs, rhs),
            capacities=np.append(self.capacities, room[slacks]),
        )

    def with_costs(self, costs: FloatArray | float, cost_range: CostRange) -> "Formulation":
        """The same supports under other costs."""
        costs = np.where(self.costs < np.inf, costs, np.inf)
        return replace(self, costs=costs, cost_range=cost_range)

    @cached_property
    def costless(self) -> "Formulation":
        """Every support costs zero here, so a positive bound proves that there is none."""
        return self.with_costs(0.0, CostRange(0.0, 0.0, 0.0, integral=True))
