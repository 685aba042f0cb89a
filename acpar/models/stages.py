"""The work on a model, from the cheap to the dear: fixpoint, decomposition, LP and search."""

import math
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction

import numpy as np

from acpar.coordinator.constraint_run import ConstraintRun
from acpar.coordinator.request import Request, Resources
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline
from acpar.ledger.evidence import Evidence, Support, WarmStart
from acpar.ledger.goal import Goal
from acpar.ledger.ledger import Ledger
from acpar.ledger.restriction import Restriction
from acpar.ledger.snapshot import Snapshot
from acpar.models.decomposition import Decomposition
from acpar.models.depth_first import just_over
from acpar.models.domains import DomainStore
from acpar.models.fixpoint import Fixpoint, ModelWarmStart
from acpar.models.subproblem_runner import SubproblemRunner
from acpar.models.support_search import SupportSearch
from acpar.models.tuning import TUNING
from acpar.structures.base import Problem
from acpar.structures.conjunction import Conjunction
from acpar.structures.member import Role
from acpar.structures.strategy import OracleName


class Stages:
    """The stages of filtering a model. Each ends with a fixpoint on what it has removed."""

    def __init__(
        self,
        request: Request,
        ledger: Ledger,
        domains: DomainStore,
        runner: SubproblemRunner,
        warm_start: WarmStart | None,
    ) -> None:
        model = request.problem.structure
        assert isinstance(model, Conjunction)
        self._model = model
        self._oracle = request.oracle
        self._effort = effort = request.goal.effort
        self._ledger = ledger
        self._domains = domains
        self._runner = runner
        self._is_warm = isinstance(warm_start, ModelWarmStart)
        wants_supports = not self._is_warm and effort.supports != "none"
        self._searches = (effort.complete or wants_supports) and model.can_check
        members_effort = replace(
            effort, complete=False, method="auto", supports="best" if wants_supports else "none"
        )
        self._goal = replace(request.goal, effort=members_effort)
        self._fixpoint = Fixpoint(model, domains, self._goal, runner, warm_start, self._keep)
        self._support_search = SupportSearch(model, self._goal, runner)
        self.warm_start: ModelWarmStart | None = None

    def steps(self) -> Generator[None, None, None]:
        """Yields whenever there is news. Raises `Wipeout` and `OutOfTime`.

        In a repeat, on fewer pairs, "auto" keeps the shares of the costs and only reaches the
        fixpoint.
        """
        effort = self._effort
        oracle = self._oracle
        is_thorough = oracle is OracleName.AUTO and not self._is_warm
        yield from self._reach_fixpoint()
        if self._searches and self._ledger.snapshot.support is None and self._goal.gap is not None:
            self._find_best(TUNING.search_work)  # a gap removes nothing until there is a support
            yield from self._reach_fixpoint()
        decomposes = oracle is OracleName.LAGRANGIAN or effort.method != "auto" or is_thorough
        if decomposes and self._model.has_costs and not effort.brief and self._decompose():
            yield from self._reach_fixpoint()
        if oracle is OracleName.HIGHS or (is_thorough and self._is_worth_an_lp()):
            yield from self._solve_lp()
            yield from self._reach_fixpoint()
        if self._searches and not effort.brief:
            self._find_best(math.inf if effort.complete else TUNING.search_work)
            yield from self._reach_fixpoint()
            if effort.supports == "all":
                yield from self._decide_pairs()

    def _reach_fixpoint(self) -> Iterator[None]:
        yield from self._fixpoint.rounds()
        self.warm_start = self._fixpoint.warm_start()
        yield

    def _keep(self, support: Support) -> None:
        self._ledger.merge(Evidence.of_support(support))
        self._domains.follow_limit()

    def _decompose(self) -> bool:
        """Returns whether any members share pairs, so that costs can move between them.

        NP-hard members take part unless the LP follows, which proves as much of them and sooner.
        """
        is_last = self._oracle is OracleName.LAGRANGIAN and not self._is_warm
        decomposition = Decomposition(self._fixpoint, with_hard_members=is_last)
        if decomposition.members and self._has_doubt():
            iterations = TUNING.warm_iterations
            if not self._is_warm:
                affordable = TUNING.decomposition_solves // decomposition.solves
                iterations = min(TUNING.most_iterations, max(iterations, affordable))
            self._runner.oracles.add(OracleName.LAGRANGIAN)
            decomposition.maximise(self._effort.method, iterations)
        return decomposition.members > 0

    def _has_doubt(self) -> bool:
        """Whether a better bound could tell more."""
        snapshot = self._ledger.snapshot
        if snapshot.thresholds.unbounded:
            return self._domains.lower_bound < snapshot.upper_bound
        return len(self._domains.open_pairs()) > 0

    def _is_worth_an_lp(self) -> bool:
        """It joins several members, or has rows that nothing else solves."""
        members = [member for member in self._model.members if isinstance(member.part, Problem)]
        if len(members) < 2 and all(member.role is not Role.LP_ONLY for member in members):
            return False
        has_limit = self._model.has_costs and not self._ledger.snapshot.thresholds.unbounded
        return (has_limit or self._effort.brief) and self._has_doubt()

    def _solve_lp(self) -> Iterator[None]:
        """With the rows against subtours that the members have found."""
        members = list(self._model.members)
        for key, subtours in self._fixpoint.warm_start().subtours.items():
            members[key] = replace(members[key], subtours=subtours)
        kept = np.flatnonzero(self._domains.alive)
        problem = Problem.plain(replace(self._model, members=tuple(members)).restrict(kept))
        # The LP probes once if probing was asked for. The fixpoint that follows does the rest.
        effort = replace(self._goal.effort, probe=None if self._effort.probe else False)
        goal = Goal(bound=Fraction(self._domains.limit), exact=self._goal.exact, effort=effort)
        here = Resources(deadline=self._runner.deadline)
        resources = self._runner.resources() if self._model.is_portable else here
        run = ConstraintRun(Request(problem, goal, OracleName.HIGHS, resources))
        try:
            with closing(run.steps(streaming=True)) as steps:
                for _ in steps:
                    if run.snapshot.length < 2:  # the root's bounds are worth showing at once
                        self._learn(run.snapshot, kept)
                        yield
        finally:
            self._runner.count(run.stats())
            self._learn(run.snapshot, kept)
        self._runner.deadline.check()

    def _learn(self, snapshot: Snapshot, kept: IndexArray) -> None:
        self._runner.oracles.add(OracleName.HIGHS)
        if snapshot.support is not None:
            self._keep(snapshot.support.lifted(Restriction(kept)))
        self._domains.raise_to(kept, snapshot.lower())

    def _find_best(self, work: float) -> None:
        cost_range = self._model.cost_range
        domains = self._domains
        best = self._ledger.snapshot.upper_bound
        limit = min(just_over(cost_range, domains.limit), cost_range.under(best))
        if domains.lower_bound <= limit:
            lower = self._search(None, limit, work, first=False)
            pairs = np.flatnonzero(domains.alive)
            domains.raise_to(pairs, np.full(len(pairs), lower))

    def _decide_pairs(self) -> Iterator[None]:
        """Search for a support with each open pair, the most promising first.

        With no costs, a search that fails removes its pair only on request, so that a weak
        consistency gives just what it says.
        """
        domains = self._domains
        effort = self._effort
        runner = self._runner
        budget = 2 * TUNING.search_work if effort.probe else TUNING.search_work
        end = math.inf if effort.complete else runner.work + budget
        probes = self._model.has_costs if effort.probe is None else effort.probe
        pairs = domains.open_pairs()
        turn = Deadline(TUNING.report_seconds)
        for pair in pairs[domains.lower[pairs].argsort(kind="stable")].tolist():
            if runner.work >= end:
                break
            if not domains.is_open(pair):
                continue
            limit = just_over(self._model.cost_range, domains.limit)
            work = TUNING.pair_share * (end - runner.work)
            lower = self._search(pair, limit, work, first=not self._goal.exact)
            if effort.complete or probes or lower <= domains.limit:
                domains.raise_to(np.array([pair]), np.array([lower]))
            if turn.passed:
                yield
                turn = Deadline(TUNING.report_seconds)
            if domains.touched:
                self._fixpoint.reach()

    def _search(self, pair: int | None, limit: float, work: float, *, first: bool) -> float:
        try:
            return self._support_search.search(self._fixpoint, pair, limit, work, first=first)
        finally:
            for support in self._support_search.take():
                self._keep(support)
