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
from acpar.own_model.optimum import OptimumSearch
from acpar.own_model.moves import Moves
from acpar.own_model.neighbourhood import Neighbourhood
from acpar.own_model.ways import Ways
from acpar.own_model.allowance import Allowance
from acpar.own_model.relaxation import hurrying
from acpar.own_model.promise import *
from acpar.structures.strategy import OracleName
import logging
_log = logging.getLogger(__name__)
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
        driver.translation = model.source.translation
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
        is_asked_for = effort.probe or self._request.oracle is not OracleName.AUTO
        must_filter = is_asked_for or not effort.complete
        if must_filter:
            self._relax(driver, record, BRIEF if asks_solver else effort, self.deadline)
        if not asks_solver or self._is_over:
            return
        yield

        limit = self.snapshot.thresholds.cutoff
        driver.within = record.within(limit)
        started = self.seconds
        filtering = _Filtering(self, driver, record)
        try:
            if self.snapshot.lower_bound < self.snapshot.upper_bound:
                yield from OptimumSearch(driver, self._budget(), is_one_of_many=True).steps()
            solve_seconds = self.seconds - started
            if driver.is_refuted and effort.complete:
                raise ClaimsWithdrawn
            if driver.relaxed is not None:
                record.add_relaxation(driver.relaxed, self.snapshot.thresholds.cutoff)
            if must_filter and self._is_worth_filtering(driver):
                thorough = replace(effort, complete=False, supports="none")
                self._relax(driver, record, thorough, self.deadline)
        finally:  # last, so that what filtering proves does not count as the solver's word
            if effort.complete and not driver.is_refuted:
                record.add_claim(record.model.pairs.present(), driver.least, limit)
        can_confirm = self.snapshot.upper_bound <= self.snapshot.thresholds.confirm
        if self._is_over or effort.supports != "all" or not (can_confirm or effort.complete):
            return
        yield

        budget = self._budget()
        is_exact = self._request.goal.exact
        may_sweep = not is_exact and bool(driver.bridge.can_exclude[record.model.source.columns].all())
        ways = Ways(driver.bridge.sweep_aims if may_sweep else (), driver.style, solve_seconds)
        pairs = OpenPairs(driver, record, ways, budget, may_claim=effort.complete)
        moves = Moves(driver, record)

        def between():
            if not must_filter and self._is_worth_filtering(driver):
                filtering.take_turns()
            if not is_exact and moves.explore(ways.pace, budget):
                ways.expects_more = True

        between()
        for _ in driver.ask(pairs):
            self._questions += 1
            yield
            between()

    @property
    def _is_over(self) -> bool:
        return self.snapshot.lower_bound > self.snapshot.thresholds.cutoff

    def _budget(self) -> Deadline:
        """For one stage of the solver's work."""
        seconds = math.inf if self._request.goal.effort.complete else TUNING.unasked_seconds
        return Deadline(seconds, self.deadline)

    def _relax(self, driver: Driver, record: Record, effort: Effort, deadline: Deadline) -> None:
        """On the pairs that are left."""
        limit = self.snapshot.thresholds.cutoff
        driver.within = record.within(limit)
        translation = driver.translation.made(deadline)
        goal = Goal(exact=self._request.goal.exact and not effort.brief, effort=effort)
        pool = None if effort.brief else self.executors.pool()
        resources = Resources(pool, deadline=deadline)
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


class _Filtering:
    def __init__(self, run, driver, record):
        self.run, self.driver, self.record = run, driver, record
        reading = reading_seconds(driver.bridge)
        credit = TUNING.promise_credit * reading if is_promising(driver.bridge) else 0
        self.allowance = Allowance(TUNING.filtering_share, reading, credit)
        self.efforts = [BRIEF, Effort(supports="none", probe=False), Effort(supports="none")]
    def take_turns(self):
        iv = self.record.intervals
        while self.efforts and not self.allowance.wait and iv.open_count:
            before = iv.open_count; t=self.run.seconds
            if self.efforts[0] is BRIEF and self.driver.relaxed is not None:
                self.efforts.pop(0)
            with self.allowance.turn(self.run.deadline) as turn, hurrying(turn):
                self.run._relax(self.driver, self.record, self.efforts[0], turn)
            share = 1 - iv.open_count / before
            _log.debug("filter %s: %d to %d in %.2f", self.efforts[0], before, iv.open_count, self.run.seconds-t)
            if not turn.passed: self.efforts.pop(0)
            self.allowance.credit += TUNING.filter_reward * share * self.run.seconds
