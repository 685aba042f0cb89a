"""Bounds consistency for a linear inequality. O(pairs)."""

from dataclasses import dataclass

from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.rule import Solve
from acpar.rules.scope import Scope


@dataclass(frozen=True, eq=False)
class Total:
    """The numbers of `terms` add up to between `least` and `most`."""

    terms: Scope
    least: int
    most: int

    def allows(self, chosen: IndexArray) -> bool:
        return self.least <= int(self.terms.numbers[chosen].sum()) <= self.most

    def filter(self, alive: BoolArray, _: Solve, /) -> BoolArray:
        low, high = self.terms.ends(alive)
        return self.terms.between(self.least - (high.sum() - high), self.most - (low.sum() - low))
