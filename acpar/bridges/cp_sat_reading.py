"""What acpar recognises of a CP-SAT model.

Reading a field of the proto that is not set would set it, so every read is guarded by `has_*`.
"""

from collections import Counter
from typing import Any

import numpy as np

from acpar.bridges.parsed_model import (
    Affine,
    Automaton,
    ElementConstraint,
    LinearRows,
    LiteralArcs,
    Objective,
    ParsedModel,
)
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline

_EXACT = 2**52
"""Integers up to this size, and their differences, are exact as floats."""
_CLAUSES = {"exactly_one": (1, 1), "at_most_one": (0, 1), "bool_or": (1, np.inf)}
_KINDS = (
    *("linear", *_CLAUSES, "bool_and", "circuit", "all_diff", "element", "automaton", "table"),
    *("interval", "no_overlap", "no_overlap_2d", "cumulative", "lin_max", "int_prod", "int_div"),
    *("int_mod", "bool_xor", "inverse", "routes", "reservoir"),
)


class CpSatReader:
    """A reader that turns the constraints of a CP-SAT model into a `ParsedModel`."""

    def __init__(self, proto: Any, objective: Objective | None, deadline: Deadline) -> None:
        from scipy.sparse import csr_array

        ends = []
        intervals = {}
        for variable, each in enumerate(proto.variables):
            if not variable % 4096:
                deadline.check()
            domain = each.domain
            ends.append((domain[0], domain[(size := len(domain)) - 1]))
            if size > 2 or max(-ends[-1][0], ends[-1][1]) > _EXACT:
                intervals[variable] = _integers(domain).reshape(-1, 2)
        lower, upper = _outward(np.array(ends, dtype=np.int64).reshape(-1, 2))
        self._rows: list[tuple[IndexArray, IndexArray, float, float]] = []
        nothing = LinearRows(None, lower[:0], upper[:0])
        self.parsed = ParsedModel(
            lower, upper, np.ones(len(ends), np.bool_), nothing, objective, intervals
        )
        for constraint in proto.constraints:
            deadline.check()
            kind = next((k for k in _KINDS if getattr(constraint, f"has_{k}")()), "other")
            if len(constraint.enforcement_literal):
                self.parsed.passed_through[f"enforced {kind}"] += 1
            elif kind == "other" or not self._take(kind, getattr(constraint, kind)):
                self.parsed.passed_through[kind] += 1
        empty = np.empty(0, dtype=np.int64)
        columns, entries, least, most = zip((empty, empty, 0.0, 0.0), *self._rows, strict=True)
        rows = np.repeat(np.arange(len(columns)), list(map(len, columns)))
        cells = 1.0 * np.concatenate(entries), (rows, np.concatenate(columns))
        matrix = csr_array(cells, (len(columns), len(ends)))
        self.parsed.rows = LinearRows(matrix, np.array(least), np.array(most))

    def _take(self, kind: str, own: Any) -> bool:
        """Global constraints are counted when they are translated."""
        parsed = self.parsed
        if kind == "linear" or kind in _CLAUSES:
            is_taken = self._row(kind, own)
            parsed.recognised += Counter({kind: is_taken})
            return is_taken
        if kind == "circuit" and len(own.literals):
            ends = _integers(own.tails), _integers(own.heads)
            parsed.circuits.append(LiteralArcs(*ends, *split_literals(_integers(own.literals))))
            return True
        if kind not in ("all_diff", "element", "automaton", "table"):
            return False
        found = list(map(_affine, own.exprs))
        terms = list(filter(None, found))
        if kind == "all_diff":
            parsed.all_different.append(terms)
        elif not terms or len(terms) < len(found) or (kind == "table" and own.negated):
            return False
        elif kind == "table":
            parsed.tables.append((terms, _integers(own.values).reshape(-1, len(terms)).tolist()))
        elif kind == "automaton":
            moves = zip(own.transition_tail, own.transition_label, own.transition_head, strict=True)
            parsed.automata.append(
                Automaton(terms, list(moves), own.starting_state, list(own.final_states))
            )
        elif (index := _affine(own.linear_index)) and (target := _affine(own.linear_target)):
            parsed.lookups.append(ElementConstraint(index, target, terms))
        else:
            return False
        return True

    def _row(self, kind: str, own: Any) -> bool:
        """A domain with holes counts as the interval around it."""
        if kind in _CLAUSES:
            variables, negated = split_literals(_integers(own.literals))
            least, most = np.subtract(_CLAUSES[kind], negated.sum())
            self._rows.append((variables, 1 - 2 * negated, least, most))
            return True
        variables, factors, domain = map(_integers, (own.vars, own.coeffs, own.domain))
        if not len(domain) or (variables < 0).any() or np.abs(1.0 * factors).sum() >= _EXACT:
            return False
        (least,), (most,) = _outward(domain[None, [0, -1]])
        self._rows.append((variables, factors, least, most))
        return True


def objective_of(proto: Any) -> Objective | None:
    count = len(proto.variables)
    if proto.has_objective():
        own = proto.objective
        sign = 1.0
        scale = proto.objective.scaling_factor or 1.0
    elif proto.has_floating_point_objective():
        own = proto.floating_point_objective
        sign = scale = -1.0 if own.maximize else 1.0
    else:
        return None
    variables, negated = split_literals(_integers(own.vars))
    factors = np.fromiter(own.coeffs, np.float64, len(variables)) * (1 - 2 * negated)
    costs = np.bincount(variables, sign * factors, count).astype(np.float64)
    return Objective(costs, sign * own.offset, scale)


def split_literals(literals: IndexArray) -> tuple[IndexArray, Any]:
    """Their variables, and which are negated."""
    return np.where(literals < 0, -literals - 1, literals), literals < 0


def _integers(field: Any) -> IndexArray:
    return np.fromiter(field, np.int64, len(field))


def _outward(ends: IndexArray) -> tuple[Any, Any]:
    """As floats. An end too large for one is dropped, or if it binds, moved nearer."""
    first, last = ends.T
    return (
        np.where(first < -_EXACT, -np.inf, np.minimum(first, _EXACT)),
        np.where(last > _EXACT, np.inf, np.maximum(last, -_EXACT)),
    )


def _affine(expression: Any) -> Affine | None:
    if not len(expression.vars):
        return Affine(None, 0, expression.offset)
    if len(expression.vars) > 1 or expression.vars[0] < 0:
        return None
    return Affine(expression.vars[0], expression.coeffs[0], expression.offset)
