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

from acpar.bridges.bridge import Bridge
from acpar.bridges.questions import Answer, Ending, Question, just_above
from acpar.bridges.recognised import Assignment, Reductions, Solution
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline
from acpar.own_model.asking import checked_answer
from acpar.own_model.ladder import Ladder
from acpar.own_model.relaxation import RelaxedBounds, tightened
from acpar.own_model.tuning import TUNING
from acpar.pool.executor import Death, Reply
from acpar.pool.in_flight import Lease
from acpar.pool.scheduler import WorkersLost, why_abandoned

REFUTED = "a solution refuted the solver, so nothing rests on its word any more"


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


class Trials:
    """The `Workload` of trials. At any time the optimum lies from `least` to the cost of `best`,
    unless it is over `most`."""

    def __init__(
        self,
        bridge: Bridge,
        relaxed: RelaxedBounds | None,
        within: Reductions,
        deadline: Deadline,
        least: float = -math.inf,
    ) -> None:
        """Only the solutions `within` its domains and its `most` count. With no relaxation, the
        solver gets the model as it is. None of them costs under `least`."""
        self._bridge = bridge
        self._objective = bridge.full_objective()
        self._relaxed = relaxed
        self._ladder = None if relaxed is None else Ladder(relaxed)
        self._within = within
        self._is_whole = self._objective.is_whole(bridge.is_integer)
        self._started = time.perf_counter()
        self._deadline = deadline
        self._before_the_last = deadline.share(TUNING.trial_share)
        self._issued: list[_Trial] = []
        self._running: set[int] = set()
        self._cores_pay = True
        self._were_slow = False
        self._is_over = False
        self.least = max(least, self.proved)
        """Beyond what is `proved`, it rests on the solver's word."""
        self.is_refuted = False
        """A solution has beaten a bound. The trials are then over, and the bound is withdrawn."""
        self.best: Solution | None = None
        self.found: list[Solution] = []
        """Every solution so far, unless the caller has emptied the list."""

    @property
    def is_finished(self) -> bool:
        return self._is_over or self.is_proved

    @property
    def is_proved(self) -> bool:
        """No solution that counts is better than `best`."""
        cost = math.inf if self.best is None else self.best.cost
        return self.least >= cost or self.least > self._within.most

    @property
    def proved(self) -> float:
        """The relaxation's bound."""
        return -math.inf if self._relaxed is None else self._relaxed.least

    @property
    def count(self) -> int:
        return len(self._issued)

    @property
    def waiting(self) -> int:
        return 1

    @property
    def is_improving(self) -> bool:
        """Whether the next trial is a quick look for a better solution, and no proof."""
        trial = self._next()
        return not self.is_finished and trial is not None and (trial.is_core or trial is _GUESS)

    def take(self, worker: int, count: int, workers: int) -> IndexArray:
        if (trial := self._next()) is None:
            return np.empty(0, dtype=np.int64)
        if trial.bound == math.inf and self._were_slow and not self._running:
            self._tighten()
        self._running.add(len(self._issued))
        self._issued.append(trial)
        return np.array([len(self._issued) - 1])

    def put_back(self, worker: int, items: IndexArray) -> None:
        self._running.difference_update(items.tolist())

    def unfinished(self, items: IndexArray) -> IndexArray:
        return items[np.isin(items, list(self._running))]

    def message(self, worker: int, items: IndexArray, seconds: float) -> Question:
        trial = self._issued[items[0]]
        if trial is _GUESS:
            assert self._relaxed is not None
            within = self._within.with_domains_of(self._relaxed.guessed())
        else:
            within = self._small_model(trial)
        is_last = trial.bound == math.inf and self.best is None
        return Question(within, seconds=self._seconds_for(trial), is_last=is_last)

    def merge(self, lease: Lease[Question], reply: Reply[Answer]) -> int:
        (item,) = lease.items.tolist()
        self._running.discard(item)
        trial = self._issued[item]
        answer = checked_answer(self._bridge, reply)
        self.found += answer.solutions
        if (best := answer.best) and (self.best is None or best.cost < self.best.cost):
            self.best = best
        if trial is not _GUESS:
            self._learn(trial, lease.message, answer)
        if self._is_beaten(self.least):
            self.least = -math.inf if self._is_beaten(self.proved) else self.proved
            self.is_refuted = self._is_over = True
        if answer.ending is Ending.INTERRUPTED:
            raise KeyboardInterrupt
        self._were_slow = reply.seconds > TUNING.slow_trial_seconds
        return 1

    def abandon(self, item: int, death: Death) -> None:
        raise WorkersLost(why_abandoned(death, "one trial"))

    @property
    def _ceiling(self) -> float:
        """The most that a solution may cost if it is to be of use."""
        if self.best is None:
            return self._within.most
        return min(self._within.most, self.best.cost - (1 if self._is_whole else 0))

    def _is_beaten(self, bound: float) -> bool:
        if self.best is None:
            return False
        error = 0.0 if self._is_whole else self._objective.error_at(self.best.cost)
        return bool(self.best.cost + error < bound)

    def _next(self) -> _Trial | None:
        if not self._issued and self._relaxed is not None and self._relaxed.guess is not None:
            return _GUESS
        running = [self._issued[item].bound for item in self._running]
        bounds = [*self._useful_bounds(), math.inf]
        if not any(bound >= self.least for bound in running):
            is_core = self._cores_pay and bounds[0] < math.inf
            return _Trial(bounds[0], is_core=is_core)
        tried = {trial.bound for trial in self._issued}
        ahead = [bound for bound in bounds[:-1] if bound > max(running) and bound not in tried]
        return _Trial(ahead[0], is_core=True, is_spare=True) if ahead else None

    def _useful_bounds(self) -> list[float]:
        ladder = self._ladder
        if ladder is None or self._before_the_last.passed:
            return []
        bounds = [bound for bound in ladder.bounds if bound >= self.least]
        if self._cores_pay and self.best is None:
            return [bound for bound in bounds if bound < self._ceiling]
        return [bound for bound in bounds if not ladder.is_near(bound, self._ceiling)]

    def _small_model(self, trial: _Trial) -> Reductions:
        ceiling = self._ceiling
        bound = min(trial.bound, ceiling)
        small = Reductions() if self._relaxed is None else self._relaxed.within(bound)
        small = replace(small.with_domains_of(self._within), most=bound)
        if trial.is_core:
            return replace(small, most=ceiling)
        if trial.bound == math.inf and self.best is not None and not self._is_whole:
            values = self.best.values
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
        if self._relaxed is not None and self._ceiling < math.inf:
            spent = time.perf_counter() - self._started
            turn = Deadline(max(TUNING.tightening_seconds, spent), self._before_the_last)
            within = replace(self._within, most=self._ceiling)
            self._relaxed = tightened(self._relaxed, within, turn)

    def _learn(self, trial: _Trial, question: Question, answer: Answer) -> None:
        """A solution is in the small model, or has a pair that it lacks, or costs too much."""
        most = question.within.most
        left_out = math.inf if self._relaxed is None else self._relaxed.beyond(trial.bound)
        least = min(answer.least, left_out, just_above(most, is_whole=self._is_whole))
        self.least = max(self.least, least)
        if answer.ending is Ending.FINISHED:
            # Unless that was all, the solver has stopped at the gap that its settings allow.
            self._is_over |= trial.bound == math.inf or answer.least <= trial.bound
        elif trial.is_core:
            self._cores_pay = False
        elif trial.bound < math.inf:
            self._before_the_last.expire()
        else:
            self._is_over = True
