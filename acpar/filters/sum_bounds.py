"""Bounds consistency for a linear inequality. O(pairs)."""

from dataclasses import dataclass

from acpar.core.arrays import BoolArray, IndexArray
from acpar.filters.scope import Scope
from acpar.structures.domain_filter import DomainFilter, Solve


@dataclass(frozen=True, eq=False)
class SumBounds(DomainFilter):
    """The numbers of `terms` add up to between `least` and `most`."""

    terms: Scope
    least: int
    most: int

    def is_satisfied(self, chosen: IndexArray) -> bool:
        return self.least <= int(self.terms.numbers[chosen].sum()) <= self.most

    def filter(self, alive: BoolArray, _: Solve, /) -> BoolArray:
        low, high = self.terms.ends(alive)
        return self.terms.between(self.least - (high.sum() - high), self.most - (low.sum() - low))
