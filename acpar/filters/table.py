"""Domain consistency for a list of allowed tuples. O(their entries)."""

from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import BoolArray, IndexArray
from acpar.structures.domain_filter import DomainFilter, Solve


@dataclass(frozen=True, eq=False)
class TableFilter(DomainFilter):
    """The propagator of a table of allowed tuples."""

    rows: IndexArray
    """The pairs of each tuple."""

    def is_satisfied(self, chosen: IndexArray) -> bool:
        return bool((self.rows == chosen).all(axis=1).any())

    def filter(self, alive: BoolArray, _: Solve, /) -> BoolArray:
        keep = np.zeros_like(alive)
        keep[self.rows[alive[self.rows].all(axis=1)]] = True
        return keep
