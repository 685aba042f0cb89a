"""The bridge to a highspy model."""

import math
from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import Any

import highspy
import numpy as np

from acpar.bridges.bound_row import bound_row
from acpar.bridges.highs_models import changed_options, copy_of, matrix_of, model_from_text, text_of
from acpar.bridges.mip_search import PosedMip
from acpar.bridges.parsed_model import (
    FEASIBILITY,
    Assignment,
    LinearRows,
    Objective,
    ParsedModel,
    Reductions,
    Solution,
)
from acpar.bridges.questions import Answer, Ending, Question
from acpar.bridges.tuning import TUNING
from acpar.core.arrays import BoolArray, FloatArray
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.errors import InputError
from acpar.core.rounding import EPSILON
from acpar.oracles.highs.interruptible import run_interruptibly

_OVERRUN_SECONDS = 1.0
"""How long HiGHS may run past its own time limit before it is abandoned."""
_CONTINUOUS_ERROR = 1e-9
"""The share of itself by which a continuous value may be off, in a solution that is accepted."""
_KINDS = highspy.HighsVarType
_GAPS = ("mip_rel_gap", "mip_abs_gap")
_TIGHT = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}


class MipBridge:
    """The `Bridge` to a `highspy.Highs` model."""

    solver_name = "highs"

    def __init__(self, model: highspy.Highs) -> None:
        self._model: Any = model
        self._lp = lp = self._model.getLp()
        self.variables = lp.num_col_
        self.has_hint = self._model.getSolution().value_valid
        self.objective: Objective | None = None
        sign = -1.0 if lp.sense_ == highspy.ObjSense.kMaximize else 1.0
        costs = lp.col_cost_
        is_linear = not (self._model.getHessianNumNz() or self._model.getNumLinearObjectives())
        self._linear_objective = None
        if is_linear and np.isfinite(costs).all():
            self._linear_objective = Objective(sign * np.array(costs), sign * lp.offset_, sign)
            self.objective = self._linear_objective if np.any(costs) else None

    @classmethod
    def from_text(cls, text: str, options: dict[str, Any]) -> "MipBridge":
        return cls(model_from_text(text, options))

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_text, (self.text(), changed_options(self._model))

    def text(self) -> str:
        return text_of(self._model)

    def for_questions(self) -> "MipBridge":
        highs = copy_of(self._model, with_options=False)
        highs.setOptionValue("threads", 1)
        return MipBridge(highs)

    @property
    def time_limit(self) -> float:
        return float(self._model.getOptions().time_limit)

    def names(self) -> list[str]:
        return list(self._lp.col_names_) or [""] * self.variables

    def full_objective(self) -> Objective:
        if self._linear_objective is None:
            raise InputError(
                "the model needs one linear objective with finite costs, and this one is "
                "quadratic or infinite, or one of several"
            )
        return self._linear_objective

    def parsed(self, deadline: Deadline) -> ParsedModel:
        lp = self._lp
        integer = self.is_integer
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

    def find(self, seconds: float) -> Solution | None:
        """A solution that needs HiGHS's tolerances may beat the optimum, so it gives no bound."""
        deadline = Deadline(seconds)
        values = self._solved(None, deadline)
        return None if values is None else self._checked(values, deadline)

    def answer(self, question: Question, deadline: Deadline) -> Answer:
        """If HiGHS's best solution needs its tolerances, it is asked again with tighter ones."""
        if question.within.infeasible:
            return Answer(Ending.FINISHED, least=math.inf)
        objective = self.full_objective()
        most = question.within.most
        is_whole = objective.is_whole(self.is_integer)
        cutoff = most + (0.5 if is_whole else FEASIBILITY * (1 + abs(most)))
        is_exact = True

        def check(values: FloatArray) -> Solution | None:
            nonlocal is_exact
            solution = self._checked(self._rounded(values), Deadline(_OVERRUN_SECONDS))
            is_exact &= solution is not None and np.allclose(solution.values, values)
            return solution

        for options in ({}, _TIGHT):
            highs = copy_of(self._model, with_options=True)
            for name, value in (self._gaps | options).items():
                highs.setOptionValue(name, value)
            search = PosedMip(highs, objective, self._is_semi, question)
            answer = search.answer(cutoff, check, deadline)
            if is_exact or answer.ending is not Ending.STOPPED or deadline.passed:
                break
        return answer if any(self._gaps.values()) else answer.without_gap()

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
    def is_integer(self) -> BoolArray:
        return self._has_kind(_KINDS.kInteger, _KINDS.kSemiInteger)

    @cached_property
    def _gaps(self) -> dict[str, float]:
        """Zero unless the user has set them."""
        own = changed_options(self._model)
        return {name: own.get(name, 0.0) for name in _GAPS}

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
        """HiGHS's best solution, rounded."""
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
        return self._rounded(np.array(highs.getSolution().col_value))

    def _checked(self, values: FloatArray, deadline: Deadline) -> Solution | None:
        if self._is_solution(values):
            return self.full_objective().solution(values)
        if self.is_integer.all():
            return None
        integers = np.flatnonzero(self.is_integer)  # now rounded, so the others must follow
        mended = self._solved(Assignment(integers, values[integers]), deadline)
        if mended is None or not self._is_solution(mended):
            return None
        return self.full_objective().solution(mended)

    def _rounded(self, values: FloatArray) -> FloatArray:
        """To the integers, and into the columns' bounds."""
        is_off = self._is_semi & (np.abs(values) <= FEASIBILITY)
        values = np.where(is_off, 0.0, np.clip(values, self._lp.col_lower_, self._lp.col_upper_))
        return np.where(self.is_integer, np.rint(values), values) + 0.0

    def _is_solution(self, values: FloatArray) -> bool:
        """Whether it keeps every row and bound, to within rounding errors."""
        matrix, lower, upper = self._rows
        errors = np.abs(values) * np.where(self.is_integer, 4 * EPSILON, _CONTINUOUS_ERROR)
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
