"""Independent knapsacks by dynamic programming, with what forcing each item would cost.

Forcing an item in also forces the other items of its variable out, as in Posta, Ferland and
Michelon (2012). Only items of negative weight enter a table, so the work is
O(arcs + those items times their capacity).
"""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.jit import kernel, step

_ITEM = 0
_OPENING = 1
"""As in `ArcRole`."""


class KnapsackArcs(NamedTuple):
    """The arcs, cut into knapsacks by `starts`."""

    starts: IndexArray
    capacities: IndexArray
    roles: IndexArray
    sizes: IndexArray
    variables: IndexArray


class KnapsackTables(NamedTuple):
    """The arrays that `pack` writes to."""

    before: FloatArray
    """By item and room: the least weight of the earlier items."""
    after: FloatArray
    """Two rows of the same for the later items."""
    items: IndexArray
    """Those in the table."""
    without: FloatArray
    """For each arc, what it costs to avoid it."""
    by_variable: FloatArray
    """The sum of that over the arcs of each variable."""
    is_taken: IndexArray


@kernel
def pack(
    arcs: KnapsackArcs, weights: FloatArray, work: KnapsackTables, through: FloatArray
) -> float:
    """The least total weight. `through` gets a lower bound on that of a solution with each arc."""
    total = 0.0
    for knapsack in range(len(arcs.capacities)):
        total += _pack_one(arcs, knapsack, weights, work, through)
    work.by_variable[:] = 0.0
    for arc in range(len(weights)):
        if arcs.variables[arc] >= 0 and work.without[arc] < np.inf:
            work.by_variable[arcs.variables[arc]] += work.without[arc]
    for arc in range(len(weights)):
        through[arc] += total
        if arcs.variables[arc] >= 0 and work.without[arc] < np.inf:
            through[arc] += work.by_variable[arcs.variables[arc]] - work.without[arc]
    return total


@step
def _pack_one(
    arcs: KnapsackArcs,
    knapsack: int,
    weights: FloatArray,
    work: KnapsackTables,
    through: FloatArray,
) -> float:
    """Its least weight. For its arcs, `through` and `without` get the rise above that."""
    first = arcs.starts[knapsack]
    last = arcs.starts[knapsack + 1]
    capacity = arcs.capacities[knapsack]
    opening = np.inf
    closing = np.inf
    roomless = 0.0
    count = 0
    for arc in range(first, last):
        weight = weights[arc]
        if arcs.roles[arc] == _OPENING:
            opening = weight
        elif arcs.roles[arc] != _ITEM:
            closing = weight
        elif weight < 0 and arcs.sizes[arc] == 0:
            roomless += weight
        elif weight < 0 and arcs.sizes[arc] <= capacity:
            work.items[count] = arc
            count += 1
    _fill_table(arcs, count, capacity, weights, work)
    packed = work.before[count]
    base = opening + roomless
    if_open = base + packed[capacity]
    least = min(if_open, closing)
    is_open = if_open < closing
    for arc in range(first, last):
        weight = weights[arc]
        size = arcs.sizes[arc]
        is_taken = False
        avoiding = least
        if arcs.roles[arc] == _OPENING:
            is_taken = is_open
            through[arc] = if_open
            avoiding = closing
        elif arcs.roles[arc] != _ITEM:
            is_taken = not is_open
            through[arc] = closing
            avoiding = if_open
        elif size > capacity:
            through[arc] = np.inf
        elif weight < 0 and size == 0:
            is_taken = is_open
            through[arc] = if_open
            avoiding = min(if_open - weight, closing)
        else:
            through[arc] = base + weight + packed[capacity - size]
        work.is_taken[arc] = is_taken
        work.without[arc] = avoiding
    _go_back(arcs, count, capacity, base, closing, is_open, weights, work, through)
    for arc in range(first, last):
        through[arc] = through[arc] - least if least < np.inf else np.inf
        work.without[arc] = work.without[arc] - least if least < np.inf else np.inf
    return float(least)


@step
def _fill_table(
    arcs: KnapsackArcs, count: int, capacity: int, weights: FloatArray, work: KnapsackTables
) -> None:
    work.before[0, : capacity + 1] = 0.0
    for place in range(count):
        arc = work.items[place]
        _add_item(
            work.before[place], work.before[place + 1], capacity, arcs.sizes[arc], weights[arc]
        )


@step
def _add_item(old: FloatArray, new: FloatArray, capacity: int, size: int, weight: float) -> None:
    for room in range(np.uint64(size)):
        new[room] = old[room]
    shift = np.uint64(size)
    for rest in range(np.uint64(capacity + 1 - size)):
        with_it = old[rest] + weight
        new[rest + shift] = with_it if with_it < old[rest + shift] else old[rest + shift]


@step
def _go_back(
    arcs: KnapsackArcs,
    count: int,
    capacity: int,
    base: float,
    closing: float,
    is_open: bool,
    weights: FloatArray,
    work: KnapsackTables,
    through: FloatArray,
) -> None:
    """From the last item of the table to the first: which are taken, and the best other choice."""
    work.after[count % 2, : capacity + 1] = 0.0
    best = base + work.before[count, capacity]
    left = capacity
    for place in range(count - 1, -1, -1):
        arc = work.items[place]
        size = arcs.sizes[arc]
        earlier = work.before[place]
        later = work.after[(place + 1) % 2]
        if work.before[place + 1, left] < earlier[left]:
            left -= size
            work.is_taken[arc] = is_open
            through[arc] = best
            work.without[arc] = min(base + _least_sum(earlier, later, capacity), closing)
        else:
            through[arc] = base + weights[arc] + _least_sum(earlier, later, capacity - size)
        _add_item(later, work.after[place % 2], capacity, size, weights[arc])


@step
def _least_sum(earlier: FloatArray, later: FloatArray, capacity: int) -> float:
    least = 0.0
    top = np.uint64(capacity)
    for room in range(np.uint64(capacity + 1)):
        least = min(least, earlier[room] + later[top - room])
    return least
