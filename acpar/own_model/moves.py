"""Confirms open pairs by moves from the solutions that are known, without the solver."""

from bisect import bisect_right
from collections import Counter, deque
from collections.abc import Generator, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.reductions import Reductions, Solution
from acpar.core.deadline import Deadline
from acpar.own_model.driver import Driver
from acpar.own_model.explorer import Explorer
from acpar.own_model.neighbourhood import Neighbourhood
from acpar.own_model.record import Record
from acpar.own_model.tuning import TUNING


class LocalMoves(Explorer):
    """A move that costs nothing is kept, and the next starts from it. So one checked solution
    confirms the new values of many moves."""

    def __init__(self, driver: Driver, record: Record) -> None:
        super().__init__(driver, record)
        self._rng = np.random.default_rng(0)
        self._targets: dict[int, _OpenValues] = {}
        self._failures: Counter[int] = Counter()
        """For each variable, how many times in a row no move was found."""
        self._values: NDArray[Any] = np.empty(0)
        self._news: set[int] = set()
        """The variables whose value in `_values` is a pair that the ledger still has open."""
        self._last_start: Solution | None = None

    @cached_property
    def _neighbourhood(self) -> Neighbourhood:
        return Neighbourhood(self._driver.bridge.checklist, self._driver.objective.costs)

    @property
    def _is_ready(self) -> bool:
        """There is a new solution to start from."""
        return bool(self._driver.met) and self._driver.met[-1] is not self._last_start

    def _attempts(self, within: Reductions, deadline: Deadline) -> Generator[None, None, None]:
        """From the latest solution and from the best, and then from wherever that leads."""
        driver, record = self._driver, self._record
        self._neighbourhood.confine(within)
        spans = record.model.spans_of(record.intervals.open)
        self._targets = {x: _OpenValues(ends) for x, ends in spans.by_variable().items()}
        starts = [driver.met[-1], *([] if driver.best is driver.met[-1] else [driver.best])]
        waiting = deque(each for each in starts if each and each.cost <= within.most)
        try:
            while waiting:
                open_before = record.intervals.open_count
                yield from self._vary_each(waiting.popleft())
                self._report(self._values)
                if record.intervals.open_count < open_before:
                    waiting.append(driver.objective.solution(self._values))
        finally:
            self._report(self._values)
            self._last_start = driver.met[-1]

    def _vary_each(self, start: Solution) -> Iterator[None]:
        """Each failure halves a variable's chance of being tried."""
        self._neighbourhood.start_at(*start)
        self._values = start.values.copy()
        variables = self._rng.permutation(list(self._targets)).tolist()
        chances = self._rng.random(len(variables)).tolist()
        for variable, chance in zip(variables, chances, strict=True):
            if chance < 0.5 ** self._failures[variable]:
                has_moved = self._vary(variable, start.cost)
                self._failures[variable] = 0 if has_moved else self._failures[variable] + 1
                yield

    def _vary(self, variable: int, cost: float) -> bool:
        """Try the open values next to the variable's own. Returns whether one was reached."""
        neighbourhood = self._neighbourhood
        has_moved = False
        for value in self._targets[variable].near(int(self._values[variable])):
            if (changes := neighbourhood.move(variable, value, TUNING.move_effort)) is None:
                continue
            is_kept = neighbourhood.cost <= cost
            if not (is_kept and self._news.isdisjoint(changes)):
                self._report(self._values)
            if is_kept:
                self._apply(changes, self._values)
                return True
            self._report(self._apply(changes, self._values.copy()))
            neighbourhood.undo()
            has_moved = True
        return has_moved

    def _apply(self, changes: dict[int, Any], values: NDArray[Any]) -> NDArray[Any]:
        for variable, value in changes.items():
            values[variable] = value
            if variable in self._targets and self._targets[variable].take(value):
                self._news.add(variable)
        self._unreported = len(self._news)
        return values

    def _report(self, values: NDArray[Any]) -> None:
        if self._news:
            self._news.clear()
            self._unreported = 0
            self._offer(values.copy())


class _OpenValues:
    """Those of one variable that no move has reached."""

    def __init__(self, ends: list[int]) -> None:
        self._limits = [end + place % 2 for place, end in enumerate(ends)]
        """The first value of each span, and the one after its last."""

    def near(self, value: int) -> list[int]:
        """The nearest on each side."""
        limits = self._limits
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
