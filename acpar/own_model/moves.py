"""Confirms open pairs by moves from the solutions that are known, without the solver."""

import logging
import time
from bisect import bisect_right
from collections import Counter, deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from acpar.bridges.reductions import Solution
from acpar.core.deadline import Deadline
from acpar.own_model.driver import Driver
from acpar.own_model.neighbourhood import Neighbourhood
from acpar.own_model.record import Record
from acpar.own_model.tuning import TUNING

_log = logging.getLogger(__name__)


class Moves:
    """A move that costs nothing is kept, and the next starts from it. So one checked solution
    confirms the new values of many moves."""

    def __init__(self, driver: Driver, record: Record) -> None:
        self._driver = driver
        self._record = record
        self._neighbourhood: Neighbourhood | None = None
        self._rng = np.random.default_rng(0)
        self._targets: dict[int, _OpenValues] = {}
        self._failures: Counter[int] = Counter()
        """For each variable, how many times in a row no move was found."""
        self._values = np.empty(0)
        self._unreported: set[int] = set()
        """The variables whose value in `_values` is a pair that the ledger still has open."""
        self._found = 0
        self._balance = TUNING.move_seconds
        """The seconds that moves have saved the solver, less those that they took."""
        self._last_start: Solution | None = None

    def explore(self, solver_pace: float, deadline: Deadline) -> int:
        """From the latest solution and from the best, for as long as that confirms more pairs a
        second than the solver does. Returns how many."""
        driver, record = self._driver, self._record
        started = time.perf_counter()
        allowed = self._balance + TUNING.move_share * driver.work.seconds
        if allowed < TUNING.move_seconds or not driver.met or driver.met[-1] is self._last_start:
            return 0
        if not (waiting := self._prepare()):
            return 0
        self._found = 0
        end = time.perf_counter() + allowed
        paid = 0
        while waiting and time.perf_counter() < end and not deadline.passed:
            start = waiting.popleft()
            found_before = self._found
            for _ in self._vary_each(start):
                now = time.perf_counter()
                end = min(end + (self._found - paid) / solver_pace, now + allowed)
                paid = self._found
                if now > end or deadline.passed:
                    break
            self._report(self._values.copy())
            if self._found > found_before:
                waiting.append(driver.objective.solution(self._values))
        seconds = time.perf_counter() - started
        self._balance += min(self._found / solver_pace - seconds, seconds)
        self._last_start = driver.met[-1]
        _log.debug("moves: %d pairs in %.3f s", self._found, seconds)
        return self._found

    def _prepare(self) -> deque[Solution]:
        """Returns the solutions to start from."""
        driver, record = self._driver, self._record
        intervals = record.intervals
        within = record.within(intervals.thresholds.confirm)
        starts = [driver.met[-1], *([] if driver.best is driver.met[-1] else [driver.best])]
        if within.infeasible or not intervals.open_count:
            return deque()
        if self._neighbourhood is None:
            self._neighbourhood = Neighbourhood(driver.bridge.checklist, driver.objective.costs)
        self._neighbourhood.confine(within)
        spans = record.model.spans_of(intervals.open)
        self._targets = {x: _OpenValues(ends) for x, ends in spans.by_variable().items()}
        return deque(each for each in starts if each and each.cost <= within.most)

    def _vary_each(self, start: Solution) -> Iterator[None]:
        """Each failure halves a variable's chance of being tried."""
        assert self._neighbourhood is not None
        self._neighbourhood.start_at(*start)
        self._values = start.values.copy()
        variables = self._rng.permutation(list(self._targets)).tolist()
        chances = self._rng.random(len(variables)).tolist()
        for variable, chance in zip(variables, chances, strict=True):
            if chance < 0.5 ** self._failures[variable]:
                found_before = self._found
                self._vary(self._neighbourhood, variable, start.cost)
                has_failed = self._found == found_before
                self._failures[variable] = self._failures[variable] + 1 if has_failed else 0
                yield

    def _vary(self, neighbourhood: Neighbourhood, variable: int, cost: float) -> None:
        """Try the open values that are next to the variable's own, until one stays."""
        for value in self._targets[variable].near(neighbourhood.value_of(variable)):
            changes = neighbourhood.move(variable, value, TUNING.move_effort)
            if changes is None:
                continue
            is_kept = neighbourhood.cost <= cost
            if not (is_kept and self._unreported.isdisjoint(changes)):
                self._report(self._values.copy())
            if is_kept:
                self._apply(changes, self._values)
                return
            self._report(self._apply(changes, self._values.copy()))
            neighbourhood.undo()

    def _apply(self, changes: dict[int, Any], values: Any) -> Any:
        for variable, value in changes.items():
            values[variable] = value
            if variable in self._targets and self._targets[variable].take(value):
                self._unreported.add(variable)
                self._found += 1
        return values

    def _report(self, values: Any) -> None:
        """They count only if they pass the bridge's check, and lie within the domains."""
        driver = self._driver
        if self._unreported:
            solution = driver.objective.solution(values)
            if driver.bridge.fault_of(values) is None and self._record.model.support_of(solution):
                driver.meet(solution)
            else:
                self._found -= len(self._unreported)
        self._unreported.clear()


class _OpenValues:
    """Those of one variable that no move has reached."""

    def __init__(self, ends: list[int]) -> None:
        self._limits = [end + place % 2 for place, end in enumerate(ends)]
        """The first value of each span, and the one after its last."""

    def near(self, value: Any) -> list[int]:
        """The nearest on each side."""
        limits, value = self._limits, int(value)
        place = bisect_right(limits, value)
        if place % 2:
            return [value]
        near = limits[place : place + 1] + [limit - 1 for limit in limits[:place][-1:]]
        return sorted(near, key=lambda each: abs(each - value))

    def take(self, value: Any) -> bool:
        """Returns whether it was among them."""
        limits = self._limits
        place = bisect_right(limits, value)
        if place % 2:
            first, stop = limits[place - 1 : place + 1]
            parts = (first, int(value)), (int(value) + 1, stop)
            limits[place - 1 : place + 1] = [end for a, b in parts if a < b for end in (a, b)]
        return bool(place % 2)
