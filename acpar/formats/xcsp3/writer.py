"""Writes the variables and constraints of a CP-SAT model, and shares what it has made before."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import Domain

from acpar.core.errors import InputError
from acpar.formats.xcsp3.budget import ENTRY, Budget

LARGEST = 2**62 - 1
"""The limit on every figure, which is CP-SAT's."""


@dataclass(frozen=True, slots=True)
class WeightedSum:
    """A linear expression over the variables of the CP-SAT model."""

    terms: tuple[tuple[int, int], ...] = ()
    """Each variable, in order, with its factor."""
    constant: int = 0
    guards: tuple[int, ...] = ()
    """It has a value only if all these literals hold, as a quotient needs a divisor."""

    @classmethod
    def of(cls, parts: Iterable[tuple[int, "WeightedSum"]], constant: int = 0) -> "WeightedSum":
        """Each part comes with its factor."""
        factors: Counter[int] = Counter()
        guards: set[int] = set()
        for factor, part in parts:
            constant += factor * part.constant
            guards.update(part.guards)
            for variable, own in part.terms:
                factors[variable] += factor * own
        terms = tuple(sorted(term for term in factors.items() if term[1]))
        return cls(terms, constant, tuple(guards))

    def __neg__(self) -> "WeightedSum":
        return self.of([(-1, self)])

    def __sub__(self, other: "WeightedSum") -> "WeightedSum":
        return self.of([(1, self), (-1, other)])


def between(least: int, most: int) -> Domain:
    if max(-least, most) > LARGEST:
        raise InputError("a figure, or the value of an expression, can pass the limit of 2**62")
    return Domain(least, most)


class CpSatWriter:
    """As in CP-SAT, a literal is the index of a Boolean variable, or `~` that for its negation."""

    def __init__(self, budget: Budget) -> None:
        self.model = cp_model.CpModel()
        self.budget = budget
        self._proto: Any = self.model.proto
        self._domains: list[Domain] = []
        self._literals: dict[object, int] = {}
        self._singles: dict[object, WeightedSum] = {}

    def variable(self, domain: Domain, name: str = "") -> WeightedSum:
        ends = domain.flattened_intervals()
        self.budget.spend(len(ends) * ENTRY / 2)
        own = self._proto.variables.add()
        own.domain.extend(ends)
        if name:
            own.name = name
        self._domains.append(domain)
        return WeightedSum(((len(self._domains) - 1, 1),))

    def constraint(self, given: Sequence[int] = ()) -> Any:
        """A new one, which need hold only if all the `given` literals do."""
        self.budget.spend(ENTRY)
        constraint = self._proto.constraints.add()
        if given:
            constraint.enforcement_literal.extend(given)
        return constraint

    def ends(self, total: WeightedSum) -> tuple[int, int]:
        least = most = total.constant
        for variable, factor in total.terms:
            domain = self._domains[variable]
            low, high = sorted((factor * domain.min(), factor * domain.max()))
            least += low
            most += high
        return least, most

    def domain(self, total: WeightedSum) -> Domain:
        """It is exact for one variable and a constant."""
        hull = between(*self.ends(total))
        if len(total.terms) != 1 or total.terms[0][1] != 1:
            return hull
        return self._domains[total.terms[0][0]].addition_with(between(*[total.constant] * 2))

    def fill(self, field: Any, total: WeightedSum) -> None:
        """Write one of CP-SAT's expressions, most of which may have only one variable."""
        if len(total.terms) > 1:
            if (total.terms, total.constant) not in self._singles:
                self._singles[total.terms, total.constant] = single = self.variable(
                    self.domain(total)
                )
                self.require(single - total, Domain(0, 0))
            total = self._singles[total.terms, total.constant]
        between(*self.ends(total))
        self.fill_terms(field, total)
        field.offset = total.constant

    def fill_all(self, field: Any, totals: Iterable[WeightedSum]) -> None:
        for total in totals:
            self.fill(field.add(), total)

    def fill_terms(self, field: Any, total: WeightedSum) -> None:
        self.budget.spend(len(total.terms) / 2)
        between(0, max((abs(factor) for _, factor in total.terms), default=0))
        field.vars.extend([variable for variable, _ in total.terms])
        field.coeffs.extend([factor for _, factor in total.terms])

    def require(self, total: WeightedSum, allowed: Domain, given: Sequence[int] = ()) -> None:
        """Its guards are left to the caller, here and in `literal`."""
        plain, inside, outside = self._split(total, allowed)
        if inside.is_empty():
            self.clause([], given)
        elif not outside.is_empty():
            row = self.constraint(given).linear
            self.fill_terms(row, plain)
            row.domain.extend(inside.flattened_intervals())

    def literal(self, total: WeightedSum, allowed: Domain) -> int:
        """One that holds exactly when the total has an allowed value."""
        plain, inside, outside = self._split(total, allowed)
        if inside.is_empty() or outside.is_empty():
            return ~self.true if inside.is_empty() else self.true
        (variable, factor), *others = plain.terms
        if factor == 1 and not others and self.ends(plain) == (0, 1):
            return variable if inside.contains(1) else ~variable
        key = plain.terms, tuple(inside.flattened_intervals())
        if key not in self._literals:
            self._literals[key] = holds = self.boolean()
            self._literals[plain.terms, tuple(outside.flattened_intervals())] = ~holds
            self.require(plain, inside, [holds])
            self.require(plain, outside, [~holds])
        return self._literals[key]

    def clause(self, literals: Iterable[int], given: Sequence[int] = ()) -> None:
        every = [*literals, *(~each for each in given)]
        self.budget.spend(len(every) / 2)
        self.constraint().bool_or.literals.extend(every)

    def all_of(self, literals: Iterable[int]) -> int:
        """A literal that holds exactly when they all do."""
        needed = set(literals) - {self.true}
        if ~self.true in needed:
            return ~self.true
        if len(needed) < 2:
            return next(iter(needed), self.true)
        if (key := frozenset(needed)) not in self._literals:
            self._literals[key] = holds = self.boolean()
            self.constraint([holds]).bool_and.literals.extend(sorted(needed))
            self.clause([holds], sorted(needed))
        return self._literals[key]

    def boolean(self) -> int:
        return self.variable(Domain(0, 1)).terms[0][0]

    @property
    def true(self) -> int:
        if True not in self._literals:
            self._literals[True] = self.variable(Domain(1, 1)).terms[0][0]
        return self._literals[True]

    def as_sum(self, literal: int) -> WeightedSum:
        if literal in (self.true, ~self.true):
            return WeightedSum(constant=int(literal == self.true))
        return WeightedSum(((literal, 1),)) if literal >= 0 else WeightedSum(((~literal, -1),), 1)

    def interval(self, start: WeightedSum, size: WeightedSum, is_there: int) -> int:
        """Returns its place among the constraints."""
        number = len(self._proto.constraints)
        own = self.constraint([] if is_there == self.true else [is_there]).interval
        self.fill(own.start, start)
        self.fill(own.size, size)
        self.fill(own.end, start - -size)
        return number

    def _split(self, total: WeightedSum, allowed: Domain) -> tuple[WeightedSum, Domain, Domain]:
        """The terms alone, with a first factor that is positive, and the values that they can take
        inside and outside what is allowed."""
        plain = WeightedSum(total.terms)
        allowed = allowed.addition_with(between(*[-total.constant] * 2))
        if plain.terms and plain.terms[0][1] < 0:
            plain, allowed = -plain, allowed.negation()
        possible = self.domain(plain)
        outside = possible.intersection_with(allowed.complement())
        return plain, possible.intersection_with(allowed), outside
