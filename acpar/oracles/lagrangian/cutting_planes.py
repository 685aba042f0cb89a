"""Kelley's method for the Lagrangian dual, plain and as a bundle method with a trust region."""

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.core.deadline import Deadline
from acpar.lp.matrix import SparseMatrix
from acpar.oracles.lagrangian.dual_function import DualFunction
from acpar.oracles.lagrangian.evaluation import Evaluation

_CLOSE = 1e-7
"""The method ends when its model promises a smaller relative gain. It is HiGHS's tolerance."""
_WIDE = 2.0**10
"""Kelley's box, in typical multipliers. It only keeps the first LPs bounded."""
_LARGEST = 1e12
"""Scaled costs are clipped here, to stay within what HiGHS accepts."""


class _Master:
    """The planes so far, as the dual of their LP: a cheapest mix of solutions that keeps the rows.

    Two penalty columns for each row hold its multiplier within a box.
    """

    def __init__(self, function: DualFunction, first: Evaluation) -> None:
        from acpar.oracles.highs.backend import HighsProgram

        self._function = function
        self._zero = first.value
        self._scales = function.units / function.cost
        rows = len(function.units)
        rhs = np.append(np.zeros(rows), 1.0)
        self._model = HighsProgram(rhs, rhs)
        self._never = Deadline()
        signs = np.repeat([1.0, -1.0, -1.0], rows)
        none = np.zeros(2 * rows)
        self._model.add_columns(
            SparseMatrix(rows + 1, np.arange(3 * rows + 1), np.arange(3 * rows) % rows, signs),
            np.zeros(3 * rows),
            np.append(none, function.lower * self._scales),
            np.append(none + np.inf, function.upper * self._scales),
        )
        self._cells = np.array([0, rows + 1]), np.arange(rows + 1)

    def add(self, evaluation: Evaluation) -> None:
        function = self._function
        entries = np.append(evaluation.activities * self._scales, 1.0)
        cost = (
            evaluation.value
            - float(evaluation.multipliers @ function.subgradient(evaluation))
            - self._zero
        )
        scaled = np.array([max(-_LARGEST, min(cost / function.cost, _LARGEST))])
        column = SparseMatrix(len(entries), *self._cells, entries)
        self._model.add_columns(column, scaled, np.zeros(1), np.array([np.inf]))

    def confine(self, centre: FloatArray, width: float) -> None:
        centre = centre / self._function.units
        self._model.set_costs(np.append(width + centre, width - centre))

    def highest(self) -> tuple[FloatArray, float] | None:
        """The best point of the model within the box, and its height there."""
        found = self._model.duals_and_value(self._never)
        if found is None:
            return None
        return found[0][:-1] * self._function.units, self._zero + found[1] * self._function.cost


def kelley(function: DualFunction, evaluation: Evaluation) -> None:
    """The box is so wide that it only keeps the first LPs bounded."""
    _ascend(function, evaluation, _WIDE, stabilised=False)


def bundle(function: DualFunction, evaluation: Evaluation) -> None:
    """The box follows the best point, and its size how well the planes predicted the last."""
    _ascend(function, evaluation, 0.25, stabilised=True)


def _ascend(
    function: DualFunction, evaluation: Evaluation, width: float, *, stabilised: bool
) -> None:
    if not function.subgradient(evaluation).any():
        return
    master = _Master(function, evaluation)
    best = evaluation
    master.confine(best.multipliers, width)
    while True:
        master.add(evaluation)
        if (found := master.highest()) is None:
            return
        multipliers = found[0]
        promise = found[1] - best.value
        if promise <= _CLOSE * (abs(best.value) + function.cost):
            return
        evaluation = function.evaluate(multipliers)
        share = (evaluation.value - best.value) / promise
        on_edge = (np.abs(multipliers - best.multipliers) > 0.9 * width * function.units).any()
        if share > 0:
            best = evaluation
        if share > 0.5 and on_edge:
            width *= 4
        elif not stabilised:
            continue
        elif share < -1:
            width = max(width / 1.5, 1e-3)
        master.confine(best.multipliers, width)
