"""The supports found for a relaxation, which alone can make its pairs consistent."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.certificate import Step, Witness
from acpar.core.deadline import Deadline
from acpar.core.evidence import Evidence, Root, Support
from acpar.core.goal import Goal
from acpar.core.ledger import Intervals
from acpar.core.structure import Structure
from acpar.oracles.findings import Findings
from acpar.oracles.heuristics.finder import Finder, finder_for, has_finder
from acpar.oracles.protocol import Setting

_PATIENCE = 200
_REWARD = 8
_TURN_SECONDS = 0.2


@dataclass(frozen=True, eq=False)
class _Listed:
    bounds: FloatArray

    def lower(self, pairs: IndexArray) -> FloatArray:
        return self.bounds[pairs]


class Harvest:
    def __init__(self, structure: Structure, goal: Goal, setting: Setting) -> None:
        self._structure, self._goal, self._effort = structure, goal, setting.search
        self._supports: list[Support] = []
        self.best: Support | None = None
        self.limit = self._limit()
        """A pair whose forced cost is higher needs no more work."""
        self.can_search = setting.search > 0 and has_finder(structure)
        self.keep(setting.support)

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
        span, start = self._structure.span, self.best.pairs if self.best else None
        floor = float(span.sharpen_lower(np.array([floor]))[0])
        floor += span.tolerance(floor)
        if (
            self.can_search
            and floor < self.upper_bound
            and floor <= self.limit + span.tolerance(floor)
        ):
            chosen = self._finder.best(scores, start, floor, effort * self._effort, deadline)
            self.keep(None if chosen is None else Support.checked(self._structure, chosen))

    def root(
        self, lower_bound: float, lower: FloatArray, steps: tuple[Step, ...], warm_start: object
    ) -> Root:
        """From bounds for all the pairs, and the steps that prove them."""
        starts = self._structure.pairs.starts  # every support meets each domain
        lower_bound = max(lower_bound, float(np.minimum.reduceat(lower, starts[:-1]).max()))
        upper, is_kept = np.full(len(lower), math.inf), lower <= self.limit
        is_kept |= self._goal.exact and lower_bound < math.inf
        for support in self._supports:
            upper[support.pairs] = np.minimum(upper[support.pairs], support.cost)
        kept, ceiling = np.flatnonzero(is_kept), float(lower[~is_kept].min(initial=math.inf))
        if self._goal.certify:
            steps += tuple(Witness(support.pairs) for support in self._supports)
        intervals = lower[kept], upper[kept]
        return Root(
            lower_bound,
            self.best,
            kept,
            *intervals,
            _Listed(lower),
            ceiling,
            warm_start=warm_start,
            steps=steps,
        )

    def confirm(self, root: Root, intervals: Intervals, deadline: Deadline) -> Iterator[Evidence]:
        """Look near the best support for one with each open pair, the most promising first, for as
        long as that often succeeds."""
        kept, limits = root.kept, intervals.limits
        if not (self.can_search and self.best and intervals.open_count and kept is not None):
            return
        if (
            self.best.cost > limits.confirm
            or self._effort < 1
            or self._goal.effort.supports != "all"
        ):
            return
        own = Intervals(intervals.lower, intervals.upper, limits, deadline)
        findings, pairs = (
            Findings(kept, own, root.ceiling, self._goal.certify),
            np.flatnonzero(own.open),
        )
        pairs = pairs[own.upper[pairs] > limits.confirm]
        self._finder.want(kept[pairs], self.best.pairs)
        patience, turn = _PATIENCE, Deadline(_TURN_SECONDS)
        for pair in pairs[np.argsort(own.lower[pairs], kind="stable")].tolist():
            if own.upper[pair] <= limits.confirm:
                continue
            chosen = self._finder.through(int(kept[pair]), limits.confirm)
            support = None if chosen is None else Support.checked(self._structure, chosen)
            if support is not None:
                findings.read_support(support)
            patience = min(patience + _REWARD, _PATIENCE) if support else patience - 1
            if not patience or deadline.passed:
                break
            if turn.passed:
                yield findings.report()
                turn = Deadline(_TURN_SECONDS)
        yield findings.report()

    @cached_property
    def _finder(self) -> Finder:
        return finder_for(self._structure)

    def _limit(self) -> float:
        span = self._structure.span
        limits = self._goal.limits(span, span.cheapest, self.upper_bound)
        return span.dearest if limits.exact else limits.remove
