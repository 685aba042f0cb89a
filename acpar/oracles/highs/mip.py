"""Supports by HiGHS's MIP solver. A support is checked; that there is none is the solver's word."""

import math
from typing import NamedTuple

import numpy as np

from acpar.core.arrays import IndexArray, locate
from acpar.core.deadline import Deadline
from acpar.core.rounding import sum_down
from acpar.ledger.evidence import Support
from acpar.lp.formulation import Formulation
from acpar.lp.matrix import SparseMatrix
from acpar.oracles.highs.backend import HighsProgram, SolveStatus
from acpar.oracles.highs.integer_rounding import integer_costs, integer_rows, upper_bounds
from acpar.oracles.highs.separation import broken_subtours
from acpar.structures.base import Structure
from acpar.structures.side_constrained import tour_in
from acpar.structures.subtour_cuts import SubtourCuts

_MOST_EXCLUDED = 8
"""Rounding lets the odd solution through. This many in a row mean near ties, which it blurs."""


class MipAnswer(NamedTuple):
    """The outcome of one search."""

    support: Support | None
    claim: float = -math.inf
    """The solver says that no support with one of the pairs asked for costs less."""
    gave_up: bool = False
    """The solver failed, or cannot tell this instance's figures apart."""


class MipSearch:
    """The search for supports by HiGHS's MIP solver.

    Searches a relaxation of the formulation whose figures are all small integers.
    """

    def __init__(self, structure: Structure, subtours: SubtourCuts) -> None:
        self._structure = structure
        self._tour = tour_in(structure)
        formulation = structure.formulation()
        if self._tour is not None:
            formulation = self._tour.with_subtour_cuts(formulation, subtours)
        self._take(formulation)

    def find(
        self, among: IndexArray | None, limit: float, deadline: Deadline, *, cheapest: bool
    ) -> MipAnswer:
        """A support within `limit` that has a pair `among` these: any such, or the `cheapest`.

        A solution that fails its check is excluded, and the search starts again.
        """
        cost_range = self._structure.cost_range
        best = None
        excluded: list[IndexArray] = []
        while len(excluded) < _MOST_EXCLUDED:
            outcome, chosen, bound = self._solve(among, limit, excluded, cheapest, deadline)
            if outcome is SolveStatus.INFEASIBLE:
                return MipAnswer(
                    best, math.inf if limit >= cost_range.dearest else limit + cost_range.unit
                )
            if outcome is SolveStatus.FAILED:
                break
            support = Support.checked(self._structure, chosen)
            if support is None and self._cut_subtours(chosen, deadline):
                continue
            excluded.append(chosen)
            if support is None or support.cost > limit:
                continue
            if among is not None and not np.isin(chosen, among).any():
                break
            if not cheapest:
                return MipAnswer(support)
            best = support
            limit = cost_range.under(support.cost)
            lower = np.minimum(cost_range.sharpen_lower(np.array([bound])), limit + cost_range.unit)
            if cost_range.closed(lower, np.array([support.cost]))[0]:
                return MipAnswer(support, float(lower[0]))
        return MipAnswer(best, gave_up=True)

    def _take(self, formulation: Formulation) -> None:
        self._formulation = formulation
        self._rows = integer_rows(formulation)

    def _solve(
        self,
        among: IndexArray | None,
        limit: float,
        excluded: list[IndexArray],
        cheapest: bool,
        deadline: Deadline,
    ) -> tuple[SolveStatus, IndexArray, float]:
        """The solver's pairs, and its bound on their cost."""
        formulation = self._formulation
        rows = self._rows
        columns, costs, most, unit, offset = integer_costs(formulation, rows.columns, limit)
        if not len(columns):
            return SolveStatus.INFEASIBLE, columns, math.inf
        model = HighsProgram(rows.lower, rows.upper)
        matrix = SparseMatrix.from_scipy(rows.matrix[:, rows.columns.searchsorted(columns)])
        model.add_columns(matrix, costs, np.zeros(len(costs)), upper_bounds(formulation, columns))
        if among is not None:
            _add_count(model, locate(columns, among)[0], 1, math.inf)
        for chosen in excluded:
            _add_count(model, locate(columns, chosen)[0], 0, len(chosen) - 1)
        integer = np.flatnonzero(columns < formulation.pair_count + formulation.binary_auxiliaries)
        outcome, bound = model.run_integer(integer, most + 0.5, deadline, first=not cheapest)
        if outcome is not SolveStatus.OPTIMAL:
            return outcome, columns, -math.inf
        amounts, _ = model.solution()
        if float(costs @ np.rint(amounts)) > most and bound > most + 0.25:
            return SolveStatus.INFEASIBLE, columns, math.inf
        chosen = columns[(columns < formulation.pair_count) & (amounts > 0.5)]
        return outcome, chosen, sum_down(np.array([offset, np.ceil(bound - 0.25) * unit]))

    def _cut_subtours(self, chosen: IndexArray, deadline: Deadline) -> bool:
        """Add rows against the subtours among `chosen`. False if there are none."""
        if self._tour is None or len(chosen) != self._formulation.variables:
            return False
        if len(np.unique(self._tour.heads[chosen])) < len(chosen):
            return False
        broken = broken_subtours(self._tour, chosen, np.ones(len(chosen)), deadline)
        if len(broken):
            self._take(self._tour.with_subtour_cuts(self._formulation, broken))
        return len(broken) > 0


def _add_count(model: HighsProgram, positions: IndexArray, least: float, most: float) -> None:
    """A row: from `least` to `most` of the columns at `positions` are one."""
    starts = np.array([0, len(positions)])
    row = SparseMatrix(0, starts, positions, np.ones(len(positions)))
    model.add_rows(row, np.array([1.0 * least]), np.array([1.0 * most]))
