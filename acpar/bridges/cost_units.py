"""A model's objective, and the one conversion between the solver's costs and the user's.

A solver minimises `costs @ x`. The user sees `scale * (costs @ x + offset)`. The ledger holds what
the user sees, negated if they maximise.
"""

import math
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.reductions import Solution
from acpar.bridges.scaling import FEASIBILITY, cost_factor
from acpar.core.arrays import BoolArray, FloatArray
from acpar.core.cost_range import CostRange

_Figures = TypeVar("_Figures", float, FloatArray)
_MOST_WHOLE = 2.0**52
_MOST_FRACTIONAL = 1e100
"""They stand in for the range of an objective that has none, or a wider one."""
_MODEST = 2.0**20
"""A wider bound says nothing of the values that a variable really takes."""
_CONTINUOUS_CREDIT = 500
"""In typical costs. It makes the tolerance a billionth of one, which covers an LP's rounding."""


class CostUnits(NamedTuple):
    """Its methods take the solver's costs, unless they say otherwise."""

    offset: float = 0.0
    scale: float = 1.0
    is_whole: bool = True
    """The solver's costs are integers."""
    is_continuous: bool = False
    """Some continuous variable has a cost."""

    @property
    def maximize(self) -> bool:
        return self.scale < 0

    @property
    def shows_integers(self) -> bool:
        return self.is_whole and self.scale % 1 == self.offset % 1 == 0

    def shown(self, cost: float) -> float:
        """What the user sees. That is an int if the objective's values are."""
        shown = self.scale * (cost + self.offset) + 0.0
        return int(shown) if self.shows_integers and abs(shown) < 1e30 and not shown % 1 else shown

    def in_ledger(self, costs: _Figures) -> _Figures:
        """It keeps their order, so a bound stays one."""
        return abs(self.scale) * (costs + self.offset) + 0.0

    def from_user(self, bound: float) -> float:
        """The most that a solution within the user's bound may cost. A bound that misses an
        integer cost only by rounding meets it."""
        cost = float(max(-1e100, min(bound, 1e100))) / self.scale - self.offset
        if abs(cost) > 1e90:
            return math.inf if cost > 0 else cost
        size = abs(cost) + abs(self.offset)
        is_met = abs(cost - round(cost)) <= 1e-14 * size
        return (round(cost) if is_met else cost) + rounding_of(size)

    def from_ledger(self, limit: float, cost_range: CostRange) -> float:
        """The same for a limit of the ledger's."""
        if limit >= cost_range.dearest:
            return math.inf
        cost = self.step_from_user(max(limit, -_MOST_FRACTIONAL)) - self.offset
        if abs(self.scale) != 1 or not self.shows_integers:
            cost += 1e-15 * (abs(cost) + abs(self.offset))
        return float(math.floor(cost)) if self.is_whole else cost

    def step_from_user(self, difference: _Figures) -> _Figures:
        """For a difference between two of the user's costs, such as an absolute gap."""
        return difference / abs(self.scale)

    def with_room(self, cost: float) -> float:
        """The most that counts as no dearer. The next whole cost never does."""
        return cost + min(1e-9 * (1 + abs(cost)), 0.25 if self.is_whole else math.inf)

    def error_at(self, costs: Any) -> Any:
        """How far a solver's tolerances may put its figures off."""
        size = np.where(np.isinf(costs), 0.0, np.abs(costs))
        return FEASIBILITY * (10 + (1.0 if self.is_continuous else 1e-3) * size)

    def error_in_ledger(self, costs: Any) -> Any:
        """The same for the ledger's costs. Whole ones have none."""
        error = self.error_at(self.step_from_user(costs) - self.offset)
        return error * (0.0 if self.is_whole else abs(self.scale))


class Objective(NamedTuple):
    """A linear objective, as its solver gets it."""

    costs: FloatArray
    units: CostUnits = CostUnits()

    @classmethod
    def of(cls, costs: FloatArray, offset: float, sign: float, integer: BoolArray) -> "Objective":
        """From the user's figures, with the `sign` -1 when maximising. Costs far from 1 are
        scaled, unless they are whole."""
        is_continuous = bool(costs[~integer].any())
        factor = sign * (cost_factor(costs) if is_continuous or (costs % 1).any() else 1.0)
        is_whole = not (is_continuous or (factor * costs % 1).any())
        return cls(factor * costs, CostUnits(factor * offset, 1 / factor, is_whole, is_continuous))

    @property
    def ledger_costs(self) -> FloatArray:
        return abs(self.units.scale) * self.costs

    def solution(self, values: NDArray[Any]) -> Solution:
        terms = self.costs[: len(values)] * values
        return Solution(values, math.fsum(terms) + rounding_of(float(np.abs(terms).sum())))

    def cost_range(self, lower: FloatArray, upper: FloatArray) -> CostRange:
        """In the ledger's units, given the bounds of the variables."""
        used = np.flatnonzero(self.costs)
        costs = self.ledger_costs[used]
        offset = self.units.in_ledger(0.0)
        lowest, highest = np.sort([costs * lower[used], costs * upper[used]], axis=0)
        integral = self.units.shows_integers
        is_rebate = (lowest < 0) & (lowest > -_MODEST * np.abs(costs))
        credit = max(-offset, 0.0) - float(lowest[is_rebate].sum())
        if self.units.is_continuous:
            credit += _CONTINUOUS_CREDIT * float(np.median(np.abs(costs)))
        cheapest = -_most_of(-np.append(lowest, offset), integral)
        dearest = _most_of(np.append(highest, offset), integral)
        return CostRange(cheapest, dearest, credit, integral)


def rounding_of(size: float) -> float:
    """More than the error of a float sum of integers whose sizes add up to this."""
    return 0.0 if size < _MOST_WHOLE else 1e-15 * size


def _most_of(terms: FloatArray, integral: bool) -> float:
    """Their sum, with room for rounding."""
    farthest = _MOST_WHOLE if integral else _MOST_FRACTIONAL
    size = float(np.abs(terms).sum())
    if size >= farthest:
        return farthest
    return float(terms.sum()) + (0.0 if integral else 1e-9 * size)
