"""Supports by HiGHS's MIP solver. A support is checked; that there is none is the solver's word."""

import math
from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, owners, reduce_segments
from acpar.core.deadline import Deadline
from acpar.core.evidence import Support
from acpar.core.matrix import SparseMatrix
from acpar.core.rounding import EPSILON, power_of_two_above, sum_down
from acpar.core.sided import tour_in
from acpar.core.structure import Structure
from acpar.core.tour import Subtours
from acpar.oracles.highs.model import Model, Outcome
from acpar.oracles.highs.separation import broken_subtours

_RANGE = 2.0**24
_MARGIN = 2.0**-18  # by which the solver may err, on costs scaled to that range
_MOST_REJECTED = 200


class Found(NamedTuple):
    support: Support | None
    lower: float
    """No support with one of the pairs asked for costs less."""


class IntegerSearch:
    def __init__(self, structure: Structure, subtours: Subtours) -> None:
        self._structure, self._tour = structure, tour_in(structure)
        self._formulation = formulation = structure.formulation()
        if self._tour is not None:
            self._formulation = self._tour.without_subtours(formulation, subtours)
        self._cheapest = reduce_segments(np.minimum, formulation.costs, formulation.starts, 0.0)
        self._floor = sum_down(self._cheapest)
        self._grain, self._drift = _grain_of(formulation.costs, formulation.variables)

    def find(
        self, among: IndexArray | None, limit: float, deadline: Deadline, *, cheapest: bool
    ) -> Found:
        """A support within `limit` that has a pair `among` these: any such, or the `cheapest`.

        The solver gets a slightly higher limit. A solution that fails its check is cut off, and
        the search starts again. If that happens too often, nothing is claimed.
        """
        span, best = self._structure.span, None
        rejected: list[IndexArray] = []
        while len(rejected) < _MOST_REJECTED:
            outcome, chosen, bound = self._solve(among, limit, rejected, cheapest, deadline)
            if outcome is Outcome.INFEASIBLE:
                return Found(best, math.inf if limit >= span.dearest else limit + span.integral)
            if outcome is Outcome.FAILED:
                break
            support = Support.checked(self._structure, chosen)
            if support is None and self._cut_subtours(chosen, deadline):
                continue
            rejected.append(chosen)
            if support is None or support.cost > limit:
                continue
            if among is not None and not np.isin(chosen, among).any():
                break
            if not cheapest:
                return Found(support, -math.inf)
            lower = np.minimum(span.sharpen_lower(np.array([bound])), support.cost)
            if span.closed(lower, np.array([support.cost]))[0]:
                return Found(
                    support, min(float(lower[0]), span.under(support.cost) + span.integral)
                )
            best, limit = support, span.under(support.cost)
        return Found(best, -math.inf)

    def _solve(
        self,
        among: IndexArray | None,
        limit: float,
        rejected: list[IndexArray],
        cheapest: bool,
        deadline: Deadline,
    ) -> tuple[Outcome, IndexArray, float]:
        """The solver's pairs, and its bound on the optimum less a margin."""
        formulation, count = self._formulation, self._formulation.pair_count
        extra = np.array(formulation.costs)
        extra[:count] -= self._cheapest[owners(formulation.starts)]
        blur = 8 * EPSILON * (abs(self._floor) + abs(limit)) * (not formulation.span.integral)
        room = limit - self._floor + blur
        columns = np.flatnonzero(extra <= room)
        if not (room >= 0 and (among is None or (extra[among] <= room).any())):
            return Outcome.INFEASIBLE, columns, math.inf
        is_tame = self._grain > 0 and room <= _RANGE * self._grain
        unit = self._grain if is_tame else power_of_two_above(max(room, 1e-280)) / _RANGE
        costs = np.rint(extra[columns] / unit) if is_tame else extra[columns] / unit
        most = math.floor((room + self._drift) / unit) + 0.5 if is_tame else room / unit + _MARGIN

        model, is_pair = Model(formulation.rhs), columns < count
        upper = np.where(is_pair, 1.0, formulation.upper_limits(columns))
        model.add_columns(formulation.matrix.take(columns), costs, 0 * costs, upper)
        if among is not None:
            _add_count(model, np.flatnonzero(np.isin(columns, among)), 1, math.inf)
        for chosen in rejected:
            _add_count(model, np.flatnonzero(np.isin(columns, chosen)), 0, len(chosen) - 1)
        integer = np.flatnonzero(columns < count + formulation.switches)
        outcome, bound = model.run_integer(integer, most, deadline, first=not cheapest)
        if outcome is not Outcome.OPTIMAL:
            return outcome, columns, -math.inf
        amounts, _ = model.solution()
        if float(costs @ np.rint(amounts)) > most and bound > most:
            return Outcome.INFEASIBLE, columns, math.inf
        bound = (
            float(np.ceil(bound - 0.25)) * unit - self._drift
            if is_tame
            else (bound - _MARGIN) * unit
        )
        return outcome, columns[is_pair & (amounts > 0.5)], self._floor + bound - blur

    def _cut_subtours(self, chosen: IndexArray, deadline: Deadline) -> bool:
        if self._tour is None or len(chosen) != self._formulation.variables:
            return False
        if len(np.unique(self._tour.heads[chosen])) < len(chosen):
            return False
        broken = broken_subtours(self._tour, chosen, np.ones(len(chosen)), deadline)
        self._formulation = self._tour.without_subtours(self._formulation, broken)
        return len(broken) > 0


def _grain_of(costs: FloatArray, variables: int) -> tuple[float, float]:
    """A power of ten of which every cost is nearly a multiple, or zero, and by how much a total
    may then differ from one."""
    costs = costs[costs < np.inf]
    for digits in range(7):
        scaled = costs * 10.0**digits
        misses = np.abs(scaled - np.rint(scaled))
        if not (misses > 4 * EPSILON * np.abs(scaled) * bool(digits)).any():
            drift = 16 * EPSILON * variables * float(np.abs(costs).max(initial=0.0)) * bool(digits)
            if 4 * drift < 10.0**-digits:
                return 10.0**-digits, drift
    return 0.0, 0.0


def _add_count(model: Model, positions: IndexArray, least: float, most: float) -> None:
    starts = np.array([0, len(positions)])
    row = SparseMatrix(0, starts, positions, np.ones(len(positions)))
    model.add_rows(row, np.array([1.0 * least]), np.array([1.0 * most]))
