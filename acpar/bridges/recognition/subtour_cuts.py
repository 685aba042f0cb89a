"""The rows against subtours that the LP needed, passed on to a solver that might not find them."""

from typing import NamedTuple

import numpy as np

from acpar.bridges.recognised import LiteralArcs
from acpar.bridges.reductions import AtMost
from acpar.bridges.tuning import TUNING
from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.structures.subtour_cuts import SubtourCuts


class CircuitArcs(NamedTuple):
    """The open arcs of a circuit, between cities numbered from zero, and their pairs."""

    arcs: LiteralArcs
    pairs: IndexArray

    def is_symmetric(self, costs: FloatArray) -> bool:
        """The arcs are sorted by tail, so sorting them by head lines each up with its reverse."""
        tails, heads, *_ = self.arcs
        order = np.argsort(heads, kind="stable")
        own = costs[self.pairs]
        return bool((tails[order] == heads).all() and (own[order] == own).all())


def rows_against(subtours: SubtourCuts, circuit: CircuitArcs, alive: BoolArray) -> list[AtMost]:
    """A set holds fewer arcs than cities. Small sets go first, while the rows stay few."""
    tails, heads, variables, negated = circuit.arcs
    is_left = alive[circuit.pairs]
    rows = []
    room = TUNING.cut_entries_an_arc * int(is_left.sum())
    for cities in sorted(np.split(subtours.members, subtours.starts[1:-1]), key=len):
        inside = np.flatnonzero(is_left & np.isin(tails, cities) & np.isin(heads, cities))
        if (room := room - len(inside)) < 0:
            break
        if len(inside) >= len(cities) > 0:
            rows.append(AtMost(variables[inside], negated[inside], len(cities) - 1))
    return rows
