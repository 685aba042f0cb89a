"""Variable-value pairs and their costs, in flat arrays."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, read_only, reduce_segments, segment_of
from acpar.core.cost_range import CostRange
from acpar.core.errors import InputError
from acpar.core.labels import Labels
from acpar.core.machine import fits_in_memory
from acpar.core.point_costs import PointCosts
from acpar.core.rounding import EXACT_INTEGERS

_BYTES_A_LISTED_PAIR = 32
"""Its number, and the interval and the label that it is usually wanted for."""


@dataclass(frozen=True, eq=False)
class Pairs:
    """Pairs numbered by variable and then by value, with costs to minimise.

    A grid has `value_indices=None` and a number for every cell, so it needs no index array.
    Only in a grid may a cost be infinite, which means that the cell holds no pair.
    """

    variables: Labels
    values: Labels
    starts: IndexArray
    value_indices: IndexArray | None
    source: FloatArray | PointCosts
    """The costs, or for a full grid the points that they come from. Either is indexed by pair."""
    cost_range: CostRange
    count: int
    """The number of pairs, empty cells excluded."""
    empty_domain: int | None
    """The first variable that has no pair, if there is one."""
    cancelled: float = 0.0
    """If each cost is a sum of several, the most that rebates and prices cancel in one total. The
    credit of `cost_range` includes it."""

    @property
    def costs(self) -> FloatArray:
        """All the costs. Reading this stores those that come from points."""
        source = self.source
        return source.stored if isinstance(source, PointCosts) else source

    @property
    def points(self) -> PointCosts | None:
        """What the costs come from, if they are not stored."""
        return self.source if isinstance(self.source, PointCosts) else None

    @property
    def has_holes(self) -> bool:
        """Whether it is a grid in which some cells hold no pair."""
        return self.count < len(self.source)

    def grid_key(self) -> Hashable | None:
        """Equal for stored grids with the same plain labels. None for any other pairs."""
        if self.value_indices is not None or self.empty_domain is not None or self.points:
            return None
        key = self.variables.key(), self.values.key()
        return None if None in key else key

    def check_room(self, bytes_a_pair: int) -> None:
        """Before something is made for every pair. Stored pairs have passed such a check."""
        if self.points is not None and not fits_in_memory(self.count * bytes_a_pair):
            raise InputError(
                f"this needs memory for all {self.count:,} pairs, and there is not enough: filter "
                "them with a bound or a gap until the run finishes, and read the result by kept()"
            )

    def present(self) -> IndexArray:
        """The numbers of all pairs."""
        if not self.has_holes:
            self.check_room(_BYTES_A_LISTED_PAIR)
            return np.arange(self.count)
        return np.flatnonzero(self.costs < np.inf)

    def variable_of(self, pairs: IndexArray) -> IndexArray:
        if self.value_indices is None:
            return pairs // max(1, len(self.values))
        return segment_of(self.starts, pairs)

    def value_of(self, pairs: IndexArray) -> IndexArray:
        if self.value_indices is None:
            return pairs - self.variable_of(pairs) * len(self.values)  # far quicker than %
        return self.value_indices[pairs]

    def restrict(self, kept: IndexArray) -> "Pairs":
        """Only the sorted pairs `kept`, renumbered from zero. Labels and cost range stay."""
        starts = kept.searchsorted(self.starts)
        is_empty = starts[1:] == starts[:-1]
        return replace(
            self,
            starts=starts,
            value_indices=self.value_of(kept),
            source=read_only(self.source[kept]),
            count=len(kept),
            empty_domain=int(is_empty.argmax()) if is_empty.any() else None,
        )

    def with_costs(self, costs: FloatArray) -> "Pairs":
        """The same pairs under other finite costs. They must not be a grid."""
        lowest = reduce_segments(np.minimum, costs, self.starts, 0.0)
        highest = reduce_segments(np.maximum, costs, self.starts, 0.0)
        is_small = (np.abs(lowest) + np.abs(highest)).sum() < EXACT_INTEGERS / 2
        integral = bool(is_small and (costs == np.rint(costs)).all())
        cost_range = CostRange.of(lowest, highest, integral)
        return replace(self, source=read_only(costs), cost_range=cost_range)

    def without_constants(self) -> "Pairs":
        """The constants come last, so the other pairs keep their numbers."""
        shown = self.variables.shown
        fewer = replace(
            self, variables=Labels(self.variables.array[:shown]), starts=self.starts[: shown + 1]
        )
        return fewer.restrict(np.arange(self.starts[shown]))

    def find(self, variable: Hashable, value: Hashable) -> int | None:
        """The number of a pair, or None if the value is not in the variable's domain."""
        row = self.variables.position(variable, "variable")
        column = self.values.position(value, "value")
        start, stop = self.starts[row : row + 2].tolist()
        if self.value_indices is None:
            is_hole = self.has_holes and self.costs[start + column] == np.inf
            return None if is_hole else start + column
        pair = start + int(np.searchsorted(self.value_indices[start:stop], column))
        return pair if pair < stop and self.value_indices[pair] == column else None

    def name(self, pair: int) -> str:
        """A pair as a message shows it."""
        one = np.array([pair])
        variable, value = self.variable_of(one)[0], self.value_of(one)[0]
        return f"({self.variables.name(variable)}, {self.values.name(value)})"

    def assignment(self, pairs: IndexArray) -> dict[Hashable, Hashable]:
        """`{variable: value}` for pairs of distinct variables, without the constants."""
        if self.variables.shown < len(self.variables):
            pairs = pairs[pairs < self.starts[self.variables.shown]]
        variables = self.variables.at(self.variable_of(pairs))
        values = self.values.at(self.value_of(pairs))
        return dict(zip(variables, values, strict=True))
