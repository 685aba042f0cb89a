"""The solutions of another solver's model in order of cost.

Each solution is excluded before the next is sought. An integer that is too wide for that splits the
search into parts instead, as in Lawler's partition. The searches share their relaxation,
their solutions and the solver's fastest style. Costs are as in a `Solution`.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import NamedTuple

from acpar.bridges.reductions import Assignment, Reductions, Solution
from acpar.bridges.solver_model import SolverModel
from acpar.coordinator.work import Work
from acpar.core.errors import EvidenceError, InputError, TimeLimitReached
from acpar.ledger.goal import Goal
from acpar.own_model.driver import REFUTED, Driver
from acpar.own_model.optimum import OptimumSearch


class _Portion(NamedTuple):
    """Some of the solutions. It waits under a bound on their cost."""

    least: float
    is_unsolved: bool
    order: int
    within: Reductions
    best: Solution | None


class ModelRanking:
    """The distinct values of some integer variables, each with its best completion."""

    def __init__(self, model: SolverModel, work: Work) -> None:
        columns = model._columns
        self._narrow = columns[model._bridge.can_exclude[columns]]
        self._wide = columns[~model._bridge.can_exclude[columns]].tolist()
        self._cost_range = model._cost_range
        self._driver = Driver(model._bridge, work)
        self._heap: list[_Portion] = []
        self._order = itertools.count()

    def solutions(self, goal: Goal) -> Iterator[tuple[Solution, bool]]:
        """Each comes with whether its place rests on the solver's word.

        Raises:
            TimeLimitReached: With the best solution that was found and not yielded.
        """
        optimum = math.inf
        self._push(-math.inf, Reductions())
        while self._heap and self._heap[0].least <= (most := self._most(goal, optimum)):
            part = heapq.heappop(self._heap)
            if part.best is None:
                self._solve(part, most)
            elif part.best.cost <= self._most(goal, optimum := min(optimum, part.best.cost)):
                yield part.best, part.best.cost > self._driver.proved
                self._split(part.within, part.best)

    def _most(self, goal: Goal, optimum: float) -> float:
        units = self._driver.units
        cost = units.in_ledger(optimum)
        limit = goal.thresholds(self._cost_range, cost, cost).remove
        return units.from_ledger(limit, self._cost_range)

    def _push(self, least: float, within: Reductions, best: Solution | None = None) -> None:
        if least < math.inf:
            heapq.heappush(
                self._heap, _Portion(least, best is None, next(self._order), within, best)
            )

    def _solve(self, part: _Portion, most: float) -> None:
        driver = copy(self._driver)
        driver.within, driver.claimed = replace(part.within, most=most), part.least
        for solution in driver.met:
            if solution.cost <= most and _is_in(part.within, solution):
                driver.take(solution)
        work = driver.work
        work.go_through(OptimumSearch(driver, work.deadline, is_one_of_many=True).steps())
        self._driver.style = driver.style
        if not part.within.intervals:  # the later portions lie within this one
            self._driver.relaxed = driver.relaxed
        best = driver.best if driver.best_cost <= most else None
        if driver.is_refuted:
            raise EvidenceError(REFUTED)
        if work.deadline.passed and not driver.is_solved:
            found = filter(None, [best, *(each.best for each in self._heap)])
            raise TimeLimitReached(min(found, key=lambda each: each.cost, default=None))
        if best is not None:
            self._push(best.cost, part.within, best)
        elif not driver.is_solved:
            raise InputError("no solution was found, and none could be ruled out")

    def _split(self, within: Reductions, best: Solution) -> None:
        """Into parts that hold all the other solutions."""
        intervals = within.intervals
        fixed = {column for column, first, last in intervals if first == last}
        for column in (column for column in self._wide if column not in fixed):
            value = float(best.values[column])
            for side in ((column, -math.inf, value - 1), (column, value + 1, math.inf)):
                self._push(best.cost, replace(within, intervals=(*intervals, side)))
            intervals += ((column, value, value),)
        if len(self._narrow):
            excluded = (*within.excluded, Assignment(self._narrow, best.values[self._narrow]))
            self._push(best.cost, replace(within, intervals=intervals, excluded=excluded))


def _is_in(within: Reductions, solution: Solution) -> bool:
    values = solution.values
    is_excluded = any((values[columns] == own).all() for columns, own in within.excluded)
    return not is_excluded and all(a <= values[column] <= b for column, a, b in within.intervals)
