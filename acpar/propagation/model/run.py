"""One request on a model, from its fixpoint to the result."""

import math
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from acpar.coordinator.base_run import BaseRun
from acpar.coordinator.request import Resources
from acpar.coordinator.verdict import result_of
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError
from acpar.ledger.evidence import Evidence, RootResult, Support
from acpar.ledger.goal import Goal
from acpar.ledger.ledger import Ledger, Snapshot
from acpar.oracles import factory
from acpar.propagation.model.domains import DomainStore, Wipeout
from acpar.propagation.model.stages import Stages
from acpar.propagation.model.subproblems import SubproblemRunner
from acpar.results.result import Result, Stats
from acpar.structures.base import Problem
from acpar.structures.conjunction import Conjunction


class ModelRun(BaseRun):
    """The stages narrow the domains, and this keeps the ledger."""

    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        oracle: str,
        resources: Resources,
        warm_start: object = None,
        earlier: Result | None = None,
    ) -> None:
        assert isinstance(problem.structure, Conjunction)
        if goal.certify:
            raise InputError("certify=True covers neither models nor constraints filtered by rules")
        super().__init__(resources, problem.no_support)
        self._oracle, self._earlier, self.warm_start = oracle, earlier, warm_start
        self._oracle_name = factory.choose(oracle, problem, goal.effort.method)
        self._problem, self._model, self._goal = problem, problem.structure, goal
        self._runner = SubproblemRunner(resources, self._deadline)
        self._ledger = Ledger(self._model.pairs, self._model.cost_range, goal)

    @property
    def snapshot(self) -> Snapshot:
        return self._ledger.snapshot

    def result(self, snapshot: Snapshot | None = None) -> Result:
        runner, progress, earlier = self._runner, self._progress, self._earlier
        snapshot = snapshot or (self.snapshot if earlier is None else earlier._snapshot)
        snapshot = snapshot.without_constants()
        sets = runner.sets_solved, runner.sets_skipped
        seconds = time.perf_counter() - self._started
        stats = Stats(self._oracle_name, sum(sets), *sets, seconds, runner.workers)
        complete = self._ledger.complete and progress.finished
        return result_of(snapshot, self._goal, self._problem.maximize, complete, progress, stats)

    def _work(self, streaming: bool) -> Iterator[None]:
        model, ledger = self._model, self._ledger
        if (obstacle := self._problem.trivial_infeasibility()) is not None:
            self._progress.no_support = obstacle
            ledger.open_with(RootResult.without_support(obstacle))
            return
        self._cleanup.enter_context(self._runner)
        self._open()
        whole = replace(model, kept=model.whole.present())
        self._domains = domains = DomainStore(whole, model.kept, self._limit())
        stages = Stages(whole, domains, self._goal, self._runner, self.warm_start, self)
        try:
            with suppress(Wipeout), closing(stages.steps(self._oracle)) as steps:
                assert ledger.intervals is not None
                domains.raise_to(model.kept, ledger.intervals.lower)
                for self._oracle_name in steps:
                    self._merge()
                    yield
        finally:
            self._merge()
        self.warm_start = stages.memory or self.warm_start

    def _open(self) -> None:
        count, cheapest = len(self._model.kept), self._model.cost_range.cheapest
        root = RootResult(cheapest, None, None, np.full(count, cheapest), np.full(count, math.inf))
        self._deadline.check()
        self._ledger.open_with(root)
        self._ledger.track(Deadline())
        if self._earlier is not None:
            self._ledger.merge(self._earlier._snapshot.as_evidence(root))
            self._earlier = None

    def keep(self, support: Support) -> None:
        """For a support of the whole conjunction. May raise `Wipeout`."""
        pairs = self._model.kept.searchsorted(support.pairs)
        lower, upper = np.full((len(pairs), 2), [-math.inf, support.cost]).T
        self._ledger.merge(Evidence(pairs, lower, upper, support=Support(pairs, support.cost)))
        self._domains.tighten(self._limit())

    def still_open(self, pairs: IndexArray) -> IndexArray:
        assert self._ledger.intervals is not None
        upper = self._ledger.intervals.upper[self._model.kept.searchsorted(pairs)]
        return pairs[~self.snapshot.thresholds.settled(self._domains.lower[pairs], upper)]

    def _limit(self) -> float:
        thresholds = self.snapshot.thresholds
        return thresholds.cost_range.dearest if thresholds.exact else thresholds.remove

    def _merge(self) -> None:
        assert self._ledger.intervals is not None
        lower, lower_bound = self._domains.lower[self._model.kept], self._domains.lower_bound
        pairs = np.flatnonzero(lower > self._ledger.intervals.lower)
        upper = np.full(len(pairs), math.inf)
        self._ledger.merge(Evidence(pairs, lower[pairs], upper, lower_bound=lower_bound))
