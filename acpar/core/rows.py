"""Pairs under linear rows of any kind."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners
from acpar.core.family import Family
from acpar.core.formulation import Formulation
from acpar.core.matrix import SparseMatrix
from acpar.core.pairs import Pairs
from acpar.core.rounding import EPSILON, add_down, add_up, sum_up
from acpar.core.span import Span

ROW_ROUNDING = 2.0**-48
"""A row with fractions may miss a limit by this share of its terms: 0.1 + 0.2 is at most 0.3."""


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower <= matrix @ x <= upper`, where x is one on the chosen pairs.

    `matrix` is a SciPy CSR array with a column for each pair, and `pairs` is not a grid.
    """

    pairs: Pairs
    matrix: Any
    lower: FloatArray
    upper: FloatArray
    ideal: bool
    promised: bool

    @property
    def span(self) -> Span:
        return self.pairs.span

    def formulation(self) -> Formulation:
        from scipy import sparse

        pairs, variables = self.pairs, len(self.pairs.variables)
        least, most = self._activities
        room = 2 * self._rounding * (most - least)
        lower, upper = add_down(self.lower, -room), add_up(self.upper, room)
        capped = upper < most
        binding = np.flatnonzero(capped | (lower > least))
        # A limit that no point can reach moves closer, to keep the figures small.
        upper = np.clip(upper, least - 1, most)[binding]
        lower = np.clip(lower, least, most + 1)[binding]
        capacities = np.maximum(add_up(upper, -lower), 0.0)
        rhs = np.where(capped[binding], upper, lower)
        slacks = np.flatnonzero(capacities)
        signs = np.where(capped[binding], 1.0, -1.0)[slacks]

        domains = sparse.csr_array(
            (np.ones(pairs.count), (owners(pairs.starts), np.arange(pairs.count))),
            shape=(variables, pairs.count + len(slacks)),
        )
        slack_columns = sparse.csr_array(
            (signs, (slacks, np.arange(len(slacks)))), shape=(len(binding), len(slacks))
        )
        matrix = sparse.vstack([domains, sparse.hstack([self.matrix[binding], slack_columns])])
        return Formulation(
            starts=pairs.starts,
            costs=np.append(pairs.costs, np.zeros(len(slacks))),
            matrix=SparseMatrix.from_scipy(matrix),
            rhs=np.append(np.ones(variables), rhs),
            capacities=capacities[slacks],
            span=self.span,
            ideal=self.ideal,
            promised=self.promised,
        )

    def cost_of(self, chosen: IndexArray) -> float | None:
        picked = self._columns[:, chosen].tocsr()
        activities = picked.sum(axis=1)
        for row in np.flatnonzero(self._rounding):
            activities[row] = math.fsum(picked.data[picked.indptr[row] : picked.indptr[row + 1]])
        room = self._rounding * abs(picked).sum(axis=1)
        if ((activities < self.lower - room) | (activities > self.upper + room)).any():
            return None
        return sum_up(self.pairs.costs[chosen])

    def plain_obstacle(self) -> str | None:
        least, most = self._activities
        room = 2 * self._rounding * (most - least)
        hopeless = np.flatnonzero((self.lower > most + room) | (self.upper < least - room))
        return f"no choice of values meets row {hopeless[0]}" if len(hopeless) else None

    def restrict(self, kept: IndexArray) -> "Rows":
        return replace(self, pairs=self.pairs.restrict(kept), matrix=self._columns[:, kept].tocsr())

    def plainly_incompatible(self, family: Family) -> BoolArray:
        """Which sets lie within one domain, or within a row that has no room for two of them."""
        from scipy import sparse

        sizes, members = np.diff(family.starts), family.members_of(np.arange(len(family)))[0]
        rows = owners(self.matrix.indptr.astype(np.int64))
        least, _ = self._activities
        heavy = (least[rows] == 0) & (2 * self.matrix.data > self.upper[rows] * (1 + 1e-9))
        cliques = sparse.csr_array(
            (
                np.ones(self.pairs.count + heavy.sum()),
                (
                    np.append(np.arange(self.pairs.count), self.matrix.indices[heavy]),
                    np.append(len(least) + owners(self.pairs.starts), rows[heavy]),
                ),
            )
        )
        sets = sparse.csr_array(
            (np.ones(len(members)), members, family.starts), shape=(len(family), self.pairs.count)
        )
        return np.asarray((sets @ cliques).max(axis=1).toarray().ravel() == sizes)

    @cached_property
    def _columns(self) -> Any:
        return self.matrix.tocsc()

    @cached_property
    def _rounding(self) -> FloatArray:
        """For each row, zero if its entries are integers and `ROW_ROUNDING` if not."""
        fractions = self.matrix.copy()
        fractions.data = (fractions.data != np.rint(fractions.data)).astype(np.float64)
        return np.where(fractions.sum(axis=1) > 0, ROW_ROUNDING, 0.0)

    @cached_property
    def _activities(self) -> tuple[FloatArray, FloatArray]:
        """Limits that each row keeps whatever is chosen."""
        growth = 1 + (self._rounding > 0) * EPSILON * (np.diff(self.matrix.indptr) + 1)
        least, most = self.matrix.minimum(0).sum(axis=1), self.matrix.maximum(0).sum(axis=1)
        return least * growth, most * growth
