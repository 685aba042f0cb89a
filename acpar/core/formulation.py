"""A constraint as a linear program."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.matrix import Matrix
from acpar.core.rounding import EXACT_INTEGERS
from acpar.core.span import Span


@dataclass(frozen=True, eq=False)
class Formulation:
    """Minimise `costs @ x` subject to `matrix @ x == rhs` and `x >= 0`.

    The pairs' columns come first, cut into domains by `starts`, and the first rows give each
    variable one value. The other columns are auxiliary, each at most its capacity. Inequalities
    have a slack among them, so that reduced costs can stand in for costs.
    """

    starts: IndexArray
    costs: FloatArray
    matrix: Matrix
    rhs: FloatArray
    capacities: FloatArray
    span: Span
    ideal: bool
    """Every vertex is a support."""
    promised: bool = False
    """Only the user's word says that it is ideal."""
    ceiling: float = math.inf
    """No support that uses a dropped pair costs less. No bound proved here may exceed it."""

    @property
    def variables(self) -> int:
        return len(self.starts) - 1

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
            and bool(self.row_scales.max() * self.matrix.depth < 2.0**40)
        )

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

    def restrict(self, kept: IndexArray, ceiling: float) -> "Formulation":
        """The same with only the sorted pairs `kept`, renumbered from zero."""
        if len(kept) == self.pair_count:
            return self
        columns = np.concatenate([kept, np.arange(self.pair_count, len(self.costs))])
        return replace(
            self,
            starts=np.searchsorted(kept, self.starts),
            costs=self.costs[columns],
            matrix=self.matrix.take(columns),
            ceiling=min(self.ceiling, ceiling),
        )

    def with_costs(self, costs: FloatArray | float, span: Span) -> "Formulation":
        """The same supports under other costs."""
        costs = np.where(self.costs < np.inf, costs, np.inf)
        return replace(self, costs=costs, span=span, ceiling=math.inf)

    @cached_property
    def costless(self) -> "Formulation":
        """Every support costs zero here, so a positive bound proves that there is none."""
        return self.with_costs(0.0, Span(0.0, 0.0, 0.0, integral=True))
