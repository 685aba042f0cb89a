"""A circuit as a walk of n arcs, which may visit a city twice but never goes straight back.

Christofides, Mingozzi and Toth (1981).
"""

from collections.abc import Callable

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, gather, owners, reduce_segments
from acpar.core.pairs import Pairs
from acpar.lp.lagrangian_form import LagrangianForm, SubproblemKind
from acpar.lp.matrix import SparseMatrix

MAX_WALK_ARCS = 10_000_000
"""The limit on the arcs of the unrolled graph, each of which takes about 100 bytes."""

Clock = Callable[[int, IndexArray, FloatArray], tuple[BoolArray, FloatArray, IndexArray]]
"""From a position in the walk, some arcs that lead there, and the times at their tails: which of
them can be taken, the times at their heads, and a cell for each. A later time is never better."""


def _timeless(
    position: int, arcs: IndexArray, times: FloatArray
) -> tuple[BoolArray, FloatArray, IndexArray]:
    return arcs >= 0, times, 0 * arcs


def walk_form(pairs: Pairs, clock: Clock = _timeless, start: float = 0.0) -> LagrangianForm:
    """A node is a position, a city and a cell, and has the earliest time that falls in that cell.
    That each city is left once is a side row. The walk starts and ends at the first city, which
    counts as another one at the end."""
    size = len(pairs.variables)
    cities = [np.zeros(1, dtype=np.int64)]
    times = np.array([start])
    layers = []
    first_node = 0
    for position in range(1, size + 1):
        arcs, starts = gather(pairs.starts, cities[-1])
        tails = owners(starts)
        is_usable, arrivals, cells = clock(position, arcs, times[tails])
        heads = pairs.value_of(arcs)
        kept = np.flatnonzero(is_usable & ((heads == 0) == (position == size)))
        states = (cells * size + heads)[kept] if position < size else 0 * kept
        states, nodes = np.unique(states, return_inverse=True)
        times = np.full(len(states), np.inf)
        np.minimum.at(times, nodes, arrivals[kept])
        next_node = first_node + len(cities[-1])
        layers.append(np.array([first_node + tails[kept], next_node + nodes, arcs[kept]]))
        cities.append(states % size)
        first_node = next_node
    cities[-1] = np.array([size])
    tails, heads, columns = _without_dead_ends(layers, first_node)
    own = np.arange(pairs.count)
    form = LagrangianForm(
        SubproblemKind.WALK,
        nodes=first_node + 1,
        tails=tails,
        heads=heads,
        columns=columns,
        costs=pairs.costs,
        stands_for=own,
        distinct=True,
        cities=np.concatenate(cities),
        first_multipliers=reduce_segments(np.minimum, pairs.costs, pairs.starts, 0.0),
    )
    ones = np.ones(size)
    once = SparseMatrix(size, np.append(own, len(own)), owners(pairs.starts), np.ones(len(own)))
    return form.with_rows(once, ones, ones, ones)


def _without_dead_ends(layers: list[IndexArray], last_node: int) -> IndexArray:
    """The tails, heads and columns of the arcs from which the last node can be reached."""
    leads_on = np.zeros(last_node + 1, dtype=np.bool_)
    leads_on[last_node] = True
    kept = []
    for layer in reversed(layers):
        kept.append(layer[:, leads_on[layer[1]]])
        leads_on[kept[-1][0]] = True
    return np.concatenate(kept[::-1], axis=1)
