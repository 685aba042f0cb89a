"""The rules of a CP-SAT model. An interval only defines a task, and is no rule."""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from acpar.bridges.cost_units import Objective
from acpar.bridges.cp_sat.bridge import CpSatBridge
from acpar.bridges.cp_sat.changes import refill
from acpar.bridges.cp_sat.checking import SolutionCheck
from acpar.bridges.cp_sat.fields import items, kind_of
from acpar.bridges.cp_sat.rule_text import references_in, text_of
from acpar.bridges.cp_sat.search import solve_interruptibly
from acpar.bridges.questions import Aim, Question, Style
from acpar.bridges.rulebook import (
    Assumption,
    Loosening,
    Naming,
    Rulebook,
    Verdict,
    family_of,
    searched,
)
from acpar.bridges.tuning import TUNING
from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError

_FAR = 2**61
_MOST_AMOUNT = 10**12
_PLAIN_KINDS = ("linear", "bool_or", "bool_and", "at_most_one", "exactly_one")
_NOT_PICKLED = ("_empty", "_check_of_domains")
_FOR_CORES = "num_workers: 1 cp_model_presolve: false symmetry_level: 0 cp_model_probing_level: 0"
_ONE_WORKER = "num_workers: 1 linearization_level: 2"


class CpSatRulebook(Rulebook):
    """Each question is about a new model, which has only the rules in question."""

    def __init__(
        self,
        model: cp_model.CpModel,
        naming: Naming | None,
        labels: Sequence[Hashable],
        assumption: Assumption | None,
    ) -> None:
        """With no `naming`, each constraint is a rule under its own name."""
        model = model.clone()
        constraints = items(model.proto.constraints)
        kinds = np.array([kind_of(each, "linear") for each in constraints], dtype=np.str_)
        is_task = kinds == "interval"
        self._last_task = int(np.flatnonzero(is_task).max(initial=-1))
        if naming is None:
            names = [each.name for each, task in zip(constraints, is_task, strict=True) if not task]
            naming = Naming(np.cumsum(~is_task) - 1, names)
        self._owners = np.where(is_task, -1, naming.owners)
        self._names, self._labels = naming.names, labels
        self._has_amounts = np.ones(len(naming.names), dtype=np.bool_)
        if naming.scales is not None:
            self._has_amounts = ~np.isnan(naming.scales)
        self.count = len(naming.names)
        self._is_global = np.isin(range(self.count), self._owners[~np.isin(kinds, _PLAIN_KINDS)])
        if assumption is not None:
            column, value = assumption.column, int(assumption.value)
            ends = [-_FAR, value - 1, value + 1, _FAR] if assumption.is_forbidden else [value] * 2
            _add_row(model.proto, {column: 1}, ends)
            self._owners = np.append(self._owners, -1)
        self._bridge = CpSatBridge(model, _ONE_WORKER)
        self._most_for_cores = self.count
        """Among more rules, CP-SAT has failed to name a core in time."""

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _NOT_PICKLED}

    def name(self, rule: int) -> str:
        return self._names[rule] or text_of(self._proto, self._first_of(rule), self._label)

    def family(self, rule: int) -> str:
        if self._names[rule]:
            return family_of(self._names[rule])
        number = self._first_of(rule)
        used = references_in(self._proto, number)[:50]
        stems = sorted({family_of(self._label(max(each, ~each))) for each in used})
        kind = kind_of(self._proto.constraints[number], "linear").replace("_", " ")
        return f"{kind} on {', '.join(stems[:3])}"

    def verdict(self, rules: BoolArray, deadline: Deadline) -> Verdict:
        """A core of CP-SAT's counts only once a plain solve has confirmed it. The rows and
        clauses are asked first, because global constraints can make even an easy core slow."""
        chosen = np.flatnonzero(rules)
        plain = chosen[~self._is_global[chosen]]
        core = self._core_of(plain, deadline) if len(plain) < len(chosen) else plain
        if len(core) == len(plain):
            core = self._core_of(chosen, deadline)
        for each in (core, chosen) if len(core) < len(chosen) else (chosen,):
            is_few = len(each) <= TUNING.few_rules
            question = Question(aim=Aim.ANY, style=Style.LEAN if is_few else Style.THOROUGH)
            values, least = searched(self._bridge_to(self._model_with(each)), question, deadline)
            if least == math.inf:
                return Verdict(core=each)
        return Verdict(values)

    def least_cost(self, rules: BoolArray, deadline: Deadline) -> float:
        bridge = self._bridge_to(self._model_with(np.flatnonzero(rules), has_costs=True))
        values, _ = searched(bridge, Question(), deadline)
        objective = self._bridge.full_objective()
        return math.inf if values is None else _cost_of(objective, values)

    def loosening(self, rules: BoolArray, most: float, deadline: Deadline) -> Loosening | None:
        """A rule that is one linear constraint gets an amount. Any other gets a switch."""
        objective = self._bridge.full_objective()
        units = objective.units
        limit = units.with_room(units.step_from_user(most) - units.offset)
        model = self._bridge.with_costs(0 * objective.costs, limit)._model
        proto = model.proto
        first = len(proto.variables)
        soft = np.flatnonzero(np.append(rules, False)[self._owners])
        is_single = (np.bincount(self._owners + 1, minlength=self.count + 1) == 1)[1:]
        places: dict[int, int] = {}
        has_amount = set()
        for number, rule in zip(soft.tolist(), self._owners[soft].tolist(), strict=True):
            constraint = proto.constraints[number]
            is_row = constraint.has_linear() and len(constraint.linear.domain) == 2
            if rule not in places:
                places[rule] = len(proto.variables)
                if is_row and is_single[rule] and self._has_amounts[rule]:
                    has_amount.add(rule)
                proto.variables.add().domain.extend([0, _MOST_AMOUNT if rule in has_amount else 1])
            if rule in has_amount:
                _loosen(proto, constraint, places[rule])
            else:
                constraint.enforcement_literal.append(~places[rule])
        refill(proto.objective.vars, range(first, len(proto.variables)))
        refill(proto.objective.coeffs, [1] * len(places))
        try:
            values, _ = searched(CpSatBridge(model, _ONE_WORKER), Question(), deadline)
        except InputError:  # it takes no condition on some constraint, or a sum may overflow
            return None
        if values is None or objective.solution(values[:first]).cost > limit:
            return None
        amounts = {rule: int(values[place]) for rule, place in places.items() if values[place]}
        changes = {rule: x if rule in has_amount else None for rule, x in amounts.items()}
        return Loosening(dict(changes), values[:first])

    def suspects(self, values: NDArray[Any], deadline: Deadline) -> IndexArray:
        """Those that the values break."""
        broken = self._owners[self._bridge._check.broken_by(values, len(self._owners))]
        return np.asarray(broken[broken >= 0])

    @property
    def _proto(self) -> Any:
        return self._bridge._model.proto

    @cached_property
    def _empty(self) -> cp_model.CpModel:
        model = self._bridge._model.clone()
        model.proto.constraints.clear()
        return model

    @cached_property
    def _check_of_domains(self) -> SolutionCheck:
        return SolutionCheck(self._empty.proto)

    def _bridge_to(self, model: cp_model.CpModel) -> CpSatBridge:
        bridge = CpSatBridge(model, _ONE_WORKER)
        bridge.alike = self._check_of_domains
        return bridge

    def _label(self, variable: int) -> str:
        label = self._labels[variable] if variable < len(self._labels) else variable
        return label if isinstance(label, str) else f"x{label}"

    def _first_of(self, rule: int) -> int:
        return int((self._owners == rule).argmax())

    def _model_with(
        self, rules: IndexArray, switches: IndexArray | None = None, *, has_costs: bool = False
    ) -> cp_model.CpModel:
        """Each rule may hold only if its switch does. Intervals keep their places."""
        model, source = self._empty.clone(), self._proto.constraints
        proto = model.proto
        if not has_costs:
            proto.clear_objective()
            proto.clear_floating_point_objective()
        literals = np.full(self.count + 1, -1)
        literals[rules] = 0 if switches is None else switches
        is_kept = (literals[self._owners] >= 0) | (self._owners < 0)
        numbers = np.flatnonzero(is_kept | (np.arange(len(is_kept)) <= self._last_task))
        own = numbers, is_kept[numbers], literals[self._owners[numbers]]
        add = proto.constraints.add
        for number, is_there, literal in zip(*(part.tolist() for part in own), strict=True):
            constraint = add()
            if is_there:
                constraint.copy_from(source[number])
            if switches is not None and literal >= 0:
                constraint.enforcement_literal.append(literal)
        return model

    def _core_of(self, rules: IndexArray, deadline: Deadline) -> IndexArray:
        """By assumptions. Many rules share one at first, and those that remain are asked again."""
        if not TUNING.few_rules < len(rules) <= self._most_for_cores:
            return rules
        first = self._bridge.variables
        count = min(len(rules), TUNING.core_switches)
        switches = first + np.arange(len(rules)) * count // len(rules)
        model = self._model_with(rules, switches)
        for switch in range(first, first + count):
            model.proto.variables.add().domain.extend([0, 1])
            model.proto.assumptions.append(switch)
        solver = cp_model.CpSolver()
        solver.parameters.parse_text_format(f"{_FOR_CORES} catch_sigint_signal: false")
        if solve_interruptibly(solver, model, None, Deadline(TUNING.core_seconds, deadline)):
            raise KeyboardInterrupt
        response = solver.response_proto
        if response.status != cp_model.INFEASIBLE:
            if response.status in (cp_model.UNKNOWN, cp_model.MODEL_INVALID):
                self._most_for_cores = len(rules) // 4
            return rules
        core = rules[np.isin(switches, items(response.sufficient_assumptions_for_infeasibility))]
        is_coarse = count < len(rules) and len(core) < len(rules)
        return self._core_of(core, deadline) if is_coarse else core


def _cost_of(objective: Objective, values: NDArray[Any]) -> float:
    return objective.units.in_ledger(objective.solution(values).cost)


def _add_row(proto: Any, terms: dict[int, int], ends: list[int]) -> None:
    row = proto.constraints.add().linear
    refill(row.vars, list(terms))
    refill(row.coeffs, list(terms.values()))
    refill(row.domain, ends)


def _loosen(proto: Any, constraint: Any, amount: int) -> None:
    """It keeps its lower limit, and a copy gets the upper one."""
    least, most = items(constraint.linear.domain)
    ceiling = proto.constraints.add()
    ceiling.copy_from(constraint)
    for row, factor, ends in ((constraint, 1, [least, _FAR]), (ceiling, -1, [-_FAR, most])):
        row.linear.vars.append(amount)
        row.linear.coeffs.append(factor)
        refill(row.linear.domain, np.clip(ends, -_FAR, _FAR))
