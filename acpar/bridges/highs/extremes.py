"""Pushes the variables of one LP outwards, with a hot start from each push to the next.

Nothing that it returns has been checked.
"""

import time
from dataclasses import replace
from enum import Enum, auto
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from acpar.bridges.highs.building import model_of
from acpar.bridges.recognised import LinearRows
from acpar.bridges.scaling import DUST
from acpar.core.arrays import FloatArray, IndexArray, owners
from acpar.core.deadline import Deadline
from acpar.lp.polyhedron import Polyhedron, limits_of
from acpar.lp.ties import MergedLp, Merger
from acpar.oracles.highs.running import run_interruptibly, run_leaving_threads

_STATUS = highspy.HighsModelStatus
_OPTIONS = {
    "presolve": "choose",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
_SECOND_LOOK = {
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-7,
}
_DUAL, _PRIMAL = 1, 4
_DUST = 1e-15
"""A dual under this share of the largest stands for zero."""
_SLICE_SECONDS = 0.25
"""A solve that is not done after this goes on in a thread, where Ctrl-C can end it."""
_SMALL_LP = 10_000
"""With more entries, a cold solve starts in that thread, since it could not go on from a pause."""


class PushEnding(Enum):
    """How a push ended, on HiGHS's word."""

    OPTIMAL = auto()
    UNBOUNDED = auto()
    INFEASIBLE = auto()
    FAILED = auto()


class Push(NamedTuple):
    """What one solve gave."""

    outcome: PushEnding
    values: FloatArray | None = None
    """Of the leaders: a point, or a ray if the LP is unbounded."""
    duals: FloatArray | None = None
    """Multipliers of the LP's rows. Their sum bounds the ends, or shows that there is no point."""


class Extremes:
    """One HiGHS model of a merged LP. Ends are numbered among its leaders."""

    def __init__(self, lp: MergedLp) -> None:
        self.lp = lp
        self._columns = columns = lp.columns
        equations = lp.equations
        is_activity = equations.indices >= columns
        order = equations.indices[is_activity].argsort()
        self._activity_rows = owners(equations.indptr)[is_activity][order]
        self._activity_factors = -equations.data[is_activity][order]
        self._matrix = matrix = sparse.csr_array(equations[:, :columns])
        matrix.data[np.abs(matrix.data) <= 10 * DUST] = 0.0
        self._costly = np.empty(0, dtype=np.int32)
        lower, upper = limits_of(lp.box)
        rows = LinearRows(matrix, *self._row_limits(lp.box))
        none = np.zeros(columns)
        bounds = lower[:columns], upper[:columns]
        self._highs = model_of(rows, bounds, none, none, 0.0, maximize=False)
        self._set_options(_OPTIONS)
        self._is_warm = False
        self._cold_seconds = 0.0
        self._hot_credit = 0
        """The hot starts that were quicker than a cold one, less those that were not."""

    @classmethod
    def of(cls, polyhedron: Polyhedron) -> "Extremes":
        """With no variables merged."""
        anchor = np.clip(0.0, *limits_of(polyhedron.box))
        return cls(Merger(polyhedron, anchor).merged())

    def confine(self, box: FloatArray) -> None:
        """To another box of the leaders."""
        self.lp = replace(self.lp, box=box)
        columns = np.arange(self._columns, dtype=np.int32)
        self._highs.changeColsBounds(len(columns), columns, *limits_of(box[: 2 * len(columns)]))
        rows = np.arange(self._matrix.shape[0], dtype=np.int32)
        self._highs.changeRowsBounds(len(rows), rows, *self._row_limits(box))

    def push(self, ends: IndexArray, deadline: Deadline) -> Push:
        """Maximise the sum of their reaches. A hot start that fails is tried again cold.

        Raises:
            OutOfTime: At the deadline. The model must not be used again.
        """
        own_duals = self._set_costs(ends)
        if not self._columns:  # HiGHS does not solve an empty LP
            values = self._leaders(np.empty(0), self.lp.constants)
            return Push(PushEnding.OPTIMAL, values, own_duals + 0 * self.lp.constants)
        outcome = self._solve(deadline)
        if outcome in (PushEnding.FAILED, PushEnding.INFEASIBLE):
            self._is_warm = False
            self._set_options(_SECOND_LOOK)
            outcome = self._solve(deadline)
            self._set_options(_OPTIONS)
        if outcome is PushEnding.INFEASIBLE:
            _, has_ray, ray = self._highs.getDualRay()
            return Push(outcome, duals=-np.array(ray) if has_ray else None)
        if outcome is PushEnding.UNBOUNDED:
            _, has_ray, ray = self._highs.getPrimalRay()
            return Push(outcome, self._leaders(ray, self._matrix @ ray) if has_ray else None)
        if outcome is PushEnding.FAILED:
            return Push(outcome)
        solution = self._highs.getSolution()
        columns = np.fromiter(solution.col_value, np.float64, self._columns)
        values = self._leaders(columns, self._matrix @ columns + self.lp.constants)
        duals = np.fromiter(solution.row_dual, np.float64).clip(*self._dual_limits)
        sizes = np.abs(duals)
        duals[sizes < _DUST * sizes.max(initial=0.0)] = 0.0
        return Push(outcome, values, own_duals - duals)

    def correction(self, residuals: FloatArray) -> FloatArray:
        """What to add to the last duals, if their sum has these coefficients on the leaders and
        should have none on the basic ones."""
        _, basics = self._highs.getBasicVariables()
        wanted = np.where(basics >= 0, -residuals[basics.clip(min=0)], 0.0)
        scale = np.abs(wanted).max(initial=0.0) or 1.0
        status, change = self._highs.getBasisTransposeSolve(wanted / scale)
        return scale * change if status == highspy.HighsStatus.kOk else np.zeros(len(basics))

    def _row_limits(self, box: FloatArray) -> tuple[FloatArray, FloatArray]:
        limits = np.tile(-self.lp.constants, (2, 1))
        ranges = self._activity_factors * limits_of(box[2 * self._columns :])
        limits[:, self._activity_rows] += np.sort(ranges, axis=0)
        least, most = limits
        self._dual_limits = (
            np.where(most < np.inf, -np.inf, 0),
            np.where(least > -np.inf, np.inf, 0),
        )
        return least, most

    def _leaders(self, columns: Any, activities: FloatArray) -> FloatArray:
        return np.concatenate([columns, activities[self._activity_rows] / self._activity_factors])

    def _set_costs(self, ends: IndexArray) -> FloatArray | float:
        """Returns the multipliers that turn the activities among the ends into those costs."""
        gains = 2.0 * (ends & 1) - 1
        leaders = ends >> 1
        own_duals: Any = 0.0
        if leaders.max(initial=-1) >= self._columns:
            all_gains = np.bincount(leaders, gains, len(self.lp.leaders))
            own_duals = np.zeros(self._matrix.shape[0])
            own_duals[self._activity_rows] = -all_gains[self._columns :] / self._activity_factors
            gains = all_gains[: self._columns] - own_duals @ self._matrix
            leaders = np.flatnonzero(gains)
            gains = gains[leaders]
        self._highs.changeColsCost(len(self._costly), self._costly, np.zeros(len(self._costly)))
        self._costly = leaders.astype(np.int32)
        self._highs.changeColsCost(len(gains), self._costly, -gains)
        return own_duals  # type: ignore[no-any-return]

    def _solve(self, deadline: Deadline) -> PushEnding:
        """A hot start gets as long as a cold one took. If that is mostly too little, as on some
        large LPs, every solve starts cold, where HiGHS's presolve can work."""
        deadline.check()
        if self._is_warm and self._hot_credit >= 0:
            patience = Deadline(max(self._cold_seconds, _SLICE_SECONDS), deadline)
            status = self._run(_PRIMAL, patience, deadline, is_brief=True)
            self._hot_credit += -1 if status == _STATUS.kTimeLimit else 1
            if status != _STATUS.kTimeLimit:
                return _OUTCOMES.get(status, PushEnding.FAILED)
        self._highs.clearSolver()
        started = time.perf_counter()
        status = self._run(_DUAL, deadline, deadline, is_brief=self._matrix.nnz < _SMALL_LP)
        self._cold_seconds = time.perf_counter() - started
        self._is_warm = True
        return _OUTCOMES.get(status, PushEnding.FAILED)

    def _run(self, simplex: int, patience: Deadline, deadline: Deadline, *, is_brief: bool) -> Any:
        highs = self._highs
        highs.setOptionValue("simplex_strategy", simplex)
        if is_brief:
            self._limit_time(min(patience.remaining, _SLICE_SECONDS))
            run_leaving_threads(highs)
        if not is_brief or highs.getModelStatus() == _STATUS.kTimeLimit:
            self._limit_time(patience.remaining)
            run_interruptibly(highs, deadline, is_lp=True)
        if (status := highs.getModelStatus()) == _STATUS.kTimeLimit:
            deadline.check()
        return status

    def _set_options(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _limit_time(self, seconds: float) -> None:
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds + 1e-3)


_OUTCOMES = {
    _STATUS.kOptimal: PushEnding.OPTIMAL,
    _STATUS.kUnbounded: PushEnding.UNBOUNDED,
    _STATUS.kInfeasible: PushEnding.INFEASIBLE,
}
