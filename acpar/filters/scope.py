"""Variables whose values are integers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acpar.core.arrays import BoolArray, IndexArray, owners

_FAR = 2**62
"""Beyond every value, as an integer that can still be added to."""


@dataclass(frozen=True, eq=False)
class Scope:
    """The integer variables of a propagator, with their values in flat arrays."""

    starts: IndexArray
    numbers: IndexArray
    """The value of each pair."""

    @cached_property
    def owners(self) -> IndexArray:
        return owners(self.starts)

    def ends(self, alive: BoolArray) -> tuple[IndexArray, IndexArray]:
        """The least and the greatest value left to each variable."""
        firsts = self.starts[:-1]
        return (
            np.minimum.reduceat(np.where(alive, self.numbers, _FAR), firsts),
            np.maximum.reduceat(np.where(alive, self.numbers, -_FAR), firsts),
        )

    def between(self, low: IndexArray, high: IndexArray) -> BoolArray:
        return (low[self.owners] <= self.numbers) & (self.numbers <= high[self.owners])
