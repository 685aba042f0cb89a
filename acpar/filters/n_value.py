"""A variable that counts distinct values, held between a cover and a matching.

Bessiere, Hebrard, Hnich, Kiziltan and Walsh, "Filtering algorithms for the NValue constraint".
"""

from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import BoolArray, IndexArray
from acpar.structures.base import Problem
from acpar.structures.domain_filter import DomainFilter, Solve


@dataclass(frozen=True, eq=False)
class NValueCount(DomainFilter):
    """The two problems have the same pairs. Those of the count follow, unless it is a constant."""

    fewest: Problem
    most: Problem
    """Its cost is the negative of the number of values."""
    counts: IndexArray

    def is_satisfied(self, chosen: IndexArray) -> bool:
        structure = self.fewest.structure
        own, count = np.split(chosen, [len(structure.pairs.variables)])
        at = count[0] - structure.pairs.count if len(count) else 0
        return bool(structure.cost_of(own) == self.counts[at])

    def filter(self, alive: BoolArray, solve: Solve, /) -> BoolArray:
        own, is_left = np.split(alive, [self.fewest.structure.pairs.count])
        counts = self.counts[is_left] if len(is_left) else self.counts
        least, few_enough = solve(self.fewest, own, float(counts.max()))
        negated, many_enough = solve(self.most, own, -float(counts.min()))
        is_possible = (least <= self.counts) & (self.counts <= -negated)
        return np.append(few_enough & many_enough, is_possible[: len(is_left)])
