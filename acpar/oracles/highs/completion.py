"""Decides the pairs that relaxations leave open, and the optimum.

HiGHS's MIP solver goes first. Where it cannot be trusted, acpar's own exact search takes over.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline, OutOfTime
from acpar.ledger.evidence import Chunk, Evidence, RootResult, Support
from acpar.ledger.goal import Thresholds
from acpar.ledger.intervals import Intervals
from acpar.ledger.proof_steps import Claim
from acpar.ledger.restriction import UNRESTRICTED
from acpar.oracles.evidence_builder import EvidenceBuilder
from acpar.oracles.highs.exact_search import ExactSearch
from acpar.oracles.highs.mip import MipSearch
from acpar.oracles.highs.tuning import TUNING
from acpar.oracles.protocol import OracleContext, Plan, RelaxationWarmStart
from acpar.oracles.proved_bounds import ProvedBounds
from acpar.structures.base import Structure
from acpar.structures.incompatible_sets import Family
from acpar.structures.subtour_cuts import SubtourCuts


@dataclass(frozen=True, eq=False)
class CompletionTask:
    """What a worker needs to decide pairs by search."""

    structure: Structure
    subtours: SubtourCuts
    lower: FloatArray
    upper: FloatArray
    thresholds: Thresholds
    certify: bool
    trusts_mip: bool

    def solver(self, *, in_process: bool) -> "CompletionSolver":
        return CompletionSolver(self)

    def derive(self, chunk: Chunk, reply: Evidence, proved: ProvedBounds) -> None:
        """A search leaves no dual, so an audit can check only its supports."""
        for step in reply.steps:
            if isinstance(step, Claim):
                proved.add(step.pairs, lower=step.lower)


class CompletionOracle:
    """An oracle with no relaxation. Its sets need not be incompatible: one search that fails
    removes a whole set, so there are only enough of them to keep the workers busy."""

    _task: CompletionTask

    def __init__(self, structure: Structure, certify: bool, context: OracleContext) -> None:
        self._structure = structure
        self._certify = certify
        self._context = context

    def solve_root(self, deadline: Deadline) -> RootResult:
        return RootResult.uninformed(self._structure)

    def plan(self, intervals: Intervals, deadline: Deadline) -> Plan:
        self._task = CompletionTask(
            self._structure,
            RelaxationWarmStart.of(self._context).subtours,
            intervals.lower,
            intervals.upper,
            intervals.thresholds,
            self._certify,
            self._context.trusts_mip,
        )
        sets = max(1, TUNING.completion_sets_a_worker * self._context.workers)
        pairs = np.flatnonzero(intervals.open)
        family = Family(np.arange(sets + 1) * len(pairs) // sets, pairs)
        return Plan(self._task, family, np.arange(sets))

    def cheap_evidence(self, intervals: Intervals, deadline: Deadline) -> Iterator[Evidence]:
        """The optimum, if it is within the bound."""
        cost_range = self._structure.cost_range
        best = self._context.support
        cost = math.inf if best is None else best.cost
        if not cost_range.closed(np.array([self._context.lower_bound]), np.array([cost]))[0]:
            yield from CompletionSolver(self._task).find_optimum(cost, deadline)


class CompletionSolver:
    """A worker's side of completion."""

    def __init__(self, task: CompletionTask) -> None:
        self._task = task
        self._cost_range = task.thresholds.cost_range
        self._pairs = np.arange(len(task.lower))
        self._intervals = Intervals(task.lower, task.upper, task.thresholds, Deadline())
        self._builder = EvidenceBuilder(UNRESTRICTED, self._intervals)
        self._is_for_mip = np.full(len(task.lower), task.trusts_mip)
        """The pairs that the MIP solver has neither dealt with nor given up on."""
        self._searches: dict[int, ExactSearch] = {}
        """By set, those that are paused."""
        self._best_cost = math.inf
        self._has_claimed = False

    @cached_property
    def _mip(self) -> MipSearch:
        return MipSearch(self._task.structure, self._task.subtours)

    def solve(self, chunk: Chunk) -> Evidence:
        """May return in the middle of a set, which then comes back with fewer open pairs."""
        deadline = Deadline(chunk.seconds)
        turn = Deadline(TUNING.reply_seconds)
        solved = 0
        self._builder.set_thresholds(chunk.thresholds)
        with suppress(OutOfTime):
            for number, members in zip(chunk.sets.tolist(), chunk.open_pairs(), strict=True):
                while len(pairs := self._builder.still_open(members[self._is_for_mip[members]])):
                    turn.check()
                    self._decide_by_mip(pairs, deadline)
                if not self._decide_exactly(number, members, turn, deadline):
                    break
                solved += 1
        return self._report(solved)

    def find_optimum(self, known: float, deadline: Deadline) -> Iterator[Evidence]:
        """`known` is the cost of the best support so far."""
        self._best_cost = known

        def cutoff() -> float:
            return min(self._limit(), self._cost_range.under(self._best_cost))

        if self._task.trusts_mip:
            found = self._mip.find(None, cutoff(), deadline, cheapest=True)
            self._keep(found.support)
            if not found.gave_up:
                self._claim(self._pairs, found.claim)
                yield replace(self._report(), lower_bound=found.claim)
                return
        search = ExactSearch(
            self._task.structure,
            self._task.subtours,
            lambda: np.full(len(self._pairs), cutoff()),
            self._keep,
        )
        while not search.advance(Deadline(TUNING.reply_seconds, deadline), deadline):
            yield self._report()
            deadline.check()
        self._take_bounds(search)
        yield replace(self._report(), lower_bound=float(search.lower.min()))

    def _decide_by_mip(self, pairs: IndexArray, deadline: Deadline) -> None:
        """One search, which settles either all of the pairs or those of one support."""
        found = self._mip.find(
            pairs, self._limit(), deadline, cheapest=self._builder.thresholds.exact
        )
        self._keep(found.support)
        if found.claim > -math.inf:
            self._claim(pairs, found.claim)
        if found.gave_up or found.support is None:
            self._is_for_mip[pairs] = False
        else:
            self._is_for_mip[np.intersect1d(pairs, found.support.pairs)] = False

    def _decide_exactly(
        self, number: int, members: IndexArray, turn: Deadline, deadline: Deadline
    ) -> bool:
        """Carry on with the search for set `number`. Returns whether the set is finished."""
        if not len(self._builder.still_open(members)):
            return True
        if number not in self._searches:
            self._searches[number] = ExactSearch(
                self._task.structure,
                self._task.subtours,
                lambda: self._cutoffs(members),
                self._keep,
            )
        if not self._searches[number].advance(turn, deadline):
            return False
        self._take_bounds(self._searches.pop(number))
        return True

    def _cutoffs(self, members: IndexArray) -> FloatArray:
        """For each pair, the most that a support with it may cost and still tell something new."""
        pairs = self._builder.still_open(members)
        thresholds = self._builder.thresholds
        upper = self._intervals.upper[pairs]
        cheaper = np.minimum(
            [self._cost_range.under(cost) for cost in upper.tolist()], self._limit()
        )
        cutoffs = np.full(len(self._pairs), -math.inf)
        cutoffs[pairs] = np.where(
            upper > thresholds.remove, np.maximum(cheaper, thresholds.remove), cheaper
        )
        return cutoffs

    def _take_bounds(self, search: ExactSearch) -> None:
        """A certificate has no room for the tree, so there these bounds can only be claims."""
        is_news = search.lower > self._intervals.lower
        for lower in np.unique(search.lower[is_news]).tolist():
            pairs = np.flatnonzero(is_news & (search.lower == lower))
            self._builder.add_bound(pairs, lower, Claim(pairs, lower))
        self._has_claimed |= self._task.certify

    def _claim(self, pairs: IndexArray, lower: float) -> None:
        self._builder.add_bound(pairs, lower, Claim(pairs, lower))
        self._has_claimed = True

    def _keep(self, support: Support | None) -> None:
        if support is None:
            return
        is_best = support.cost < self._best_cost
        if is_best or (support.cost < self._intervals.upper[support.pairs]).any():
            self._builder.add_support(support)
        self._best_cost = min(self._best_cost, support.cost)

    def _report(self, solved: int = 0) -> Evidence:
        return replace(self._builder.flush(solved), claimed=self._has_claimed)

    def _limit(self) -> float:
        """If no support with a pair is within this, the pair is finished with."""
        thresholds = self._builder.thresholds
        if thresholds.exact:
            return self._cost_range.dearest
        if self._cost_range.integral:
            return thresholds.remove
        return min(math.nextafter(thresholds.remove, math.inf), self._cost_range.dearest)
