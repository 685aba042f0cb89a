"""What acpar recognises of another solver's model, and what it hands back."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.core.deadline import Deadline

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


class Objective(NamedTuple):
    """A linear objective.

    `costs @ x` is minimised. The user sees `scale * (costs @ x + offset)`.
    """

    costs: FloatArray
    offset: float
    scale: float


class LinearRows(NamedTuple):
    """The rows `lower <= matrix @ x <= upper`."""

    matrix: Any
    """A SciPy CSR array, with a column for each variable."""
    lower: FloatArray
    upper: FloatArray


@dataclass(eq=False)
class ParsedModel:
    """The part of a model that acpar understands, in terms that belong to no solver.

    Every solution of the model satisfies all of this.
    """

    lower: FloatArray
    upper: FloatArray
    integer: BoolArray
    rows: LinearRows
    objective: Objective | None
    intervals: dict[int, IndexArray] = field(default_factory=dict)
    """Rows of a first and a last value, for a domain with holes or with ends past 2**52."""
    circuits: list[LiteralArcs] = field(default_factory=list)
    all_different: list[list[Affine]] = field(default_factory=list)
    lookups: list[ElementConstraint] = field(default_factory=list)
    automata: list[Automaton] = field(default_factory=list)
    tables: list[tuple[list[Affine], list[list[int]]]] = field(default_factory=list)
    recognised: Counter[str] = field(default_factory=Counter)
    passed_through: Counter[str] = field(default_factory=Counter)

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


class Bridge(Protocol):
    """What presolve asks of one solver's model, which is left unchanged."""

    objective: Objective | None
    variables: int
    has_hint: bool

    def parsed(self, deadline: Deadline) -> ParsedModel: ...

    def find(self, seconds: float, given: Assignment | None) -> Solution | None:
        """A good solution from the model's own solver, with the `given` values if there are any."""

    def changed(self, changes: Reductions) -> tuple[Any, Reductions]:
        """A copy in which every variable keeps its place, and the changes that it could take."""


def rounding_of(size: float) -> float:
    """More than the error of a float sum of integers whose sizes add up to this."""
    return 0.0 if size < 2**52 else 1e-15 * size
