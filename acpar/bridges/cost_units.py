"""Between the costs in a solver's model and those in the ledger."""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from acpar.bridges.recognised import Objective, RecognisedPart
from acpar.core.arrays import FloatArray
from acpar.core.cost_range import CostRange

_Figures = TypeVar("_Figures", float, FloatArray)
_MOST_WHOLE = 2.0**52
_MOST_FRACTIONAL = 1e100
"""They stand in for the range of an objective that has none, or a wider one."""
_MODEST = 2.0**20
"""A wider bound says nothing of the values that a variable really takes."""
_CONTINUOUS_CREDIT = 500
"""In typical costs. It makes the tolerance a billionth of one, which covers an LP's rounding."""


@dataclass(frozen=True)
class CostUnits:
    """The ledger minimises what the user sees, or its negative. A solver's cost is as in a
    `Solution`, without the offset and the scale."""

    objective: Objective
    is_whole: bool
    """The solver's costs are integers."""
    cost_range: CostRange

    @classmethod
    def of(cls, objective: Objective, parsed: RecognisedPart, integer: np.ndarray) -> "CostUnits":
        used = np.flatnonzero(objective.costs)
        costs = abs(objective.scale) * objective.costs[used]
        offset = abs(objective.scale) * objective.offset
        lowest, highest = np.sort([costs * parsed.lower[used], costs * parsed.upper[used]], axis=0)
        integral = objective.shows_integers(integer)
        is_rebate = (lowest < 0) & (lowest > -_MODEST * np.abs(costs))
        credit = max(-offset, 0.0) - float(lowest[is_rebate].sum())
        if not integer[used].all():
            credit += _CONTINUOUS_CREDIT * float(np.median(np.abs(costs)))
        cheapest = -_most_of(-np.append(lowest, offset), integral)
        dearest = _most_of(np.append(highest, offset), integral)
        cost_range = CostRange(cheapest, dearest, credit, integral)
        return cls(objective, objective.is_whole(integer), cost_range)

    def in_ledger(self, costs: _Figures) -> _Figures:
        """It keeps their order, so a bound stays one."""
        return abs(self.objective.scale) * (costs + self.objective.offset) + 0.0

    def error_at(self, costs: _Figures) -> _Figures:
        """How far a solver's tolerances may put these costs of the ledger's off."""
        scale = abs(self.objective.scale)
        error: _Figures = self.objective.error_at(costs / scale - self.objective.offset)
        return error * (0.0 if self.is_whole else scale)

    def for_solver(self, limit: float) -> float:
        """The most that a solution may cost there, if it is within the ledger's `limit`."""
        if limit >= self.cost_range.dearest:
            return math.inf
        cost = max(limit, -_MOST_FRACTIONAL) / abs(self.objective.scale) - self.objective.offset
        if abs(self.objective.scale) != 1 or not self.cost_range.integral:
            cost += 1e-15 * (abs(cost) + abs(self.objective.offset))
        return float(math.floor(cost)) if self.is_whole else cost


def _most_of(terms: FloatArray, integral: bool) -> float:
    """Their sum, with room for rounding."""
    farthest = _MOST_WHOLE if integral else _MOST_FRACTIONAL
    size = float(np.abs(terms).sum())
    if size >= farthest:
        return farthest
    return float(terms.sum()) + (0.0 if integral else 1e-9 * size)
