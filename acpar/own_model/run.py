"""One request on another solver's model, from its relaxation to the solver's last answer."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

from acpar.bridges.model_structure import ModelStructure
from acpar.coordinator.base_run import BaseRun
from acpar.coordinator.request import Request, Resources
from acpar.coordinator.verdict import result_of
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.errors import InputError
from acpar.ledger.evidence import RootResult, WarmStart
from acpar.ledger.goal import Effort
from acpar.ledger.ledger import ClaimsWithdrawn, Ledger
from acpar.ledger.snapshot import Snapshot
from acpar.models.run import ModelRun
from acpar.own_model.asking import SolverTask
from acpar.own_model.open_pairs import OpenPairs
from acpar.own_model.record import Record
from acpar.own_model.relaxation import BRIEF, Relaxation, RelaxedBounds, goal_within
from acpar.own_model.trials import REFUTED, Trials
from acpar.own_model.tuning import TUNING
from acpar.results.result import Result, Stats


class OwnModelRun(BaseRun):
    """Relaxes the model, finds its optimum by trials, filters at the bound and decides the rest.

    Only with `complete=True` does it take the solver's word that there is no solution.
    """

    def __init__(
        self, request: Request, warm_start: WarmStart | None = None, earlier: Result | None = None
    ) -> None:
        super().__init__(request, warm_start, earlier)
        assert isinstance(request.problem.structure, ModelStructure)
        self._model = model = request.problem.structure
        self._effort = request.goal.effort
        self._ledger = Ledger(model.pairs, model.cost_range, request.goal)
        self._record = Record(model, self._ledger)
        self._task = SolverTask(model.source.bridge, self._deadline)
        self._oracle = "propagation"
        self._questions = 0

    @staticmethod
    def check(request: Request) -> None:
        if request.goal.certify:
            raise InputError("certify=True does not cover another solver's model")
        request.problem.strategy.phases(request.oracle)
        ModelRun.check(request)

    @property
    def snapshot(self) -> Snapshot:
        return self._ledger.snapshot

    def stats(self) -> Stats:
        """A set is a question to the solver about some open pairs."""
        return Stats(
            oracle=self._oracle,
            sets_total=self._questions,
            sets_solved=self._questions,
            sets_skipped=0,
            seconds=time.perf_counter() - self._started,
            workers=self._executors.workers,
        )

    def _result_from(self, snapshot: Snapshot) -> Result:
        complete = self._ledger.complete and self._progress.finished
        return result_of(self._request, snapshot, self._progress, self.stats(), complete=complete)

    def _work(self, streaming: bool) -> Iterator[None]:
        if (obstacle := self._request.problem.trivial_infeasibility()) is not None:
            self._progress.no_support = obstacle
            self._ledger.open_with(RootResult.without_support(obstacle))
            return
        try:
            self._open()
            yield from self._stages()
        except ClaimsWithdrawn:
            self.stop(REFUTED)
            raise OutOfTime from None
        if not self._ledger.complete:
            self._deadline.check()

    def _open(self) -> None:
        self._deadline.check()
        root = RootResult.uninformed(self._model)
        self._ledger.open_with(root)
        self._ledger.track(Deadline())
        if self._earlier is not None:
            self._ledger.merge(self._earlier._snapshot.as_evidence(root))
            self._earlier = None

    def _stages(self) -> Iterator[None]:
        effort = self._effort
        asks_solver = effort.complete or effort.supports != "none"
        relaxed = self._relax(None, BRIEF if asks_solver else effort)
        if not asks_solver or self._is_over:
            return
        yield

        limit = self.snapshot.thresholds.cutoff
        trials = Trials(self._task.bridge, relaxed, self._record.within(limit), self._budget())
        try:
            yield from self._find_optimum(trials)
            if trials.is_refuted and effort.complete:
                raise ClaimsWithdrawn
            if self._is_worth_filtering(trials):
                relaxed = self._relax(relaxed, replace(effort, complete=False, supports="none"))
        finally:  # last, so that what filtering proves does not count as the solver's word
            if effort.complete and not trials.is_refuted:
                self._record.add_claim(self._model.pairs.present(), trials.least, limit)
        can_confirm = self.snapshot.upper_bound <= self.snapshot.thresholds.confirm
        if self._is_over or effort.supports != "all" or not (can_confirm or effort.complete):
            return
        yield

        pairs = OpenPairs(self._record, relaxed, self._budget(), may_claim=effort.complete)
        for _ in self._executors.work(pairs, self._task, TUNING.questions):
            self._questions = pairs.questions
            yield

    @property
    def _is_over(self) -> bool:
        return self.snapshot.lower_bound > self.snapshot.thresholds.cutoff

    def _budget(self) -> Deadline:
        """For one stage of the solver's work."""
        seconds = math.inf if self._effort.complete else TUNING.unasked_seconds
        return Deadline(seconds, self._deadline)

    def _relax(self, earlier: RelaxedBounds | None, effort: Effort) -> RelaxedBounds:
        """On the pairs that are left."""
        limit = self.snapshot.thresholds.cutoff
        within = self._record.within(limit)
        translation = self._model.source.translation(self._deadline)
        pool = None if effort.brief else self._executors.pool()
        resources = Resources(pool, deadline=self._deadline)
        goal = goal_within(translation, within.most, effort)
        goal = replace(goal, exact=self._request.goal.exact and not effort.brief)
        left = within if earlier is None else earlier.within(within.most).with_domains_of(within)
        relaxation = Relaxation(translation, goal, resources, left, self._request.oracle)
        relaxed = relaxation.finished().capped(within.most, earlier)
        if relaxation.run is not None:
            self._oracle = relaxation.run.stats().oracle
        self._record.add_relaxation(relaxed, limit)
        self._deadline.check()
        return relaxed

    def _find_optimum(self, trials: Trials) -> Iterator[None]:
        steps = self._executors.work(trials, self._task, TUNING.questions, TUNING.alone_seconds)
        try:
            for _ in steps:
                self._take_solutions(trials)
                yield
        finally:
            self._take_solutions(trials)

    def _take_solutions(self, trials: Trials) -> None:
        while trials.found:
            self._record.add_solution(trials.found.pop())

    def _is_worth_filtering(self, trials: Trials) -> bool:
        """With all the filters, now that the bound is known."""
        thresholds = self.snapshot.thresholds
        least = self._model.source.units.in_ledger(trials.least)
        if self._ledger.complete or (self._effort.complete and least > thresholds.cutoff):
            return False
        has_bound = thresholds.cutoff < thresholds.cost_range.dearest
        return has_bound or not self._effort.complete
