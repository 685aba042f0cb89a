"""Scales an LP's rows and columns, so that HiGHS sees entries of a size that it can handle."""

from dataclasses import replace

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, owners, reduce_segments
from acpar.lp.formulation import Formulation
from acpar.lp.matrix import SparseMatrix

_USUAL_EXPONENT = 14
"""HiGHS's own scaling copes with a row whose largest entry is within 2**14 of one."""


class Scaling:
    """A power of two for each row, and one for each column, so that scaling rounds nothing.

    HiGHS refuses entries from 1e15, and its tolerances are absolute. So an unusual row is scaled
    until its largest entry is near one, and then its slack until that entry is one again.
    """

    def __init__(self, formulation: Formulation) -> None:
        matrix = formulation.matrix
        count = formulation.pair_count
        self.rows = _factors(_largest_entries(formulation))
        self._count = count
        self._is_needed = not formulation.integral or (self.rows != 1).any()
        self._auxiliary = np.ones(len(formulation.capacities))
        if self._is_needed:
            auxiliary = matrix.take(np.arange(count, len(formulation.costs)))
            entries = np.abs(auxiliary.entries) * self.rows[auxiliary.row_indices]
            self._auxiliary = _factors(reduce_segments(np.maximum, entries, auxiliary.starts, 0.0))

    def columns(self, columns: IndexArray) -> FloatArray | float:
        """How many of the formulation's units make one of HiGHS's, for each of `columns`."""
        if not self._is_needed:
            return 1.0
        return np.append(1.0, self._auxiliary)[np.maximum(columns - self._count + 1, 0)]

    def applied(self, matrix: SparseMatrix, columns: IndexArray) -> SparseMatrix:
        """`matrix` holds those `columns` of the formulation."""
        if not self._is_needed:
            return matrix
        factors = np.asarray(self.columns(columns))[owners(matrix.starts)]
        return replace(matrix, entries=matrix.entries * self.rows[matrix.row_indices] * factors)


def _largest_entries(formulation: Formulation) -> FloatArray:
    """For each row. The entry of a slack is always one, so it says nothing of a row's size."""
    matrix = formulation.matrix
    if formulation.integral:
        return matrix.row_scales
    return matrix.take(np.flatnonzero(~formulation.is_slack)).row_scales


def _factors(largest: FloatArray) -> FloatArray:
    """The powers of two that bring these figures near one, or one where they are near enough."""
    exponents = np.clip(np.frexp(largest)[1] - 1, -500, 500)
    return np.ldexp(1.0, np.where(np.abs(exponents) <= _USUAL_EXPONENT, 0, -exponents))
