"""The optimum of a model, from its own solver's answers on filtered copies.

A trial keeps the pairs whose lower bound is within a trial bound B. If the small model has a
solution within B, its best one is the optimum. If not, the optimum is over B. Posta, Ferland and
Michelon (2012) solve generalised assignment so. Costs are as in a `Solution`.
"""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from acpar.bridges.questions import Answer, Ending, Question, Style
from acpar.bridges.reductions import Assignment, Reductions
from acpar.coordinator.request import Resources
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline
from acpar.ledger.goal import Effort, Goal
from acpar.ledger.restriction import costing_up_to
from acpar.own_model.driver import Driver
from acpar.own_model.ladder import Ladder
from acpar.own_model.relaxation import hurrying
from acpar.own_model.tuning import TUNING
from acpar.pool.executor import Death, Reply
from acpar.pool.in_flight import Lease
from acpar.pool.scheduler import WorkersLost, why_abandoned


class _Trial(NamedTuple):
    """One question, before it is written out."""

    bound: float
    """The pairs within it are kept. It is infinite for the last trial, which leaves out only what
    cannot beat the best solution."""
    is_core: bool = False
    """It looks for the best solution among those pairs, even beyond the bound."""
    is_spare: bool = False
    """It runs ahead of a lower trial, and for a short time only."""


_GUESS = _Trial(-math.inf)
"""The check of the relaxation's best support."""
_WHOLE = _Trial(math.inf)


class Trials:
    """The `Workload` that brings a driver's bounds together."""

    def __init__(
        self,
        driver: Driver,
        deadline: Deadline,
        *,
        only_improving: bool = False,
        only_small: bool = False,
        style: Style | None = None,
    ) -> None:
        """With no relaxation, or in a `style` that is being tried out, the solver gets the model as
        it is. `only_improving` ends the trials once the next is a proof, and no quick look for a
        better solution. `only_small` ends them once the next is much like the whole model."""
        self._only_improving = only_improving
        self._only_small = only_small
        self._style = style or driver.style
        self._driver = driver
        self._ladder = None if driver.relaxed is None or style else Ladder(driver.relaxed)
        self._is_whole = driver.units.is_whole
        self._started = time.perf_counter()
        self._deadline = deadline
        self._before_the_last = deadline.share(TUNING.trial_share)
        self._issued: list[_Trial] = []
        self._running: set[int] = set()
        self._cores_pay = True
        self._were_slow = False
        self._is_over = False

    @property
    def is_finished(self) -> bool:
        if self._only_improving and not self._running:
            trial = self._next()
            self._is_over |= trial is None or not (trial.is_core or trial is _GUESS)
        if self._only_small and not self._running and self._ladder is not None:
            is_whole = self._next() == _WHOLE
            self._is_over |= is_whole and not self._ladder.leaves_little(self._driver.ceiling)
        self._is_over |= self._deadline.passed and not self._running
        return self._is_over or self._driver.is_solved or self._driver.is_refuted

    @property
    def were_cut_short(self) -> bool:
        """Whether more time might have gone to trials before the last."""
        return self._before_the_last.passed

    @property
    def waiting(self) -> int:
        return 1

    def take(self, worker: int, count: int, workers: int) -> IndexArray:
        if (trial := self._next()) is None:
            return np.empty(0, dtype=np.int64)
        if trial.bound == math.inf and self._were_slow and not self._running:
            self._tighten()
        self._running.add(len(self._issued))
        self._issued.append(trial)
        self._driver.trials += 1
        return np.array([len(self._issued) - 1])

    def put_back(self, worker: int, items: IndexArray) -> None:
        self._running.difference_update(items.tolist())

    def unfinished(self, items: IndexArray) -> IndexArray:
        return items[np.isin(items, list(self._running))]

    def message(self, worker: int, items: IndexArray, seconds: float) -> Question:
        return self._question_for(self._issued[items[0]])

    def merge(self, lease: Lease[Question], reply: Reply[Answer]) -> int:
        (item,) = lease.items.tolist()
        self._running.discard(item)
        self._were_slow = reply.seconds > TUNING.slow_trial_seconds
        with self._driver.hearing(reply) as answer:
            if (trial := self._issued[item]) is not _GUESS:
                self._learn(trial, lease.message, answer)
        return 1

    def abandon(self, item: int, death: Death) -> None:
        raise WorkersLost(why_abandoned(death, "one trial"))

    def question_of_the_whole(self) -> Question:
        """The last trial, for a caller who puts it to the solver."""
        self._driver.trials += 1
        return self._question_for(_WHOLE)

    def hear_of_the_whole(self, question: Question, reply: Reply[Answer]) -> None:
        with self._driver.hearing(reply) as answer:
            self._learn(_WHOLE, question, answer)

    def _question_for(self, trial: _Trial) -> Question:
        driver = self._driver
        if trial is _GUESS:
            assert driver.relaxed is not None
            within = driver.within.with_domains_of(driver.relaxed.guessed())
        else:
            within = self._small_model(trial)
        is_last = trial.bound == math.inf and driver.best is None
        seconds = self._seconds_for(trial)
        return Question(within, style=self._style, seconds=seconds, is_last=is_last)

    def _next(self) -> _Trial | None:
        relaxed = self._driver.relaxed
        if not self._issued and self._ladder and relaxed and relaxed.guess is not None:
            return _GUESS
        running = [self._issued[item].bound for item in self._running]
        bounds = [*self._useful_bounds(), math.inf]
        if not any(bound >= self._driver.least for bound in running):
            is_core = self._cores_pay and bounds[0] < math.inf
            return _Trial(bounds[0], is_core=is_core)
        tried = {trial.bound for trial in self._issued}
        ahead = [bound for bound in bounds[:-1] if bound > max(running) and bound not in tried]
        return _Trial(ahead[0], is_core=True, is_spare=True) if ahead else None

    def _useful_bounds(self) -> list[float]:
        ladder = self._ladder
        if ladder is None or self._before_the_last.passed:
            return []
        bounds = [bound for bound in ladder.bounds if bound >= self._driver.least]
        if self._cores_pay and self._driver.best is None:
            return [bound for bound in bounds if bound < self._driver.ceiling]
        return [bound for bound in bounds if not ladder.is_near(bound, self._driver.ceiling)]

    def _small_model(self, trial: _Trial) -> Reductions:
        driver = self._driver
        small = driver.narrowed(replace(driver.within, most=min(trial.bound, self._driver.ceiling)))
        if trial.is_core:
            return replace(small, most=self._driver.ceiling)
        if trial.bound == math.inf and driver.best is not None and not self._is_whole:
            values = driver.best.values
            return replace(small, hint=Assignment(np.arange(len(values)), values))
        return small

    def _seconds_for(self, trial: _Trial) -> float:
        spent = time.perf_counter() - self._started
        if trial.is_spare:
            return min(max(TUNING.spare_seconds, spent), self._deadline.remaining)
        if trial.is_core or trial is _GUESS:
            return min(max(TUNING.core_seconds, spent), self._before_the_last.remaining)
        return (self._deadline if trial.bound == math.inf else self._before_the_last).remaining

    def _tighten(self) -> None:
        """Before the last trial. It takes far longer than the others, so more filtering pays."""
        relaxed = self._driver.relaxed
        if relaxed is not None and self._driver.ceiling < math.inf:
            spent = time.perf_counter() - self._started
            turn = Deadline(max(TUNING.tightening_seconds, spent), self._before_the_last)
            goal, resources = Goal(effort=Effort(supports="none")), Resources(deadline=turn)
            with hurrying(turn):
                self._driver.relax(relaxed.translation, goal, resources, most=self._driver.ceiling)

    def _learn(self, trial: _Trial, question: Question, answer: Answer) -> None:
        """A solution is in the small model, or has a pair that it lacks, or costs too much."""
        driver = self._driver
        asked = costing_up_to(question.within.most, is_whole=self._is_whole)
        if driver.relaxed is not None:
            asked = asked.within(driver.relaxed.restriction_to(trial.bound))
        driver.claimed = max(driver.claimed, asked.cap(answer.least))
        if answer.ending is Ending.FINISHED:
            # Unless that was all, the solver has stopped at the gap that its settings allow.
            self._is_over |= trial.bound == math.inf or answer.least <= trial.bound
        elif trial.is_core:
            self._cores_pay = False
        elif trial.bound < math.inf:
            self._before_the_last.expire()
        else:
            self._is_over = True
