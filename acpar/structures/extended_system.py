"""Pairs under linear rows that also have continuous columns: an extended formulation."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.cost_range import CostRange
from acpar.core.errors import InputError
from acpar.core.pairs import Pairs
from acpar.core.rounding import sum_up
from acpar.lp.dual_bounds import DualBounds
from acpar.lp.formulation import Formulation
from acpar.structures.base import Structure
from acpar.structures.linear_system import ROW_ROUNDING, LinearSystem
from acpar.structures.strategy import ALGORITHM_1, Strategy

_STRATEGY = Strategy(auto=(ALGORITHM_1,), highs=(ALGORITHM_1,), is_hard=False)
_DENOMINATORS = (1, 10**4, 10**8)
"""An LP's point is tried as the nearest fractions with up to these."""
_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


@dataclass(frozen=True, eq=False)
class ExtendedSystem(Structure):
    """Pairs are a support if some values of the auxiliary columns then keep all the `rows`.

    An LP solver looks for those values. Either they are checked, or its proof that there are none.
    """

    rows: LinearSystem
    """Its matrix goes on after the pairs, with a column for each of its `capacities`."""

    @property
    def pairs(self) -> Pairs:
        return self.rows.pairs

    @property
    def cost_range(self) -> CostRange:
        return self.pairs.cost_range

    @property
    def strategy(self) -> Strategy:
        return _STRATEGY

    def formulation(self) -> Formulation:
        return self._formulation

    def with_costs(self, costs: FloatArray) -> "ExtendedSystem":
        return ExtendedSystem(self.rows.with_costs(costs))  # type: ignore[arg-type]

    def restrict(self, kept: IndexArray) -> "ExtendedSystem":
        return ExtendedSystem(self.rows.restrict(kept))

    def trivial_infeasibility(self) -> str | None:
        return self.rows.trivial_infeasibility()

    def cost_of(self, chosen: IndexArray) -> float | None:
        """Raises `InputError` if the rows are too nearly met to tell."""
        if self.trivial_infeasibility() is not None:
            return None
        own = self._formulation.costless.restrict(chosen)
        for options in ({}, _TIGHT | {"presolve": False}):
            amounts, duals = _nearest_point(own, options)
            if self._are_kept(chosen, amounts[: len(self.rows.capacities)]):
                return sum_up(self.pairs.costs[chosen])
            if DualBounds(own, duals).value > 0:
                return None
        names = ", ".join(map(self.pairs.name, chosen[:4].tolist()))
        raise InputError(
            f"with {names}{', ...' * (len(chosen) > 4)}, the auxiliary columns come within "
            "rounding error of meeting the rows: state the rows with small integers"
        )

    @cached_property
    def _formulation(self) -> Formulation:
        return self.rows.formulation()

    def _are_kept(self, chosen: IndexArray, amounts: FloatArray) -> bool:
        """In exact arithmetic."""
        rows = self.rows
        amounts = amounts.clip(0.0, rows.capacities)
        used = np.flatnonzero(amounts)
        matrix = rows.matrix[:, np.append(chosen, self.pairs.count + used)]
        figures = [Fraction(amount) for amount in amounts[used].tolist()]
        trials = [[each.limit_denominator(most) for each in figures] for most in _DENOMINATORS]
        limits = list(zip(rows.lower.tolist(), rows.upper.tolist(), rows.is_rounded, strict=True))
        return any(
            all(
                each <= most
                for each, most in zip(trial, rows.capacities[used].tolist(), strict=True)
            )
            and _keeps(matrix, [*[Fraction(1)] * len(chosen), *trial], limits)
            for trial in (*trials, figures)
        )


def _keeps(matrix: Any, point: list[Fraction], limits: list[tuple[float, float, bool]]) -> bool:
    entries, columns = matrix.data.tolist(), matrix.indices.tolist()
    spans = pairwise(matrix.indptr.tolist())
    for (start, stop), (least, most, is_rounded) in zip(spans, limits, strict=True):
        terms = [Fraction(entries[at]) * point[columns[at]] for at in range(start, stop)]
        room = Fraction(ROW_ROUNDING) * sum(map(abs, terms)) if is_rounded else 0
        if (total := sum(terms)) + room < least or total - room > most:
            return False
    return True


def _nearest_point(own: Formulation, options: dict[str, Any]) -> tuple[FloatArray, FloatArray]:
    """For a formulation with one pair for each variable: the auxiliary columns that miss the rows
    least, and the duals of that LP."""
    from scipy import optimize, sparse

    count = own.pair_count
    matrix = own.matrix.take(np.arange(len(own.costs))).transposed.T.tocsr()[count:]
    if not (height := matrix.shape[0]):
        return np.zeros(len(own.capacities)), np.zeros(count)
    scales = np.ldexp(1.0, -np.frexp(own.row_scales[count:])[1])
    rhs = (own.rhs[count:] - matrix[:, :count].sum(axis=1)) * scales
    misses = sparse.eye_array(height)
    rows = sparse.hstack([matrix[:, count:].multiply(scales[:, None]), misses, -misses])
    upper = np.append(own.capacities, np.full(2 * height, math.inf))
    bounds, costs = np.column_stack([np.zeros(len(upper)), upper]), 1.0 * np.isinf(upper)
    found = optimize.linprog(costs, None, None, rows, rhs, bounds, "highs-ds", options=options)
    if found.x is None:
        return np.zeros(len(own.capacities)), np.zeros(len(own.rhs))
    duals = found.eqlin.marginals * scales
    return found.x, np.append(-(duals @ matrix[:, :count]), duals)
