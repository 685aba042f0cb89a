"""Work that confirms open pairs without the solver, for as long as it is the faster."""

import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Generator
from contextlib import closing
from typing import Any

from numpy.typing import NDArray

from acpar.bridges.reductions import Reductions
from acpar.core.deadline import Deadline
from acpar.own_model.driver import Driver
from acpar.own_model.record import Record
from acpar.own_model.tuning import TUNING

_log = logging.getLogger(__name__)


class Explorer(ABC):
    """It gets a small share of the time, and for each pair that it confirms, as long as the solver
    would have taken."""

    def __init__(self, driver: Driver, record: Record) -> None:
        self._driver = driver
        self._record = record
        self._balance = TUNING.explorer_seconds
        """The seconds that it has saved the solver, less those that it took."""
        self._unreported = 0
        """Pairs that it has found solutions for, and has yet to offer."""

    @property
    @abstractmethod
    def _is_ready(self) -> bool: ...

    @abstractmethod
    def _attempts(self, within: Reductions, deadline: Deadline) -> Generator[None, None, None]:
        """Yields after each, and offers what it finds."""

    def explore(self, solver_pace: float, deadline: Deadline) -> int:
        """Returns how many pairs it confirmed. The solver confirms `solver_pace` a second."""
        driver, intervals = self._driver, self._record.intervals
        allowed = self._balance + TUNING.explorer_share * driver.work.seconds
        is_due = allowed >= max(TUNING.explorer_seconds, TUNING.explorer_turn * driver.work.seconds)
        if not (is_due and intervals.open_count and driver.best and self._is_ready):
            return 0
        started = time.perf_counter()
        open_before = intervals.open_count
        within = self._record.within(intervals.thresholds.confirm)
        if within.infeasible:
            return 0
        end, paid = None, 0
        with closing(self._attempts(within, deadline)) as attempts:
            for _ in attempts:
                now = time.perf_counter()
                found = open_before - intervals.open_count + self._unreported
                end = min((end or now + allowed) + (found - paid) / solver_pace, now + 2 * allowed)
                paid = found
                if now > end or deadline.passed:
                    break
        seconds = time.perf_counter() - started
        found = open_before - intervals.open_count
        self._balance += min(found / solver_pace - seconds, TUNING.explorer_bonus * seconds)
        _log.debug("%s: %d pairs in %.3f s", type(self).__name__, found, seconds)
        return found

    def _offer(self, values: NDArray[Any]) -> None:
        """They count only if they pass the bridge's check, and lie within the domains."""
        driver = self._driver
        solution = driver.objective.solution(values)
        if driver.bridge.fault_of(values) is None and self._record.model.support_of(solution):
            driver.meet(solution)
