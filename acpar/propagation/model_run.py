"""One request on a model, from its fixpoint to the result."""

import math
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from acpar.coordinator.lifecycle import Lifecycle
from acpar.coordinator.options import Resources
from acpar.coordinator.verdict import result_of
from acpar.core.arrays import IndexArray
from acpar.core.conjunction import Conjunction
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError
from acpar.core.evidence import Evidence, Root, Support
from acpar.core.goal import Goal
from acpar.core.ledger import Ledger, Page
from acpar.core.result import Result, Stats
from acpar.core.structure import Problem
from acpar.oracles import choice
from acpar.propagation.domains import Domains, Wipeout
from acpar.propagation.errands import Errands
from acpar.propagation.stages import Stages


class ModelRun(Lifecycle):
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
        self._oracle_name = choice.choose(oracle, problem, goal.effort.method)
        self._problem, self._model, self._goal = problem, problem.structure, goal
        self._errands = Errands(resources, self._deadline)
        self._ledger = Ledger(self._model.pairs, self._model.span, goal)

    @property
    def page(self) -> Page:
        return self._ledger.page

    def result(self, page: Page | None = None) -> Result:
        errands, progress, earlier = self._errands, self._progress, self._earlier
        page = page or (self.page if earlier is None else earlier._page)
        page = page.without_constants()
        sets = errands.sets_solved, errands.sets_skipped
        seconds = time.perf_counter() - self._started
        stats = Stats(self._oracle_name, sum(sets), *sets, seconds, errands.workers)
        complete = self._ledger.complete and progress.finished
        return result_of(page, self._goal, self._problem.maximize, complete, progress, stats)

    def _work(self, watched: bool) -> Iterator[None]:
        model, ledger = self._model, self._ledger
        if (obstacle := self._problem.plain_obstacle()) is not None:
            self._progress.no_support = obstacle
            ledger.open_with(Root.without_support(obstacle))
            return
        self._cleanup.enter_context(self._errands)
        self._open()
        whole = replace(model, kept=model.whole.present())
        self._domains = domains = Domains(whole, model.kept, self._limit())
        stages = Stages(whole, domains, self._goal, self._errands, self.warm_start, self)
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
        count, cheapest = len(self._model.kept), self._model.span.cheapest
        root = Root(cheapest, None, None, np.full(count, cheapest), np.full(count, math.inf))
        self._deadline.check()
        self._ledger.open_with(root)
        self._ledger.track(Deadline())
        if self._earlier is not None:
            self._ledger.merge(self._earlier._page.as_evidence(root))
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
        return pairs[~self.page.limits.settled(self._domains.lower[pairs], upper)]

    def _limit(self) -> float:
        limits = self.page.limits
        return limits.span.dearest if limits.exact else limits.remove

    def _merge(self) -> None:
        assert self._ledger.intervals is not None
        lower, lower_bound = self._domains.lower[self._model.kept], self._domains.lower_bound
        pairs = np.flatnonzero(lower > self._ledger.intervals.lower)
        upper = np.full(len(pairs), math.inf)
        self._ledger.merge(Evidence(pairs, lower[pairs], upper, lower_bound=lower_bound))
