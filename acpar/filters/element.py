"""Domain consistency for an element of an array of variables. O(pairs)."""

from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import BoolArray, IndexArray
from acpar.structures.domain_filter import DomainFilter, Solve


@dataclass(frozen=True, eq=False)
class VariableElement(DomainFilter):
    """The first variable is the index, the second its entry, and the others are the array's."""

    starts: IndexArray
    matches: IndexArray
    """Rows of three pairs that go together: an index, an entry, and the same value of the array's
    variable there. For a constant, the third repeats the second."""

    def is_satisfied(self, chosen: IndexArray) -> bool:
        return bool(np.isin(self.matches, chosen).all(axis=1).any())

    def filter(self, alive: BoolArray, _: Solve, /) -> BoolArray:
        left = self.matches[alive[self.matches].all(axis=1)]
        keep = np.ones_like(alive)
        keep[: self.starts[2]] = False
        if len(left) and (left[:, 0] == left[0, 0]).all():  # only then is the array constrained
            after = self.starts.searchsorted(left[0, 2], side="right")
            keep[self.starts[after - 1] : self.starts[after]] = False
        keep[left] = True
        return keep
