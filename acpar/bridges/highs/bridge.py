"""The bridge to a highspy model."""

import math
from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from acpar.bridges.checklist import Checklist
from acpar.bridges.cost_units import Objective
from acpar.bridges.highs.bound_row import bound_row
from acpar.bridges.highs.building import copy_of, model_from_text, model_of, text_of
from acpar.bridges.highs.form import MipForm
from acpar.bridges.highs.options import changed_options, ignored_options, search_options
from acpar.bridges.highs.search import HighsSearch
from acpar.bridges.questions import Aim, Answer, Ending, Question
from acpar.bridges.recognised import LinearRows, RecognisedPart
from acpar.bridges.reductions import Assignment, Reductions, Solution
from acpar.bridges.tuning import TUNING
from acpar.core.arrays import BoolArray, FloatArray
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError

_MENDING_SECONDS = 0.5
"""How long solutions may be mended once the time is up."""
_TIGHT = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
_REACHES = (1e5, 1e7, 1e9)
"""Bounds to try on a semi-continuous column that has none."""
_WIDEST_EXCLUDED = 10_000
"""A row that keeps a wider integer from one value would be lost in HiGHS's tolerances."""


class HighsBridge:
    """The `Bridge` to a `highspy.Highs` model."""

    solver_name = "highs"
    sweep_aims: tuple[Aim, ...] = (Aim.MOST,)
    filters_itself = True

    def __init__(self, model: highspy.Highs) -> None:
        self._model: Any = model
        self._lp = lp = self._model.getLp()
        self._form = MipForm.of(lp)
        self._options = changed_options(model)
        self.variables = lp.num_col_
        self.has_hint = self._model.getSolution().value_valid
        self.objective: Objective | None = None
        sign = -1.0 if lp.sense_ == highspy.ObjSense.kMaximize else 1.0
        costs = np.array(lp.col_cost_)
        is_linear = not (self._model.getHessianNumNz() or self._model.getNumLinearObjectives())
        self._linear_objective = None
        if is_linear and np.isfinite(costs).all():
            self._linear_objective = Objective.of(costs, lp.offset_, sign, self.is_integer)
            self.objective = self._linear_objective if costs.any() else None

    @classmethod
    def from_text(cls, text: str, options: dict[str, Any]) -> "HighsBridge":
        return cls(model_from_text(text, options))

    @classmethod
    def of_lp(
        cls, rows: LinearRows, bounds: tuple[FloatArray, FloatArray], objective: Objective
    ) -> "HighsBridge":
        costs, units = objective
        own = units.scale * costs, units.scale * units.offset
        return cls(model_of(rows, bounds, 0 * costs, *own, maximize=units.maximize))

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_text, (self.text(), self._options)

    def text(self) -> str:
        return text_of(self._model)

    def for_questions(self) -> "HighsBridge":
        highs = copy_of(self._model, with_options=False)
        highs.setOptionValue("threads", 1)
        return HighsBridge(highs)

    def with_default_settings(self) -> "HighsBridge":
        return HighsBridge(copy_of(self._model, with_options=False))

    def relaxed(self) -> "HighsBridge":
        lp, is_semi = self._lp, self._form.is_semi
        lower = np.where(is_semi, np.minimum(lp.col_lower_, 0.0), lp.col_lower_)
        upper = np.where(is_semi, np.maximum(lp.col_upper_, 0.0), lp.col_upper_)
        return self.of_lp(self._form.rows, (lower, upper), self.full_objective())

    def with_costs(self, costs: FloatArray, most: float) -> "HighsBridge":
        highs = copy_of(self._model, with_options=True)
        if most < math.inf and self.objective is not None:
            self._state_bound(highs, most)
        highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        highs.changeObjectiveOffset(0.0)
        highs.changeObjectiveSense(highspy.ObjSense.kMinimize)
        return HighsBridge(highs)

    @property
    def size(self) -> int:
        """An entry takes far less time than a part of a CP-SAT model."""
        return int(self._form.rows.matrix.nnz) // 10

    @property
    def checklist(self) -> Checklist:
        return self._form.checklist

    @property
    def is_integer(self) -> BoolArray:
        return self._form.is_integer

    @property
    def is_continuous(self) -> bool:
        return not (self._form.is_integer | self._form.is_semi).any()

    @cached_property
    def is_used(self) -> BoolArray:
        is_in_a_row = np.bincount(self._form.rows.matrix.indices, minlength=self.variables) > 0
        return np.asarray(is_in_a_row | (np.array(self._lp.col_cost_) != 0))

    @cached_property
    def can_exclude(self) -> BoolArray:
        lower, upper = self._form.implied_ends
        return upper - lower <= _WIDEST_EXCLUDED

    @property
    def time_limit(self) -> float:
        return float(self._options.get("time_limit", math.inf))

    def caveats(self) -> list[str]:
        return [f"acpar ignores HiGHS's option {name}" for name in ignored_options(self._options)]

    def names(self) -> list[str]:
        return list(self._lp.col_names_) or [""] * self.variables

    def full_objective(self) -> Objective:
        if self._linear_objective is None:
            raise InputError(
                "the model needs one linear objective with finite costs, and this one is "
                "quadratic or infinite, or one of several"
            )
        return self._linear_objective

    def declared(self) -> RecognisedPart:
        return self.parsed(Deadline())

    def width_of(self, variable: int) -> float:
        return float(self._form.upper[variable] - self._form.lower[variable])

    def parsed(self, deadline: Deadline) -> RecognisedPart:
        """The bounds of a column that may also be zero cannot say which values it has lost."""
        form = self._form
        lower, upper = form.ends
        integer = form.is_integer & ~form.is_semi & (lower <= upper)
        parsed = RecognisedPart(np.minimum(lower, upper), upper, integer, form.rows, self.objective)
        parsed.recognised += Counter(linear=self._lp.num_row_)
        return parsed

    def fault_of(self, values: NDArray[Any]) -> str | None:
        miss = self._form.miss(values)
        if miss == math.inf:
            return "has a value outside its variable's domain"
        return "misses a row" if miss > 1 else None

    def find(self, seconds: float) -> Solution | None:
        """The search after the root node would be done twice."""
        deadline = Deadline(seconds)
        found = self._best_of(self._form, {"mip_rel_gap": TUNING.solver_gap}, deadline)
        return None if found is None else self._mended(found, deadline)

    def answer(self, question: Question, deadline: Deadline) -> Answer:
        if question.within.infeasible:
            return Answer(Ending.FINISHED, least=math.inf)
        form = self._form
        if not form.is_endless_semi.any():
            return self._answer_for(form, question, deadline)
        solutions: list[Solution] = []
        for reach in _REACHES:
            near = self._answer_for(form.within_reach(reach), question, deadline)
            if near.ending is Ending.INTERRUPTED:
                return Answer(near.ending, solutions + near.solutions)
            far = self._answer_for(form.beyond_reach(reach), question, deadline)
            solutions += near.solutions + far.solutions
            if far.ending is Ending.INTERRUPTED:
                return Answer(far.ending, solutions)
            if far.least + self.full_objective().units.error_at(far.least) >= near.least:
                return replace(near, solutions=solutions)
        return Answer(Ending.STOPPED, solutions, far.least)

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
        return highs, replace(changes, domains=domains, bound_caveat=caveat)

    def _answer_for(self, form: MipForm, question: Question, deadline: Deadline) -> Answer:
        """If HiGHS's best solution needs its tolerances, it is asked again with tighter ones."""
        objective = self.full_objective()
        options = search_options(self._options, objective)
        answer, needs_tolerances = self._searched(form, question, options, deadline)
        if question.aim is Aim.MOST:  # a bound would be on another objective
            return answer if answer.least == math.inf else answer.without_bound()
        if needs_tolerances and answer.ending is Ending.STOPPED and not deadline.passed:
            again, _ = self._searched(form, question, options | _TIGHT, deadline)
            answer = replace(again, solutions=answer.solutions + again.solutions)
        return answer if options["mip_rel_gap"] or options["mip_abs_gap"] else answer.without_gap()

    def _searched(
        self, form: MipForm, question: Question, options: dict[str, Any], deadline: Deadline
    ) -> tuple[Answer, bool]:
        """Also says whether the check left HiGHS's best solution worse than HiGHS thinks it. HiGHS
        may then have passed over a better one."""
        objective = self.full_objective()
        answer = HighsSearch(form, objective, question, options).answer(deadline)
        mending = deadline if deadline.remaining > _MENDING_SECONDS else Deadline(_MENDING_SECONDS)
        solutions = [self._mended(each.values, mending) for each in answer.solutions]
        needs_tolerances = False
        if (best := answer.best) is not None:
            most = best.cost + min(objective.units.error_at(best.cost), 0.5)
            needs_tolerances = solutions[0] is None or solutions[0].cost > most
        is_finished = answer.ending is Ending.FINISHED
        ending = Ending.STOPPED if is_finished and needs_tolerances else answer.ending
        return replace(
            answer, ending=ending, solutions=list(filter(None, solutions))
        ), needs_tolerances

    def _mended(self, found: FloatArray, deadline: Deadline) -> Solution | None:
        """Once the integers are rounded, the other columns may have to follow."""
        form = self._form
        values = form.rounded(found)
        if form.miss(values) and not form.is_integer.all() and not deadline.passed:
            mended = self._best_of(form.with_integers_at(values), {"mip_rel_gap": 0.0}, deadline)
            if mended is not None:
                values = min(form.rounded(mended), values, key=form.miss)
        return None if self.fault_of(values) else self.full_objective().solution(values)

    def _best_of(
        self, form: MipForm, options: dict[str, Any], deadline: Deadline
    ) -> FloatArray | None:
        """The values of a brief search."""
        form = form.within_reach(_REACHES[-1])
        search = HighsSearch(form, self.full_objective(), Question(), options)
        try:
            answer = search.answer(deadline, only_the_root=True)
        except InputError:
            return None
        if answer.ending is Ending.INTERRUPTED:
            raise KeyboardInterrupt
        return None if answer.best is None else answer.best.values

    def _state_bound(self, highs: Any, most: float) -> str | None:
        """Add the row for the bound. Returns what the user should know if it falls short."""
        assert self.objective is not None
        lp = highs.getLp()
        lower = np.where(self._form.is_semi, np.minimum(lp.col_lower_, 0.0), lp.col_lower_)
        upper = np.where(self._form.is_semi, np.maximum(lp.col_upper_, 0.0), lp.col_upper_)
        row = bound_row(self.objective.costs, most, lower, upper)
        if row is None or not _add_row(highs, "acpar_bound", row.entries, -math.inf, row.limit):
            return "left out of the new model: HiGHS cannot hold these costs safely in a row"
        if row.is_weakened:
            return "partly left out of the new model: the costs differ too much in size for a row"
        return None


def _fix(highs: Any, fixed: Assignment) -> None:
    variables, values = fixed
    highs.changeColsBounds(len(values), variables.astype(np.int32), values, values)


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
