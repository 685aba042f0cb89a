"""One request on a user's model, from its relaxation to the solver's last answer."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from acpar.bridges.model_structure import ModelStructure
from acpar.bridges.reductions import Solution
from acpar.coordinator.base_run import RootlessRun
from acpar.coordinator.request import Request, Resources
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.errors import InputError
from acpar.ledger.evidence import WarmStart
from acpar.ledger.goal import Effort, Goal
from acpar.ledger.intervals import Intervals
from acpar.ledger.ledger import ClaimsWithdrawn
from acpar.models.run import ModelRun
from acpar.own_model.driver import REFUTED, Driver
from acpar.own_model.open_pairs import OpenPairs
from acpar.own_model.record import Record
from acpar.own_model.relaxation import BRIEF
from acpar.own_model.trials import Trials
from acpar.own_model.tuning import TUNING
from acpar.results.result import Stats


@dataclass(frozen=True, eq=False)
class KnownSolutions(WarmStart):
    """What a run has met. Those that a decision leaves need not be found again."""

    solutions: Sequence[Solution]


class OwnModelRun(RootlessRun):
    """Relaxes the model, finds its optimum by trials, filters at the bound and decides the rest.

    Only with `complete=True` does it take the solver's word that there is no solution.
    """

    _oracle = "propagation"
    _questions = 0

    @staticmethod
    def check(request: Request) -> None:
        if request.goal.certify:
            raise InputError("certify=True does not cover another solver's model")
        request.problem.strategy.phases(request.oracle)
        ModelRun.check(request)

    def stats(self) -> Stats:
        """A set is a question to the solver about some open pairs."""
        questions = self._questions
        return Stats(self._oracle, questions, questions, 0, self.seconds, self.executors.workers)

    def _stages(self, intervals: Intervals) -> Iterator[None]:
        model = self._request.problem.structure
        assert isinstance(model, ModelStructure)
        record = Record(model, self._ledger, intervals)
        driver = Driver(model.source.bridge, self, record.add_solution)
        if isinstance(self.warm_start, KnownSolutions):
            driver.met.extend(filter(model.support_of, self.warm_start.solutions))
        self.warm_start = KnownSolutions(driver.met)
        try:
            for solution in driver.met:
                driver.take(solution)
            yield from self._drive(driver, record)
        except ClaimsWithdrawn:
            self.stop(REFUTED)
            raise OutOfTime from None
        if not self._ledger.complete:
            self.deadline.check()

    def _drive(self, driver: Driver, record: Record) -> Iterator[None]:
        effort = self._request.goal.effort
        asks_solver = effort.complete or effort.supports != "none"
        self._relax(driver, record, BRIEF if asks_solver else effort)
        if not asks_solver or self._is_over:
            return
        yield

        limit = self.snapshot.thresholds.cutoff
        driver.within = record.within(limit)
        try:
            if self.snapshot.lower_bound < self.snapshot.upper_bound:
                yield from driver.ask(Trials(driver, self._budget()), TUNING.alone_seconds)
            if driver.is_refuted and effort.complete:
                raise ClaimsWithdrawn
            if self._is_worth_filtering(driver):
                self._relax(driver, record, replace(effort, complete=False, supports="none"))
        finally:  # last, so that what filtering proves does not count as the solver's word
            if effort.complete and not driver.is_refuted:
                record.add_claim(record.model.pairs.present(), driver.least, limit)
        can_confirm = self.snapshot.upper_bound <= self.snapshot.thresholds.confirm
        if self._is_over or effort.supports != "all" or not (can_confirm or effort.complete):
            return
        yield

        pairs = OpenPairs(driver, record, self._budget(), may_claim=effort.complete)
        for _ in driver.ask(pairs):
            self._questions += 1
            yield

    @property
    def _is_over(self) -> bool:
        return self.snapshot.lower_bound > self.snapshot.thresholds.cutoff

    def _budget(self) -> Deadline:
        """For one stage of the solver's work."""
        seconds = math.inf if self._request.goal.effort.complete else TUNING.unasked_seconds
        return Deadline(seconds, self.deadline)

    def _relax(self, driver: Driver, record: Record, effort: Effort) -> None:
        """On the pairs that are left."""
        limit = self.snapshot.thresholds.cutoff
        driver.within = record.within(limit)
        translation = record.model.source.translation(self.deadline)
        goal = Goal(exact=self._request.goal.exact and not effort.brief, effort=effort)
        pool = None if effort.brief else self.executors.pool()
        resources = Resources(pool, deadline=self.deadline)
        if run := driver.relax(translation, goal, resources, self._request.oracle).run:
            self._oracle = run.stats().oracle
        assert driver.relaxed is not None
        record.add_relaxation(driver.relaxed, limit)
        self.deadline.check()

    def _is_worth_filtering(self, driver: Driver) -> bool:
        """With all the filters, now that the bound is known."""
        thresholds = self.snapshot.thresholds
        is_complete = self._request.goal.effort.complete
        is_beyond = driver.units.in_ledger(driver.least) > thresholds.cutoff
        has_bound = thresholds.cutoff < thresholds.cost_range.dearest
        return not self._ledger.complete and (not is_complete or (has_bound and not is_beyond))
