"""Filtering a model at its bound, in turns that it must earn."""

import logging
from collections import deque
from dataclasses import replace

from acpar.coordinator.request import Request, Resources
from acpar.core.deadline import Deadline
from acpar.ledger.goal import Effort, Goal
from acpar.own_model.allowance import Allowance
from acpar.own_model.driver import Driver
from acpar.own_model.promise import is_promising, reading_seconds
from acpar.own_model.record import Record
from acpar.own_model.relaxation import BRIEF, hurrying
from acpar.own_model.tuning import TUNING

_log = logging.getLogger(__name__)


class PairFiltering:
    """First the root of the relaxation, then its sets, and then its probes. Each gets a share of
    the time that the run has taken, and more if the one before removed much."""

    def __init__(self, driver: Driver, record: Record, request: Request) -> None:
        self._driver = driver
        self._record = record
        self._request = request
        self.oracle = "propagation"
        """The strongest that has worked."""
        self.thorough = replace(request.goal.effort, complete=False, supports="none")
        self._efforts = deque(dict.fromkeys([replace(self.thorough, probe=False), self.thorough]))
        reading = reading_seconds(driver.bridge)
        self._is_promising = is_promising(driver.bridge)
        self._allowance = Allowance(TUNING.filtering_share, reading)
        if self._is_promising:
            credit = TUNING.promise_credit * reading
            self._allowance = Allowance(TUNING.promising_share, reading, credit)

    def take_turns(self) -> None:
        """Those that are due."""
        driver, intervals = self._driver, self._record.intervals
        while self._efforts and intervals.open_count and not self._allowance.wait:
            open_before = intervals.open_count
            effort = BRIEF if driver.relaxed is None else self._efforts[0]
            with self._allowance.turn(driver.work.deadline) as turn, hurrying(turn):
                self.filter(effort, turn)
            removed = 1 - intervals.open_count / open_before
            _log.debug("filtering took %d pairs to %d", open_before, intervals.open_count)
            if self._is_promising:
                self._allowance.credit += removed * driver.work.seconds
            if effort is not BRIEF and not turn.passed:
                self._efforts.popleft()

    def filter(self, effort: Effort, deadline: Deadline) -> None:
        """The pairs that are left."""
        driver, record = self._driver, self._record
        limit = record.intervals.thresholds.cutoff
        driver.within = record.within(limit)
        translation = driver.translation.made(deadline)
        goal = Goal(exact=self._request.goal.exact and not effort.brief, effort=effort)
        pool = None if effort.brief else driver.work.executors.pool()
        resources = Resources(pool, deadline=deadline)
        if run := driver.relax(translation, goal, resources, self._request.oracle).run:
            self.oracle = run.stats().oracle
        assert driver.relaxed is not None
        record.add_relaxation(driver.relaxed, limit)
        deadline.check()
