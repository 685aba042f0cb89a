"""The rows that make the LP of a tour tighter than an assignment."""

from dataclasses import dataclass, field

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, gather


@dataclass(frozen=True, eq=False)
class SubtourCuts:
    """Subtour elimination constraints, and blossoms.

    Sets of variables, none of them a whole circuit. A support that visits the first vertex of
    a set must leave the set.

    A set of a circuit may have teeth: an odd number t of edges with one end in it. A tour crosses
    the set's border an even number of times, so it cannot use all the teeth and nothing else. The
    arcs out of the set, less the teeth in both directions, are at least (1 - t) / 2.

    Dantzig, Fulkerson and Johnson (1954); Edmonds (1965).
    """

    starts: IndexArray
    members: IndexArray
    teeth: IndexArray = field(default_factory=lambda: np.empty((3, 0), dtype=np.int64))
    """A row for each tooth's set, one for its end in the set, and one for its other end."""

    @classmethod
    def none(cls) -> "SubtourCuts":
        return cls(np.zeros(1, dtype=np.int64), np.empty(0, dtype=np.int64))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __add__(self, other: "SubtourCuts") -> "SubtourCuts":
        starts = np.append(self.starts, self.starts[-1] + other.starts[1:])
        teeth = np.append(self.teeth, other.teeth + np.array([[len(self)], [0], [0]]), axis=1)
        return SubtourCuts(starts, np.append(self.members, other.members), teeth)

    @property
    def least(self) -> FloatArray:
        """The lower limit of each row."""
        teeth = np.bincount(self.teeth[0], minlength=len(self))
        return np.where(teeth > 0, (1 - teeth) / 2, 1.0)

    def take(self, sets: IndexArray) -> "SubtourCuts":
        positions, starts = gather(self.starts, sets)
        numbers = np.full(len(self), -1)
        numbers[sets] = np.arange(len(sets))
        teeth = np.vstack([numbers[self.teeth[0]], self.teeth[1:]])
        return SubtourCuts(starts, self.members[positions], teeth[:, teeth[0] >= 0])
