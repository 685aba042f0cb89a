"""Exact arithmetic on arrays of floats, each of which is an integer over a power of two."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acpar.core.arrays import BoolArray, FloatArray, IndexArray

_WORD = 62
"""The bits of an int64 that may be used, so that one more addition cannot overflow."""


@dataclass(frozen=True, eq=False)
class Dyadic:
    """An array of exact binary fractions.

    `integers / 2**shift`. They are machine words while `bits` shows that none can overflow.
    """

    integers: NDArray[Any]
    shift: int
    bits: int
    """Every integer is under 2**bits in absolute value."""

    @classmethod
    def of(cls, floats: FloatArray) -> "Dyadic":
        """The floats must be finite."""
        top = math.frexp(float(np.abs(floats).max(initial=0.0)))[1]
        if top <= _WORD and (floats == np.rint(floats)).all():
            return cls(floats.astype(np.int64), 0, max(top, 0))
        fractions, exponents = np.frexp(floats)
        digits = np.ldexp(fractions, 53).astype(np.int64)
        zeros = np.maximum(np.frexp(digits & -digits)[1] - 1, 0)
        lowest = np.where(digits == 0, 0, exponents - 53 + zeros)
        shift = max(0, -int(lowest.min()))
        odd = _wide_enough(digits >> zeros, top + shift)
        return cls(odd << (lowest + shift).astype(odd.dtype), shift, top + shift)

    def __getitem__(self, which: Any) -> "Dyadic":
        return Dyadic(self.integers[which], self.shift, self.bits)

    def __neg__(self) -> "Dyadic":
        return Dyadic(-self.integers, self.shift, self.bits)

    def __add__(self, other: "Dyadic") -> "Dyadic":
        shift = max(self.shift, other.shift)
        bits = max(each.bits + shift - each.shift for each in (self, other)) + 1
        left, right = (_wide_enough(each.integers, bits) for each in (self, other))
        return Dyadic((left << shift - self.shift) + (right << shift - other.shift), shift, bits)

    def __mul__(self, other: "Dyadic") -> "Dyadic":
        bits = self.bits + other.bits
        product = _wide_enough(self.integers, bits) * _wide_enough(other.integers, bits)
        return Dyadic(product, self.shift + other.shift, bits)

    def sums(self, starts: IndexArray) -> "Dyadic":
        """Of each segment."""
        bits = self.bits + len(self.integers).bit_length()
        running = np.concatenate([[0], np.cumsum(_wide_enough(self.integers, bits))])
        return Dyadic(np.diff(running[starts]), self.shift, bits)

    def extremes(self, operation: np.ufunc, firsts: IndexArray) -> "Dyadic":
        """The least or greatest of each segment, none of which is empty."""
        return Dyadic(operation.reduceat(self.integers, firsts), self.shift, self.bits)

    def total(self) -> Fraction:
        return Fraction(sum(self.integers.tolist()), 1 << self.shift)

    def above(self, figure: Fraction, *, or_equal: bool = False) -> BoolArray:
        scaled = figure * (1 << self.shift)
        least = math.ceil(scaled) if or_equal else math.floor(scaled) + 1
        return np.asarray(
            self.integers >= max(-(1 << self.bits), min(least, 1 << self.bits)), np.bool_
        )


def _wide_enough(integers: NDArray[Any], bits: int) -> NDArray[Any]:
    return integers if bits <= _WORD or integers.dtype == object else integers.astype(object)
