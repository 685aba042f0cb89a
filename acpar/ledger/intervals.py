"""The intervals of forced costs, as work narrows them."""

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, blocks
from acpar.core.deadline import Deadline
from acpar.ledger.goal import Thresholds


class Intervals:
    """The intervals of the pairs that the root kept, and which of them are still open."""

    def __init__(
        self, lower: FloatArray, upper: FloatArray, thresholds: Thresholds, deadline: Deadline
    ) -> None:
        self.lower, self.upper = np.empty((2, len(lower)))
        for block in blocks(len(lower)):
            deadline.check()  # fresh memory can be slow
            self.lower[block], self.upper[block] = lower[block], upper[block]
        self.is_suboptimal: BoolArray | None = None
        """As in `Evidence`. None while no pair is."""
        self.set_thresholds(thresholds)

    def set_thresholds(self, thresholds: Thresholds) -> None:
        """O(pairs). Thresholds change only when a gap's optimum is enclosed more tightly."""
        self.thresholds = thresholds
        self.open: BoolArray = np.empty(len(self.lower), dtype=np.bool_)
        for block in blocks(len(self.open)):
            self.open[block] = ~thresholds.settled(self.lower[block], self.upper[block])
        if self.is_suboptimal is not None:
            self.open &= ~self.is_suboptimal
        self.open_count = int(np.count_nonzero(self.open))

    def close_suboptimal(self, pairs: IndexArray) -> None:
        """They are distinct. O(len(pairs)), after the first."""
        if not len(pairs):
            return
        if self.is_suboptimal is None:
            self.is_suboptimal = np.zeros(len(self.lower), dtype=np.bool_)
        self.is_suboptimal[pairs] = True
        self.open_count -= int(np.count_nonzero(self.open[pairs]))
        self.open[pairs] = False

    def is_left(self) -> BoolArray:
        """Which pairs later work must consider."""
        is_within = self.lower <= self.thresholds.cutoff
        return is_within if self.is_suboptimal is None else is_within & ~self.is_suboptimal

    def narrow(
        self, pairs: IndexArray, lower: FloatArray | float, upper: FloatArray | float
    ) -> None:
        """Record that the forced costs of distinct `pairs` lie in the given intervals.

        O(len(pairs)).
        """
        self.lower[pairs] = new_lower = np.maximum(self.lower[pairs], lower)
        self.upper[pairs] = new_upper = np.minimum(self.upper[pairs], upper)
        closing = pairs[self.open[pairs] & self.thresholds.settled(new_lower, new_upper)]
        self.open[closing] = False
        self.open_count -= len(closing)
