"""Pairs under linear rows of any kind."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners, reduce_segments
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.core.rounding import EPSILON, add_down, add_up, sum_up
from acpar.lp.formulation import Formulation
from acpar.lp.lagrangian_form import LagrangianForm
from acpar.lp.matrix import SparseMatrix
from acpar.structures.base import Structure
from acpar.structures.incompatible_sets import Family
from acpar.structures.strategy import (
    LINEAR,
    Strategy,
)

ROW_ROUNDING = 2.0**-48
"""A row with fractions may miss a limit by this share of its terms: 0.1 + 0.2 is at most 0.3."""


@dataclass(frozen=True, eq=False)
class LinearSystem(Structure):
    """Pairs under linear rows.

    `lower <= matrix @ x <= upper`, where x is one on the chosen pairs.

    `matrix` is a SciPy CSR array with a column for each pair, and `pairs` is not a grid.
    """

    pairs: Pairs
    matrix: Any
    lower: FloatArray
    upper: FloatArray
    ideal: bool = False
    promised: bool = False
    scales: FloatArray | float = 1.0
    """Each row is so many times the user's."""
    capacities: FloatArray = field(default_factory=lambda: np.empty(0))
    """Of further continuous columns, which only an `ExtendedSystem` has."""

    @property
    def cost_range(self) -> CostRange:
        return self.pairs.cost_range

    @cached_property
    def limits(self) -> tuple[FloatArray, FloatArray]:
        """Lower and upper limits that every support keeps in exact arithmetic."""
        least, most = self._activities
        room = 2 * self._rounding * (most - least)
        return add_down(self.lower, -room), add_up(self.upper, room)

    @cached_property
    def reach(self) -> FloatArray:
        """At least the absolute sum of each row."""
        least, most = self._activities
        return most - least

    @property
    def strategy(self) -> Strategy:
        return LINEAR

    def formulation(self) -> Formulation:
        domains = Formulation.of_domains(self.pairs, self.cost_range)
        rows = self.added_to(domains.with_auxiliaries(self.capacities))
        return replace(rows, ideal=self.ideal, promised=self.promised)

    @cached_property
    def binding(self) -> IndexArray:
        """The rows that some point could break."""
        (least, most), (lower, upper) = self._activities, self.limits
        return np.flatnonzero((upper < most) | (lower > least))

    @property
    def is_rounded(self) -> BoolArray:
        """Which rows may miss a limit by `ROW_ROUNDING`."""
        return self._rounding > 0

    def added_to(self, formulation: Formulation) -> Formulation:
        """Those of the rows that can bind, each as an equation."""
        least, most = self._activities
        lower, upper = self.limits
        capped, binding = upper < most, self.binding
        # A limit that no point can reach moves closer, to keep the figures small.
        upper = np.clip(upper, least - 1, most)[binding]
        lower = np.clip(lower, least, most + 1)[binding]
        room = np.maximum(add_up(upper, -lower), 0.0)
        rhs = np.where(capped[binding], upper, lower)
        signs = np.where(capped[binding], 1.0, -1.0)
        return formulation.with_rows(
            SparseMatrix.from_scipy(self.matrix[binding]), rhs, signs, room
        )

    def lagrangian_form(self) -> LagrangianForm:
        return self.beside(LagrangianForm.of_domains(self.pairs))

    def beside(self, graph: LagrangianForm) -> LagrangianForm:
        """`graph` with these as its side rows. A limit that cannot bind becomes infinite."""
        least, most = self._activities
        lower, upper = self.limits
        lower = np.where(lower > least, np.minimum(lower, most + 1), -np.inf)
        upper = np.where(upper < most, np.maximum(upper, least - 1), np.inf)
        return graph.with_rows(self.columns, lower, upper, self.reach)

    def allow(self, chosen: IndexArray) -> bool:
        """Whether the pairs `chosen` keep every row. O(rows + their entries)."""
        picked = self.columns.take(chosen)
        activities = picked.times(np.ones(len(chosen)))
        room = np.zeros(picked.rows)
        if self._rounding.any():
            by_row = picked.transposed.tocsc()
            for row in np.flatnonzero(self._rounding):
                terms = by_row.data[by_row.indptr[row] : by_row.indptr[row + 1]]
                activities[row] = math.fsum(terms)
                room[row] = ROW_ROUNDING * np.abs(terms).sum()
        return not ((activities < self.lower - room) | (activities > self.upper + room)).any()

    def cost_of(self, chosen: IndexArray) -> float | None:
        return sum_up(self.pairs.costs[chosen]) if self.allow(chosen) else None

    def trivial_infeasibility(self) -> str | None:
        least, most = self._activities
        room = 2 * self._rounding * (most - least)
        hopeless = np.flatnonzero((self.lower > most + room) | (self.upper < least - room))
        return f"no choice of values meets row {hopeless[0]}" if len(hopeless) else None

    def restrict(self, kept: IndexArray) -> "LinearSystem":
        columns = np.append(kept, self.pairs.count + np.arange(len(self.capacities)))
        return replace(self, pairs=self.pairs.restrict(kept), matrix=self.matrix[:, columns])

    def is_a_network(self) -> bool:
        """Whether the rows are ideal by Heller and Tompkins's test, as those of an assignment are.

        With those of the variables, each column must have at most two entries of 1 or -1, and some
        rows must be negatable so that each two have opposite signs.
        """
        from scipy.sparse import csgraph, csr_array

        formulation = self.formulation()
        matrix = formulation.matrix.take(np.arange(len(formulation.costs)))
        sizes = np.diff(matrix.starts)
        if not formulation.integral or (sizes > 2).any() or (np.abs(matrix.entries) != 1).any():
            return False
        firsts, height = matrix.starts[:-1][sizes == 2], matrix.rows
        tails, heads = matrix.row_indices[firsts], matrix.row_indices[firsts + 1]
        heads = heads + height * (matrix.entries[firsts] == matrix.entries[firsts + 1])
        ends = np.append(tails, tails + height), np.append(heads, heads + height) % (2 * height)
        links = csr_array((np.ones(len(ends[0])), ends), (2 * height, 2 * height))
        _, parts = csgraph.connected_components(links, directed=False)
        return bool((parts[:height] != parts[height:]).all())

    def plainly_incompatible(self, family: Family) -> BoolArray:
        """Which sets lie within one domain, or within a row that has no room for two of them."""
        from scipy import sparse

        sizes = np.diff(family.starts)
        members = family.members_of(np.arange(len(family)))[0]
        rows = owners(self.matrix.indptr.astype(np.int64))
        least, _ = self._activities
        heavy = (least[rows] == 0) & (2 * self.matrix.data > self.upper[rows] * (1 + 1e-9))
        heavy &= self.matrix.indices < self.pairs.count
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
    def columns(self) -> SparseMatrix:
        return SparseMatrix.from_scipy(self.matrix)

    @cached_property
    def _rounding(self) -> FloatArray:
        """For each row, zero if its entries are integers and `ROW_ROUNDING` if not."""
        entries = self.matrix.data
        return np.where(self._row_sums(entries != np.rint(entries)) > 0, ROW_ROUNDING, 0.0)

    @cached_property
    def _activities(self) -> tuple[FloatArray, FloatArray]:
        """Limits that each row keeps whatever is chosen."""
        growth = 1 + (self._rounding > 0) * EPSILON * (np.diff(self.matrix.indptr) + 1)
        terms = self.matrix.data
        if len(self.capacities):
            sizes = np.append(np.ones(self.pairs.count), np.ceil(self.capacities))
            terms = terms * sizes[self.matrix.indices]
        least, most = (self._row_sums(part(terms, 0.0)) for part in (np.minimum, np.maximum))
        return least * growth, most * growth

    def _row_sums(self, entries: np.ndarray) -> FloatArray:
        return reduce_segments(
            np.add, entries.astype(np.float64, copy=False), self.matrix.indptr, 0.0
        )
