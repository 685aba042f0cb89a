"""Rows over the pairs, made exact where their figures allow."""

from typing import Any

import numpy as np

from acpar.core.arrays import FloatArray, first_true, owners
from acpar.core.errors import InputError
from acpar.core.pairs import Pairs
from acpar.core.rounding import EXACT_INTEGERS
from acpar.structures.linear_system import ROW_ROUNDING, LinearSystem

_MOST_DECIMALS = 6
"""Figures with up to so many decimals are taken to mean those decimals exactly."""


def resource_rows(
    pairs: Pairs, uses: FloatArray, lower: FloatArray, upper: FloatArray
) -> LinearSystem:
    """`uses` has a row for each resource and a column for each pair."""
    from scipy.sparse import csr_array

    if (row := first_true(np.abs(uses).clip(max=1e100).sum(axis=1) >= EXACT_INTEGERS)) is not None:
        raise InputError(f"uses, resource {row}: the figures add up past 2**53; scale them")
    return without_decimals(pairs, csr_array(uses), lower, upper)


def without_decimals(
    pairs: Pairs, matrix: Any, lower: FloatArray, upper: FloatArray
) -> LinearSystem:
    """Each row of short decimals times the power of ten that makes it integer, and so exact."""
    count = len(lower)
    rows = np.concatenate([owners(matrix.indptr), np.arange(count), np.arange(count)])
    figures = np.concatenate([matrix.data, lower, upper])
    figures[np.abs(figures) >= 2 * EXACT_INTEGERS] *= np.inf  # limits that no activity reaches
    finite = np.where(np.isfinite(figures), figures, 0.0)
    pending = np.bincount(rows, finite != np.rint(finite), count) > 0
    scales = np.ones(count)
    for digits in range(1, _MOST_DECIMALS + 1) if pending.any() else ():
        scaled = finite * 10**digits
        misfits = np.abs(scaled - np.rint(scaled)) > ROW_ROUNDING * np.abs(scaled) / 4
        fits = pending & (np.bincount(rows, misfits, count) == 0)
        fits &= np.bincount(rows, np.abs(scaled), count) < 2.0**32
        figures = np.where(fits[rows] & np.isfinite(figures), np.rint(scaled), figures)
        scales[fits] = 10**digits
        pending &= ~fits
    matrix.data, lower, upper = np.split(figures, [matrix.nnz, matrix.nnz + count])
    return LinearSystem(pairs, matrix, lower, upper, scales=scales)
