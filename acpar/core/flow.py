"""Pairs whose values are each taken a limited number of times: a bipartite flow."""

from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import IndexArray, owners
from acpar.core.formulation import Formulation
from acpar.core.matrix import GridMatrix, Matrix, SparseMatrix
from acpar.core.pairs import Pairs
from acpar.core.rounding import sum_up
from acpar.core.span import Span


@dataclass(frozen=True, eq=False)
class Flow:
    """From `lower[j]` to `upper[j]` of the variables take value `j`."""

    pairs: Pairs
    lower: IndexArray
    upper: IndexArray

    @property
    def span(self) -> Span:
        return self.pairs.span

    def formulation(self) -> Formulation:
        """A row for each value, whose slack is the room that the value has left."""
        pairs, variables = self.pairs, len(self.pairs.variables)
        room = self.upper - self.lower
        slacks = np.flatnonzero(room * (self.upper.sum() > variables))
        return Formulation(
            starts=pairs.starts,
            costs=np.append(pairs.costs, np.zeros(len(slacks))) if len(slacks) else pairs.costs,
            matrix=self._matrix(slacks),
            rhs=np.append(np.ones(variables), self.upper),
            capacities=room[slacks].astype(np.float64),
            span=self.span,
            ideal=True,
        )

    def cost_of(self, chosen: IndexArray) -> float | None:
        counts = np.bincount(self.pairs.value_of(chosen), minlength=len(self.upper))
        if ((counts < self.lower) | (counts > self.upper)).any():
            return None
        return sum_up(self.pairs.costs[chosen])

    def plain_obstacle(self) -> str | None:
        variables, places = len(self.pairs.variables), int(self.upper.sum())
        if variables > places:
            return f"there are more variables ({variables:,}) than values ({places:,})"
        return None

    def _matrix(self, slacks: IndexArray) -> Matrix:
        pairs, variables = self.pairs, len(self.pairs.variables)
        if pairs.value_indices is None:
            return GridMatrix(variables, len(pairs.values), slacks)
        ends = np.column_stack([owners(pairs.starts), variables + pairs.value_indices])
        row_indices = np.append(ends, variables + slacks)
        starts = np.append(np.arange(0, ends.size, 2), np.arange(ends.size, len(row_indices) + 1))
        return SparseMatrix(
            variables + len(pairs.values), starts, row_indices, np.ones(len(row_indices))
        )
