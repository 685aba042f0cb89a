"""Decides the pairs that relaxations leave open, with HiGHS's MIP solver."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.certificate import Claim
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.evidence import Chunk, Evidence, Root
from acpar.core.family import Family
from acpar.core.goal import Limits
from acpar.core.ledger import Intervals
from acpar.core.structure import Structure
from acpar.core.tour import Subtours
from acpar.oracles.findings import Findings
from acpar.oracles.highs.integer import IntegerSearch
from acpar.oracles.protocol import Plan, Setting, WarmStart

_TURN_SECONDS = 1.0
_SETS_A_WORKER = 2


@dataclass(frozen=True, eq=False)
class CompletionTask:
    structure: Structure
    subtours: Subtours
    lower: FloatArray
    upper: FloatArray
    limits: Limits
    certify: bool

    def solver(self, *, in_process: bool) -> "Completer":
        return Completer(self)


class Completion:
    """An oracle with no relaxation. Its sets need not be incompatible: one search that fails
    removes a whole set, so there are only enough of them to keep the workers busy."""

    _task: CompletionTask

    def __init__(self, structure: Structure, certify: bool, setting: Setting) -> None:
        self._structure, self._certify, self._setting = structure, certify, setting

    def solve_root(self, deadline: Deadline) -> Root:
        count, cheapest = self._structure.pairs.count, self._structure.span.cheapest
        return Root(cheapest, None, None, np.full(count, cheapest), np.full(count, math.inf))

    def plan(self, intervals: Intervals, deadline: Deadline) -> Plan:
        subtours = WarmStart.of(self._setting).subtours
        known = intervals.lower, intervals.upper, intervals.limits
        self._task = CompletionTask(self._structure, subtours, *known, self._certify)
        sets, pairs = max(1, _SETS_A_WORKER * self._setting.workers), np.flatnonzero(intervals.open)
        family = Family(np.arange(sets + 1) * len(pairs) // sets, pairs)
        return Plan(self._task, family, np.arange(sets))

    def shortcuts(self, intervals: Intervals, deadline: Deadline) -> Iterator[Evidence]:
        """The optimum, if it is within the bound."""
        span, best = self._structure.span, self._setting.support
        cost = math.inf if best is None else best.cost
        if not span.closed(np.array([self._setting.lower_bound]), np.array([cost]))[0]:
            yield Completer(self._task).find_optimum(cost, deadline)


class Completer:
    def __init__(self, task: CompletionTask) -> None:
        self._search, self._pairs = (
            IntegerSearch(task.structure, task.subtours),
            np.arange(len(task.lower)),
        )
        intervals = Intervals(task.lower, task.upper, task.limits, Deadline())
        self._findings = Findings(self._pairs, intervals, math.inf, task.certify)
        self._tried = np.zeros(len(task.lower), dtype=np.bool_)

    def solve(self, chunk: Chunk) -> Evidence:
        """May return in the middle of a set, which then comes back with fewer open pairs."""
        deadline, turn, solved = Deadline(chunk.seconds), Deadline(_TURN_SECONDS), 0
        self._findings.set_limits(chunk.limits)
        with suppress(OutOfTime):
            for members in np.split(chunk.members, chunk.starts[1:-1]):
                while len(pairs := self._findings.still_open(members[~self._tried[members]])):
                    turn.check()
                    self._decide_some(pairs, deadline)
                solved += 1
        return replace(self._findings.report(solved), claimed=True)

    def find_optimum(self, known: float, deadline: Deadline) -> Evidence:
        limit = min(self._limit(), self._findings.limits.span.under(known))
        support, lower = self._search.find(None, limit, deadline, cheapest=True)
        self._findings.read_bound(self._pairs, lower, Claim(self._pairs, lower))
        if support is not None:
            self._findings.read_support(support)
        return replace(self._findings.report(), lower_bound=lower, claimed=True)

    def _decide_some(self, pairs: IndexArray, deadline: Deadline) -> None:
        findings = self._findings
        support, lower = self._search.find(
            pairs, self._limit(), deadline, cheapest=findings.limits.exact
        )
        if lower > -math.inf:
            findings.read_bound(pairs, lower, Claim(pairs, lower))
        if support is not None:
            findings.read_support(support)
        self._tried[pairs if support is None else np.intersect1d(pairs, support.pairs)] = True

    def _limit(self) -> float:
        limits = self._findings.limits
        if limits.exact or limits.span.integral:
            return limits.span.dearest if limits.exact else limits.remove
        return min(math.nextafter(limits.remove, math.inf), limits.span.dearest)
