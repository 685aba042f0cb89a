"""The pairs of a model as they are narrowed: a lower bound for each, and a limit."""

import math

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, reduce_segments
from acpar.structures.conjunction import Conjunction


class Wipeout(Exception):
    """A domain is empty."""


class DomainStore:
    """Pairs are those of the whole conjunction, with a last one that is never alive.

    What is learnt of the pairs left holds only for supports that avoid the others, so no bound
    rises past the least of theirs.
    """

    def __init__(self, model: Conjunction, pairs: IndexArray, limit: float) -> None:
        self._model, self.limit = model, limit
        self.lower = np.full(model.whole.count + 1, math.inf)
        self.lower[pairs] = model.cost_range.cheapest
        self.alive, self._ceiling = model.mask_of(pairs), math.inf
        self._sizes = np.bincount(model.variable_of[pairs], minlength=len(model.watchers))
        self.touched: set[int] = set()
        """The variables that have lost a value since this was last cleared."""

    @property
    def lower_bound(self) -> float:
        """Every support meets each domain."""
        starts = self._model.whole.starts
        return float(reduce_segments(np.minimum, self.lower, starts, math.inf).max())

    def remove(self, pairs: IndexArray) -> None:
        """They are in no support among the pairs left."""
        self.lower[pairs] = np.maximum(self.lower[pairs], self._ceiling)
        self._drop(np.unique(pairs))

    def raise_to(self, pairs: IndexArray, bounds: FloatArray) -> None:
        """For distinct pairs, from bounds on the supports among those left."""
        bounds = np.minimum(self._model.cost_range.sharpen_lower(bounds), self._ceiling)
        self.lower[pairs] = bounds = np.maximum(self.lower[pairs], bounds)
        self._drop(pairs[bounds > self.limit])

    def tighten(self, limit: float) -> None:
        self.limit = min(self.limit, limit)
        self._drop(np.flatnonzero(self.alive & (self.lower > self.limit)))

    def _drop(self, pairs: IndexArray) -> None:
        pairs = pairs[self.alive[pairs]]
        self.alive[pairs], variables = False, self._model.variable_of[pairs]
        self._ceiling = float(self.lower[pairs].min(initial=self._ceiling))
        self.touched.update(np.unique(variables).tolist())
        np.subtract.at(self._sizes, variables, 1)
        if not self._sizes.all():
            raise Wipeout
