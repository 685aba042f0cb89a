"""Changes to a copy of a CP-SAT model: smaller domains, limits on the cost, rows and hints."""

import math
from dataclasses import replace
from operator import eq
from typing import Any

import numpy as np

from acpar.bridges.cost_units import Objective
from acpar.bridges.cp_sat.definitions import within
from acpar.bridges.cp_sat.row_list import split_literals
from acpar.bridges.reductions import Assignment, Reductions
from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.rounding import power_of_two_above

_INT64 = np.iinfo(np.int64)
_LARGEST = 2**62
"""CP-SAT refuses a linear constraint whose sum could pass this."""
_FINEST = 2.0**48
"""The size of a sum whose fractions have been scaled to integers."""


def apply_changes(proto: Any, changes: Reductions) -> Reductions:
    """Returns them as they were taken."""
    known = np.full(len(proto.variables), np.nan)
    known[changes.fixed.variables] = changes.fixed.values
    if not changes.infeasible:
        _narrow(proto, changes)
    for variable, *ends in changes.intervals:
        row = proto.constraints.add().linear
        refill(row.vars, [variable])
        refill(row.coeffs, [1])
        refill(row.domain, np.clip(ends, -_LARGEST, _LARGEST))
    if len(changes.fixed.variables):
        for constraint in proto.constraints:
            if constraint.has_circuit():
                _drop_dead_arcs(constraint.circuit, known)
    for booleans, negated, most in changes.rows:
        row = proto.constraints.add().linear
        refill(row.vars, booleans)
        refill(row.coeffs, 1 - 2 * negated)
        refill(row.domain, [-len(booleans), most - negated.sum()])
    for assignment in changes.excluded:
        _exclude(proto, assignment)
    is_infeasible = changes.infeasible
    caveat = None
    if proto.has_objective():
        is_infeasible |= not _limit(proto.objective, known, changes.least, changes.most)
    elif changes.most < math.inf and not is_infeasible:
        caveat = "left out of the new model: an objective with fractions has no domain"
    if is_infeasible:
        refill(proto.constraints.add().bool_or.literals, [])
    if changes.hint is not None:
        set_hint(proto, changes.hint)
    return replace(changes, infeasible=is_infeasible, bound_caveat=caveat)


def state_objective(proto: Any, objective: Objective) -> None:
    """So that CP-SAT minimises the scaled costs, and its figures are in their units."""
    if proto.has_objective():
        proto.objective.scaling_factor = 1.0
    elif proto.has_floating_point_objective():
        own = proto.floating_point_objective
        used = np.flatnonzero(objective.costs)
        refill(own.vars, used)
        own.coeffs.clear()
        own.coeffs.extend(objective.costs[used].tolist())
        own.offset = objective.units.offset
        own.maximize = False


def objective_to_row(proto: Any) -> None:
    """State the limits of an objective that has no fractions as a constraint."""
    if len(proto.objective.domain):
        row = proto.constraints.add().linear
        for name in ("vars", "coeffs", "domain"):
            getattr(row, name).extend(list(getattr(proto.objective, name)))


def limit_fractions(proto: Any, costs: FloatArray, most: float) -> None:
    """A row of integers that keeps every solution within the limit, and hardly any other."""
    used = np.flatnonzero(costs)
    domains = (list(proto.variables[variable].domain) for variable in used.tolist())
    sizes = np.array([max(-domain[0], domain[-1], 1) for domain in domains], dtype=np.float64)
    total = float(np.abs(costs[used]) @ sizes) + abs(most)
    scale = _FINEST / power_of_two_above(total or 1.0)
    factors = np.rint(scale * costs[used])
    row = proto.constraints.add().linear
    refill(row.vars, used)
    refill(row.coeffs, factors)
    errors = np.abs(factors - scale * costs[used]) @ sizes
    refill(row.domain, [-_LARGEST, min(math.floor(scale * most + errors) + 1, _LARGEST)])


def set_hint(proto: Any, hint: Assignment) -> None:
    refill(proto.solution_hint.vars, hint.variables)
    refill(proto.solution_hint.values, hint.values)


def has_routes_with_loops(proto: Any) -> bool:
    routes = (each.routes for each in proto.constraints if each.has_routes())
    return any(any(map(eq, own.tails, own.heads)) for own in routes)


def _exclude(proto: Any, assignment: Assignment) -> None:
    listed = zip(assignment.variables.tolist(), map(int, assignment.values), strict=True)
    require_one_of(
        proto, {x: [_INT64.min, value - 1, value + 1, _INT64.max] for x, value in listed}
    )


def require_one_of(proto: Any, wanted: dict[int, list[int]]) -> list[int]:
    """Some variable must be in its intervals. Returns for each a literal that puts it there."""
    variables, constraints = proto.variables, proto.constraints
    literals = []
    for variable, ends in wanted.items():
        domain = variables[variable].domain
        is_boolean = domain[0] >= 0 and domain[len(domain) - 1] <= 1
        if is_boolean and within(ends, 0) != within(ends, 1):
            literals.append(variable if within(ends, 1) else ~variable)
            continue
        literals.append(len(variables))
        variables.add().domain.extend([0, 1])
        row = constraints.add()
        row.enforcement_literal.append(literals[-1])
        row.linear.vars.append(variable)
        row.linear.coeffs.append(1)
        row.linear.domain.extend(ends)
    refill(constraints.add().bool_or.literals, literals)
    return literals


def _narrow(proto: Any, changes: Reductions) -> None:
    variables = proto.variables
    booleans, values = (part.astype(int).tolist() for part in changes.fixed)
    for variable, value in zip(booleans, values, strict=True):
        variables[variable].domain[1 - value] = value
    for variable, left in changes.domains.items():
        refill(variables[variable].domain, _intervals(left))


def refill(field: Any, items: Any) -> None:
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
            refill(field, items)


def _limit(objective: Any, known: FloatArray, least: float, most: float) -> bool:
    """Drop the terms that are zero, and narrow the domain. Returns whether any of it is left."""
    fields = objective.vars, objective.coeffs
    terms = np.array([np.fromiter(field, np.int64, len(field)) for field in fields])
    for field, items in zip(fields, terms[:, known[split_literals(terms[0])[0]] != 0], strict=True):
        refill(field, items)
    if least < -_LARGEST and most > _LARGEST:
        return True
    first, last = np.clip([np.ceil(least), np.floor(most)], -_LARGEST, _LARGEST).astype(np.int64)
    ends = np.reshape(list(objective.domain) or [-_LARGEST, _LARGEST], (-1, 2))
    ends = np.column_stack([np.maximum(ends[:, 0], first), np.minimum(ends[:, 1], last)])
    if len(ends := ends[ends[:, 0] <= ends[:, 1]]):
        refill(objective.domain, ends.reshape(-1))
    return len(ends) > 0
