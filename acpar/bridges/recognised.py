"""What acpar recognises of another solver's model."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from acpar.bridges.cost_units import Objective
from acpar.core.arrays import BoolArray, FloatArray, IndexArray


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

    @property
    def is_linear(self) -> bool:
        """Its rows are all that the model says."""
        is_partial = self.passed_through or "routes" in self.recognised
        return not (self.has_structure or self.ties or is_partial)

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
