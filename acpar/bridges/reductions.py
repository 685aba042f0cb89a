"""Values of a model's variables, and the changes that make a smaller copy of the model."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acpar.core.arrays import BoolArray, FloatArray, IndexArray


class AtMost(NamedTuple):
    """A row that allows no more than `most` of these literals to hold."""

    variables: IndexArray
    negated: BoolArray
    most: int


class Assignment(NamedTuple):
    """Values for some of a model's variables."""

    variables: IndexArray
    values: NDArray[Any]
    """Integers for CP-SAT, whose values a float may not hold."""


class Spans(NamedTuple):
    """Runs of consecutive values of integer variables, by variable and then by value."""

    variables: IndexArray
    firsts: IndexArray
    lasts: IndexArray

    def by_variable(self) -> dict[int, list[int]]:
        """The first and the last value of each of its spans."""
        ends: dict[int, list[int]] = {}
        for variable, first, last in zip(*(part.tolist() for part in self), strict=True):
            ends.setdefault(variable, []).extend((first, last))
        return ends


_NO_VALUES = Assignment(np.empty(0, dtype=np.int64), np.empty(0))


class Solution(NamedTuple):
    """A solution that the model's own solver has found."""

    values: NDArray[Any]
    """Of every variable."""
    cost: float
    """In the solver's units, as `CostUnits` describes them."""


@dataclass(frozen=True, eq=False)
class Reductions:
    """What acpar has learnt, for a bridge to apply to a copy of the model."""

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

    def ends(self, lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, FloatArray]:
        """What it leaves of the variables' least and greatest values."""
        lower, upper = lower.copy(), upper.copy()
        booleans, values = self.fixed
        lower[booleans] = np.maximum(lower[booleans], values)
        upper[booleans] = np.minimum(upper[booleans], values)
        ends = [(variable, left[0], left[-1]) for variable, left in self.domains.items()]
        for variable, first, last in [*ends, *self.intervals]:
            lower[variable] = max(lower[variable], first)
            upper[variable] = min(upper[variable], last)
        return lower, upper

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
