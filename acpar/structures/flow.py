"""Pairs whose values are each taken a limited number of times: a bipartite flow."""

import math
import sys
from dataclasses import dataclass, field, replace

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners, starts_of
from acpar.core.cost_range import CostRange
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs
from acpar.core.rounding import sum_up
from acpar.lp.formulation import Formulation
from acpar.lp.matrix import GridMatrix, Matrix, SparseMatrix
from acpar.structures.base import Structure
from acpar.structures.strategy import (
    EXACT,
    Strategy,
)


@dataclass(frozen=True, eq=False)
class Flow(Structure):
    """A bipartite flow from the variables to the values.

    From `lower[j]` to `upper[j]` of the variables take value `j`.

    A variable that joins k others on a value adds min(k, `penalty_cap`) to the cost. Such a penalty
    goes only with pairs that all cost the same, zero or -1, and lower counts of zero.
    """

    pairs: Pairs
    lower: IndexArray
    upper: IndexArray
    penalty_cap: int = 0
    most_changes: int = sys.maxsize
    """No two supports differ in more variables, not counting those whose pairs all cost zero. So no
    more rounding errors can add up."""
    places: int = field(init=False)
    """The sum of the upper counts."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "places", int(self.upper.sum()))

    @property
    def cost_range(self) -> CostRange:
        if not self.penalty_cap:
            return self.pairs.cost_range
        plain = self.pairs.cost_range
        worst = self._penalty(np.array([len(self.pairs.variables)]))
        return CostRange(plain.cheapest, plain.dearest + worst, plain.credit, integral=True)

    @property
    def tight(self) -> bool:
        """Every support fills every value, at no penalty."""
        return self.places == len(self.pairs.variables) and not self.penalty_cap

    @property
    def fewest(self) -> IndexArray:
        """The lower counts, or the upper ones if they must be met."""
        return self.upper if self.tight else self.lower

    def marginal_penalties(self, counts: IndexArray) -> IndexArray:
        """What one more variable on each value adds to the penalty."""
        return np.minimum(counts, self.penalty_cap)

    @property
    def strategy(self) -> Strategy:
        return EXACT

    @property
    def has_own_cost(self) -> bool:
        return self.penalty_cap > 0

    def formulation(self) -> Formulation:
        """A row for each value, whose slack is the room that the value has left."""
        if self.penalty_cap:
            return self._penalised()
        room = self.upper - self.fewest
        slacks = np.flatnonzero(room)
        matrix: Matrix = (
            GridMatrix(len(self.pairs.variables), len(self.pairs.values), slacks)
            if self.pairs.value_indices is None
            else self._sparse_matrix(slacks, 1.0)
        )
        return self._formulation(matrix, self.upper, np.zeros(len(slacks)), room[slacks])

    def cost_of(self, chosen: IndexArray) -> float | None:
        counts = np.bincount(self.pairs.value_of(chosen), minlength=len(self.upper))
        if np.count_nonzero((counts < self.lower) | (counts > self.upper)):
            return None
        if self.penalty_cap:
            return self.pairs.cost_range.cheapest + self._penalty(counts)
        costs = self.pairs.source[chosen]
        return float(costs.sum()) if self.pairs.cost_range.integral else sum_up(costs)

    def costs_of(self, chosen: IndexArray) -> FloatArray:
        """The cost of each row of `chosen`, rounded either way. Inf if it is no support."""
        pairs = self.pairs
        counts = self.counts_of(chosen)
        if self.penalty_cap:
            totals = pairs.cost_range.cheapest + np.array([self._penalty(row) for row in counts])
        else:
            totals = pairs.source[chosen.reshape(-1)].reshape(chosen.shape).sum(axis=1)
            totals = np.minimum(totals, pairs.cost_range.dearest)
        return np.where(self.are_supports(chosen, counts), totals, np.inf)

    def counts_of(self, chosen: IndexArray) -> IndexArray:
        """For each row of `chosen`, how often it takes each value."""
        shape = len(chosen), len(self.upper)
        cells = self.pairs.value_of(chosen) + shape[1] * np.arange(shape[0])[:, None]
        return np.bincount(cells.reshape(-1), minlength=math.prod(shape)).reshape(shape)

    def are_supports(self, chosen: IndexArray, counts: IndexArray) -> BoolArray:
        """For each row of `chosen`: it has one pair for each variable, and meets the counts."""
        starts = self.pairs.starts
        is_assignment = ((chosen >= starts[:-1]) & (chosen < starts[1:])).all(axis=1)
        meets_counts = ((counts >= self.lower) & (counts <= self.upper)).all(axis=1)
        return np.asarray(is_assignment & meets_counts)

    def trivial_infeasibility(self) -> str | None:
        variables = len(self.pairs.variables)
        if variables <= self.places:
            return None
        if (self.upper == 1).all():
            return f"there are more variables ({variables:,}) than values ({self.places:,})"
        return f"there are {variables:,} variables, but the upper counts add up to {self.places:,}"

    def restrict(self, kept: IndexArray) -> "Flow":
        return replace(self, pairs=self.pairs.restrict(kept))

    def after_taking(self, variable: int, value: int) -> "Flow":
        """For costs from points: the flow of the other variables, once this one has the value."""
        pairs = self.pairs
        assert pairs.points is not None
        costs = pairs.points.without_row(variable)
        others = replace(
            pairs,
            variables=Labels(np.delete(pairs.variables.array, variable)),
            starts=pairs.starts[:-1],
            source=costs,
            cost_range=costs.cost_range(),
            count=len(costs),
        )
        taken = np.arange(len(self.upper)) == value
        return Flow(others, np.maximum(self.lower - taken, 0), self.upper - taken)

    def _penalty(self, counts: IndexArray) -> float:
        rising = np.minimum(counts, self.penalty_cap)
        return float((rising * (rising - 1) // 2 + (counts - rising) * self.penalty_cap).sum())

    def _penalised(self) -> Formulation:
        """Each value's count is the sum of columns, one for each step of the penalty."""
        starts = starts_of(np.minimum(self.upper, self.penalty_cap + 1))
        values = owners(starts)
        steps = np.arange(len(values)) - starts[values]
        capacities = np.where(steps < self.penalty_cap, 1, self.upper[values] - steps)
        matrix = self._sparse_matrix(values, -1.0)
        return self._formulation(matrix, 0 * self.upper, 1.0 * steps, capacities)

    def _formulation(
        self, matrix: Matrix, counts: IndexArray, costs: FloatArray, capacities: IndexArray
    ) -> Formulation:
        """`costs` and `capacities` are those of the auxiliary columns."""
        pairs = self.pairs
        return Formulation(
            starts=pairs.starts,
            costs=np.append(pairs.costs, costs) if len(costs) else pairs.costs,
            matrix=matrix,
            rhs=np.append(np.ones(len(pairs.variables)), counts),
            capacities=capacities.astype(np.float64),
            cost_range=self.cost_range,
            ideal=True,
        )

    def _sparse_matrix(self, extra: IndexArray, sign: float) -> SparseMatrix:
        """After the pairs come columns with `sign` in the rows of the values `extra`."""
        pairs = self.pairs
        variables = len(self.pairs.variables)
        assert pairs.value_indices is not None
        ends = np.column_stack([owners(pairs.starts), variables + pairs.value_indices])
        row_indices = np.append(ends, variables + extra)
        starts = np.append(np.arange(0, ends.size, 2), np.arange(ends.size, len(row_indices) + 1))
        entries = np.append(np.ones(ends.size), np.full(len(extra), sign))
        return SparseMatrix(variables + len(pairs.values), starts, row_indices, entries)
