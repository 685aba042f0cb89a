"""A worker's own intervals, and what it has learnt since its last message."""

from typing import TYPE_CHECKING

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, blocks, locate
from acpar.core.cost_range import TOLERANCE
from acpar.ledger.evidence import Evidence, Support
from acpar.ledger.goal import Thresholds
from acpar.ledger.ledger import Intervals
from acpar.ledger.proof_steps import Dual, Point, Step, Witness
from acpar.lp.dual_bounds import DualBounds

if TYPE_CHECKING:
    from acpar.oracles.highs.restricted_master import LpSolution

_COMMON_DENOMINATOR = 840.0  # of the small fractions in a matrix that is not unimodular


class EvidenceBuilder:
    """Reads bounds off duals and points. Pairs are numbered by their place in `kept`."""

    _needed: FloatArray
    _least_needed: float

    def __init__(
        self, kept: IndexArray, intervals: Intervals, ceiling: float, certify: bool
    ) -> None:
        self._kept, self._intervals, self._ceiling = kept, intervals, ceiling
        self._review_needs()
        self._changed: list[IndexArray] = []
        self._duals: list[tuple[FloatArray, ...]] = []
        self._certify = certify
        self._steps: list[Step] = []
        self._lower_bound = -np.inf
        self._support: Support | None = None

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
        self._duals.append(dual.duals)
        self._note(Dual(dual.duals))
        self._lower_bound = max(self._lower_bound, dual.lower_bound)
        self._narrow(own, dual.lower(own), np.inf)
        reduced = dual.reduced_costs[: len(self._kept)]
        others = np.flatnonzero(reduced > self._least_needed - dual.value)
        others = others[reduced[others] > self._needed[others] - dual.value]
        others = self.still_open(others)
        if len(others):
            self._narrow(others, dual.lower(others), np.inf)

    def add_ray(self, ray: DualBounds) -> None:
        """Rule out every open pair that this dual of the costless formulation leaves no support."""
        self._duals.append(ray.duals)
        self._note(Dual(ray.duals, costless=True))
        reduced = ray.reduced_costs[: len(self._kept)]
        pairs = self.still_open(np.flatnonzero(reduced > -ray.value))
        self._narrow(pairs[ray.lower(pairs) > 0], self._ceiling, np.inf)

    def add_point(
        self, dual: DualBounds, point: "LpSolution", incompatible: IndexArray | None
    ) -> None:
        """Lower the bounds of the pairs that a point uses, if it passes its exact check.

        `incompatible` is the set that was solved, if the pairs with copies were one.
        """
        exclusive = np.zeros(len(point.columns), dtype=np.bool_)
        if incompatible is not None:
            exclusive[locate(point.columns, incompatible)[0]] = True
        for factor in (1.0, _COMMON_DENOMINATOR):
            amounts = np.rint(factor * point.amounts)
            upper = dual.upper(point.columns, amounts, factor * point.total, exclusive)
            if upper is not None:
                last = self._steps[-1] if self._steps else None
                if not (isinstance(last, Dual) and last.terms is dual.duals):
                    self._note(Dual(dual.duals))
                self._note(Point(point.columns, amounts, factor * point.total))
                pairs = point.columns[: len(upper)]
                useful = exclusive[: len(upper)] | self._would_decide(pairs, upper)
                self._narrow(pairs[useful], -np.inf, upper[useful])
                return

    def add_bound(self, pairs: IndexArray, lower: float, reason: Step) -> None:
        self._note(reason)
        self._narrow(pairs, lower, np.inf)

    def add_support(self, support: Support) -> None:
        self._note(Witness(support.pairs))
        pairs, _ = locate(self._kept, support.pairs)
        self._narrow(pairs[self._intervals.upper[pairs] > support.cost], -np.inf, support.cost)
        if self._support is None or support.cost < self._support.cost:
            self._support = support

    def flush(self, solved: int = 0, skipped: int = 0) -> Evidence:
        """Everything learnt since the last report."""
        changed = np.sort(np.concatenate([self._kept[:0], *self._changed]), kind="stable")
        pairs = changed[np.diff(changed, prepend=-1) > 0]
        lower, upper = self._intervals.lower[pairs], self._intervals.upper[pairs]
        self._needed[pairs] = needed = self._lower_needed(pairs)
        self._least_needed = float(needed.min(initial=self._least_needed))
        duals, steps = tuple(self._duals), tuple(self._steps)
        self._changed, self._duals, self._steps = [], [], []
        return Evidence(
            pairs, lower, upper, duals, self._lower_bound, self._support, solved, skipped, steps
        )

    def _note(self, step: Step) -> None:
        if self._certify:
            self._steps.append(step)

    def _narrow(
        self, pairs: IndexArray, lower: FloatArray | float, upper: FloatArray | float
    ) -> None:
        self._intervals.narrow(pairs, lower, upper)
        self._changed.append(pairs)

    def _review_needs(self) -> None:
        self._needed = np.empty(len(self._kept))
        for block in blocks(len(self._kept)):
            self._needed[block] = self._lower_needed(block)
        self._least_needed = float(self._needed.min(initial=np.inf))

    def _would_decide(self, pairs: IndexArray, upper: FloatArray) -> BoolArray:
        intervals, confirm = self._intervals, self.thresholds.confirm
        confirms = (upper <= confirm) & (intervals.upper[pairs] > confirm)
        return intervals.open[pairs] & (
            confirms | self.thresholds.settled(intervals.lower[pairs], upper)
        )

    def _lower_needed(self, pairs: IndexArray | slice) -> FloatArray:
        """For each pair, about the figure that a dual's bound must pass to be worth sending.

        That is the bound, or, when all costs are wanted, the cost of a known support with the
        pair: a dual that reaches it is exact for the pair (Property 4).
        """
        intervals, cost_range = self._intervals, self.thresholds.cost_range
        needed = np.where(intervals.open[pairs], self.thresholds.remove, np.inf)
        if not self.thresholds.exact:
            return needed
        needed[intervals.lower[pairs] > self.thresholds.remove] = np.inf
        upper = np.minimum(intervals.upper[pairs], cost_range.dearest)
        upper -= 0.5 if cost_range.integral else TOLERANCE * (np.abs(upper) + 2 * cost_range.credit)
        return np.where(intervals.open[pairs], np.minimum(needed, upper), np.inf)
