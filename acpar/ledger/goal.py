"""What the user asks for, and the figures that marks are compared with."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, MarkArray, blocks
from acpar.core.cost_range import CostRange

Number = int | Fraction

METHODS = ("auto", "harmonic", "geometric", "held-karp", "deflected", "kelley", "bundle", "golden")


@dataclass(frozen=True)
class Effort:
    """How much work the caller wants on a constraint that no single phase decides."""

    complete: bool = False
    probe: bool | None = None
    method: str = "auto"
    """How the Lagrangian dual is solved: one of `METHODS`."""
    supports: Literal["all", "best", "none"] = "all"
    """What to search for: a support for each open pair, only a good one, or nothing."""
    brief: bool = False
    """Finish as soon as filtering has tailed off."""


USUAL_EFFORT = Effort()


@dataclass(frozen=True)
class Thresholds:
    """The figures that decide marks.

    A forced cost of at most `confirm` is consistent, and one above `remove` is not. The two
    differ only for a gap, while the optimum is still an interval.
    """

    confirm: float
    remove: float
    exact: bool
    """A pair is not finished until its forced cost is known."""
    cost_range: CostRange

    @property
    def unbounded(self) -> bool:
        """Any support will do."""
        return not self.exact and self.confirm >= self.cost_range.dearest

    @property
    def cutoff(self) -> float:
        """A pair whose forced cost is above this needs no more work."""
        return self.cost_range.dearest if self.exact else self.remove

    def marks(self, lower: FloatArray, upper: FloatArray) -> MarkArray:
        marks = np.empty(len(lower), dtype=np.int8)
        for block in blocks(len(marks)):
            is_within = upper[block] <= self.confirm
            np.subtract(is_within, lower[block] > self.remove, out=marks[block], dtype=np.int8)
        return marks

    def settled(self, lower: FloatArray, upper: FloatArray) -> BoolArray:
        """Which pairs need no more work."""
        marked = (upper <= self.confirm) | (lower > self.remove)
        return marked & self.cost_range.closed(lower, upper) if self.exact else marked

    def all_settled(self, lower: FloatArray, upper: FloatArray) -> bool:
        if lower is upper and self.confirm == self.remove:
            return True
        return all(self.settled(lower[block], upper[block]).all() for block in blocks(len(lower)))


@dataclass(frozen=True)
class Goal:
    """A bound, a gap or neither, in exact arithmetic and for costs that are minimised."""

    bound: Number | None = None
    gap: Number | None = None
    relative: bool = False
    """The gap is a share of the optimum's absolute value."""
    strict: bool = False
    exact: bool = False
    certify: bool = False
    """The evidence is to be kept."""
    effort: Effort = USUAL_EFFORT

    @property
    def keeps_only_optima(self) -> bool:
        return self.gap == 0 and not self.strict

    def bound_at(self, optimum: float) -> Number | None:
        """The bound, if the optimum were `optimum`. None if that leaves every support in."""
        if self.gap is None:
            return self.bound
        if math.isinf(optimum):
            return None
        # In whole numbers, since each operator of a Fraction takes as long as all of this.
        numerator, denominator = optimum.as_integer_ratio()
        allowance = self.gap.numerator * (abs(numerator) if self.relative else denominator)
        total = numerator * self.gap.denominator + allowance
        denominator *= self.gap.denominator
        return total if denominator == 1 else Fraction(total, denominator)

    def thresholds(
        self, cost_range: CostRange, lower_bound: float, upper_bound: float
    ) -> Thresholds:
        """The thresholds while the optimum is known to lie between the two bounds."""
        if self.gap is None:
            limit = self._limit(cost_range, self.bound)
            return Thresholds(limit, limit, self.exact, cost_range)
        if lower_bound == upper_bound:
            limit = self._limit(cost_range, self.bound_at(lower_bound))
            return Thresholds(limit, limit, self.exact, cost_range)
        optima = [lower_bound, upper_bound]
        if lower_bound < 0 < upper_bound:
            optima.append(0.0)  # past 100%, a relative gap gives its least bound here
        figures = [self._limit(cost_range, self.bound_at(optimum)) for optimum in optima]
        return Thresholds(min(figures), max(figures), self.exact, cost_range)

    def _limit(self, cost_range: CostRange, bound: Number | None) -> float:
        """The most that a support may cost. The tolerance is applied here and nowhere else."""
        far = 2 * (abs(cost_range.cheapest) + abs(cost_range.dearest)) + 1
        if bound is None or (nearest := float(bound)) > far:
            return cost_range.dearest
        if nearest < -far:
            return -math.inf
        if cost_range.integral:
            limit = float(math.ceil(bound) - 1 if self.strict else math.floor(bound))
        elif self.strict:
            limit = math.nextafter(nearest - cost_range.tolerance(nearest), -math.inf)
        else:
            limit = nearest + cost_range.tolerance(nearest)
        return min(limit, cost_range.dearest)
