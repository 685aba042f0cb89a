"""XCSP3's expressions, as sums and literals of a CP-SAT model.

A quotient is rounded towards zero. A comparison that would divide by zero is false.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations, pairwise

from ortools.sat.python.cp_model import Domain

from acpar.core.errors import InputError
from acpar.formats.xcsp3.budget import ENTRY, Budget
from acpar.formats.xcsp3.writer import CpSatWriter, WeightedSum, between

_ANY = (1, math.inf)
ARITIES: dict[str, tuple[int, float]] = {
    **dict.fromkeys(("neg", "abs", "sqr", "not"), (1, 1)),
    **dict.fromkeys(("sub", "div", "mod", "pow", "dist", "imp", "in", "notin"), (2, 2)),
    **dict.fromkeys(("lt", "le", "ge", "gt"), (2, 2)),
    **dict.fromkeys(("add", "mul", "min", "max", "and", "or", "xor"), _ANY),
    **dict.fromkeys(("eq", "ne", "iff"), (2, math.inf)),
    "if": (3, 3),
    "set": (0, math.inf),
}
"""The fewest and the most operands of each operator."""
_ZERO = Domain(0, 0)
_DIFFERENCES = {
    "lt": Domain.lower_or_equal(-1),
    "le": Domain.lower_or_equal(0),
    "ge": Domain.greater_or_equal(0),
    "gt": Domain.greater_or_equal(1),
    "eq": _ZERO,
    "ne": _ZERO.complement(),
}
"""What each comparison allows of its first operand less its second."""
RELATIONS = (*_DIFFERENCES, "in", "notin")
_LOGIC = ("not", "and", "or", "xor", "iff", "imp")
_LARGEST_EXPONENT = 62


@dataclass(frozen=True, slots=True)
class Call:
    """An operator with its operands. The operator "range" has a first and a last value."""

    operator: str
    operands: tuple["Term", ...]


Term = int | WeightedSum | Call


def call(operator: str, *operands: Term) -> Call:
    return Call(operator, operands)


class Encoder(CpSatWriter):
    """A writer that takes expressions. Each is encoded once, however often it occurs."""

    def __init__(self, budget: Budget) -> None:
        super().__init__(budget)
        self._values: dict[Call, WeightedSum] = {}

    def forget(self) -> None:
        """What has been encoded, so that the next constraint shares nothing with the last."""
        for known in (self._values, self._literals, self._singles):
            known.clear()

    def post(self, term: Term, given: Sequence[int] = ()) -> None:
        """It must be true, if all the `given` literals are."""
        match term:
            case Call("and", operands):
                for operand in operands:
                    self.post(operand, given)
            case Call("or", operands):
                self.clause(list(map(self.truth, operands)), given)
            case Call("imp", (condition, consequence)):
                self.post(consequence, [*given, self.truth(condition)])
            case Call(operator) if operator in RELATIONS and (simple := self._comparison(term)):
                for guard in simple[0].guards:
                    self.clause([guard], given)
                self.require(*simple, given)
            case _:
                self.clause([self.truth(term)], given)

    def defined(self, term: Term) -> WeightedSum:
        """The value of a term that must have one."""
        value = self.value(term)
        for guard in value.guards:
            self.clause([guard])
        return replace(value, guards=()) if value.guards else value

    def truth(self, term: Term) -> int:
        """The literal of a condition, or of a term that is 0 or 1."""
        value = self.value(term)
        least, most = self.ends(value)
        if least < 0 or most > 1:
            raise InputError(f"a term from {least} to {most} stands where a condition is needed")
        return self.all_of([self.literal(value, Domain(1, 1)), *value.guards])

    def value(self, term: Term) -> WeightedSum:
        if not isinstance(term, Call):
            return WeightedSum(constant=term) if isinstance(term, int) else term
        if (known := self._values.get(term)) is None:
            self.budget.spend(1)
            if term.operator in RELATIONS or term.operator in _LOGIC:
                known = self.as_sum(self._condition(term))
            else:
                known = self._arithmetic(term)
            self._values[term] = known
        return known

    def hull(self, terms: Sequence[Term]) -> Domain:
        """One interval that holds every value of them all."""
        ends = [self.ends(self.value(term)) for term in terms]
        return between(min(least for least, _ in ends), max(most for _, most in ends))

    def element(self, index: Term, array: Sequence[Term], target: Term | None) -> WeightedSum:
        """The entry at an index from 0, which must be in the array. It is `target`, if given."""
        entries = list(map(self.defined, array))
        if target is None and any(entry.terms for entry in entries):
            target = self.variable(self.hull(entries))
        elif target is None:
            target = self.variable(Domain.from_values([entry.constant for entry in entries]))
        place, found = self.defined(index), self.defined(target)
        own = self.constraint().element
        self.fill(own.linear_index, place)
        self.fill(own.linear_target, found)
        self.fill_all(own.exprs, entries)
        return found

    def _condition(self, term: Call) -> int:
        operator, operands = term.operator, term.operands
        if operator in RELATIONS and (simple := self._comparison(term)):
            return self.all_of([self.literal(*simple), *simple[0].guards])
        if operator in RELATIONS:
            return self.truth(self._in_comparisons(operator, operands))
        literals = list(map(self.truth, operands))
        match operator:
            case "not":
                return ~literals[0]
            case "and":
                return self.all_of(literals)
            case "or":
                return ~self.all_of(~each for each in literals)
            case "imp":
                return ~self.all_of([literals[0], ~literals[1]])
            case "iff":
                return self.truth(call("eq", *map(self.as_sum, literals)))
        return reduce(lambda a, b: self.truth(call("ne", *map(self.as_sum, (a, b)))), literals)

    def _comparison(self, term: Term) -> tuple[WeightedSum, Domain] | None:
        """As one sum and the values that it may take. None if it needs several."""
        assert isinstance(term, Call)
        first, second, *more = term.operands
        if term.operator in _DIFFERENCES:
            difference = self.value(first) - self.value(second)
            return None if more else (difference, _DIFFERENCES[term.operator])
        if not isinstance(second, Call) or second.operator not in ("set", "range"):
            raise InputError(f"{term.operator} needs a set or a range of values")
        values = [each for each in second.operands if isinstance(each, int)]
        if len(values) < len(second.operands):
            return None
        between(min(values, default=0), max(values, default=0))
        allowed = Domain.from_values(values) if second.operator == "set" else Domain(*values)
        return self.value(first), allowed if term.operator == "in" else allowed.complement()

    def _in_comparisons(self, operator: str, operands: tuple[Term, ...]) -> Call:
        """A relation among several terms, as those between two."""
        if operator == "eq":
            return call("and", *(call("eq", *pair) for pair in pairwise(operands)))
        if operator == "ne":
            self.budget.check(ENTRY * len(operands) ** 2)
            return call("and", *(call("ne", *pair) for pair in combinations(operands, 2)))
        member, members = operands
        assert isinstance(members, Call)
        joint, relation = ("or", "eq") if operator == "in" else ("and", "ne")
        return call(joint, *(call(relation, member, each) for each in members.operands))

    def _arithmetic(self, term: Call) -> WeightedSum:
        if term.operator == "if":
            condition, *branches = term.operands
            return self._choice(self.truth(condition), *map(self.value, branches))
        if term.operator in ("set", "range"):
            raise InputError("a set of values stands where a term is needed")
        values = list(map(self.value, term.operands))
        guards = tuple({guard for value in values for guard in value.guards})
        found = self._operation(term.operator, [replace(each, guards=()) for each in values])
        return replace(found, guards=found.guards + guards) if guards else found

    def _operation(self, operator: str, values: list[WeightedSum]) -> WeightedSum:
        match operator:
            case "add":
                return WeightedSum.of((1, value) for value in values)
            case "neg":
                return -values[0]
            case "sub":
                return values[0] - values[1]
            case "max":
                return self._largest(values)
            case "min":
                return -self._largest([-value for value in values])
            case "abs":
                return self._size(values[0])
            case "dist":
                return self._size(values[0] - values[1])
            case "mul":
                return reduce(self._product, values)
            case "sqr":
                return self._product(values[0], values[0])
            case "pow":
                return self._power(*values)
        return self._division(operator, *values)

    def _choice(self, holds: int, first: WeightedSum, second: WeightedSum) -> WeightedSum:
        """Only the branch that is taken needs a value."""
        guards = [~self.all_of([holds, ~guard]) for guard in first.guards]
        guards += [~self.all_of([~holds, ~guard]) for guard in second.guards]
        if not (difference := first - second).terms:
            parts = (1, WeightedSum(second.terms)), (difference.constant, self.as_sum(holds))
            return replace(WeightedSum.of(parts, second.constant), guards=tuple(guards))
        chosen = self.variable(self.domain(first).union_with(self.domain(second)))
        self.require(chosen - first, _ZERO, [holds])
        self.require(chosen - second, _ZERO, [~holds])
        return replace(chosen, guards=tuple(guards))

    def _largest(self, values: list[WeightedSum]) -> WeightedSum:
        ends = list(map(self.ends, values))
        least, most = map(max, zip(*ends, strict=True))
        if least == most:
            return WeightedSum(constant=least)
        surest = values[[low for low, _ in ends].index(least)]
        others = zip(values, ends, strict=True)
        if all(high <= least or value is surest for value, (_, high) in others):
            return surest
        return self._result("lin_max", between(least, most), values)

    def _size(self, value: WeightedSum) -> WeightedSum:
        least, most = self.ends(value)
        if least >= 0 or most <= 0:
            return value if least >= 0 else -value
        return self._result("lin_max", between(0, max(-least, most)), [value, -value])

    def _product(self, first: WeightedSum, second: WeightedSum) -> WeightedSum:
        for one, other in ((first, second), (second, first)):
            if not one.terms:
                between(*[one.constant] * 2)
                return WeightedSum.of([(one.constant, other)])
        for one, other in ((first, second), (second, first)):
            if self.ends(one) == self.ends(other) == (0, 1):
                return self.as_sum(self.all_of(map(self.truth, (one, other))))
            if self.ends(one) == (0, 1):
                return self._choice(self.truth(one), other, WeightedSum())
        corners = [one * other for one in self.ends(first) for other in self.ends(second)]
        least = max(min(corners), 0) if first == second else min(corners)
        return self._result("int_prod", between(least, max(corners)), [first, second])

    def _power(self, base: WeightedSum, exponent: WeightedSum) -> WeightedSum:
        least, most = self.ends(exponent)
        if least < 0 or most > _LARGEST_EXPONENT:
            raise InputError(f"pow needs an exponent from 0 to {_LARGEST_EXPONENT}")
        powers = [WeightedSum(constant=1)]
        while len(powers) <= most:
            powers.append(self._product(powers[-1], base))
        return powers[most] if least == most else self.element(exponent, powers, None)

    def _division(self, operator: str, dividend: WeightedSum, divisor: WeightedSum) -> WeightedSum:
        """CP-SAT gets a divisor that is positive."""
        is_positive = self.ends(divisor)[0] > 0
        size = divisor if is_positive else self.value(call("max", call("abs", divisor), 1))
        least, most = self.ends(dividend)
        smallest, largest = self.ends(size)
        if operator == "div":
            reach = between(min(least // smallest, 0), max(most // smallest, 0))
        else:
            reach = between(max(min(least, 0), 1 - largest), min(max(most, 0), largest - 1))
        found = self._result(f"int_{operator}", reach, [dividend, size])
        if is_positive:
            return found
        if operator == "div":
            found = self._choice(self.truth(call("lt", divisor, 0)), -found, found)
        return replace(found, guards=(self.truth(call("ne", divisor, 0)),))

    def _result(self, kind: str, domain: Domain, operands: list[WeightedSum]) -> WeightedSum:
        """A new variable, which one of CP-SAT's arithmetic constraints defines."""
        result = self.variable(domain)
        own = getattr(self.constraint(), kind)
        self.fill(own.target, result)
        self.fill_all(own.exprs, operands)
        return result
