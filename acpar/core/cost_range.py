"""What is known about the cost of every support before anything is solved."""

import math
from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.core.errors import InputError
from acpar.core.rounding import EXACT_INTEGERS, sum_down, sum_up

TOLERANCE = 1e-12
"""The one relative tolerance. It applies only where some cost is fractional."""

MAX_FRACTIONAL = 1e150
"""The limit on a total of fractional costs. The product of two is still finite."""


@dataclass(frozen=True)
class CostRange:
    """The bounds on the cost of any support, and the tolerance that follows from them.

    Every support costs from `cheapest` to `dearest`, and gains at most `credit` from its
    negative costs. `integral` says that all costs are integers.
    """

    cheapest: float
    dearest: float
    credit: float
    integral: bool

    @classmethod
    def of(cls, lowest: FloatArray, highest: FloatArray, integral: bool) -> "CostRange":
        """From the extreme costs of each variable. Refuses costs too large to compute with."""
        credit = -float(np.maximum(np.minimum(lowest, 0.0), -1e200).sum())  # clipped: no overflow
        reach = credit + float(np.minimum(np.maximum(highest, 0.0), 1e200).sum())
        if integral and reach >= EXACT_INTEGERS:
            raise InputError(
                "integer costs can add up past 2**53 (9e15), where exact answers end: "
                "scale them down, or write inf where a huge cost means no such pair"
            )
        if reach > MAX_FRACTIONAL:
            raise InputError(
                f"costs add up to over the limit of {MAX_FRACTIONAL:g}: "
                "write inf where a huge cost means no such pair"
            )
        if integral:
            return cls(float(lowest.sum()), float(highest.sum()), credit, True)
        return cls(sum_down(lowest), sum_up(highest), credit, False)

    @property
    def unit(self) -> int:
        """The least amount by which two different totals are sure to differ."""
        return 1 if self.integral else 0

    def tolerance(self, total: float) -> float:
        """How far a total may be from `total` and still count as equal to it.

        The terms of such a total add up to at most |total| + 2 credit in absolute value, so the
        tolerance covers cancellation, and a huge cost that is not used does not widen it.
        """
        return 0.0 if self.integral else TOLERANCE * (abs(total) + 2 * self.credit)

    def under(self, cost: float) -> float:
        """If no support is within this limit, `cost` is the least."""
        if self.integral or cost == math.inf:
            return cost - 1
        return math.nextafter(cost - self.tolerance(cost) / 2, -math.inf)

    def closed(self, lower: FloatArray, upper: FloatArray) -> np.ndarray:
        """Which intervals pin down their forced cost."""
        if self.integral:
            return lower >= upper
        return np.asarray(lower + TOLERANCE * (np.abs(lower) + 2 * self.credit) >= upper)

    def sharpen_lower(self, bounds: FloatArray) -> FloatArray:
        """Raise lower bounds to the next cost that a support can have: infinite past the last."""
        if self.integral:
            bounds = np.ceil(bounds)
        return np.where(bounds > self.dearest, math.inf, np.maximum(bounds, self.cheapest))

    def sharpen_upper(self, bounds: FloatArray) -> FloatArray:
        """Lower the upper bounds of supports that are known to exist."""
        return np.minimum(np.floor(bounds) if self.integral else bounds, self.dearest)
