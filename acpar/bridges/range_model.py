"""A model with the quantities whose ranges are wanted. Costs are as in a `Solution`."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.bridge import Bridge
from acpar.bridges.cost_units import CostUnits
from acpar.bridges.questions import Question
from acpar.bridges.recognised import RecognisedPart
from acpar.bridges.scaling import FEASIBILITY
from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError
from acpar.core.library_variables import ByVariable
from acpar.ledger.goal import Goal
from acpar.lp.differences import with_differences
from acpar.lp.polyhedron import Polyhedron, box_of, ends_of
from acpar.lp.quantities import Quantities

_ROUNDING = 1e-12
"""The share of a fractional cost by which a solution of integers may be over the limit."""


@dataclass(frozen=True, eq=False)
class RangeModel:
    """Its own ends are numbered as in a box: those of each quantity, and then those of the cost."""

    bridge: Bridge
    quantities: Quantities
    variables: Quantities
    """Those that a solution names."""
    read_before: RecognisedPart | None = None

    @property
    def units(self) -> CostUnits:
        return self.bridge.full_objective().units

    @property
    def is_lp(self) -> bool:
        return self.bridge.is_continuous

    @cached_property
    def is_whole(self) -> BoolArray:
        """For each end, whether its reach is an integer."""
        is_whole = self.quantities.is_whole(self.bridge.is_integer), self.units.is_whole
        return np.asarray(np.append(*is_whole).repeat(2) & (not self.is_lp))

    @cached_property
    def text(self) -> str:
        return self.bridge.text()

    @cached_property
    def parsed(self) -> RecognisedPart:
        return self.read_before or self.bridge.parsed(Deadline())

    @property
    def has_lp_rays(self) -> bool:
        """If it has a solution, it goes on without end wherever its LP does."""
        return self.parsed.is_linear and not self.parsed.intervals

    @cached_property
    def polyhedron(self) -> Polyhedron:
        """Of the rows that acpar knows, with a row for each expression and then for the cost."""
        from scipy import sparse

        parsed, own = self.parsed, self.quantities
        width = len(parsed.lower)
        costs = np.zeros((1, width))
        costs[0, : self.bridge.variables] = self.bridge.full_objective().costs
        parts = [parsed.rows.matrix, sparse.csr_array(costs)]
        if not own.is_column.all():
            forms = sparse.csr_array((own.factors, own.columns, own.starts), (len(own), width))
            parts.insert(1, forms[~own.is_column])
        matrix = sparse.vstack(parts, format="csr", dtype=np.float64)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        free = np.full(matrix.shape[0] - len(parsed.rows.lower), np.inf)
        lower = np.concatenate([parsed.lower, parsed.rows.lower, -free])
        upper = np.concatenate([parsed.upper, parsed.rows.upper, free])
        return with_differences(Polyhedron(matrix, box_of(lower, upper)))

    @cached_property
    def polyhedron_ends(self) -> IndexArray:
        """What each of its own ends is there."""
        own = self.quantities
        is_column = np.append(own.is_column, False)
        variables = len(self.polyhedron.box) // 2 - np.cumsum(~is_column[::-1])[::-1]
        variables[is_column] = own.columns[own.starts[:-1][own.is_column]]
        return ends_of(variables)

    def polyhedron_within(self, limit: float) -> Polyhedron:
        return self.polyhedron.within(np.append(self.polyhedron.box[:-1], limit))

    def rounded(self, box: FloatArray) -> FloatArray:
        """Outer sides from the LP, with room for a solver's tolerance before they are whole."""
        return np.where(self.is_whole, np.floor(box + FEASIBILITY), box)

    def limit_for(self, goal: Goal, optimum: float) -> float:
        """The most that a solution may cost, if the optimum is this."""
        units = self.units
        if (bound := goal.bound_at(units.in_ledger(optimum))) is None:
            return math.inf
        exact = bound / abs(Fraction(units.scale)) - Fraction(units.offset)
        limit = float(min(max(exact, -Fraction(1e100)), Fraction(1e100)))
        limit = limit if limit >= exact else math.nextafter(limit, math.inf)
        if self.is_lp or units.is_continuous:
            return limit
        room = _ROUNDING * (abs(limit) + abs(units.offset))
        return float(math.floor(limit + min(room, 0.01))) if units.is_whole else limit + room

    def reaches_of(self, values: NDArray[Any]) -> FloatArray:
        """Of one solution."""
        cost = self.bridge.full_objective().solution(values).cost
        totals = np.append(self.quantities.totals(values), cost)
        return box_of(totals, totals)

    def is_within(self, values: NDArray[Any], limit: float) -> bool:
        """Whether a solution that a MIP solver has found keeps to the limit."""
        objective = self.bridge.full_objective()
        room = FEASIBILITY * (1 + 1e-3 * abs(limit)) if objective.units.is_continuous else 0.0
        return objective.solution(values).cost <= limit + room

    def solution_at(self, end: int, limit: float) -> dict[Hashable, Any]:
        """One more solve gives a checked solution at a finite end."""
        values = self._point_at(end, limit) if self.is_lp else self._solution_at(end, limit)
        if values is None:
            raise InputError("the solver finds no solution at this end that passes the check")
        own = self.variables
        figures = zip(
            own.totals(values).tolist(), own.is_whole(self.bridge.is_integer), strict=True
        )
        shown = (round(figure) if is_whole else figure + 0.0 for figure, is_whole in figures)
        return ByVariable(zip(own.labels.array.tolist(), shown, strict=True))

    def _point_at(self, end: int, limit: float) -> FloatArray | None:
        from acpar.bridges.highs.extremes import Extremes, PushEnding

        polyhedron = self.polyhedron_within(limit)
        extremes = Extremes.of(polyhedron)
        push = extremes.push(extremes.lp.own_ends(self.polyhedron_ends[[end]]), Deadline())
        if push.outcome is not PushEnding.OPTIMAL or push.values is None:
            return None
        points, holds = polyhedron.points(extremes.lp.lifted(push.values[None], polyhedron.columns))
        return points[0] if holds[0] else None

    def _solution_at(self, end: int, limit: float) -> NDArray[Any] | None:
        costs = self.quantities.costs_for(end, self.bridge.variables)
        answer = self.bridge.with_costs(costs, limit).answer(Question(), Deadline())
        found = (each.values for each in sorted(answer.solutions, key=lambda each: each.cost))
        checked = (x for x in found if not self.bridge.fault_of(x) and self.is_within(x, limit))
        return next(checked, None)
