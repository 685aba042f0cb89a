"""Sums rounded in a known direction. A sum that floating point holds exactly stays exact."""

import math
from collections.abc import Iterable

import numpy as np

from acpar.core.arrays import FloatArray

EPSILON = 2.0**-52
"""The gap between 1 and the next float."""
EXACT_INTEGERS = 2.0**53
"""Every integer up to this size is a float."""
_FEW_TERMS = 1000
"""Beyond so many, it pays to leave the zeros out of an exact sum."""


def two_sum(left: FloatArray, right: FloatArray | float) -> tuple[FloatArray, FloatArray]:
    """The rounded sum, and exactly what the rounding left out (Knuth's TwoSum)."""
    total = left + right
    with np.errstate(invalid="ignore"):  # an infinite sum has the remainder NaN, and stays put
        share = total - left
        return total, (left - (total - share)) + (right - share)


def add_down(left: FloatArray, right: FloatArray | float) -> FloatArray:
    """The largest floats not above `left + right`."""
    total, remainder = two_sum(left, right)
    np.nextafter(total, -np.inf, out=total, where=remainder < 0)
    return total


def add_up(left: FloatArray, right: FloatArray | float) -> FloatArray:
    """The smallest floats not below `left + right`."""
    total, remainder = two_sum(left, right)
    np.nextafter(total, np.inf, out=total, where=remainder > 0)
    return total


def sum_down(*arrays: FloatArray) -> float:
    """The largest float not above the sum of all the entries."""
    total, remainder = _sum(arrays)
    return math.nextafter(total, -math.inf) if remainder < 0 else total


def sum_up(*arrays: FloatArray) -> float:
    """The smallest float not below the sum of all the entries."""
    total, remainder = _sum(arrays)
    return math.nextafter(total, math.inf) if remainder > 0 else total


def power_of_two_above(value: float) -> float:
    """The least power of two that exceeds a positive `value`."""
    return math.ldexp(1.0, math.frexp(value)[1])


def _sum(arrays: Iterable[FloatArray]) -> tuple[float, float]:
    terms: list[float] = []
    for array in arrays:
        terms += (array[array != 0] if len(array) > _FEW_TERMS else array).tolist()
    total = math.fsum(terms)
    if not math.isfinite(total):
        return total, 0.0
    terms.append(-total)
    return total, math.fsum(terms)
