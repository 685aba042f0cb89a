"""One ascent of a Lagrangian function, by the method that was asked for."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.core.cost_range import CostRange
from acpar.core.deadline import Deadline
from acpar.lp.lagrangian_form import LagrangianForm
from acpar.oracles.lagrangian import cutting_planes, line_search, subgradient
from acpar.oracles.lagrangian.dual_function import DualFunction, RowLimits, StopAscent
from acpar.oracles.lagrangian.evaluation import Evaluation
from acpar.oracles.lagrangian.tuning import TUNING


def scale_of(form: LagrangianForm, evaluation: Evaluation) -> tuple[float, FloatArray]:
    """A typical cost, and for each row a multiplier that changes a price by about that much."""
    costs = np.abs(form.costs[evaluation.columns])
    matrix = form.matrix
    if not costs.any():
        costs = np.abs(form.costs)
    cost = float(costs.sum() / np.count_nonzero(costs)) if costs.any() else 1.0
    sums = np.bincount(matrix.row_indices, np.abs(matrix.entries), matrix.rows)
    counts = np.bincount(matrix.row_indices, minlength=matrix.rows)
    return cost, cost * np.maximum(counts, 1) / np.where(sums > 0, np.maximum(sums, 1e-30), 1.0)


def target_above(cost: float, cost_range: CostRange) -> float:
    """A value of the dual that is just high enough to prove that no support is within `cost`."""
    return cost + (0.25 if cost_range.integral else 8 * cost_range.tolerance(cost))


def maximise(
    evaluate: Callable[[FloatArray], Evaluation],
    first: Evaluation,
    form: LagrangianForm | RowLimits,
    scale: tuple[float, FloatArray],
    *,
    method: str,
    iterations: int,
    target: Callable[[], float],
    deadline: Deadline,
) -> Evaluation:
    """The best of `first` and up to `iterations` others. `evaluate` may raise `StopAscent`."""
    best = first
    left = iterations
    rows = len(form.lower)

    def counted(multipliers: FloatArray) -> Evaluation:
        nonlocal best, left
        if not left or deadline.passed:
            raise StopAscent
        evaluation = evaluate(multipliers)
        left = left - 1
        if evaluation.value > best.value:
            best = evaluation
        if evaluation.value > target():
            raise StopAscent
        return evaluation

    if not rows or first.value == math.inf or first.value > target():
        return first
    if method == "auto":
        method = _usual_method(rows, iterations)
    function = DualFunction(counted, form.lower, form.upper, *scale, target)
    patience = 2 + iterations // 50
    with suppress(StopAscent):
        if method == "harmonic":
            subgradient.harmonic(function, first)
        elif method == "geometric":
            subgradient.geometric(function, first, ratio=1 - min(0.2, 12 / iterations))
        elif method in ("held-karp", "deflected"):
            memory = TUNING.deflection if method == "deflected" else 0.0
            subgradient.held_karp(function, first, patience, memory)
        elif method == "golden":
            line_search.golden_section(function, first)
        elif method == "kelley":
            (line_search.crossing if rows == 1 else cutting_planes.kelley)(function, first)
        else:
            cutting_planes.bundle(function, first)
    return best


def _usual_method(rows: int, iterations: int) -> str:
    """Cutting planes need the fewest evaluations, but their own LP grows with the rows."""
    if rows == 1:
        return "kelley"
    return "bundle" if rows <= TUNING.bundle_rows < iterations else "deflected"
