"""The bridge to OR-Tools' CP-SAT."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from acpar.bridges.checklist import Checklist
from acpar.bridges.cost_units import Objective
from acpar.bridges.cp_sat.changes import (
    apply_changes,
    has_routes_with_loops,
    limit_fractions,
    objective_to_row,
    require_one_of,
    set_hint,
)
from acpar.bridges.cp_sat.checking import SolutionCheck
from acpar.bridges.cp_sat.reading import CpSatReader, objective_of, variables_of
from acpar.bridges.cp_sat.search import Collector, search
from acpar.bridges.cp_sat.settings import caveats_of, search_settings, set_style
from acpar.bridges.cp_sat.sweeps import aim_at_each_of, aim_at_most_of
from acpar.bridges.questions import Aim, Answer, Ending, Question
from acpar.bridges.recognised import RecognisedPart
from acpar.bridges.reductions import Reductions, Solution
from acpar.bridges.tuning import TUNING
from acpar.core.arrays import BoolArray, FloatArray
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError, printable

if TYPE_CHECKING:
    from acpar.bridges.highs.bridge import HighsBridge

_ROUTES_FAULT = (
    "OR-Tools 9.15 can call routes with loops infeasible once they have a bound or a fixed arc, "
    "so the model gets neither"
)
_FOR_QUESTIONS = "num_workers: 1 linearization_level: 2 solution_pool_size: 20"


class CpSatBridge:
    """The `Bridge` to a CP-SAT model."""

    solver_name = "cp-sat"
    sweep_aims: tuple[Aim, ...] = (Aim.MOST, Aim.EACH)
    filters_itself = False
    is_continuous = False
    alike: SolutionCheck | None = None
    """That of a model with the same variables."""

    def __init__(self, model: cp_model.CpModel, parameters: object = None) -> None:
        """`parameters` are those of a `CpSolver`, or their text."""
        if not hasattr(model.proto, "copy_from"):
            raise InputError("acpar needs OR-Tools 9.15 or later, as in its extra [ortools]")
        if fault := model.validate():
            raise InputError(f"the CP-SAT model is not valid: {printable(fault[:300])}")
        self._model = model
        self._parameters = "" if parameters is None else str(parameters)
        self.objective = objective_of(model.proto)
        self.variables = len(model.proto.variables)
        self.has_hint = model.proto.has_solution_hint()

    @classmethod
    def with_settings_of(cls, model: cp_model.CpModel, solver: Any) -> "CpSatBridge":
        if solver is not None and not isinstance(solver, cp_model.CpSolver):
            raise InputError(f"solver must be a CpSolver, not {type(solver).__name__}")
        return cls(model, None if solver is None else solver.parameters)

    @classmethod
    def from_text(cls, text: str, parameters: str = "") -> "CpSatBridge":
        model = cp_model.CpModel()
        if not model.proto.parse_text_format(text):
            raise InputError("the text is no CP-SAT model")
        return cls(model, parameters)

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_text, (self.text(), self._parameters)

    def text(self) -> str:
        return str(self._model.proto)

    def for_questions(self) -> "CpSatBridge":
        return CpSatBridge(self._model.clone(), _FOR_QUESTIONS)

    def with_default_settings(self) -> "CpSatBridge":
        return CpSatBridge(self._model.clone())

    def relaxed(self) -> "HighsBridge":
        from acpar.bridges.highs.bridge import HighsBridge

        parsed = self.parsed(Deadline())
        if not parsed.is_linear:
            raise InputError("relax=True needs a model that has only linear constraints")
        return HighsBridge.of_lp(parsed.rows, (parsed.lower, parsed.upper), self.full_objective())

    def with_costs(self, costs: FloatArray, most: float) -> "CpSatBridge":
        model = self._model.clone()
        is_fractional = model.proto.has_floating_point_objective()
        if is_fractional and most < math.inf:
            limit_fractions(model.proto, self.full_objective().costs, most)
        elif not is_fractional and self.objective is not None:
            apply_changes(model.proto, Reductions(most=most))
            objective_to_row(model.proto)
        model.proto.clear_objective()
        model.proto.clear_floating_point_objective()
        model.proto.clear_solution_hint()
        used = np.flatnonzero(costs)
        factors = costs[used] if (costs % 1).any() else costs[used].astype(np.int64)
        if len(used):
            variables = list(map(model.get_int_var_from_proto_index, used.tolist()))
            model.minimize(cp_model.LinearExpr.weighted_sum(variables, factors.tolist()))
        return CpSatBridge(model, self._parameters)

    @property
    def size(self) -> int:
        return self.variables + len(self._model.proto.constraints)

    @property
    def checklist(self) -> Checklist:
        return self._check.checklist

    @cached_property
    def is_integer(self) -> BoolArray:
        return np.ones(self.variables, dtype=np.bool_)

    @property
    def is_used(self) -> BoolArray:
        return np.ones(self.variables, dtype=np.bool_)

    @property
    def can_exclude(self) -> BoolArray:
        return self.is_integer

    @property
    def time_limit(self) -> float:
        return float(self._settings().max_time_in_seconds)

    def caveats(self) -> list[str]:
        return caveats_of(self._parameters)

    def names(self) -> list[str]:
        return [variable.name for variable in self._model.proto.variables]

    def full_objective(self) -> Objective:
        return self.objective or Objective(np.zeros(self.variables))

    def declared(self) -> RecognisedPart:
        declared = variables_of(self._model.proto, self.objective, Deadline())
        is_endless = np.isinf(declared.upper - declared.lower).any()
        return self.parsed(Deadline()) if is_endless else declared

    def width_of(self, variable: int) -> float:
        domain = self._model.proto.variables[variable].domain
        return float(domain[len(domain) - 1] - domain[0])

    def parsed(self, deadline: Deadline) -> RecognisedPart:
        return CpSatReader(self._model.proto, self.objective, deadline).parsed

    def fault_of(self, values: NDArray[Any]) -> str | None:
        return self._check.fault_of(values)

    def find(self, seconds: float) -> Solution | None:
        objective = self.full_objective()
        settings = search_settings(f"relative_gap_limit: {TUNING.solver_gap}", objective)
        answer = search(self._model.clone(), settings, objective, Deadline(seconds))
        if answer.ending is Ending.INTERRUPTED:
            raise KeyboardInterrupt
        best = answer.best
        return None if best is None or self.fault_of(best.values) else best

    def answer(self, question: Question, deadline: Deadline) -> Answer:
        model = self._model.clone()
        settings = self._settings()
        within = question.within
        if settings.fix_variables_to_their_hinted_value:  # so the hint is part of the model
            within = replace(within, hint=None)
        taken = apply_changes(model.proto, within)
        if taken.infeasible:
            return Answer(Ending.FINISHED, least=math.inf)
        settings.max_time_in_seconds = question.seconds_to_first
        set_style(settings, question.style)
        collector = self._pose(question, model.proto, settings)
        if question.aim is not Aim.CHEAPEST and not (taken.bound_caveat or collector):
            settings.stop_after_first_solution = True
        if not question.presolve or self._has_routes_with_loops:  # its presolve has that fault
            settings.cp_model_presolve = False
        answer = search(model, settings, self.full_objective(), deadline, collector)
        is_small = self.variables <= TUNING.small_model_variables
        if is_small and answer.least == math.inf and settings.cp_model_presolve:
            answer = self._second_opinion(model, settings, deadline) or answer
        if collector and answer.least < math.inf:  # its bound is on another objective
            return answer.without_bound()
        has_gap = settings.absolute_gap_limit or settings.relative_gap_limit
        return answer if has_gap else answer.without_gap()

    def changed(self, changes: Reductions) -> tuple[cp_model.CpModel, Reductions]:
        model = self._model.clone()
        if changes.infeasible or not self._has_routes_with_loops:
            return model, apply_changes(model.proto, changes)
        if changes.hint is not None:
            set_hint(model.proto, changes.hint)
        caveat = "left out of the new model" if changes.most < math.inf else None
        return model, Reductions(hint=changes.hint, bound_caveat=caveat, refusal=_ROUTES_FAULT)

    def _pose(self, question: Question, proto: Any, settings: Any) -> Collector | None:
        """State the question's `one_of`. There is a collector if that replaces the objective."""
        if question.one_of is None:
            return None
        wanted = question.one_of.by_variable()
        literals = require_one_of(proto, wanted)
        if not question.aim.replaces_costs or proto.has_floating_point_objective():
            return None
        if question.aim is Aim.EACH:
            aim_at_each_of(proto, settings, wanted, literals)
        else:
            aim_at_most_of(proto, literals)
        settings.max_time_in_seconds = question.seconds
        return Collector(self.variables, np.array(list(wanted)), question.patience)

    def _second_opinion(self, model: Any, settings: Any, deadline: Deadline) -> Answer | None:
        """If it finds a solution after all. Now and then the presolve of OR-Tools 9.15 calls a
        feasible model infeasible, so this look does without it."""
        settings.cp_model_presolve = False
        settings.max_time_in_seconds = TUNING.second_opinion_seconds
        answer = search(model, settings, self.full_objective(), deadline)
        return answer if answer.solutions or answer.ending is Ending.INTERRUPTED else None

    @cached_property
    def _has_routes_with_loops(self) -> bool:
        return has_routes_with_loops(self._model.proto)

    @cached_property
    def _check(self) -> SolutionCheck:
        return SolutionCheck(self._model.proto, self.alike)

    def _settings(self) -> Any:
        return search_settings(self._parameters, self.full_objective())
