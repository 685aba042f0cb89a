"""What bounds are worth once some pairs have been dropped.

A bound that is derived without the dropped pairs holds only for the supports that avoid them. Any
other support costs at least the least bound among those pairs. So the smaller of the two figures
holds for the whole constraint, and the larger one may be wrong. Every part of acpar that drops
pairs takes that minimum here.
"""

import math
from dataclasses import dataclass
from typing import overload

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, locate


@dataclass(frozen=True, eq=False)
class Restriction:
    """The pairs that are still worked on, and a lower bound for all the others."""

    kept: IndexArray | None = None
    """The sorted pairs that are left, which are then numbered by their place here. None if every
    pair keeps its number."""
    dropped_bound: float = math.inf
    """No support that uses a dropped pair costs less."""

    @overload
    def cap(self, bounds: float) -> float: ...

    @overload
    def cap(self, bounds: FloatArray) -> FloatArray: ...

    def cap(self, bounds: FloatArray | float) -> FloatArray | float:
        """What lower bounds for the supports among the kept pairs prove of all supports."""
        if isinstance(bounds, np.ndarray):
            return np.minimum(bounds, self.dropped_bound)
        return min(bounds, self.dropped_bound)

    def lift(self, places: IndexArray) -> IndexArray:
        """The constraint's own numbers for the kept pairs at these places."""
        return places if self.kept is None else self.kept[places]

    def places_of(self, pairs: IndexArray) -> IndexArray:
        """The places of those of the constraint's `pairs` that are kept."""
        return pairs if self.kept is None else locate(self.kept, pairs)[0]

    def narrowed(self, is_kept: BoolArray, lower: FloatArray) -> "Restriction":
        """With fewer pairs. `lower` bounds the forced costs of the present ones, already capped."""
        dropped_bound = self.after_dropping(lower[~is_kept]).dropped_bound
        return Restriction(self.lift(np.flatnonzero(is_kept)), dropped_bound)

    def within(self, outer: "Restriction") -> "Restriction":
        """In terms of the whole constraint, for a restriction of the pairs that `outer` keeps."""
        kept = outer.kept if self.kept is None else outer.lift(self.kept)
        return Restriction(kept, outer.cap(self.dropped_bound))

    def after_dropping(self, lower: FloatArray) -> "Restriction":
        """For work that only masks the pairs that it drops, whose bounds are `lower`."""
        return Restriction(self.kept, float(lower.min(initial=self.dropped_bound)))


UNRESTRICTED = Restriction()


def costing_up_to(most: float, *, is_whole: bool = False) -> Restriction:
    """For work that leaves out whatever costs more. `is_whole` says that all costs are integers."""
    if is_whole and abs(most) < 2**52:
        return Restriction(dropped_bound=math.floor(most) + 1.0)
    return Restriction(dropped_bound=math.nextafter(most, math.inf))
