"""Families of incompatible sets."""

from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import BoolArray, IndexArray, gather, locate, starts_of


@dataclass(frozen=True, eq=False)
class Family:
    """Sets of pairs, of which no support holds two. Together they cover every pair."""

    starts: IndexArray
    members: IndexArray | None = None
    """The pairs of each set in turn. None if that is simply 0, 1, 2, ..., as for domains."""
    alone: BoolArray | None = None
    """For each pair: it travels with its set but may be compatible with it, so is solved apart."""
    unproved: tuple[int, ...] = ()
    """The sets that only the user's word says are incompatible."""

    @classmethod
    def grouped(cls, groups: IndexArray, alone: BoolArray | None = None) -> "Family":
        """The family in which pair `e` belongs to set `groups[e]`."""
        return cls(starts_of(np.bincount(groups)), np.argsort(groups, kind="stable"), alone)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def members_of(self, sets: IndexArray) -> tuple[IndexArray, IndexArray]:
        """The pairs of the chosen sets, one set after another, and where each set starts."""
        positions, starts = gather(self.starts, sets)
        return (positions if self.members is None else self.members[positions]), starts

    def restrict(self, kept: IndexArray) -> "Family":
        """The same sets with only the sorted pairs `kept`, renumbered from zero."""
        alone = None if self.alone is None else self.alone[kept]
        if self.members is None:
            return Family(np.searchsorted(kept, self.starts), None, alone)
        members, found = locate(kept, self.members)
        return Family(starts_of(found)[self.starts], members, alone, self.unproved)
