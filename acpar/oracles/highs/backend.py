"""One HiGHS model. Nothing that it returns is trusted."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any

import highspy
import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, starts_of
from acpar.core.deadline import Deadline, OutOfTime
from acpar.lp.matrix import SparseMatrix
from acpar.oracles.highs.running import run_interruptibly, run_leaving_threads, silent_highs
from acpar.oracles.highs.tuning import TUNING

_OPTIONS = {
    "presolve": "off",  # it would discard the basis, and it gives no ray
}
_LONG_RUN = {
    "simplex_dual_edge_weight_strategy": 1,
    "dual_simplex_cost_perturbation_multiplier": 1.0,
}
# A few pivots do not repay edge weights. And a perturbation, drawn afresh for each run, would
# break every tie anew: on instances with many ties that multiplies the pivots by twenty.
_SHORT_RUN = {
    "simplex_dual_edge_weight_strategy": 0,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
}
_MIP_OPTIONS = {
    "threads": 1,
    "presolve": "on",
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
}
_NEGLIGIBLE = 2e-9
"""Just over the 1e-9 up to which HiGHS drops entries with a warning."""


class SolveStatus(Enum):
    """How HiGHS says that a solve ended."""

    OPTIMAL = auto()
    INFEASIBLE = auto()
    FAILED = auto()


class HighsProgram:
    """One LP or MIP in HiGHS, with every status checked.

    Once HiGHS has refused or altered any part of the model, every run fails.
    """

    def __init__(self, lower: FloatArray, upper: FloatArray, *, scale_matrix: bool = True) -> None:
        """With the limits of the rows, and no columns yet."""
        self._highs: Any = silent_highs()
        self._is_intact = True
        self._set_options(_OPTIONS if scale_matrix else _OPTIONS | {"simplex_scale_strategy": 0})
        self._has_basis = False
        starts = np.zeros(len(lower), dtype=np.int32)
        self._check(self._highs.addRows(len(lower), lower, upper, 0, starts, starts[:0], lower[:0]))

    def add_columns(
        self, matrix: SparseMatrix, costs: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> None:
        matrix = _without_negligible_entries(matrix)
        starts = matrix.starts[:-1].astype(np.int32)
        rows = matrix.row_indices.astype(np.int32)
        columns = len(costs), costs, lower, upper
        self._check(self._highs.addCols(*columns, len(rows), starts, rows, matrix.entries))

    def add_rows(self, rows: SparseMatrix, lower: FloatArray, upper: FloatArray) -> None:
        """`rows` is their transpose, over the model's columns."""
        rows = _without_negligible_entries(rows)
        starts = rows.starts[:-1].astype(np.int32)
        columns = rows.row_indices.astype(np.int32)
        limits = len(lower), lower, upper
        self._check(self._highs.addRows(*limits, len(columns), starts, columns, rows.entries))

    def delete_columns(self, positions: IndexArray) -> None:
        self._check(self._highs.deleteCols(len(positions), positions.astype(np.int32)))

    def set_upper_bounds(self, positions: IndexArray, upper: FloatArray) -> None:
        """The lower bounds of those columns become zero."""
        columns = positions.astype(np.int32)
        zeros = np.zeros(len(positions))
        self._check(self._highs.changeColsBounds(len(columns), columns, zeros, upper))

    def basic_columns(self) -> IndexArray:
        if not self._has_basis:
            return np.empty(0, dtype=np.int64)
        status, variables = self._highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk:
            return np.empty(0, dtype=np.int64)
        return np.asarray(variables[variables >= 0], dtype=np.int64)

    def set_costs(self, costs: FloatArray) -> None:
        columns = np.arange(len(costs), dtype=np.int32)
        self._check(self._highs.changeColsCost(len(costs), columns, costs))

    def forget_basis(self) -> None:
        self._check(self._highs.clearSolver())
        self._has_basis = False

    def run(self, deadline: Deadline, *, nearby: bool) -> SolveStatus:
        """Solve from the current basis, which the caller may expect to be `nearby` the optimum.

        The work is cut into slices, because Ctrl-C cannot interrupt C code.
        """
        seconds = TUNING.slice_seconds
        while True:
            deadline.check()
            self._set_options(_SHORT_RUN if nearby and self._has_basis else _LONG_RUN)
            budget = min(seconds, deadline.remaining)
            self._set_options({"time_limit": self._highs.getRunTime() + budget})
            outcome = self._run()
            self._has_basis = outcome in (SolveStatus.OPTIMAL, SolveStatus.INFEASIBLE)
            if outcome is not None:
                return outcome
            seconds *= 1.1  # so that the cost of resuming cannot stall a large model

    def duals_and_value(self, deadline: Deadline) -> tuple[FloatArray, float] | None:
        """Solve a small model again, with as few calls as can be."""
        if not self._has_basis:
            self._set_options(_SHORT_RUN | {"simplex_iteration_limit": 100_000})
        deadline.check()
        self._has_basis = self._run() is SolveStatus.OPTIMAL
        if not self._has_basis:
            return None
        return np.array(self._highs.getSolution().row_dual), self._highs.getObjectiveValue()

    def run_integer(
        self, positions: IndexArray, most: float, deadline: Deadline, *, first: bool
    ) -> tuple[SolveStatus, float]:
        """Solve with the columns at `positions` integer, for a solution that costs under `most`:
        the `first` found, or the best. Also gives the solver's bound on the optimum."""
        deadline.check()
        columns = positions.astype(np.int32)
        kinds = np.ones(len(positions), dtype=np.uint8)
        self._check(self._highs.changeColsIntegrality(len(columns), columns, kinds))
        self._set_options(
            _MIP_OPTIONS | {"objective_bound": most, "time_limit": deadline.remaining}
        )
        if first:
            # HiGHS also keeps solutions over its cut-off, so its first solution may not do.
            self._set_options({"objective_target": most})
        if not self._is_intact:
            return SolveStatus.FAILED, -np.inf
        if run_interruptibly(self._highs, deadline) == highspy.HighsStatus.kError:
            return SolveStatus.FAILED, -np.inf
        bound = self._highs.getInfo().mip_dual_bound
        if self._highs.getModelStatus() == highspy.HighsModelStatus.kObjectiveTarget:
            return SolveStatus.OPTIMAL, bound
        if (outcome := self._outcome()) is None:
            raise OutOfTime
        return outcome, bound

    def solution(self) -> tuple[FloatArray, FloatArray]:
        """The columns' values and the rows' duals."""
        solution = self._highs.getSolution()
        return _floats(solution.col_value), _floats(solution.row_dual)

    def ray(self) -> FloatArray | None:
        """Row multipliers that should prove the model infeasible."""
        status, exists, ray = self._highs.getDualRay()
        if status == highspy.HighsStatus.kError or not exists:
            return None
        return np.asarray(ray, dtype=np.float64)

    def _check(self, status: highspy.HighsStatus) -> None:
        """A warning counts too: it may mean that entries were dropped."""
        if status != highspy.HighsStatus.kOk:
            self._is_intact = False

    def _set_options(self, options: Mapping[str, object]) -> None:
        for name, value in options.items():
            self._check(self._highs.setOptionValue(name, value))

    def _run(self) -> SolveStatus | None:
        if not self._is_intact:
            return SolveStatus.FAILED
        if run_leaving_threads(self._highs) == highspy.HighsStatus.kError:
            return SolveStatus.FAILED
        return self._outcome()

    def _outcome(self) -> SolveStatus | None:
        """None if the time ran out."""
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kTimeLimit:
            return None
        if status == highspy.HighsModelStatus.kOptimal:
            return SolveStatus.OPTIMAL
        if status == highspy.HighsModelStatus.kInfeasible:
            return SolveStatus.INFEASIBLE
        return SolveStatus.FAILED


def _without_negligible_entries(matrix: SparseMatrix) -> SparseMatrix:
    """Safe, because bounds are derived from the formulation and not from HiGHS's copy of it."""
    is_kept = np.abs(matrix.entries) >= _NEGLIGIBLE
    if is_kept.all():
        return matrix
    starts = starts_of(is_kept)[matrix.starts]
    return SparseMatrix(matrix.rows, starts, matrix.row_indices[is_kept], matrix.entries[is_kept])


def _floats(values: list[float]) -> FloatArray:
    """An array of the values, with zero in place of any that is absurd."""
    array = np.fromiter(values, dtype=np.float64, count=len(values))
    return np.where(np.abs(array) < 1e30, array, 0.0)
