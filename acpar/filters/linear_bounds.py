"""Bounds reasoning on many rows of integers at once. O(entries)."""

from typing import Any

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners
from acpar.structures.domain_filter import DomainFilter, Solve


class LinearBounds(DomainFilter):
    """The bounds propagator of linear rows.

    `matrix @ x <= limits`, for a SciPy CSR array with a column for each pair.

    A term is the entries of one variable in one row. Its other pairs are worth zero there.
    """

    def __init__(self, starts: IndexArray, matrix: Any, limits: FloatArray) -> None:
        self._matrix = matrix.sorted_indices()
        self._limits = limits
        self._variable_of = owners(starts)
        pairs = self._matrix.indices
        rows = owners(self._matrix.indptr)
        variables = self._variable_of[pairs]
        is_first = np.diff(rows * len(starts) + variables, prepend=-1) > 0
        self._firsts = np.flatnonzero(is_first)
        self._term_of = np.cumsum(is_first) - 1
        self._rows = rows[is_first]
        self._variables = variables[is_first]

    def is_satisfied(self, chosen: IndexArray) -> bool:
        ones = np.bincount(chosen, minlength=len(self._variable_of))
        return bool((self._matrix @ ones <= self._limits).all())

    def filter(self, alive: BoolArray, _: Solve, /) -> BoolArray:
        pairs = self._matrix.indices
        entries = self._matrix.data
        count = len(alive)
        is_left = alive[pairs]
        sizes = np.bincount(self._variable_of, alive)
        least = np.minimum.reduceat(np.where(is_left, entries, np.inf), self._firsts)
        can_be_zero = np.bincount(self._term_of, is_left) < sizes[self._variables]
        least = np.where(can_be_zero, np.minimum(least, 0.0), least)
        most = (self._limits - np.bincount(self._rows, least, len(self._limits)))[
            self._rows
        ] + least
        # A pair must have an entry in each term of its variable that cannot be zero.
        needed = np.bincount(self._variables, most < 0, len(sizes))[self._variable_of]
        keep: BoolArray = np.bincount(pairs, most[self._term_of] < 0, count) == needed
        keep[pairs[entries > most[self._term_of]]] = False
        return keep
