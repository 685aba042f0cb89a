"""The bridge to a highspy model."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from acpar.bridges.sketch import (
    FEASIBILITY,
    Assignment,
    Changes,
    LinearRows,
    Objective,
    Sketch,
    Solution,
)
from acpar.core.deadline import Deadline

_GOOD_GAP = 0.01
_KINDS = highspy.HighsVarType


class MipBridge:
    def __init__(self, model: highspy.Highs) -> None:
        self._model: Any = model
        self._lp = lp = self._model.getLp()
        self.variables, self.has_hint = lp.num_col_, self._model.getSolution().value_valid
        self.objective: Objective | None = None
        sign, costs = -1.0 if lp.sense_ == highspy.ObjSense.kMaximize else 1.0, lp.col_cost_
        is_linear = not (self._model.getHessianNumNz() or self._model.getNumLinearObjectives())
        if is_linear and np.any(costs) and np.isfinite(costs).all():
            self.objective = Objective(sign * np.array(costs), sign * lp.offset_, sign)

    def sketch(self, deadline: Deadline) -> Sketch:
        lp, stored = self._lp, self._lp.a_matrix_
        kinds = np.array([each.value for each in lp.integrality_] or [0] * lp.num_col_)
        integer = np.isin(kinds, [_KINDS.kInteger.value, _KINDS.kSemiInteger.value])
        is_semi = np.isin(kinds, [_KINDS.kSemiContinuous.value, _KINDS.kSemiInteger.value])
        lower, upper = np.array(lp.col_lower_), np.array(lp.col_upper_)
        lower = np.where(integer, np.ceil(lower - FEASIBILITY), lower)
        upper = np.where(integer, np.floor(upper + FEASIBILITY), upper)
        # Such a column may also be zero, and its bounds cannot say which values it has lost.
        lower[is_semi], upper[is_semi] = (
            np.minimum(lower, 0)[is_semi],
            np.maximum(upper, 0)[is_semi],
        )
        is_by_column = stored.format_ == highspy.MatrixFormat.kColwise
        matrix = (sparse.csc_array if is_by_column else sparse.csr_array)(
            (np.array(stored.value_), np.array(stored.index_, dtype=np.int32), stored.start_),
            (lp.num_row_, lp.num_col_),
        )
        rows = LinearRows(matrix.tocsr(), np.array(lp.row_lower_), np.array(lp.row_upper_))
        integer &= ~is_semi & (lower <= upper)
        sketch = Sketch(np.minimum(lower, upper), upper, integer, rows, self.objective)
        sketch.recognised += Counter(linear=lp.num_row_)
        return sketch

    def find(self, seconds: float, given: Assignment | None) -> Solution | None:
        highs = self._copy()
        for name, value in {"time_limit": min(seconds, 1e9), "mip_rel_gap": _GOOD_GAP}.items():
            highs.setOptionValue(name, value)
        if given is not None:
            _fix(highs, given)
        highs.cbMipInterrupt.subscribe(_stop_after_the_root)
        _free_threads()
        highs.run()
        _free_threads()
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        assert self.objective is not None
        values = np.array(highs.getSolution().col_value)
        is_integer = [kind == _KINDS.kInteger for kind in self._lp.integrality_] or False
        values = np.where(is_integer, np.rint(values), values) + 0.0
        return Solution(values, math.fsum(self.objective.costs * values))

    def changed(self, changes: Changes) -> tuple[highspy.Highs, Changes]:
        """A column keeps only its two bounds, so values go only from the ends of its domain."""
        highs, domains = self._copy(), {}
        _fix(highs, changes.fixed)
        lower, upper = self._lp.col_lower_, self._lp.col_upper_
        for variable, left in changes.domains.items():
            if left[0] - 1 >= lower[variable] or left[-1] + 1 <= upper[variable]:
                highs.changeColBounds(variable, float(left[0]), float(left[-1]))
                domains[variable] = np.arange(left[0], left[-1] + 1)
        if self.objective is not None and changes.most < math.inf and not changes.is_attained:
            _add_row(highs, "acpar_bound", self.objective.costs, -math.inf, changes.most)
        if changes.infeasible:
            _add_row(highs, "acpar_infeasible", np.zeros(0), 1.0, math.inf)
        if changes.hint is not None:
            variables, values = changes.hint
            highs.setSolution(len(values), variables.astype(np.int32), values)
        highs.setOptionValue("output_flag", self._model.getOptions().output_flag)
        _free_threads()
        return highs, replace(changes, domains=domains)

    def _copy(self) -> Any:
        """With the user's options, but silent."""
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.passOptions(self._model.getOptions())
        highs.setOptionValue("output_flag", False)
        highs.passModel(self._model.getModel())
        for at in range(self._model.getNumLinearObjectives()):
            highs.addLinearObjective(self._model.getLinearObjective(at))
        return highs


def _fix(highs: Any, fixed: Assignment) -> None:
    variables, values = fixed
    highs.changeColsBounds(len(values), variables.astype(np.int32), values, values)


def _stop_after_the_root(event: Any) -> None:
    """Once there is a solution. The search that follows would be done twice."""
    if event.data_out.mip_node_count > 0 and abs(event.data_out.mip_primal_bound) < math.inf:
        event.interrupt()


def _add_row(highs: Any, name: str, entries: Any, lower: float, upper: float) -> None:
    columns, names = np.flatnonzero(entries), highs.getLp().row_names_
    if highs.addRow(lower, upper, len(columns), columns.astype(np.int32), entries[columns]) == (
        highspy.HighsStatus.kError
    ):
        return  # costs too large for a row
    while name in names:
        name += "_"
    if names:
        highs.passRowName(highs.getNumRow() - 1, name)


def _free_threads() -> None:
    """HiGHS refuses to run with any number of threads but that of its first run."""
    highspy.Highs.resetGlobalScheduler(True)
