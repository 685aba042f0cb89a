"""The solution of a model, within a limit on the cost, that is farthest from some plans."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.bridge import Bridge
from acpar.bridges.derived import aimed_at_distance
from acpar.bridges.questions import Question, Style
from acpar.bridges.reductions import Assignment, Reductions
from acpar.bridges.rulebook import searched
from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import TimeLimitReached
from acpar.search.tolls import Tried, farthest_by_tolls

Values = NDArray[Any]
_MOST_FAULTS = 10
"""A solver's tolerance may let so many solutions pass that are over the limit."""


@dataclass(frozen=True, eq=False)
class FarthestSearch:
    """Distance is counted in the `columns`, each of which `can_exclude`.

    To ask a solver for the greatest distance is exact, but under a tight limit it may find no
    solution for hours. So it is only asked to beat the plan that tolls have found.
    """

    bridge: Bridge
    columns: IndexArray
    plans: list[Values]
    """The first is an optimum."""
    most: float
    within: Reductions

    def by_tolls(self, deadline: Deadline) -> Values | None:
        """Only a variable with two values pays a toll."""
        objective, declared = self.bridge.full_objective(), self.bridge.declared()
        own = self.columns[(declared.upper - declared.lower)[self.columns] == 1]
        agreements = np.zeros((len(self.plans), self.bridge.variables))
        agreements[:, own] = [np.where(x[own] > declared.lower[own], 1, -1) for x in self.plans]
        budget = self.most - objective.solution(self.plans[0]).cost
        if not len(own):
            return None
        return farthest_by_tolls(self._cheapest, objective.costs, agreements, budget, deadline)

    def beyond(self, best: Values | None, patience: Deadline, deadline: Deadline) -> Values | None:
        """A checked solution. None if every one within the limit is among the plans."""
        reached = 0 if best is None else self._distance(best)
        aimed = aimed_at_distance(self.bridge, self._assignments, self.most, is_far=True)
        further = replace(self.within, most=-(reached + 1))
        found, is_last = self._first_within(aimed, further, patience)
        if found is not None and self._distance(found) > reached:
            return found
        if reached or is_last:
            return best if reached else None
        found, _ = self._first_within(self.bridge, replace(self.within, most=self.most), deadline)
        if found is None and deadline.passed:
            raise TimeLimitReached
        return found

    @property
    def _assignments(self) -> list[Assignment]:
        return [Assignment(self.columns, plan[self.columns]) for plan in self.plans]

    def _distances(self, values: Values) -> IndexArray:
        return np.array([np.count_nonzero((x != values)[self.columns]) for x in self.plans])

    def _distance(self, values: Values) -> int:
        return int(self._distances(values).min())

    def _is_within(self, values: Values) -> bool:
        objective = self.bridge.full_objective()
        units = objective.units
        room = units.error_at(self.most) / 10 if units.is_continuous else 0.0
        is_solution = self.bridge.fault_of(values) is None
        return is_solution and objective.solution(values).cost <= self.most + room

    def _cheapest(self, costs: FloatArray, deadline: Deadline) -> Tried[Values] | None:
        question = Question(self.within, style=Style.LEAN)
        values, _ = searched(self.bridge.with_costs(costs, math.inf), question, deadline)
        if values is None:
            return None
        return Tried(values, self._is_within(values), self._distances(values))

    def _first_within(
        self, bridge: Bridge, within: Reductions, deadline: Deadline
    ) -> tuple[Values | None, bool]:
        """The best new solution of this model or of one derived from it, and whether there is
        none on the solver's word."""
        excluded = self._assignments
        for _ in range(_MOST_FAULTS):
            question = Question(replace(within, excluded=tuple(excluded)))
            values, least = searched(bridge, question, deadline)
            if values is None:
                return None, least > within.most
            if self._is_within(values := values[: self.bridge.variables]):
                return values, False
            excluded.append(Assignment(self.columns, values[self.columns]))
        return None, False
