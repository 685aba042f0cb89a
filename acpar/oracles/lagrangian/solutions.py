"""Solutions of the relaxation that happen to be supports."""

import math

import numpy as np

from acpar.core.evidence import Support
from acpar.core.split import Split
from acpar.core.structure import Structure
from acpar.oracles.lagrangian.reading import Reading


class Solutions:
    def __init__(self, structure: Structure, split: Split) -> None:
        self._structure, self._split, pairs = structure, split, structure.pairs
        idle = np.flatnonzero(split.stands_for < 0)
        self._idle = np.full(len(pairs.variables), -1)
        """For each variable, the pair that it has when the solution gives it none."""
        self._idle[pairs.variable_of(idle)] = idle
        self._seen: set[int] = set()

    def support(self, reading: Reading) -> Support | None:
        """None also if it has been returned before."""
        split, pairs, activities = self._split, self._structure.pairs, reading.activities
        if reading.value == math.inf or np.count_nonzero(
            (activities < split.lower) | (activities > split.upper)
        ):
            return None
        used, chosen = reading.columns[reading.columns < pairs.count], self._idle.copy()
        chosen[pairs.variable_of(used)] = used
        if (key := hash(chosen.tobytes())) in self._seen:
            return None
        self._seen.add(key)
        return Support.checked(self._structure, chosen)
