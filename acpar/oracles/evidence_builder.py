"""A worker's own intervals, and what it has learnt since its last message."""

from typing import TYPE_CHECKING

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, blocks, locate
from acpar.core.cost_range import TOLERANCE
from acpar.ledger.evidence import Evidence, Support
from acpar.ledger.goal import Thresholds
from acpar.ledger.intervals import Intervals
from acpar.ledger.proof_steps import Dual, Point, Step, Witness
from acpar.ledger.restriction import Restriction
from acpar.lp.dual_bounds import DualBounds

if TYPE_CHECKING:
    from acpar.oracles.highs.restricted_master import LpSolution

_COMMON_DENOMINATOR = 840.0
"""Of all fractions up to eighths, which a matrix that is not unimodular may give."""


class EvidenceBuilder:
    """Turns duals, points and supports into intervals, and collects them for the next reply.

    Pairs are numbered by their place among those that the restriction keeps. Every bound in a
    reply follows from the steps of that same reply, so each reply can be audited alone.
    """

    _needed: FloatArray
    _least_needed: float
    _lower_bound: float
    _support: Support | None

    def __init__(self, restriction: Restriction, intervals: Intervals) -> None:
        self._restriction = restriction
        self._intervals = intervals
        self._count = len(intervals.lower)
        self._review_needs()
        self._start_reply()

    @property
    def thresholds(self) -> Thresholds:
        return self._intervals.thresholds

    def set_thresholds(self, thresholds: Thresholds) -> None:
        if thresholds != self.thresholds:
            self._intervals.set_thresholds(thresholds)
            self._review_needs()

    def is_open(self, pair: int) -> bool:
        return bool(self._intervals.open[pair])

    def still_open(self, pairs: IndexArray) -> IndexArray:
        return pairs[self._intervals.open[pairs]]

    def add_dual(self, dual: DualBounds, own: IndexArray) -> None:
        """Raise the bounds of the pairs `own`, and of every open pair that this dual decides."""
        self._steps.append(Dual(dual.duals))
        self._lower_bound = max(self._lower_bound, self._restriction.cap(dual.lower_bound))
        self._raise_lower(own, dual.lower(own))
        reduced = dual.reduced_costs[: self._count]
        others = np.flatnonzero(reduced > self._least_needed - dual.value)
        others = others[reduced[others] > self._needed[others] - dual.value]
        others = self.still_open(others)
        if len(others):
            self._raise_lower(others, dual.lower(others))

    def add_ray(self, ray: DualBounds) -> None:
        """Rule out every open pair that this dual of the costless formulation leaves no support."""
        self._steps.append(Dual(ray.duals, costless=True))
        reduced = ray.reduced_costs[: self._count]
        pairs = self.still_open(np.flatnonzero(reduced > -ray.value))
        self._raise_lower(pairs[ray.lower(pairs) > 0], np.inf)

    def add_point(
        self, dual: DualBounds, point: "LpSolution", incompatible: IndexArray | None
    ) -> None:
        """Lower the bounds of the pairs that a point uses, if it passes its exact check.

        `incompatible` is the set that was solved, if the rewarded pairs were one.
        """
        exclusive = exclusive_columns(point.columns, incompatible)
        for factor in (1.0, _COMMON_DENOMINATOR):
            amounts = np.rint(factor * point.amounts)
            upper = dual.upper(point.columns, amounts, factor * point.total, exclusive)
            if upper is not None:
                last = self._steps[-1] if self._steps else None
                if not (isinstance(last, Dual) and last.terms is dual.duals):
                    self._steps.append(Dual(dual.duals))
                self._steps.append(
                    Point(point.columns, amounts, factor * point.total, incompatible)
                )
                pairs = point.columns[: len(upper)]
                useful = exclusive[: len(upper)] | self._would_decide(pairs, upper)
                self._narrow(pairs[useful], -np.inf, upper[useful])
                return

    def add_bound(self, pairs: IndexArray, lower: float, reason: Step) -> None:
        self._steps.append(reason)
        self._raise_lower(pairs, lower)

    def add_support(self, support: Support) -> None:
        self._steps.append(Witness(support.pairs))
        pairs = self._restriction.places_of(support.pairs)
        self._narrow(pairs[self._intervals.upper[pairs] > support.cost], -np.inf, support.cost)
        if self._support is None or support.cost < self._support.cost:
            self._support = support

    def flush(self, solved: int = 0, skipped: int = 0) -> Evidence:
        """Everything learnt since the last call."""
        changed = [pairs for pairs, _, _ in self._news]
        pairs = np.sort(np.concatenate([np.empty(0, dtype=np.int64), *changed]), kind="stable")
        pairs = pairs[np.diff(pairs, prepend=-1) > 0]
        lower = np.full(len(pairs), -np.inf)
        upper = np.full(len(pairs), np.inf)
        for own, own_lower, own_upper in self._news:
            places = pairs.searchsorted(own)
            lower[places] = np.maximum(lower[places], own_lower)
            upper[places] = np.minimum(upper[places], own_upper)
        self._needed[pairs] = needed = self._lower_needed(pairs)
        self._least_needed = float(needed.min(initial=self._least_needed))
        evidence = Evidence(
            pairs,
            lower,
            upper,
            lower_bound=self._lower_bound,
            support=self._support,
            solved=solved,
            skipped=skipped,
            steps=tuple(self._steps),
        )
        self._start_reply()
        return evidence

    def _start_reply(self) -> None:
        self._news: list[tuple[IndexArray, FloatArray | float, FloatArray | float]] = []
        self._steps: list[Step] = []
        self._lower_bound = -np.inf
        self._support = None

    def _raise_lower(self, pairs: IndexArray, bounds: FloatArray | float) -> None:
        self._narrow(pairs, self._restriction.cap(bounds), np.inf)

    def _narrow(
        self, pairs: IndexArray, lower: FloatArray | float, upper: FloatArray | float
    ) -> None:
        self._intervals.narrow(pairs, lower, upper)
        self._news.append((pairs, lower, upper))

    def _review_needs(self) -> None:
        self._needed = np.empty(self._count)
        for block in blocks(self._count):
            self._needed[block] = self._lower_needed(block)
        self._least_needed = float(self._needed.min(initial=np.inf))

    def _would_decide(self, pairs: IndexArray, upper: FloatArray) -> BoolArray:
        intervals = self._intervals
        confirm = self.thresholds.confirm
        confirms = (upper <= confirm) & (intervals.upper[pairs] > confirm)
        return intervals.open[pairs] & (
            confirms | self.thresholds.settled(intervals.lower[pairs], upper)
        )

    def _lower_needed(self, pairs: IndexArray | slice) -> FloatArray:
        """For each pair, about the figure that a dual's bound must pass to be worth sending.

        That is the bound, or, when all costs are wanted, the cost of a known support with the
        pair: a dual that reaches it is exact for the pair (Property 4).
        """
        intervals = self._intervals
        cost_range = self.thresholds.cost_range
        needed = np.where(intervals.open[pairs], self.thresholds.remove, np.inf)
        if not self.thresholds.exact:
            return needed
        needed[intervals.lower[pairs] > self.thresholds.remove] = np.inf
        upper = np.minimum(intervals.upper[pairs], cost_range.dearest)
        upper -= 0.5 if cost_range.integral else TOLERANCE * (np.abs(upper) + 2 * cost_range.credit)
        return np.where(intervals.open[pairs], np.minimum(needed, upper), np.inf)


def exclusive_columns(columns: IndexArray, incompatible: IndexArray | None) -> BoolArray:
    """Which of a point's sorted `columns` are in the incompatible set."""
    exclusive = np.zeros(len(columns), dtype=np.bool_)
    if incompatible is not None:
        exclusive[locate(columns, incompatible)[0]] = True
    return exclusive
