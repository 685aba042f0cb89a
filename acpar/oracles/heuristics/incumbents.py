"""The supports found for a relaxation, which alone can make its pairs consistent."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.core.deadline import Deadline
from acpar.ledger.evidence import Evidence, ListedBounds, RootResult, Support, WarmStart
from acpar.ledger.goal import Goal
from acpar.ledger.intervals import Intervals
from acpar.ledger.proof_steps import Step, Witness
from acpar.ledger.restriction import UNRESTRICTED
from acpar.oracles.evidence_builder import EvidenceBuilder
from acpar.oracles.heuristics.base import PrimalHeuristic, has_heuristic, heuristic_for
from acpar.oracles.heuristics.tuning import TUNING
from acpar.oracles.protocol import OracleContext
from acpar.structures.base import Structure


class Incumbents:
    """The supports found in one phase, and the local search that finds more."""

    def __init__(self, structure: Structure, goal: Goal, context: OracleContext) -> None:
        self._structure = structure
        self._goal = goal
        self._effort = context.search_effort
        self._supports: list[Support] = []
        self.best: Support | None = None
        self.limit = self._limit()
        """A pair whose forced cost is higher needs no more work."""
        self.can_search = context.search_effort > 0 and has_heuristic(structure)
        self.keep(context.support)

    @property
    def upper_bound(self) -> float:
        return math.inf if self.best is None else self.best.cost

    def keep(self, support: Support | None) -> bool:
        """Returns whether it is the best so far."""
        if support is None:
            return False
        is_best = support.cost < self.upper_bound
        if is_best:
            self.best = support
            self.limit = self._limit()
        if is_best or support.cost <= self.limit:
            self._supports.append(support)
        return is_best

    def search(self, scores: FloatArray, floor: float, effort: float, deadline: Deadline) -> None:
        """Try for a better support, from the pairs with low scores. None is under `floor`."""
        cost_range = self._structure.cost_range
        start = self.best.pairs if self.best else None
        floor = float(cost_range.sharpen_lower(np.array([floor]))[0])
        floor += cost_range.tolerance(floor)
        if (
            self.can_search
            and floor < self.upper_bound
            and floor <= self.limit + cost_range.tolerance(floor)
        ):
            effort *= self._effort * (
                self._heuristic.brief_effort if self._goal.effort.brief else 1
            )
            chosen = self._heuristic.best(scores, start, floor, effort, deadline)
            self.keep(None if chosen is None else Support.checked(self._structure, chosen))

    def root(
        self, lower_bound: float, lower: FloatArray, steps: tuple[Step, ...], warm_start: WarmStart
    ) -> RootResult:
        """From bounds for all the pairs, and the steps that prove them."""
        starts = self._structure.pairs.starts  # every support meets each domain
        lower_bound = max(lower_bound, float(np.minimum.reduceat(lower, starts[:-1]).max()))
        upper = np.full(len(lower), math.inf)
        is_kept = lower <= self.limit
        is_kept |= self._goal.exact and lower_bound < math.inf
        for support in self._supports:
            upper[support.pairs] = np.minimum(upper[support.pairs], support.cost)
        if self._goal.certify:
            steps += tuple(Witness(support.pairs) for support in self._supports)
        return RootResult(
            lower_bound=lower_bound,
            lower=lower[is_kept],
            upper=upper[is_kept],
            support=self.best,
            restriction=UNRESTRICTED.narrowed(is_kept, lower),
            dropped=ListedBounds(lower),
            warm_start=warm_start,
            steps=steps,
        )

    def confirm(
        self, root: RootResult, intervals: Intervals, deadline: Deadline
    ) -> Iterator[Evidence]:
        """Look near the best support for one with each open pair, the most promising first, for as
        long as that often succeeds."""
        kept = root.kept
        thresholds = intervals.thresholds
        if not (self.can_search and self.best and intervals.open_count and kept is not None):
            return
        if (
            self.best.cost > thresholds.confirm
            or self._effort < 1
            or self._goal.effort.supports != "all"
        ):
            return
        own = Intervals(intervals.lower, intervals.upper, thresholds, deadline)
        builder = EvidenceBuilder(root.restriction, own)
        pairs = np.flatnonzero(own.open)
        pairs = pairs[own.upper[pairs] > thresholds.confirm]
        self._heuristic.want(kept[pairs], self.best.pairs)
        patience = TUNING.patience
        turn = Deadline(TUNING.report_seconds)
        for pair in pairs[np.argsort(own.lower[pairs], kind="stable")].tolist():
            if own.upper[pair] <= thresholds.confirm:
                continue
            chosen = self._heuristic.through(int(kept[pair]), thresholds.confirm)
            support = None if chosen is None else Support.checked(self._structure, chosen)
            if support is not None:
                builder.add_support(support)
            patience = min(patience + TUNING.reward, TUNING.patience) if support else patience - 1
            if not patience or deadline.passed:
                break
            if turn.passed:
                yield builder.flush()
                turn = Deadline(TUNING.report_seconds)
        yield builder.flush()

    @cached_property
    def _heuristic(self) -> PrimalHeuristic:
        return heuristic_for(self._structure)

    def _limit(self) -> float:
        cost_range = self._structure.cost_range
        return self._goal.thresholds(cost_range, cost_range.cheapest, self.upper_bound).cutoff
