"""What acpar recognises of a CP-SAT model."""

from bisect import bisect_right
from typing import Any

import numpy as np

from acpar.bridges.cost_units import CostUnits, Objective
from acpar.bridges.cp_sat.fields import items, kind_of
from acpar.bridges.cp_sat.row_list import RowList, split_literals
from acpar.bridges.cp_sat.ties import TieFinder
from acpar.bridges.recognised import (
    Affine,
    Automaton,
    ElementConstraint,
    LinearRows,
    LiteralArcs,
    RecognisedPart,
)
from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline

_EXACT = 2**52
"""Integers up to this size, and their differences, are exact as floats."""
_CLAUSES = {"exactly_one": (1, 1), "at_most_one": (0, 1), "bool_or": (1, np.inf)}


class CpSatReader:
    """A reader that turns the constraints of a CP-SAT model into a `RecognisedPart`."""

    def __init__(self, proto: Any, objective: Objective | None, deadline: Deadline) -> None:
        self.parsed = parsed = variables_of(proto, objective, deadline)
        self._rows = RowList()
        self._ties = TieFinder(parsed, self._rows)
        self._inverses: list[tuple[list[int], list[int]]] = []
        kind = "linear"
        for constraint in proto.constraints:
            deadline.check()
            kind = kind_of(constraint, kind)
            conditions = items(constraint.enforcement_literal)
            if kind == "other" or not self._take(kind, getattr(constraint, kind), conditions):
                parsed.passed_through[f"enforced {kind}" if conditions else kind] += 1
        self._ties.finish()
        for inverse in self._inverses:
            self._channel(*inverse)
        self._add_booleans(self._ties.added)
        parsed.rows = self._rows.as_rows(parsed.lower, parsed.upper)

    def _take(self, kind: str, own: Any, conditions: list[int]) -> bool:
        """Global constraints are counted when they are translated."""
        if kind == "linear":
            is_taken = self._linear(own, conditions)
        elif kind == "bool_or":
            self._rows.add_clause(items(own.literals) + [~each for each in conditions])
            is_taken = True
        elif kind == "bool_and":
            for literal in items(own.literals):
                self._rows.add_clause([literal, *(~each for each in conditions)])
            is_taken = True
        elif kind in _CLAUSES:
            literals = items(own.literals)
            self._rows.add(literals, [1] * len(literals), *_CLAUSES[kind], conditions)
            is_taken = True
        elif conditions:
            return False
        elif kind in ("routes", "inverse"):
            is_taken = self._routes(own) if kind == "routes" else self._inverse(own)
        else:
            return self._global(kind, own)
        if is_taken:
            self.parsed.recognised[f"enforced {kind}" if conditions else kind] += 1
        return is_taken

    def _linear(self, own: Any, conditions: list[int]) -> bool:
        """In a row, a domain with holes counts as the interval around it."""
        variables, factors, ends = items(own.vars), items(own.coeffs), items(own.domain)
        if not ends or min(variables, default=0) < 0 or sum(map(abs, factors)) >= _EXACT:
            return False
        if len(variables) == len(conditions) == 1 and (known := self._ties.domain_of(*variables)):
            self._ties.note(conditions[0], variables[0], _within(known, factors[0], ends))
            return True
        least = -np.inf if ends[0] < -_EXACT else min(ends[0], _EXACT)
        most = np.inf if ends[-1] > _EXACT else max(ends[-1], -_EXACT)
        self._rows.add(variables, factors, least, most, conditions)
        return True

    def _routes(self, own: Any) -> bool:
        """One arc leaves each node but the depot, and one enters it."""
        literals = items(own.literals)
        for nodes in (items(own.tails), items(own.heads)):
            at_node: dict[int, list[int]] = {}
            for node, literal in zip(nodes, literals, strict=True):
                at_node.setdefault(node, []).append(literal)
            at_node.pop(0, None)
            for arcs in at_node.values():
                self._rows.add(arcs, [1] * len(arcs), 1, 1, [])
        return True

    def _inverse(self, own: Any) -> bool:
        sides = items(own.f_direct), items(own.f_inverse)
        if min(sides[0] + sides[1], default=-1) < 0:
            return False
        self.parsed.all_different += ([Affine(each, 1, 0) for each in side] for side in sides)
        self._inverses.append(sides)
        return True

    def _channel(self, direct: list[int], inverse: list[int]) -> None:
        """That the i-th variable is j exactly when the j-th of the other side is i."""
        ties = self._ties
        if not all(map(ties.domain_of, direct + inverse)):
            return
        for i, variable in enumerate(direct):
            for j, other in enumerate(inverse):
                sides = (variable, frozenset([j])), (other, frozenset([i]))
                self._rows.add([ties.literal_for(*side) for side in sides], [1, -1], 0, 0, [])

    def _global(self, kind: str, own: Any) -> bool:
        parsed = self.parsed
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

    def _add_booleans(self, count: int) -> None:
        parsed = self.parsed
        parsed.added = count
        parsed.lower = np.append(parsed.lower, np.zeros(count))
        parsed.upper = np.append(parsed.upper, np.ones(count))
        parsed.integer = np.ones(len(parsed.lower), dtype=np.bool_)
        if (objective := parsed.objective) is not None:
            parsed.objective = objective._replace(costs=np.append(objective.costs, np.zeros(count)))


def variables_of(proto: Any, objective: Objective | None, deadline: Deadline) -> RecognisedPart:
    """With no constraint yet."""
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
    nothing = LinearRows(None, lower[:0], upper[:0])
    return RecognisedPart(lower, upper, np.ones(len(ends), np.bool_), nothing, objective, intervals)


def _within(values: frozenset[int], factor: int, ends: list[int]) -> frozenset[int]:
    """Those whose multiple lies in one of the intervals."""
    if len(ends) == 2 and ends[0] == ends[1] and factor == 1:
        return values & {ends[0]}
    limits = [end + place % 2 for place, end in enumerate(ends)]
    return frozenset(value for value in values if bisect_right(limits, factor * value) % 2)


def objective_of(proto: Any) -> Objective | None:
    count = len(proto.variables)
    if proto.has_objective():
        own = proto.objective
        return Objective(_costs_of(own, count), CostUnits(own.offset, own.scaling_factor or 1.0))
    if not proto.has_floating_point_objective():
        return None
    own = proto.floating_point_objective
    sign = -1.0 if own.maximize else 1.0
    return Objective.of(_costs_of(own, count), own.offset, sign, np.ones(count, dtype=np.bool_))


def _costs_of(objective: Any, count: int) -> FloatArray:
    variables, negated = split_literals(_integers(objective.vars))
    factors = np.fromiter(objective.coeffs, np.float64, len(variables)) * (1 - 2 * negated)
    return np.bincount(variables, factors, count).astype(np.float64)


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
