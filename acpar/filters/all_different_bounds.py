"""Range and bounds consistency for all-different, by Hall intervals. O(n² log n + pairs).

Leconte (1996); Puget (1998).
"""

from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import BoolArray, IndexArray
from acpar.filters.scope import Scope
from acpar.structures.domain_filter import DomainFilter, Solve


@dataclass(frozen=True, eq=False)
class HallIntervals(DomainFilter):
    """An interval that holds as many variables as it has values is closed to all others."""

    scope: Scope
    only_ends: bool
    """Values go only from the ends of a domain."""

    def is_satisfied(self, chosen: IndexArray) -> bool:
        return len(np.unique(self.scope.numbers[chosen])) == len(chosen)

    def filter(self, alive: BoolArray, _: Solve, /) -> BoolArray:
        scope = self.scope
        low, high = self.scope.ends(alive)
        nothing = int(scope.numbers.min()) - 1
        order = np.argsort(high)
        # A variable's values from `firsts[k]` on are closed to it as far as `reaches[k]`.
        firsts = [nothing]
        reaches = [np.full(len(low), nothing)]
        for first in np.unique(low).tolist():
            lasts = high[order[low[order] >= first]]
            spare = lasts - first - np.arange(len(lasts))
            if spare.min() < 0:
                return np.zeros_like(alive)
            if not spare.all():
                full = np.append(nothing, lasts[spare == 0])
                reach = np.where(low < first, full[-1], full[full.searchsorted(high) - 1])
                firsts.append(first)
                reaches.append(np.maximum(reach, reaches[-1]))
        rows = np.searchsorted(firsts, scope.numbers, side="right") - 1
        keep: BoolArray = scope.numbers > np.array(reaches)[rows, scope.owners]
        return scope.between(*scope.ends(alive & keep)) if self.only_ends else keep
