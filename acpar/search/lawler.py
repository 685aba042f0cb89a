"""The supports of any constraint in order of cost, by Lawler's partition (1972).

A part is the set of supports that take some pairs and avoid others. Once its cheapest support has
been yielded, the part is split on the variable that seems cheapest to change. Parts wait in a heap
under a lower bound, and are solved only when they come to its top.
"""

import heapq
import itertools
import math
from bisect import insort
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from acpar.coordinator.request import Request
from acpar.core.arrays import FloatArray, IndexArray, reduce_segments
from acpar.core.errors import TimeLimitReached
from acpar.ledger.evidence import Support, Supports
from acpar.ledger.goal import Effort, Goal
from acpar.ledger.restriction import Restriction
from acpar.search.cheapest import ONLY_THE_OPTIMUM, finished, solved
from acpar.structures.strategy import OracleName

_ALL_FORCED_COSTS = Goal(exact=True, effort=Effort(complete=True))
_REMOVALS_ONLY = Effort(supports="none", brief=True)


class _Decision(NamedTuple):
    """A pair that is taken or avoided, after the earlier decisions."""

    pair: int
    is_taken: bool
    earlier: "_Decision | None"


@dataclass
class _Subspace:
    """The supports that follow some decisions."""

    decision: _Decision | None
    best: Support | None = None
    """None until it is solved."""
    changing: FloatArray | None = None
    """For each variable, at most the cost of a support that gives it another value than `best`.
    None if that is to be worked out again."""
    is_yielded: bool = False


class LawlerSearch:
    """Best-first search over parts, with the constraint's own filter to solve each."""

    def __init__(self, request: Request, wanted: float) -> None:
        self._request = request
        self._wanted = wanted
        self._structure = request.problem.structure
        has_network = bool(request.problem.strategy.network)
        self._is_cheap = has_network and request.oracle is not OracleName.HIGHS
        """All forced costs take little longer than the optimum, so bounds are always exact."""
        self._heap: list[tuple[float, bool, int, _Subspace]] = []
        self._order = itertools.count()
        self._found: list[float] = []
        """The costs of the supports that wait in the heap, in order."""
        self._yielded = 0
        self._limit = self._limit_at(math.inf)
        self._unproved = False
        self._found_at_the_limit: Support | None = None

    def supports(self) -> Iterator[Supports]:
        """Raises `TimeLimitReached` with the best support that was found and not yielded."""
        try:
            yield from self._supports()
        except TimeLimitReached as stop:
            waiting = [part.best for *_, part in self._heap if not part.is_yielded]
            found = filter(None, [self._found_at_the_limit, *waiting])
            stop.result = min(found, key=lambda support: support.cost, default=None)
            raise

    def _supports(self) -> Iterator[Supports]:
        self._push(-math.inf, _Subspace(None))
        while self._heap and self._heap[0][0] <= self._limit:
            bound, _, _, part = heapq.heappop(self._heap)
            if part.best is None:
                self._solve(part, bound)
            elif part.is_yielded:
                self._split(part, part.best, bound)
            else:
                if not self._yielded:
                    self._limit = self._limit_at(part.best.cost)
                yield Supports(part.best.pairs[None], np.array([part.best.cost]), self._unproved)
                self._found.remove(part.best.cost)
                self._yielded += 1
                part.is_yielded = True
                self._push_rest(part, bound)

    def _limit_at(self, optimum: float) -> float:
        return self._request.goal.thresholds(self._structure.cost_range, optimum, optimum).remove

    def _push(self, bound: float, part: _Subspace) -> None:
        """Among equals, a support that is ready to be yielded goes first."""
        is_ready = part.best is not None and not part.is_yielded
        if bound < math.inf:
            heapq.heappush(self._heap, (bound, not is_ready, next(self._order), part))

    def _push_rest(self, part: _Subspace, bound: float) -> None:
        assert part.changing is not None
        self._push(max(bound, float(part.changing.min())), part)

    def _solve(self, part: _Subspace, bound: float) -> None:
        """It goes back to the heap with its cheapest support, or with a higher bound."""
        pairs = self._pairs_of(part.decision)
        near, lower = self._filtered(pairs)
        left = np.arange(len(pairs)) if near.kept is None else near.kept
        try:
            goal = _ALL_FORCED_COSTS if self._is_cheap else ONLY_THE_OPTIMUM
            snapshot = solved(self._request, pairs[left], goal)
        except TimeLimitReached as stop:
            self._found_at_the_limit = stop.result
            raise
        self._unproved |= any(snapshot.unproved())
        if snapshot.support is None or snapshot.support.cost > near.dropped_bound:
            self._push(max(bound, near.dropped_bound), part)
            return
        lower[left] = np.maximum(lower[left], near.cap(snapshot.lower()))
        part.best = best = snapshot.support.lifted(Restriction(pairs[left]))
        part.changing = self._changing(best, pairs, lower)
        insort(self._found, best.cost)
        self._push(best.cost - self._structure.cost_range.tolerance(best.cost) / 2, part)

    def _filtered(self, pairs: IndexArray) -> tuple[Restriction, FloatArray]:
        """The places of the pairs that might beat the supports already found, and bounds for all.

        That spares most parts a search. The more supports have been asked for, the further down
        the waiting ones it looks, so that few parts are filtered again.
        """
        ahead = int(min(self._yielded + 1, self._wanted - self._yielded))
        cutoff = min([self._limit, *self._found[:ahead][-1:]])
        if self._is_cheap or not -math.inf < cutoff < self._structure.cost_range.dearest:
            return Restriction(), np.full(len(pairs), -math.inf)
        goal = Goal(bound=Fraction(cutoff), effort=_REMOVALS_ONLY)
        snapshot = finished(self._request, pairs, goal)
        lower = snapshot.lower()
        return Restriction().narrowed(lower <= snapshot.thresholds.remove, lower), lower

    def _split(self, part: _Subspace, best: Support, bound: float) -> None:
        if part.changing is None:
            pairs = self._pairs_of(part.decision)
            lower = finished(self._request, pairs, _ALL_FORCED_COSTS).lower()
            part.changing = self._changing(best, pairs, lower)
            self._push_rest(part, bound)
            return
        variable = int(part.changing.argmin())
        pair = int(best.pairs[variable])
        self._push(bound, _Subspace(_Decision(pair, False, part.decision)))
        part.decision = _Decision(pair, True, part.decision)
        part.changing[variable] = math.inf
        self._push_rest(part, bound)
        if self._is_cheap:
            part.changing = None

    def _pairs_of(self, decision: _Decision | None) -> IndexArray:
        pairs = self._structure.pairs
        taken: list[int] = []
        avoided: list[int] = []
        while decision is not None:
            (taken if decision.is_taken else avoided).append(decision.pair)
            decision = decision.earlier
        present = pairs.present()
        fixed = pairs.variable_of(np.array(taken, dtype=np.int64))
        is_free = ~np.isin(pairs.variable_of(present), fixed) & ~np.isin(present, avoided)
        return present[is_free | np.isin(present, taken)]

    def _changing(self, best: Support, pairs: IndexArray, lower: FloatArray) -> FloatArray:
        others = np.where(np.isin(pairs, best.pairs), math.inf, lower)
        starts = pairs.searchsorted(self._structure.pairs.starts)
        return reduce_segments(np.minimum, others, starts, math.inf)
