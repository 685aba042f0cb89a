"""The domains of a model, as propagation narrows them."""

import math

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, reduce_segments
from acpar.core.deadline import Deadline
from acpar.ledger.evidence import Evidence
from acpar.ledger.goal import Thresholds
from acpar.ledger.intervals import Intervals
from acpar.ledger.restriction import UNRESTRICTED
from acpar.structures.conjunction import Conjunction


class Wipeout(Exception):
    """A domain is empty."""


class DomainStore:
    """A ledger's intervals seen as domains. A pair is alive while its bound is within the cutoff.

    The bounds themselves live in the intervals. Methods that narrow them raise `Wipeout`.
    """

    def __init__(self, model: Conjunction, intervals: Intervals) -> None:
        self._model = model
        self._intervals = intervals
        self._restriction = UNRESTRICTED
        self.alive = np.append(intervals.lower < math.inf, False)
        """For each pair, with a last False for the image -1."""
        self.sizes = np.bincount(model.variable_of[self.alive[:-1]], minlength=len(model.watchers))
        """For each variable, how many of its pairs are alive."""
        self.touched: set[int] = set()
        """The variables that have lost a value since this was last cleared."""
        self._is_news = np.zeros(model.pairs.count, dtype=np.bool_)

    @classmethod
    def at_node(cls, model: Conjunction, pairs: IndexArray, limit: float) -> "DomainStore":
        """For a node of a search, whose bounds hold only for the supports among its `pairs`."""
        lower = np.full(model.pairs.count, math.inf)
        lower[pairs] = model.cost_range.cheapest
        upper = np.full(model.pairs.count, math.inf)
        thresholds = Thresholds(limit, limit, exact=False, cost_range=model.cost_range)
        return cls(model, Intervals(lower, upper, thresholds, Deadline()))

    @property
    def lower(self) -> FloatArray:
        return self._intervals.lower

    @property
    def limit(self) -> float:
        """The most that a support may cost."""
        return self._intervals.thresholds.cutoff

    @property
    def lower_bound(self) -> float:
        """On the optimum. Every support meets each domain."""
        starts = self._model.pairs.starts
        return float(reduce_segments(np.minimum, self.lower, starts, math.inf).max())

    def open_pairs(self) -> IndexArray:
        """Those that are alive and need more work."""
        return np.flatnonzero(self.alive[:-1] & self._intervals.open)

    def is_open(self, pair: int) -> bool:
        return bool(self.alive[pair] and self._intervals.open[pair])

    def remove(self, pairs: IndexArray) -> None:
        """They are in no support among the pairs alive."""
        self._raise(np.unique(pairs), math.inf)

    def raise_to(self, pairs: IndexArray, bounds: FloatArray) -> None:
        """For distinct pairs, from bounds on the supports among the pairs alive."""
        self._raise(pairs, self._model.cost_range.sharpen_lower(bounds))

    def follow_limit(self) -> None:
        """Drop the pairs that a lower limit rules out, as after a better support under a gap."""
        self._drop(np.flatnonzero(self.alive[:-1] & (self.lower > self.limit)))

    def news(self) -> Evidence:
        """The bounds raised since the last call, for the ledger to check and to journal."""
        pairs = np.flatnonzero(self._is_news)
        self._is_news[pairs] = False
        upper = np.full(len(pairs), math.inf)
        return Evidence(pairs, self.lower[pairs], upper, lower_bound=self.lower_bound)

    def _raise(self, pairs: IndexArray, bounds: FloatArray | float) -> None:
        bounds = self._restriction.cap(bounds)
        self._is_news[pairs[bounds > self.lower[pairs]]] = True
        self._intervals.narrow(pairs, bounds, math.inf)
        self._drop(pairs[self.lower[pairs] > self.limit])

    def _drop(self, pairs: IndexArray) -> None:
        pairs = pairs[self.alive[pairs]]
        variables = self._model.variable_of[pairs]
        self.alive[pairs] = False
        self._restriction = self._restriction.after_dropping(self.lower[pairs])
        self.touched.update(np.unique(variables).tolist())
        np.subtract.at(self.sizes, variables, 1)
        if not self.sizes.all():
            raise Wipeout
