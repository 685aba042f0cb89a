"""What sums of an LP's rows prove about the ends of its variables, whoever chose the multipliers.

Any sum of the equations is zero at every point. So each of its terms is at most what the others
can give up within the box. With a single row that is bound propagation. With an optimal dual it is
w(y) for the end that was sought, and reduced-cost fixing for all the other variables. Every
operation is rounded outwards, after Neumaier and Shcherbina (2004).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners, reduce_segments, starts_of
from acpar.core.rounding import EPSILON
from acpar.lp.polyhedron import Polyhedron

_ZERO: Any = np.longdouble(0)
_STEEPEST = 0.5
"""The most by which an enclosed end may grow with the size of the others."""


class Implied(NamedTuple):
    """Bounds on the reaches of some distinct ends."""

    ends: IndexArray
    reaches: FloatArray
    sums: IndexArray
    """The number of the sum that proves each."""

    def where(self, is_kept: BoolArray) -> "Implied":
        return Implied(self.ends[is_kept], self.reaches[is_kept], self.sums[is_kept])


@dataclass(frozen=True, eq=False)
class RowSums:
    """Sums of equations, each of which is read as saying that it is at most zero."""

    multipliers: Any
    """An array, dense or CSR, with a row for each sum. Its floats may be extended ones."""
    starts: IndexArray
    variables: IndexArray
    coefficients: NDArray[Any]
    errors: NDArray[Any]
    """The most by which each coefficient is off."""

    @classmethod
    def of(cls, polyhedron: Polyhedron, multipliers: Any) -> "RowSums":
        """O(entries of the rows that are used)."""
        sizes = abs(multipliers) @ polyhedron.equation_sizes
        coefficients = multipliers @ polyhedron.equations
        if isinstance(multipliers, np.ndarray):
            is_there = sizes > 0
            starts, variables = starts_of(is_there.sum(axis=1)), is_there.nonzero()[1]
            sizes, coefficients = sizes[is_there], coefficients[is_there]
            terms = np.count_nonzero(multipliers, axis=1)
        else:
            both = coefficients + 1j * sizes  # so that no entry cancels out
            starts, variables = both.indptr, both.indices.astype(np.int64)
            sizes, coefficients = both.data.imag, both.data.real
            terms = np.diff(multipliers.indptr)
        most_terms = min(polyhedron.most_entries, terms.max(initial=0))
        rounding = np.finfo(multipliers.dtype).eps * (most_terms / 2 + 1)
        return cls(multipliers, starts, variables, coefficients, rounding * sizes)

    def both_ways(self) -> "RowSums":
        """Each sum, and then each of them negated."""
        from scipy import sparse

        multipliers = sparse.csr_array(self.multipliers)
        return RowSums(
            sparse.vstack([multipliers, -multipliers], format="csr"),
            np.append(self.starts, self.starts[1:] + self.starts[-1]),
            np.tile(self.variables, 2),
            np.append(self.coefficients, -self.coefficients),
            np.tile(self.errors, 2),
        )

    def implied(
        self, box: FloatArray, wanted: BoolArray | None = None, *, noise: float = 0.0
    ) -> Implied:
        """The best finite bound on each end, or on each `wanted` one. A coefficient under the
        `noise` is taken for zero, and then nothing is proved. O(entries)."""
        entries = self._certain_entries(wanted)
        reaches = self._reaches(box, entries, noise)
        is_useful = reaches < box[self._ends[entries]]
        return self._best_of(entries[is_useful], reaches[is_useful], reaches[is_useful])

    def enclosed(self, box: FloatArray) -> Implied:
        """Bounds on infinite ends, where the sums for each need bounds on the others.

        Let M be the greatest reach of those ends at some point. Each is at most w + εM there. If
        every ε is under 1, that bounds M, and so each of them.
        """
        is_sought = box == np.inf
        while True:
            entries = self._certain_entries(is_sought)
            is_endless = (box == np.inf) & ~is_sought
            cone = np.where(is_endless, np.inf, 1.0 * is_sought)
            slopes = self._reaches(cone, entries)
            entries, slopes = entries[slopes < _STEEPEST], slopes[slopes < _STEEPEST]
            bases = self._reaches(np.where(is_sought, 0.0, box), entries)
            found = self._best_of(entries, slopes, bases)
            if len(found.ends) == np.count_nonzero(is_sought):
                break
            is_sought = np.bincount(found.ends, minlength=len(box)) > 0
        greatest = (1 + 2 * found.reaches.max(initial=0.0)) / (1 - _STEEPEST)
        return found._replace(reaches=np.full(len(found.ends), greatest))

    @cached_property
    def _ends(self) -> IndexArray:
        """For each entry, the end that it may bound."""
        return 2 * self.variables + (self.coefficients > 0)

    def _certain_entries(self, wanted: BoolArray | None) -> IndexArray:
        is_certain = np.abs(self.coefficients) > 2 * self.errors
        return np.flatnonzero(is_certain if wanted is None else is_certain & wanted[self._ends])

    def _reaches(self, box: FloatArray, entries: IndexArray, noise: float = 0.0) -> FloatArray:
        ends, sizes, errors = self._ends, np.abs(self.coefficients), self.errors
        unit = np.finfo(sizes.dtype).eps
        behind = box[ends ^ 1]
        doubtful = np.flatnonzero(sizes <= errors)
        behind[doubtful] = np.maximum(np.abs(behind[doubtful]), np.abs(box[ends[doubtful]]))
        if noise:
            behind[sizes <= noise] = 0.0
        is_endless = behind == np.inf
        behind[is_endless] = 0.0
        gives = sizes * behind + (errors + 2 * unit * sizes) * np.abs(behind)

        sums = owners(self.starts)[entries]
        starts = self.starts
        endless = reduce_segments(np.add, is_endless.astype(np.int64), starts, 0)[sums]
        gives = gives.astype(np.longdouble)
        totals = reduce_segments(np.add, gives, starts, _ZERO)
        rounding = np.finfo(np.longdouble).eps * (np.diff(starts) + 2)
        totals += rounding * reduce_segments(np.add, np.abs(gives), starts, _ZERO)
        room = (totals[sums] - gives[entries]).astype(np.float64)
        divisors = sizes[entries] - np.copysign(errors[entries], room)
        with np.errstate(over="ignore"):
            reaches = (room / divisors).astype(np.float64)
            reaches *= 1 + np.copysign(4 * EPSILON, reaches)
        return np.where((endless > is_endless[entries]) | ~np.isfinite(reaches), np.inf, reaches)

    def _best_of(self, entries: IndexArray, ranks: FloatArray, reaches: FloatArray) -> Implied:
        """For each end, the entry of the least rank."""
        ends = self._ends[entries]
        order = np.lexsort((ranks, ends))
        order = order[np.diff(ends[order], prepend=-1) > 0]
        sums = self.starts.searchsorted(entries[order], "right") - 1
        return Implied(ends[order], reaches[order], sums)
