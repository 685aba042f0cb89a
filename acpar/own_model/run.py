"""One request on a user's model, from its relaxation to the solver's last answer."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from acpar.bridges.model_structure import ModelStructure
from acpar.bridges.reductions import Solution
from acpar.coordinator.base_run import RootlessRun
from acpar.coordinator.request import Request
from acpar.coordinator.verdict import result_of
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.errors import InputError
from acpar.ledger.evidence import WarmStart
from acpar.ledger.intervals import Intervals
from acpar.ledger.ledger import ClaimsWithdrawn
from acpar.ledger.snapshot import Snapshot
from acpar.models.run import ModelRun
from acpar.own_model.dives import Dives
from acpar.own_model.driver import REFUTED, Driver
from acpar.own_model.easy_parts import EasyParts
from acpar.own_model.moves import LocalMoves
from acpar.own_model.open_pairs import OpenPairs
from acpar.own_model.optimum import OptimumSearch
from acpar.own_model.pair_filtering import PairFiltering
from acpar.own_model.promise import is_promising
from acpar.own_model.record import Record
from acpar.own_model.relaxation import BRIEF
from acpar.own_model.tuning import TUNING
from acpar.own_model.ways import Ways
from acpar.own_model.wide_variables import WideVariables
from acpar.results.result import Result, Stats
from acpar.structures.strategy import OracleName


@dataclass(frozen=True, eq=False)
class KnownSolutions(WarmStart):
    """What a run has met. Those that a decision leaves need not be found again."""

    solutions: Sequence[Solution]


class OwnModelRun(RootlessRun):
    """Finds the model's optimum, filters at the bound and decides the rest.

    Only with `complete=True` does it take the solver's word that there is no solution. Filtering
    then has to earn its time, unless the user has asked for it by `probe` or `oracle`.
    """

    _filtering: PairFiltering | None = None
    _wide: WideVariables | None = None
    _questions = 0

    @staticmethod
    def check(request: Request) -> None:
        if request.goal.certify:
            raise InputError(
                "certify=True does not cover another solver's model, or rules that need one"
            )
        request.problem.strategy.phases(request.oracle)
        ModelRun.check(request)

    def stats(self) -> Stats:
        """A set is a question to the solver about some open pairs."""
        questions = self._questions
        oracle = "propagation" if self._filtering is None else self._filtering.oracle
        return Stats(oracle, questions, questions, 0, self.seconds, self.executors.workers)

    def _result_from(self, snapshot: Snapshot) -> Result:
        held = None if self._wide is None else self._wide.held()
        complete = self._ledger.complete and self.progress.finished
        complete &= held is None or held.are_closed
        result = result_of(self._request, snapshot, self.progress, self.stats(), complete=complete)
        return replace(result, _held=held)

    def _stages(self, intervals: Intervals) -> Iterator[None]:
        model = self._request.problem.structure
        assert isinstance(model, ModelStructure)
        record = Record(model, self._ledger, intervals)
        driver = Driver(model.source.bridge, self)
        driver.listeners.append(record.add_solution)
        driver.translation = model.source.translation
        self._wide = WideVariables(driver, record, is_complete=self._request.goal.effort.complete)
        if isinstance(self.warm_start, KnownSolutions):
            driver.met.extend(filter(model.support_of, self.warm_start.solutions))
        self.warm_start = KnownSolutions(driver.met)
        try:
            for solution in driver.met:
                driver.take(solution)
            yield from self._drive(driver, record)
            if not self._is_over:
                yield from self._wide.steps()
        except ClaimsWithdrawn:
            self.stop(REFUTED)
            raise OutOfTime from None
        if not self._ledger.complete or ((held := self._wide.held()) and not held.are_closed):
            self.deadline.check()

    def _drive(self, driver: Driver, record: Record) -> Iterator[None]:
        effort = self._request.goal.effort
        self._filtering = filtering = PairFiltering(driver, record, self._request)
        asks_solver = effort.complete or effort.supports != "none"
        if self._must_filter:
            filtering.filter(BRIEF if asks_solver else effort, self.deadline)
        if not asks_solver or self._is_over:
            return
        yield

        limit = self.snapshot.thresholds.cutoff
        driver.within = record.within(limit)
        started = self.seconds
        try:
            if self.snapshot.lower_bound < self.snapshot.upper_bound:
                yield from OptimumSearch(driver, self._budget(), is_one_of_many=True).steps()
            solve_seconds = self.seconds - started
            if driver.is_refuted and effort.complete:
                raise ClaimsWithdrawn
            if driver.relaxed is not None:
                record.add_relaxation(driver.relaxed, self.snapshot.thresholds.cutoff)
            if self._is_worth_filtering(driver) and self._must_filter:
                filtering.filter(filtering.thorough, self.deadline)
            elif self._is_worth_filtering(driver):
                filtering.take_turns()
        finally:  # last, so that what filtering proves does not count as the solver's word
            if effort.complete and not driver.is_refuted:
                record.add_claim_on_all(driver.least, limit)
        can_confirm = self.snapshot.upper_bound <= self.snapshot.thresholds.confirm
        if self._is_over or effort.supports != "all" or not (can_confirm or effort.complete):
            return
        yield
        yield from self._decide_pairs(driver, record, filtering, solve_seconds)

    def _decide_pairs(
        self, driver: Driver, record: Record, filtering: PairFiltering, solve_seconds: float
    ) -> Iterator[None]:
        """Between the solver's answers, the work that does without it takes its turns."""
        goal, bridge, budget = self._request.goal, driver.bridge, self._budget()
        may_sweep = not goal.exact and bridge.can_exclude[record.model.source.columns].all()
        aims = bridge.sweep_aims if may_sweep else ()
        is_tight = driver.is_steep and is_promising(bridge)
        ways = Ways(aims, driver.style, solve_seconds, is_tight=is_tight)
        explorers = () if goal.exact else (LocalMoves(driver, record), Dives(driver, record))
        easy_parts = EasyParts(driver, record)

        def take_turns() -> None:
            easy_parts.explore(budget)
            if not self._must_filter and self._is_worth_filtering(driver):
                filtering.take_turns()
            for explorer in explorers:
                if explorer.explore(ways.pace, budget):
                    ways.note_news()

        take_turns()
        for _ in driver.ask(
            OpenPairs(driver, record, ways, budget, may_claim=goal.effort.complete)
        ):
            self._questions += 1
            yield
            take_turns()

    @property
    def _must_filter(self) -> bool:
        effort = self._request.goal.effort
        is_asked_for = effort.probe or self._request.oracle is not OracleName.AUTO
        return bool(is_asked_for or not effort.complete)

    @property
    def _is_over(self) -> bool:
        return self.snapshot.lower_bound > self.snapshot.thresholds.cutoff

    def _budget(self) -> Deadline:
        """For one stage of the solver's work."""
        seconds = math.inf if self._request.goal.effort.complete else TUNING.unasked_seconds
        return Deadline(seconds, self.deadline)

    def _is_worth_filtering(self, driver: Driver) -> bool:
        """With all the filters, now that the bound is known. For forced costs, any bound helps."""
        thresholds = self.snapshot.thresholds
        is_complete = self._request.goal.effort.complete
        is_beyond = driver.units.in_ledger(driver.least) > thresholds.cutoff
        has_bound = thresholds.exact or thresholds.cutoff < thresholds.cost_range.dearest
        return not self._ledger.complete and (not is_complete or (has_bound and not is_beyond))
