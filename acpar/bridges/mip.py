"""The bridge to a highspy model."""

import math
from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import Any

import highspy
import numpy as np

from acpar.bridges.bound_row import bound_row
from acpar.bridges.highs_models import copy_of, matrix_of
from acpar.bridges.parsed_model import (
    FEASIBILITY,
    Assignment,
    LinearRows,
    Objective,
    ParsedModel,
    Reductions,
    Solution,
    rounding_of,
)
from acpar.bridges.tuning import TUNING
from acpar.core.arrays import BoolArray, FloatArray
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.rounding import EPSILON
from acpar.oracles.highs.interruptible import run_interruptibly

_OVERRUN_SECONDS = 1.0
"""How long HiGHS may run past its own time limit before it is abandoned."""
_CONTINUOUS_ERROR = 1e-9
"""The share of itself by which a continuous value may be off, in a solution that is accepted."""
_KINDS = highspy.HighsVarType


class MipBridge:
    """The `Bridge` to a `highspy.Highs` model."""

    def __init__(self, model: highspy.Highs) -> None:
        self._model: Any = model
        self._lp = lp = self._model.getLp()
        self.variables = lp.num_col_
        self.has_hint = self._model.getSolution().value_valid
        self.objective: Objective | None = None
        sign = -1.0 if lp.sense_ == highspy.ObjSense.kMaximize else 1.0
        costs = lp.col_cost_
        is_linear = not (self._model.getHessianNumNz() or self._model.getNumLinearObjectives())
        if is_linear and np.any(costs) and np.isfinite(costs).all():
            self.objective = Objective(sign * np.array(costs), sign * lp.offset_, sign)

    def parsed(self, deadline: Deadline) -> ParsedModel:
        lp = self._lp
        integer = self._is_integer
        is_semi = self._is_semi
        lower, upper = np.array(lp.col_lower_), np.array(lp.col_upper_)
        lower = np.where(integer, np.ceil(lower - FEASIBILITY), lower)
        upper = np.where(integer, np.floor(upper + FEASIBILITY), upper)
        # Such a column may also be zero, and its bounds cannot say which values it has lost.
        lower[is_semi] = np.minimum(lower, 0)[is_semi]
        upper[is_semi] = np.maximum(upper, 0)[is_semi]
        integer = integer & ~is_semi & (lower <= upper)
        parsed = ParsedModel(np.minimum(lower, upper), upper, integer, self._rows, self.objective)
        parsed.recognised += Counter(linear=lp.num_row_)
        return parsed

    def find(self, seconds: float, given: Assignment | None) -> Solution | None:
        """A solution that needs HiGHS's tolerances may beat the optimum, so it gives no bound."""
        deadline = Deadline(seconds)
        values = self._solved(given, deadline)
        if values is not None and not self._is_solution(values) and not self._is_integer.all():
            integers = np.flatnonzero(self._is_integer)  # now rounded, so the others must follow
            values = self._solved(Assignment(integers, values[integers]), deadline)
        if values is None or not self._is_solution(values):
            return None
        assert self.objective is not None
        terms = self.objective.costs * values
        return Solution(values, math.fsum(terms) + rounding_of(float(np.abs(terms).sum())))

    def changed(self, changes: Reductions) -> tuple[highspy.Highs, Reductions]:
        """A column keeps only its two bounds, so values go only from the ends of its domain."""
        highs = copy_of(self._model, with_options=True)
        domains = {}
        caveat = None
        _fix(highs, changes.fixed)
        lower = self._lp.col_lower_
        upper = self._lp.col_upper_
        for variable, left in changes.domains.items():
            if left[0] - 1 >= lower[variable] or left[-1] + 1 <= upper[variable]:
                highs.changeColBounds(variable, float(left[0]), float(left[-1]))
                domains[variable] = np.arange(left[0], left[-1] + 1)
        if changes.infeasible:
            _add_row(highs, "acpar_infeasible", np.zeros(0), 1.0, math.inf)
        elif changes.most < math.inf and not changes.is_attained:
            caveat = self._state_bound(highs, changes.most)
        if changes.hint is not None:
            variables, values = changes.hint
            highs.setSolution(len(values), variables.astype(np.int32), values)
        highs.setOptionValue("output_flag", self._model.getOptions().output_flag)
        _free_threads()
        return highs, replace(changes, domains=domains, bound_caveat=caveat)

    @cached_property
    def _is_integer(self) -> BoolArray:
        return self._has_kind(_KINDS.kInteger, _KINDS.kSemiInteger)

    @cached_property
    def _is_semi(self) -> BoolArray:
        return self._has_kind(_KINDS.kSemiContinuous, _KINDS.kSemiInteger)

    @cached_property
    def _rows(self) -> LinearRows:
        lp = self._lp
        return LinearRows(matrix_of(lp), np.array(lp.row_lower_), np.array(lp.row_upper_))

    def _has_kind(self, *wanted: highspy.HighsVarType) -> BoolArray:
        kinds = self._lp.integrality_ or [_KINDS.kContinuous] * self.variables
        return np.array([kind in wanted for kind in kinds], dtype=np.bool_)

    def _solved(self, given: Assignment | None, deadline: Deadline) -> FloatArray | None:
        """HiGHS's best solution, rounded to the integers and into the columns' bounds."""
        highs = copy_of(self._model, with_options=False)
        highs.setOptionValue("time_limit", min(deadline.remaining, 1e9))
        highs.setOptionValue("mip_rel_gap", TUNING.solver_gap)
        if given is not None:
            _fix(highs, given)
        highs.cbMipInterrupt.subscribe(_stop_after_the_root)
        try:
            status = run_interruptibly(highs, Deadline(deadline.remaining + _OVERRUN_SECONDS))
        except OutOfTime:
            return None
        is_feasible = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        if status == highspy.HighsStatus.kError or not is_feasible:
            return None
        values = np.array(highs.getSolution().col_value)
        is_off = self._is_semi & (np.abs(values) <= FEASIBILITY)
        values = np.where(is_off, 0.0, np.clip(values, self._lp.col_lower_, self._lp.col_upper_))
        return np.where(self._is_integer, np.rint(values), values) + 0.0

    def _is_solution(self, values: FloatArray) -> bool:
        """Whether it keeps every row and bound, to within rounding errors."""
        matrix, lower, upper = self._rows
        errors = np.abs(values) * np.where(self._is_integer, 4 * EPSILON, _CONTINUOUS_ERROR)
        activities = matrix @ values
        room = abs(matrix) @ errors
        is_within = (self._lp.col_lower_ <= values) & (values <= self._lp.col_upper_)
        return bool(
            (is_within | (self._is_semi & (values == 0))).all()
            and ((lower - room <= activities) & (activities <= upper + room)).all()
        )

    def _state_bound(self, highs: Any, most: float) -> str | None:
        """Add the row for the bound. Returns what the user should know if it falls short."""
        assert self.objective is not None
        lp = highs.getLp()
        lower = np.where(self._is_semi, np.minimum(lp.col_lower_, 0.0), lp.col_lower_)
        upper = np.where(self._is_semi, np.maximum(lp.col_upper_, 0.0), lp.col_upper_)
        row = bound_row(self.objective.costs, most, lower, upper)
        if row is None or not _add_row(highs, "acpar_bound", row.entries, -math.inf, row.limit):
            return "left out of the new model: HiGHS cannot hold these costs safely in a row"
        if row.is_weakened:
            return "partly left out of the new model: the costs differ too much in size for a row"
        return None


def _fix(highs: Any, fixed: Assignment) -> None:
    variables, values = fixed
    highs.changeColsBounds(len(values), variables.astype(np.int32), values, values)


def _stop_after_the_root(event: Any) -> None:
    """Once there is a solution. The search that follows would be done twice."""
    if event.data_out.mip_node_count > 0 and abs(event.data_out.mip_primal_bound) < math.inf:
        event.interrupt()


def _add_row(highs: Any, name: str, entries: FloatArray, lower: float, upper: float) -> bool:
    """Returns whether HiGHS took the row as it is. If not, the model is left without it."""
    columns = np.flatnonzero(entries)
    names = highs.getLp().row_names_
    rows = highs.getNumRow()
    status = highs.addRow(lower, upper, len(columns), columns.astype(np.int32), entries[columns])
    if status != highspy.HighsStatus.kOk:
        if highs.getNumRow() > rows:
            highs.deleteRows(1, np.array([rows], dtype=np.int32))
        return False
    while name in names:
        name += "_"
    if names:
        highs.passRowName(rows, name)
    return True


def _free_threads() -> None:
    """HiGHS refuses to run with any number of threads but that of the calling thread's first run,
    which may have been one of acpar's LPs. Other threads are not affected."""
    highspy.Highs.resetThreadScheduler(True)
