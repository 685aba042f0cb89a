"""Brings costs and rows to sizes at which a solver's absolute tolerances mean what they should.

Every factor is a power of two, so scaling rounds nothing.
"""

from typing import Any

import numpy as np

from acpar.core.arrays import FloatArray, owners, reduce_segments
from acpar.core.errors import InputError

FEASIBILITY = 1e-6
"""By how much a solver may miss a row or an integer."""
DUST = 1e-12
"""HiGHS drops a coefficient up to this size, whatever its options say."""
_SMALL_COST = 2.0**-10
"""A thousand times a solver's tolerance."""
_SMALL_ROW = 2.0**-7
_LARGE = 2.0**20
"""Beyond this, rounding errors come near a solver's tolerance."""
_NEGLIGIBLE_COST = 2.0**-44
"""As a share of the largest cost. No factor could make both usual."""
_NEGLIGIBLE_TERM = 1e-6
"""As a share of the largest figure of its row."""


def cost_factor(costs: FloatArray) -> float:
    """It is 1 for usual costs. Where they differ too much in size, the small ones come first."""
    sizes = np.abs(costs[costs != 0])
    if not len(sizes):
        return 1.0
    largest = sizes.max()
    smallest = sizes[sizes >= _NEGLIGIBLE_COST * largest].min()
    if largest < 1 or smallest < _SMALL_COST:
        least_size = np.clip(_LARGE * (smallest / largest), _SMALL_COST, 1.0)
        return float(_factors_to(least_size, smallest))
    return float(_shrinking(smallest, largest))


def enlarging_factors(matrix: Any) -> FloatArray:
    """For each row of a CSR array. A row of small entries gets a largest one near 1."""
    largest = reduce_segments(np.maximum, np.abs(matrix.data), matrix.indptr, 1.0)
    return np.where(largest < _SMALL_ROW, _factors_to(1.0, largest), 1.0)


def shrinking_factors(matrix: Any) -> FloatArray:
    """For each row of a CSR array. A row of huge entries gets smaller, but none falls below 1."""
    sizes = np.abs(matrix.data)
    smallest = reduce_segments(np.minimum, sizes, matrix.indptr, 1.0)
    return _shrinking(smallest, reduce_segments(np.maximum, sizes, matrix.indptr, 1.0))


def without_dust(matrix: Any, limits: FloatArray, bounds: FloatArray) -> Any:
    """A CSR array without the entries that stand for zero, such as sin(pi).

    `limits` and `bounds` have the lower and the upper ends of the rows and of the columns.

    Raises:
        InputError: Such an entry is not negligible in its row.
    """
    sizes = np.abs(matrix.data)
    is_dust = (sizes <= DUST) & (sizes > 0)
    if not is_dust.any():
        return matrix
    largest = reduce_segments(np.maximum, np.where(is_dust, 0.0, sizes), matrix.indptr, 0.0)
    largest = np.maximum(largest, _largest_finite(limits))
    terms = sizes * np.maximum(_largest_finite(bounds), 1.0)[matrix.indices]
    allowed = _NEGLIGIBLE_TERM * np.where(largest > 0, largest, 1.0)[owners(matrix.indptr)]
    if (matters := is_dust & (terms > allowed)).any():
        raise InputError(
            f"the coefficient {matrix.data[matters][0]:g} matters in its row, but HiGHS loses any "
            f"up to {DUST:g}: scale the row or the variable"
        )
    matrix = matrix.copy()
    matrix.data[is_dust] = 0.0
    matrix.eliminate_zeros()
    return matrix


def _shrinking(smallest: Any, largest: Any) -> FloatArray:
    return np.minimum(np.maximum(_factors_to(1.0, smallest), _factors_to(_LARGE, largest)), 1.0)


def _factors_to(wanted: Any, sizes: Any) -> FloatArray:
    """The powers of two that give the sizes the exponent of `wanted`."""
    exponents = np.frexp(wanted)[1] - np.frexp(sizes)[1]
    return np.asarray(np.ldexp(1.0, np.clip(exponents, -500, 500)))


def _largest_finite(ends: FloatArray) -> FloatArray:
    return np.asarray(np.where(np.abs(ends) < 1e20, np.abs(ends), 0.0).max(axis=0))
