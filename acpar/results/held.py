"""The variables of a model that are too wide to have pairs."""

import math
from collections.abc import Hashable
from typing import NamedTuple

from acpar.core.arrays import FloatArray
from acpar.core.labels import Labels
from acpar.lp.polyhedron import limits_of


class HeldRanges(NamedTuple):
    """What a run knows of them."""

    labels: Labels
    box: FloatArray
    """No solution within the bound lies outside."""
    values: FloatArray | None
    """In the best solution."""
    unproved: int
    """How many ends rest on the solver's word."""
    are_closed: bool
    """A solution reaches each end."""

    def ranges(self) -> dict[Hashable, tuple[float, float]]:
        least, most = (map(_shown, side.tolist()) for side in limits_of(self.box))
        return dict(zip(self.labels.array.tolist(), zip(least, most, strict=True), strict=True))

    def solution(self) -> dict[Hashable, Hashable]:
        if self.values is None:
            return {}
        return dict(zip(self.labels.array.tolist(), map(int, self.values), strict=True))


def _shown(end: float) -> float:
    return int(end) if math.isfinite(end) else end
