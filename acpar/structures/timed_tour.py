"""A circuit that reaches each city within its time window."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.core.rounding import power_of_two_above
from acpar.lp.formulation import Formulation
from acpar.lp.lagrangian_form import LagrangianForm
from acpar.lp.matrix import SparseMatrix
from acpar.structures.base import Structure
from acpar.structures.strategy import ASCENT_AND_PROBES, RELAXED, Repeat, Strategy
from acpar.structures.time_windows import TightWindows
from acpar.structures.tour import Tour
from acpar.structures.tuning import TUNING
from acpar.structures.walk import MAX_WALK_ARCS, walk_form

_WALKS = replace(ASCENT_AND_PROBES, repeat=Repeat.WHILE_IT_PAYS)
"""With fewer arcs the windows tighten, and the walk can tell more times apart."""
_STRATEGY = replace(RELAXED, auto=(_WALKS, *RELAXED.auto[1:]), lagrangian=(_WALKS,))
_MOST_TICKS = 2.0**14
"""The LP counts time in whole ticks, of which there are so few that a MIP solver rounds none."""


@dataclass(frozen=True, eq=False)
class TimedTour(Structure):
    """The circuits of `base` that are on time. One leaves the first city at its earliest time, and
    waits wherever it is early. Times are added as floats, in the order of the tour."""

    base: Tour
    times: FloatArray
    """Of each arc."""
    windows: FloatArray
    """The earliest times of the cities, and their latest. That of the first is for the return."""

    @property
    def pairs(self) -> Pairs:
        return self.base.pairs

    @property
    def cost_range(self) -> CostRange:
        return self.base.cost_range

    @property
    def strategy(self) -> Strategy:
        return _STRATEGY

    @cached_property
    def stops(self) -> IndexArray:
        """The head of each arc, where the return is a stop after all the cities."""
        return np.where(self.base.heads == 0, len(self.pairs.values), self.base.heads)

    @cached_property
    def tight(self) -> TightWindows:
        return TightWindows.of(self.base.tails, self.stops, self.times, self.windows)

    def with_costs(self, costs: FloatArray) -> "TimedTour":
        return replace(self, base=self.base.with_costs(costs))

    def restrict(self, kept: IndexArray) -> "TimedTour":
        return replace(self, base=self.base.restrict(kept), times=self.times[kept])

    def cost_of(self, chosen: IndexArray) -> float | None:
        if (cost := self.base.cost_of(chosen)) is None:
            return None
        earliest, latest = self.windows.tolist()
        successors, times = self.base.heads[chosen].tolist(), self.times[chosen].tolist()
        city = 0
        now = earliest[0]
        for _ in successors:
            now += times[city]
            city = successors[city]
            if (now := max(now, earliest[city])) > latest[city]:
                return None
        return cost

    def lagrangian_form(self) -> LagrangianForm:
        """A walk with time as a resource. If that would be too large, a 1-tree without times."""
        tight = self.tight
        latest = tight.latest_by_position()
        positions = np.count_nonzero(latest >= tight.earliest[:, None], axis=1)
        copies = int(positions[self.stops[tight.is_usable]].sum())
        if copies > MAX_WALK_ARCS:
            return self.base.lagrangian_form()
        cells = int(np.clip(TUNING.timed_walk_arcs // max(copies, 1), 1, TUNING.most_time_cells))
        widths = (tight.latest - tight.earliest).clip(min=1e-100) * (1 + 1e-6) / cells

        def clock(
            position: int, arcs: IndexArray, times: FloatArray
        ) -> tuple[BoolArray, FloatArray, IndexArray]:
            stops = self.stops[arcs]
            arrivals = np.maximum(times + self.times[arcs], tight.earliest[stops])
            is_usable = tight.is_usable[arcs] & (arrivals <= latest[stops, position])
            delays = np.where(is_usable, arrivals - tight.earliest[stops], 0.0)
            return is_usable, arrivals, (delays / widths[stops]).astype(np.int64)

        return walk_form(self.pairs, clock, float(self.windows[0, 0]))

    def formulation(self) -> Formulation:
        """The assignment, with a column for how long after its earliest time each stop is reached.

        An arc that could be late has a row, as in Miller, Tucker and Zemlin (1960). The arcs that
        cannot be used share the last row.
        """
        from scipy.sparse import coo_array

        tight = self.tight
        tick = power_of_two_above(max(float(tight.latest.max()) / _MOST_TICKS, 1e-100))
        earliest = np.minimum(tight.earliest, tight.latest) // tick
        widths = tight.latest // tick - earliest
        usable = np.flatnonzero(tight.is_usable)
        tails, stops = self.base.tails[usable], self.stops[usable]
        excess = earliest[tails] + widths[tails] + self.times[usable] // tick - earliest[stops]
        has_row = (excess > 0) & self._can_be_late()
        arcs, tails, stops = usable[has_row], tails[has_row], stops[has_row]

        base = self.base.formulation()
        first = len(base.costs)
        barred = np.flatnonzero(~tight.is_usable)
        own = np.arange(len(arcs))
        rows = np.concatenate([own, own, own, np.full(len(barred), len(arcs))])
        columns = np.concatenate([arcs, first + tails, first + stops, barred])
        ones = np.ones(len(arcs))
        entries = np.concatenate([excess[has_row], ones, -ones, np.ones(len(barred))])
        matrix = coo_array((entries, (rows, columns)), (len(arcs) + 1, first + len(widths)))
        rhs = np.append(widths[tails], 0.0)
        room = np.append(widths[tails] + widths[stops], 0.0)
        timed = base.with_auxiliaries(widths)
        return timed.with_rows(SparseMatrix.from_scipy(matrix), rhs, 1 + 0 * rhs, room)

    def _can_be_late(self) -> bool:
        return bool((self.windows[1] < np.inf).any())
