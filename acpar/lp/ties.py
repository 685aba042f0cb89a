"""A smaller LP with the same points, in which variables that an equation ties together are one.

Its rows are sums of the user's own, so its duals prove things on the user's rows. Nothing here has
to be exact.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners, starts_of
from acpar.lp.implications import RowSums
from acpar.lp.polyhedron import Polyhedron, box_of, ends_of, limits_of

_CANCELLED = 1e3
"""A coefficient within so many times its rounding error stands for zero."""
_DUST = 1e-12
"""So does a multiplier that a step leaves at this share of its size."""
_FEW_TIES = 0.01
"""As a share of the rows. Another round would cost more than it saves."""
_MOST_FILL = 20
"""The entries of the multipliers, for each of the matrix."""


@dataclass(frozen=True, eq=False)
class MergedLp:
    """Every variable is `factor * leader + offset`. The LP has only the leaders that are free."""

    multipliers: Any
    """For each of its rows, a row of a CSR array."""
    equations: Any
    """Those sums, with a column for each leader. The columns of the LP come first. Each other
    leader is the activity of one row."""
    columns: int
    constants: FloatArray
    """What the fixed variables add to each sum."""
    leaders: IndexArray
    """As variables of the polyhedron."""
    box: FloatArray
    """Of the leaders."""
    places: IndexArray
    """For each variable, the place of its leader. A fixed one has the factor zero."""
    factors: FloatArray
    offsets: FloatArray
    ties: Any
    """The multipliers of the sums that tie each other variable to its leader."""

    def lifted(self, values: FloatArray, columns: int, *, is_ray: bool = False) -> FloatArray:
        """The first so many variables, from a row of the leaders' values for each point."""
        padded = np.append(values, np.zeros((len(values), 1)), axis=1)
        steps = padded[:, self.places[:columns]] * self.factors[:columns]
        return steps if is_ray else steps + self.offsets[:columns]

    def own_ends(self, ends: IndexArray) -> IndexArray:
        """For ends of free variables, the ends among the leaders that they move with."""
        sides = (ends & 1) ^ (self.factors[ends >> 1] < 0)
        return np.asarray(2 * self.places[ends >> 1] + sides)

    @cached_property
    def leader_ends(self) -> IndexArray:
        """Each end among the leaders, as an end of the polyhedron."""
        return ends_of(self.leaders)


class Merger:
    """Gauss-Jordan elimination on the equations with one or two free variables, many at a time."""

    def __init__(self, polyhedron: Polyhedron, anchor: FloatArray) -> None:
        """A variable that is found fixed gets its `anchor` value."""
        self._polyhedron = polyhedron
        self._anchor = anchor
        lower, upper = limits_of(polyhedron.box)
        self._is_fixed = lower == upper
        scales = np.ldexp(1.0, 1 - np.frexp(polyhedron.row_sizes)[1])
        self._sums = RowSums.of(polyhedron, sparse.diags_array(scales, format="csr"))
        self._pivots = np.full(len(scales), -1)
        """For each equation that has become a tie, the variable that it gives."""
        self._rng = np.random.default_rng(0)

    def merge(self, fixed_by: Callable[[RowSums], BoolArray]) -> None:
        """`fixed_by` says which variables are fixed, in the light of some sums."""
        polyhedron = self._polyhedron
        most_entries = _MOST_FILL * polyhedron.equations.nnz
        while self._sums.multipliers.nnz < most_entries:
            was_fixed = np.count_nonzero(self._is_fixed)
            self._is_fixed |= fixed_by(self._sums)
            news = np.count_nonzero(self._is_fixed) - was_fixed + self._eliminate()
            if news <= _FEW_TIES * len(self._pivots):
                break

    def merged(self) -> MergedLp:
        rows, variables, entries = self._entries()
        height, width = self._polyhedron.equations.shape
        is_tie, is_fixed = self._pivots >= 0, self._is_fixed.copy()
        is_fixed[self._pivots[is_tie]] = False
        values = np.where(is_fixed, self._anchor, 0.0)
        constants = np.bincount(rows, entries * values[variables], height).astype(np.float64)
        is_leader = ~is_fixed
        is_leader[self._pivots[is_tie]] = False
        leaders = np.flatnonzero(is_leader)
        places = np.where(is_leader, np.cumsum(is_leader) - 1, len(leaders))

        is_pivot = variables == self._pivots[rows]
        divisors = np.ones(height)
        divisors[rows[is_pivot]] = -entries[is_pivot]
        values[self._pivots[is_tie]] = (constants / divisors)[is_tie]
        factors = 1.0 * is_leader
        tied = is_tie[rows] & is_leader[variables]
        followers = self._pivots[rows[tied]]
        places[followers] = places[variables[tied]]
        factors[followers] = entries[tied] / divisors[rows[tied]]

        own = ~is_tie[rows] & is_leader[variables]
        counts = np.bincount(rows[own], minlength=height)
        kept = np.flatnonzero(counts)
        parts = entries[own], places[variables[own]], starts_of(counts[kept])
        return MergedLp(
            self._sums.multipliers[kept],
            sparse.csr_array(parts, (len(kept), len(leaders))),
            int(leaders.searchsorted(width - height)),
            constants[kept],
            leaders,
            self._box_of_leaders(leaders, places, factors, values),
            places,
            factors,
            values,
            self._sums.multipliers[np.flatnonzero(is_tie)],
        )

    def _entries(self) -> tuple[IndexArray, IndexArray, FloatArray]:
        """The row, the variable and the coefficient of each."""
        sums = self._sums
        is_real = np.abs(sums.coefficients) > _CANCELLED * sums.errors
        return owners(sums.starts)[is_real], sums.variables[is_real], sums.coefficients[is_real]

    def _eliminate(self) -> int:
        """One round. Returns how many equations became ties."""
        rows, variables, entries = self._entries()
        height, width = self._polyhedron.equations.shape
        chosen = self._pivot_entries(rows, variables, entries)
        if not len(chosen):
            return 0
        self._pivots[rows[chosen]] = variables[chosen]
        pivot_of = np.full(width, -1)
        pivot_of[variables[chosen]] = chosen
        pivots = pivot_of[variables]
        others = np.flatnonzero((pivots >= 0) & (pivots != np.arange(len(pivots))))
        shares = entries[others] / entries[pivots[others]]
        steps = sparse.csr_array((shares, (rows[others], rows[pivots[others]])), (height, height))
        multipliers = self._sums.multipliers
        multipliers = multipliers - steps @ multipliers + 1j * abs(multipliers)
        multipliers.data[np.abs(multipliers.data.real) <= _DUST * multipliers.data.imag] = 0
        multipliers.eliminate_zeros()
        self._sums = RowSums.of(self._polyhedron, multipliers.real)
        return len(chosen)

    def _pivot_entries(
        self, rows: IndexArray, variables: IndexArray, entries: FloatArray
    ) -> IndexArray:
        """In a short equation it is the row's activity, or else the larger entry. Of those that
        would get in each other's way, chance picks one."""
        height, width = self._polyhedron.equations.shape
        free = np.flatnonzero(~self._is_fixed[variables] & (self._pivots[rows] < 0))
        free = free[np.bincount(rows[free], minlength=height)[rows[free]] <= 2]
        sizes = np.where(variables[free] >= width - height, np.inf, np.abs(entries[free]))
        free = free[np.lexsort((-sizes, rows[free]))]
        pivots = free[np.diff(rows[free], prepend=-1) > 0]
        partners = free[np.diff(rows[free], append=height) > 0]
        ranks = self._rng.permutation(len(pivots))
        as_pivot, as_either = np.full((2, width), -1)
        np.maximum.at(as_pivot, variables[pivots], ranks)
        np.maximum.at(as_either, variables[np.append(pivots, partners)], np.tile(ranks, 2))
        is_first = (ranks == as_either[variables[pivots]]) & (
            ranks >= as_pivot[variables[partners]]
        )
        return np.asarray(pivots[is_first])

    def _box_of_leaders(
        self, leaders: IndexArray, places: IndexArray, factors: FloatArray, offsets: FloatArray
    ) -> FloatArray:
        """Each keeps its followers within their bounds, and may have its anchor value."""
        free = np.flatnonzero(factors)
        room = (self._polyhedron.box - box_of(offsets, offsets)).reshape(-1, 2)[free]
        room = np.where(factors[free, None] < 0, room[:, ::-1], room) / np.abs(factors[free, None])
        box = np.full((len(leaders), 2), np.inf)
        np.minimum.at(box, places[free], room)
        anchor = self._anchor[leaders]
        return box.ravel().clip(min=box_of(anchor, anchor))
