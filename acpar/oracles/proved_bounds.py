"""The bounds that an audit derives for the pairs of one reply."""

import math

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, locate


class ProvedBounds:
    """Intervals for distinct `pairs`, which say nothing until bounds are added."""

    def __init__(self, pairs: IndexArray) -> None:
        self.pairs = pairs
        self._order = np.argsort(pairs, kind="stable")
        self._sorted = pairs[self._order]
        self.lower = np.full(len(pairs), -math.inf)
        self.upper = np.full(len(pairs), math.inf)
        self.lower_bound = -math.inf
        """On the optimum."""

    def add(
        self,
        pairs: IndexArray,
        *,
        lower: FloatArray | float = -math.inf,
        upper: FloatArray | float = math.inf,
    ) -> None:
        """Record bounds for distinct `pairs`. Those that the reply does not name are ignored."""
        ranks, found = locate(self._sorted, pairs)
        places = self._order[ranks]
        lower = np.broadcast_to(lower, len(pairs))[found]
        upper = np.broadcast_to(upper, len(pairs))[found]
        self.lower[places] = np.maximum(self.lower[places], lower)
        self.upper[places] = np.minimum(self.upper[places], upper)
