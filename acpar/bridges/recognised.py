"""What acpar recognises of another solver's model, and what it hands back."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.scaling import cost_factor
from acpar.core.arrays import BoolArray, FloatArray, IndexArray

FEASIBILITY = 1e-6
"""By how much a solver may miss a row or an integer."""


class Affine(NamedTuple):
    """The term `factor * variable + offset`. A constant has the variable None."""

    variable: int | None
    factor: int
    offset: int


class LiteralArcs(NamedTuple):
    """A circuit. An arc is used when its variable is 1, or if it is `negated`, 0."""

    tails: IndexArray
    heads: IndexArray
    variables: IndexArray
    negated: BoolArray


class AtMost(NamedTuple):
    """A row that allows no more than `most` of these literals to hold."""

    variables: IndexArray
    negated: BoolArray
    most: int


class ElementConstraint(NamedTuple):
    """The constraint `array[position] == target`."""

    position: Affine
    target: Affine
    array: list[Affine]


class Automaton(NamedTuple):
    """The constraint that a finite automaton accepts the `word`."""

    word: list[Affine]
    transitions: list[tuple[int, int, int]]
    start: int
    accepting: list[int]


class Tie(NamedTuple):
    """A Boolean that is 1 exactly when an integer variable has one of the `values`."""

    boolean: int
    variable: int
    values: IndexArray


class Objective(NamedTuple):
    """A linear objective.

    `costs @ x` is minimised. The user sees `scale * (costs @ x + offset)`.
    """

    costs: FloatArray
    offset: float
    scale: float
    is_continuous: bool = False
    """Some continuous variable has a cost."""

    @classmethod
    def of(cls, costs: FloatArray, offset: float, sign: float, integer: BoolArray) -> "Objective":
        """From the user's figures, with the `sign` -1 when maximising. Costs far from 1 are
        scaled, unless they are whole."""
        own = cls(sign * costs, sign * offset, sign, bool(costs[~integer].any()))
        factor = 1.0 if own.is_whole(integer) else cost_factor(costs)
        return cls(factor * own.costs, factor * own.offset, sign / factor, own.is_continuous)

    def error_at(self, cost: Any) -> Any:
        """How far a solver's tolerances may put its figure for `costs @ x` off."""
        size = np.where(np.isinf(cost), 0.0, np.abs(cost))
        return FEASIBILITY * (10 + (1.0 if self.is_continuous else 1e-3) * size)

    def shown(self, cost: float) -> float:
        """What the user sees of `costs @ x`."""
        return self.scale * (cost + self.offset) + 0.0

    def is_whole(self, integer: BoolArray) -> bool:
        """Whether `costs @ x` is an integer, given which variables are."""
        costs = self.costs[: len(integer)]
        return bool(((costs == np.rint(costs)) & (integer | (costs == 0))).all())

    def shows_integers(self, integer: BoolArray) -> bool:
        return self.is_whole(integer) and self.scale % 1 == self.offset % 1 == 0

    def solution(self, values: NDArray[Any]) -> "Solution":
        terms = self.costs[: len(values)] * values
        return Solution(values, math.fsum(terms) + rounding_of(float(np.abs(terms).sum())))


class LinearRows(NamedTuple):
    """The rows `lower <= matrix @ x <= upper`."""

    matrix: Any
    """A SciPy CSR array, with a column for each variable."""
    lower: FloatArray
    upper: FloatArray

    def scaled(self, factors: FloatArray) -> "LinearRows":
        """With each row multiplied by its positive factor."""
        if (factors == 1).all():
            return self
        matrix = self.matrix.copy()
        matrix.data *= np.repeat(factors, np.diff(matrix.indptr))
        return LinearRows(matrix, factors * self.lower, factors * self.upper)


@dataclass(eq=False)
class RecognisedPart:
    """The part of a model that acpar understands, in terms that belong to no solver.

    Every solution of the model satisfies all of this. Further Booleans may follow the model's own
    variables, and each of those has a tie.
    """

    lower: FloatArray
    upper: FloatArray
    integer: BoolArray
    rows: LinearRows
    objective: Objective | None
    intervals: dict[int, IndexArray] = field(default_factory=dict)
    """Rows of a first and a last value, for a domain with holes or with ends past 2**52."""
    ties: list[Tie] = field(default_factory=list)
    """No Boolean has two, and none is the variable of another."""
    added: int = 0
    """How many of the variables are not the model's own."""
    circuits: list[LiteralArcs] = field(default_factory=list)
    all_different: list[list[Affine]] = field(default_factory=list)
    lookups: list[ElementConstraint] = field(default_factory=list)
    automata: list[Automaton] = field(default_factory=list)
    tables: list[tuple[list[Affine], list[list[int]]]] = field(default_factory=list)
    recognised: Counter[str] = field(default_factory=Counter)
    passed_through: Counter[str] = field(default_factory=Counter)

    @property
    def own_variables(self) -> int:
        return len(self.lower) - self.added

    @property
    def has_structure(self) -> bool:
        """More than rows."""
        return any((self.circuits, self.all_different, self.lookups, self.automata, self.tables))

    def intervals_of(self, variable: int) -> list[list[int]]:
        """The first and last value of each interval of a bounded integer variable's domain."""
        if variable in self.intervals:
            return list(self.intervals[variable].tolist())
        return [[int(self.lower[variable]), int(self.upper[variable])]]

    def values_of(self, variable: int) -> IndexArray:
        ends = self.intervals_of(variable)
        return np.concatenate([np.arange(first, last + 1) for first, last in ends])

    def size_of(self, variable: int) -> int:
        return sum(last - first + 1 for first, last in self.intervals_of(variable))


class Assignment(NamedTuple):
    """Values for some of a model's variables."""

    variables: IndexArray
    values: NDArray[Any]
    """Integers for CP-SAT, whose values a float may not hold."""


_NO_VALUES = Assignment(np.empty(0, dtype=np.int64), np.empty(0))


class Solution(NamedTuple):
    """A solution that the model's own solver has found."""

    values: NDArray[Any]
    """Of every variable."""
    cost: float
    """As in `Objective`, without its offset and scale."""


@dataclass(frozen=True, eq=False)
class Reductions:
    """What presolve has learnt, for a bridge to apply to a copy of the model."""

    fixed: Assignment = _NO_VALUES
    """Booleans."""
    domains: dict[int, IndexArray] = field(default_factory=dict)
    """The sorted values left to other variables, if they have lost any."""
    intervals: tuple[tuple[int, float, float], ...] = ()
    """A variable with its first and last value, for one that is too wide to be `excluded`."""
    excluded: tuple[Assignment, ...] = ()
    """A solution must differ from each of these somewhere."""
    rows: Sequence[AtMost] = ()
    """Implied by the model's circuits."""
    least: float = -np.inf
    most: float = np.inf
    """Limits on the cost, as in `Solution`, to state in the model."""
    hint: Assignment | None = None
    is_attained: bool = False
    """The hint is a solution that costs `most`, so a solver needs no row for that limit."""
    infeasible: bool = False
    bound_caveat: str | None = None
    """Why the new model does not state `most` in full. The bridge fills it in."""
    refusal: str | None = None
    """Why the bridge took no removal at all."""

    def with_domains_of(self, other: "Reductions") -> "Reductions":
        """With only the values that both leave."""
        variables, values = map(np.concatenate, zip(self.fixed, other.fixed, strict=True))
        variables, values = np.divmod(np.unique(2 * variables + values.astype(np.int64)), 2)
        domains = dict(self.domains)
        for variable, left in other.domains.items():
            domains[variable] = np.intersect1d(domains.get(variable, left), left)
        both = np.flatnonzero(np.isin(variables, list(domains)))
        for variable, value in zip(variables[both].tolist(), values[both], strict=True):
            domains[variable] = np.intersect1d(domains[variable], [value])
        is_empty = not (np.diff(variables).all() and all(map(len, domains.values())))
        return replace(
            self,
            fixed=Assignment(variables, values.astype(np.float64)),
            domains=domains,
            intervals=self.intervals + other.intervals,
            excluded=self.excluded + other.excluded,
            infeasible=self.infeasible or other.infeasible or is_empty,
        )


def rounding_of(size: float) -> float:
    """More than the error of a float sum of integers whose sizes add up to this."""
    return 0.0 if size < 2**52 else 1e-15 * size
