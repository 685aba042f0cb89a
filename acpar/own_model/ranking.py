"""The solutions of another solver's model in order of cost, from trials on one relaxation.

Each solution is excluded before the next is sought. An integer that is too wide for that splits the
search into parts instead, as in Lawler's partition. Costs are as in a `Solution`.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from typing import NamedTuple

from acpar.bridges.bridge import Bridge
from acpar.bridges.cost_units import CostUnits
from acpar.bridges.recognised import Assignment, Reductions, Solution
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.errors import EvidenceError, InputError, TimeLimitReached
from acpar.ledger.goal import Goal
from acpar.own_model.asking import SolverTask
from acpar.own_model.relaxation import relaxed_briefly
from acpar.own_model.trials import REFUTED, Trials
from acpar.own_model.tuning import TUNING
from acpar.pool.executor import LocalExecutor
from acpar.pool.scheduler import Scheduler


class _Portion(NamedTuple):
    """Some of the solutions. It waits under a bound on their cost."""

    least: float
    is_unsolved: bool
    order: int
    within: Reductions
    best: Solution | None


class ModelRanking:
    """The distinct values of some integer variables, each with its best completion."""

    def __init__(
        self, bridge: Bridge, columns: IndexArray, units: CostUnits, deadline: Deadline
    ) -> None:
        self._bridge = bridge
        self._narrow = columns[bridge.can_exclude[columns]]
        self._wide = columns[~bridge.can_exclude[columns]].tolist()
        self._units = units
        self._deadline = deadline
        self._relaxed = relaxed_briefly(bridge, deadline)
        self._heap: list[_Portion] = []
        self._order = itertools.count()

    def solutions(self, goal: Goal) -> Iterator[tuple[Solution, bool]]:
        """Each comes with whether its place rests on the solver's word.

        Raises:
            TimeLimitReached: With the best solution that was found and not yielded.
        """
        proved = -math.inf if self._relaxed is None else self._relaxed.least
        optimum = math.inf
        self._push(proved, Reductions())
        while self._heap and self._heap[0].least <= (most := self._most(goal, optimum)):
            part = heapq.heappop(self._heap)
            if part.best is None:
                self._solve(part, most)
            elif part.best.cost <= self._most(goal, optimum := min(optimum, part.best.cost)):
                yield part.best, part.best.cost > proved
                self._split(part.within, part.best)

    def _most(self, goal: Goal, optimum: float) -> float:
        cost = self._units.in_ledger(optimum)
        return self._units.for_solver(goal.thresholds(self._units.cost_range, cost, cost).remove)

    def _push(self, least: float, within: Reductions, best: Solution | None = None) -> None:
        if least < math.inf:
            heapq.heappush(
                self._heap, _Portion(least, best is None, next(self._order), within, best)
            )

    def _solve(self, part: _Portion, most: float) -> None:
        deadline = self._deadline
        within = replace(part.within, most=most)
        trials = Trials(self._bridge, self._relaxed, within, deadline, part.least)
        with (
            closing(LocalExecutor(SolverTask(self._bridge, deadline))) as here,
            suppress(OutOfTime),
        ):
            for _ in Scheduler(trials).work(here, TUNING.questions, deadline):
                trials.found.clear()
        best = trials.best if trials.best is not None and trials.best.cost <= most else None
        if trials.is_refuted:
            raise EvidenceError(REFUTED)
        if deadline.passed and not trials.is_proved:
            found = filter(None, [best, *(each.best for each in self._heap)])
            raise TimeLimitReached(min(found, key=lambda each: each.cost, default=None))
        if best is not None:
            self._push(best.cost, part.within, best)
        elif not trials.is_proved:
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
