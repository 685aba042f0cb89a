"""The bridge to OR-Tools' CP-SAT."""

import math
from dataclasses import replace
from operator import eq
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from acpar.bridges.cp_sat_reading import CpSatReader, objective_of, split_literals
from acpar.bridges.parsed_model import Assignment, ParsedModel, Reductions, Solution, rounding_of
from acpar.bridges.tuning import TUNING
from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError, printable

_LARGEST = 2**62
"""CP-SAT refuses a linear constraint whose sum could pass this."""
_ROUTES_FAULT = (
    "OR-Tools 9.15 can call routes with loops infeasible once they have a bound or a fixed arc, "
    "so the model gets neither"
)


class CpSatBridge:
    """The `Bridge` to a CP-SAT model."""

    def __init__(self, model: cp_model.CpModel) -> None:
        if not hasattr(model.proto, "copy_from"):
            raise InputError("presolve needs OR-Tools 9.15 or later, as in acpar's extra [ortools]")
        if fault := model.validate():
            raise InputError(f"the CP-SAT model is not valid: {printable(fault[:300])}")
        self._model = model
        self.objective = objective_of(model.proto)
        self.variables = len(model.proto.variables)
        self.has_hint = model.proto.has_solution_hint()

    def parsed(self, deadline: Deadline) -> ParsedModel:
        return CpSatReader(self._model.proto, self.objective, deadline).parsed

    def find(self, seconds: float, given: Assignment | None) -> Solution | None:
        model = self._model
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = min(seconds, 1e9)
        solver.parameters.relative_gap_limit = TUNING.solver_gap
        solver.parameters.catch_sigint_signal = False
        if given is not None:
            _hint((model := model.clone()).proto, given)
            solver.parameters.fix_variables_to_their_hinted_value = True
        if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None
        assert self.objective is not None
        values = np.fromiter(solver.response_proto.solution, np.int64)
        terms = self.objective.costs * values
        return Solution(values, math.fsum(terms) + rounding_of(float(np.abs(terms).sum())))

    def changed(self, changes: Reductions) -> tuple[cp_model.CpModel, Reductions]:
        model = self._model.clone()
        proto: Any = model.proto
        if _has_routes_with_loops(proto) and not changes.infeasible:
            if changes.hint is not None:
                _hint(proto, changes.hint)
            caveat = "left out of the new model" if changes.most < math.inf else None
            return model, Reductions(hint=changes.hint, bound_caveat=caveat, refusal=_ROUTES_FAULT)
        known = np.full(len(proto.variables), np.nan)
        variables = proto.variables
        known[changes.fixed.variables] = changes.fixed.values
        for variable, value in zip(
            *(part.astype(int).tolist() for part in changes.fixed), strict=True
        ):
            variables[variable].domain[1 - value] = value
        for variable, values in changes.domains.items():
            _refill(variables[variable].domain, _intervals(values))
        if len(changes.fixed.variables):
            for constraint in proto.constraints:
                if constraint.has_circuit():
                    _drop_dead_arcs(constraint.circuit, known)
        for booleans, negated, most in changes.rows:
            row = proto.constraints.add().linear
            _refill(row.vars, booleans)
            _refill(row.coeffs, 1 - 2 * negated)
            _refill(row.domain, [-len(booleans), most - negated.sum()])
        is_infeasible = changes.infeasible
        caveat = None
        if proto.has_objective():
            is_infeasible |= not _limit(proto.objective, known, changes.least, changes.most)
        elif changes.most < math.inf and not is_infeasible:
            caveat = "left out of the new model: an objective with fractions has no domain"
        if is_infeasible:
            model.add_bool_or([])
        if changes.hint is not None:
            _hint(proto, changes.hint)
        return model, replace(changes, infeasible=is_infeasible, bound_caveat=caveat)


def _has_routes_with_loops(proto: Any) -> bool:
    routes = (each.routes for each in proto.constraints if each.has_routes())
    return any(any(map(eq, own.tails, own.heads)) for own in routes)


def _refill(field: Any, items: Any) -> None:
    field.clear()
    field.extend(np.asarray(items, dtype=np.int64).tolist())


def _intervals(values: IndexArray) -> IndexArray:
    is_break = np.diff(values) > 1
    return np.column_stack(
        [values[np.append(True, is_break)], values[np.append(is_break, True)]]
    ).reshape(-1)


def _drop_dead_arcs(circuit: Any, known: FloatArray) -> None:
    """Unless a node would lose its last arc, and with it the need to be visited."""
    fields = circuit.tails, circuit.heads, circuit.literals
    arcs = np.array([np.fromiter(field, np.int64, len(field)) for field in fields])
    variables, negated = split_literals(arcs[2])
    left = arcs[:, known[variables] != negated]
    if len(np.unique(left[:2])) == len(np.unique(arcs[:2])):
        for field, items in zip(fields, left, strict=True):
            _refill(field, items)


def _limit(objective: Any, known: FloatArray, least: float, most: float) -> bool:
    """Drop the terms that are zero, and narrow the domain. Returns whether any of it is left."""
    fields = objective.vars, objective.coeffs
    terms = np.array([np.fromiter(field, np.int64, len(field)) for field in fields])
    for field, items in zip(fields, terms[:, known[split_literals(terms[0])[0]] != 0], strict=True):
        _refill(field, items)
    if least < -_LARGEST and most > _LARGEST:
        return True
    first, last = np.clip([np.ceil(least), np.floor(most)], -_LARGEST, _LARGEST).astype(np.int64)
    ends = np.reshape(list(objective.domain) or [-_LARGEST, _LARGEST], (-1, 2))
    ends = np.column_stack([np.maximum(ends[:, 0], first), np.minimum(ends[:, 1], last)])
    if len(ends := ends[ends[:, 0] <= ends[:, 1]]):
        _refill(objective.domain, ends.reshape(-1))
    return len(ends) > 0


def _hint(proto: Any, hint: Assignment) -> None:
    _refill(proto.solution_hint.vars, hint.variables)
    _refill(proto.solution_hint.values, hint.values)
