"""The work on a model, from the cheap to the dear: fixpoint, decomposition, LP and search."""

import math
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from typing import Protocol

import numpy as np

from acpar.coordinator.constraint_run import ConstraintRun
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline
from acpar.ledger.evidence import Support
from acpar.ledger.goal import Goal
from acpar.ledger.ledger import Snapshot
from acpar.propagation.model.decomposition import Decomposition
from acpar.propagation.model.domains import DomainStore
from acpar.propagation.model.fixpoint import Fixpoint, ModelWarmStart
from acpar.propagation.model.subproblems import SubproblemRunner
from acpar.propagation.model.support_search import SupportSearch
from acpar.propagation.search import just_over
from acpar.structures.base import Problem
from acpar.structures.conjunction import Conjunction
from acpar.structures.member import Role

# Work is counted as in `Errand.weight`, so that a result does not depend on the clock.
_SEARCH_WORK = 10_000
_SOLVES, _WARM_TURNS = 2_000, 10
_TURN_SECONDS = 0.2


class Books(Protocol):
    """The ledger, under the numbers of the whole conjunction."""

    @property
    def snapshot(self) -> Snapshot: ...

    def keep(self, support: Support) -> None: ...

    def still_open(self, pairs: IndexArray) -> IndexArray: ...


class Stages:
    def __init__(
        self,
        model: Conjunction,
        domains: DomainStore,
        goal: Goal,
        runner: SubproblemRunner,
        memory: object,
        books: Books,
    ) -> None:
        self._model, self._domains, self._runner, self._books = model, domains, runner, books
        self._effort, self._is_warm = goal.effort, isinstance(memory, ModelWarmStart)
        searches = not self._is_warm and goal.effort.supports != "none"
        effort = replace(
            goal.effort, complete=False, method="auto", supports="best" if searches else "none"
        )
        self._goal = replace(goal, effort=effort)
        self._fixpoint = Fixpoint(model, domains, self._goal, runner, memory, books.keep)
        self._support_search = SupportSearch(model, self._goal, runner)
        self._searches = (goal.effort.complete or searches) and model.can_check
        self.memory: ModelWarmStart | None = None

    def steps(self, oracle: str) -> Generator[str, None, None]:
        """Yields the oracle at work whenever there is news. Raises `Wipeout` and `OutOfTime`.

        In a repeat, on fewer pairs, "auto" keeps the shares of the costs and only reaches the
        fixpoint.
        """
        model, effort, name = self._model, self._effort, "network"
        is_thorough = oracle == "auto" and not self._is_warm
        yield from self._settle(name)
        if self._searches and self._books.snapshot.support is None and self._goal.gap is not None:
            self._find_best(_SEARCH_WORK)
            yield from self._settle(name)
        wanted = oracle == "lagrangian" or effort.method != "auto" or is_thorough
        if wanted and model.has_costs and not effort.brief and self._decompose():
            yield from self._settle(name := "lagrangian")
        if oracle == "highs" or (is_thorough and self._is_worth_an_lp()):
            yield from self._solve_lp()
            yield from self._settle(name := "highs")
        if self._searches and not effort.brief:
            self._find_best(math.inf if effort.complete else _SEARCH_WORK)
            yield from self._settle(name)
            if effort.supports == "all":
                yield from self._decide_pairs(name)

    def _settle(self, name: str) -> Iterator[str]:
        for _ in self._fixpoint.rounds():
            yield name
        self.memory = self._fixpoint.memory()
        yield name

    def _decompose(self) -> bool:
        decomposition = Decomposition(self._fixpoint)
        if decomposition.members and self._has_doubt():
            turns = min(200, max(_WARM_TURNS, _SOLVES // decomposition.members))
            decomposition.maximise(self._effort.method, _WARM_TURNS if self._is_warm else turns)
        return decomposition.members > 0

    def _has_doubt(self) -> bool:
        """Whether a better bound could tell more."""
        snapshot = self._books.snapshot
        if not snapshot.thresholds.unbounded:
            return len(self._open_pairs()) > 0
        return self._domains.lower_bound < snapshot.upper_bound

    def _open_pairs(self) -> IndexArray:
        return self._books.still_open(np.flatnonzero(self._domains.alive))

    def _is_worth_an_lp(self) -> bool:
        """It joins several members, or has rows that nothing else solves."""
        members = [member for member in self._model.members if isinstance(member.part, Problem)]
        if len(members) < 2 and all(member.role is not Role.LP_ONLY for member in members):
            return False
        has_limit = self._model.has_costs and not self._books.snapshot.thresholds.unbounded
        return (has_limit or self._effort.brief) and self._has_doubt()

    def _solve_lp(self) -> Iterator[str]:
        """With the rows against subtours that the members have found."""
        domains, members = self._domains, list(self._model.members)
        for key, subtours in self._fixpoint.memory().subtours.items():
            members[key] = replace(members[key], subtours=subtours)
        kept, limit = np.flatnonzero(domains.alive), domains.limit
        problem = Problem.plain(replace(self._model, members=tuple(members), kept=kept))
        effort = replace(self._goal.effort, probe=bool(self._effort.probe))
        goal = Goal(Fraction(limit), exact=self._goal.exact, effort=effort)
        run = ConstraintRun(problem, goal, "highs", self._runner.resources())
        try:
            with closing(run.steps(streaming=True)) as steps:
                for _ in steps:
                    if run.snapshot.length < 2:
                        self._learn(run.snapshot, kept)
                        yield "highs"
        finally:
            self._runner.count(run)
            self._learn(run.snapshot, kept)
        self._runner.deadline.check()

    def _learn(self, snapshot: Snapshot, kept: IndexArray) -> None:
        lower = np.maximum(snapshot.spread(*snapshot.kept()[1:])[0], snapshot.lower_bound)
        if snapshot.support is not None:
            self._books.keep(Support(kept[snapshot.support.pairs], snapshot.support.cost))
        self._domains.raise_to(kept, lower)

    def _find_best(self, work: float) -> None:
        cost_range, best, domains = (
            self._model.cost_range,
            self._books.snapshot.upper_bound,
            self._domains,
        )
        limit = min(just_over(cost_range, domains.limit), cost_range.under(best))
        if domains.lower_bound <= limit:
            lower = self._search(None, limit, work, first=False)
            pairs = np.flatnonzero(domains.alive)
            domains.raise_to(pairs, np.full(len(pairs), lower))

    def _decide_pairs(self, name: str) -> Iterator[str]:
        """With no costs, a search that fails removes its pair only on request, so that a weak
        consistency gives just what it says."""
        domains, effort, runner = self._domains, self._effort, self._runner
        end = math.inf if effort.complete else runner.work + _SEARCH_WORK * (1 + bool(effort.probe))
        probes = self._model.has_costs if effort.probe is None else effort.probe
        pairs, turn = self._open_pairs(), Deadline(_TURN_SECONDS)
        for pair in pairs[domains.lower[pairs].argsort(kind="stable")].tolist():
            if runner.work >= end:
                break
            if not (domains.alive[pair] and len(self._books.still_open(np.array([pair])))):
                continue
            limit, work = just_over(self._model.cost_range, domains.limit), (end - runner.work) / 4
            lower = self._search(pair, limit, work, first=not self._goal.exact)
            if effort.complete or probes or lower <= domains.limit:
                domains.raise_to(np.array([pair]), np.array([lower]))
            if turn.passed:
                yield name
                turn = Deadline(_TURN_SECONDS)
            for _ in self._fixpoint.rounds() if domains.touched else ():
                pass

    def _search(self, pair: int | None, limit: float, work: float, *, first: bool) -> float:
        try:
            return self._support_search.search(self._fixpoint, pair, limit, work, first=first)
        finally:
            for support in self._support_search.take():
                self._books.keep(support)
