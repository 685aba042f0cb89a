"""What is known of the ends of some variables: an interval for the reach of each.

A proof moves an interval's outer side, and every checked point moves the inner side of them all.
Merging is by min and max, so order and repetition make no difference.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.lp.implications import Implied, RowSums

CLOSED = 1e-6
"""The width of an interval that counts as a point, relative to 1 and its size."""


def is_closed(
    outer: FloatArray,
    inner: FloatArray,
    tolerance: float = CLOSED,
    *,
    is_whole: BoolArray | bool = False,
) -> BoolArray:
    """Whether each outer side is within the tolerance of its inner one. Integers must be equal."""
    sizes = np.abs(np.where(np.isfinite(inner), inner, 0.0))
    room = np.minimum(tolerance * (1 + sizes), np.where(is_whole, 0.25, np.inf))
    return np.asarray(outer <= inner + room)


class RangeStep(NamedTuple):
    """Bounds that some sums of rows prove, within the box that the earlier steps leave."""

    multipliers: Any
    """A CSR array with a row for each sum."""
    implied: Implied

    @classmethod
    def of(cls, sums: RowSums, implied: Implied) -> "RangeStep":
        """With only the sums that are used."""
        from scipy import sparse

        used, places = np.unique(implied.sums, return_inverse=True)
        return cls(sparse.csr_array(sums.multipliers[used]), implied._replace(sums=places))


@dataclass
class RangeCertificate:
    """The evidence for all that a ledger holds. Its lists only grow."""

    steps: list[RangeStep] = field(default_factory=list)
    points: list[Any] = field(default_factory=list)
    """CSR arrays, with the values of the columns in each row."""
    rays: list[Any] = field(default_factory=list)

    def extend(self, other: "RangeCertificate") -> None:
        self.steps += other.steps
        self.points += other.points
        self.rays += other.rays

    def copy(self) -> "RangeCertificate":
        return RangeCertificate([*self.steps], [*self.points], [*self.rays])


class Ends(NamedTuple):
    """Three boxes, and which of their ends are integers."""

    proved: FloatArray
    claimed: FloatArray
    """Outer sides that rest on a solver's word."""
    reached: FloatArray
    is_whole: BoolArray

    @classmethod
    def within(cls, box: FloatArray, *, is_whole: BoolArray | bool = False) -> "Ends":
        """Of which nothing else is known."""
        endless = np.full(len(box), np.inf)
        return cls(box.copy(), endless, -endless, np.full(len(box), is_whole))

    @property
    def outer(self) -> FloatArray:
        """A claim counts only where the proof is too weak. A point may be outside by its
        tolerances."""
        outer = np.where(self.is_unproved, self.claimed, self.proved)
        return np.maximum(outer, self.reached)

    @property
    def is_unproved(self) -> BoolArray:
        is_proved = is_closed(self.proved, self.reached, is_whole=self.is_whole)
        return (self.claimed < self.proved) & ~is_proved

    def is_open(self, tolerance: float = CLOSED) -> BoolArray:
        outer = np.minimum(self.proved, self.claimed)
        return ~is_closed(outer, self.reached, tolerance, is_whole=self.is_whole)

    def copy(self) -> "Ends":
        return self.at(np.arange(len(self.proved)))

    def at(self, ends: IndexArray | BoolArray) -> "Ends":
        return Ends._make(part[ends] for part in self)

    def merge(self, ends: IndexArray, news: "Ends") -> None:
        """O(len(ends))."""
        np.minimum.at(self.proved, ends, news.proved)
        np.minimum.at(self.claimed, ends, news.claimed)
        np.maximum.at(self.reached, ends, news.reached)
