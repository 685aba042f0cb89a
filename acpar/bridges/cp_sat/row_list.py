"""Rows of integers as a reader meets them, some of which hold only under conditions."""

from collections.abc import Iterable

import numpy as np

from acpar.bridges.implied_bounds import least_of
from acpar.bridges.recognised import LinearRows
from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners, starts_of

_EXACT = 2.0**52
"""Integers up to this size, and their differences, are exact as floats."""


class RowList:
    """Rows over literals. As in CP-SAT, the literal `~x`, which is `-x - 1`, stands for 1 - x."""

    def __init__(self) -> None:
        self._literals: list[int] = []
        self._factors: list[int] = []
        self._lengths: list[int] = []
        self._limits: list[tuple[float, float]] = []
        self._conditions: list[int] = []
        self._condition_counts: list[int] = []

    def add(
        self,
        literals: list[int],
        factors: Iterable[int],
        least: float,
        most: float,
        conditions: list[int],
    ) -> None:
        """The row need hold only if all the literals in `conditions` do."""
        self._literals += literals
        self._factors += factors
        self._lengths.append(len(literals))
        self._limits.append((least, most))
        self._conditions += conditions
        self._condition_counts.append(len(conditions))

    def add_clause(self, literals: list[int]) -> None:
        self.add(literals, [1] * len(literals), 1, np.inf, [])

    def as_rows(self, lower: FloatArray, upper: FloatArray) -> LinearRows:
        """Over variables with these bounds. A row with conditions becomes one for each of its
        limits, which a condition that fails moves out of reach."""
        from scipy.sparse import diags_array, vstack

        factors = np.array(self._factors, dtype=np.float64)
        rows = _over_variables(self._literals, factors, self._lengths, len(lower))
        least, most = np.array(self._limits, dtype=np.float64).reshape(-1, 2).T - rows.lower
        counts = np.array(self._condition_counts)
        plain = np.flatnonzero(counts == 0)
        parts = [(rows.matrix[plain], least[plain], most[plain])]
        denials = [~literal for literal in self._conditions]
        failures = _over_variables(denials, np.ones(len(denials)), counts, len(lower))
        for matrix, limits in ((rows.matrix, most), (-rows.matrix, -least)) if denials else ():
            own = np.flatnonzero((counts > 0) & (limits < np.inf))
            excess = -least_of(-matrix[own], lower, upper) - limits[own]
            sizes = -least_of(-abs(matrix[own]), lower * 0, np.maximum(-lower, upper))
            is_useful = (excess > 0) & (sizes + (counts[own] + 1) * excess < _EXACT)
            own, excess = own[is_useful], excess[is_useful]
            eased = matrix[own] - diags_array(excess) @ failures.matrix[own]
            parts.append((eased, excess - np.inf, limits[own] + excess * failures.lower[own]))
        matrices, lowest, highest = zip(*parts, strict=True)
        return LinearRows(vstack(matrices, "csr"), np.concatenate(lowest), np.concatenate(highest))


def split_literals(literals: IndexArray) -> tuple[IndexArray, BoolArray]:
    """Their variables, and which are negated."""
    return np.where(literals < 0, ~literals, literals), literals < 0


def _over_variables(
    literals: list[int], factors: FloatArray, lengths: Iterable[int], width: int
) -> LinearRows:
    """The sums over the literals. Each is its row of the matrix plus a constant, which is given
    as both its limits."""
    from scipy.sparse import csr_array

    variables, negated = split_literals(np.array(literals, dtype=np.int64))
    starts = starts_of(np.array(lengths, dtype=np.int64))
    height = len(starts) - 1
    constants = np.bincount(owners(starts), factors * negated, height).astype(np.float64)
    matrix = csr_array((np.where(negated, -factors, factors), variables, starts), (height, width))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return LinearRows(matrix, constants, constants)
