"""Shortest augmenting paths among a few hubs, between which many rows move.

Each row chooses a limited number of its items, and each item adds one to the load of a hub. A row
can give one item up and take another, which is a move between their hubs. A heap for each two hubs
keeps the cheapest move. So a search takes O(hubs ** 2), however many rows there are.

The last node is the sink. The last item is the sink's, and stands for none in any row.
"""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.oracles.jit import kernel, routine, step
from acpar.oracles.network.matching.pairing_heap import CHILD, meld, remove
from acpar.oracles.network.matching.state import NONE

# The columns of `Moves.links` after those of the heap, and the rows of `HubSearch.nodes`.
_GIVEN, _TAKEN = 3, 4
LOWER, UPPER, LEVEL, EXCESS, _PARENT, _GIVES, _TAKES, _IS_SETTLED = range(8)


class RowChoices(NamedTuple):
    """The rows with their items, of which each row has chosen from `fewest` to `most`."""

    starts: IndexArray
    fewest: IndexArray
    most: IndexArray
    row_of: IndexArray
    hubs: IndexArray
    costs: FloatArray
    is_chosen: BoolArray


class Moves(NamedTuple):
    """The heaps. A row's entries start at its slot, and `counts` says how many are in use."""

    slots: IndexArray
    counts: IndexArray
    tops: IndexArray
    links: IndexArray
    extra_costs: FloatArray


class HubSearch(NamedTuple):
    """A hub passes its level on to the sink, and the rest of its load is its excess."""

    nodes: IndexArray
    potentials: FloatArray
    keys: FloatArray


@kernel
def offer_all(rows: RowChoices, moves: Moves, first: int, last: int) -> None:
    for row in range(first, last):
        _offer(rows, moves, row)


@kernel
def balance(rows: RowChoices, moves: Moves, search: HubSearch, units: int) -> bool:
    """Move up to so many units of excess to where they lack. False if one has nowhere to go."""
    nodes = search.nodes
    for source in range(len(search.keys)):
        while nodes[EXCESS, source] > 0 and units:
            end = _nearest_lack(moves, search, source)
            if end == NONE:
                return False
            for node in range(len(search.keys)):
                search.potentials[node] -= max(search.keys[end] - search.keys[node], 0.0)
            nodes[EXCESS, source] -= 1
            nodes[EXCESS, end] += 1
            _follow(rows, moves, nodes, end)
            units -= 1
    return True


@step
def _nearest_lack(moves: Moves, search: HubSearch, source: int) -> int:
    """Dijkstra's search, with no heap of its own."""
    nodes, potentials, keys = search
    sink = len(keys) - 1
    for node in range(sink + 1):
        keys[node] = np.inf
        nodes[_IS_SETTLED, node] = 0
    keys[source] = 0.0
    nodes[_PARENT, source] = NONE
    node = source
    while node != NONE and nodes[EXCESS, node] >= 0:
        nodes[_IS_SETTLED, node] = 1
        nearest = NONE + 0 * node
        for other in range(sink + 1):
            if nodes[_IS_SETTLED, other]:
                continue
            move = moves.tops[node, other]
            extra = np.inf if move == NONE else moves.extra_costs[move]
            can_fill = other == sink and nodes[LEVEL, node] < nodes[UPPER, node]
            can_drain = node == sink and nodes[LEVEL, other] > nodes[LOWER, other]
            if (can_fill or can_drain) and extra >= 0:
                move, extra = NONE + 0 * node, 0.0
            key = keys[node] + max(extra + (potentials[node] - potentials[other]), 0.0)
            if key < keys[other]:
                keys[other] = key
                nodes[_PARENT, other] = node
                nodes[_GIVES, other] = NONE if move == NONE else moves.links[move, _GIVEN]
                nodes[_TAKES, other] = NONE if move == NONE else moves.links[move, _TAKEN]
            if keys[other] < (np.inf if nearest == NONE else keys[nearest]):
                nearest = other
        node = nearest
    return node


@step
def _follow(rows: RowChoices, moves: Moves, nodes: IndexArray, node: int) -> None:
    """Send one unit along the path that a search has found to `node`."""
    sink = nodes.shape[1] - 1
    while nodes[_PARENT, node] != NONE:
        parent = nodes[_PARENT, node]
        given, taken = nodes[_GIVES, node], nodes[_TAKES, node]
        if given != NONE:
            row = rows.row_of[min(given, taken)]
            _withdraw(rows, moves, row)
            rows.is_chosen[given] = False
            rows.is_chosen[taken] = True
            _offer(rows, moves, row)
        elif node == sink:
            nodes[LEVEL, parent] += 1
        else:
            nodes[LEVEL, node] -= 1
        node = parent


@routine
def _offer(rows: RowChoices, moves: Moves, row: int) -> None:
    """Enter the row's moves. Halfway along a path it may be past a limit, and then has none."""
    start, stop = rows.starts[row], rows.starts[row + 1]
    nothing = len(rows.hubs) - 1
    chosen = 0
    for item in range(start, stop):
        chosen += rows.is_chosen[item]
    entry = moves.slots[row]
    is_within = rows.fewest[row] <= chosen <= rows.most[row]
    for first in range(start, stop + 1 if is_within else start):
        given = first if first < stop else nothing
        if not (rows.is_chosen[given] if first < stop else chosen < rows.most[row]):
            continue
        for second in range(start, stop + (first < stop and chosen > rows.fewest[row])):
            taken = second if second < stop else nothing
            if second == stop or not rows.is_chosen[taken]:
                moves.extra_costs[entry] = rows.costs[taken] - rows.costs[given]
                moves.links[entry, CHILD] = NONE
                moves.links[entry, _GIVEN] = given
                moves.links[entry, _TAKEN] = taken
                tops, hub = moves.tops[rows.hubs[given]], rows.hubs[taken]
                tops[hub] = meld(moves.links, moves.extra_costs, tops[hub], entry)
                entry += 1
    moves.counts[row] = entry - moves.slots[row]


@step
def _withdraw(rows: RowChoices, moves: Moves, row: int) -> None:
    for entry in range(moves.slots[row], moves.slots[row] + moves.counts[row]):
        tops = moves.tops[rows.hubs[moves.links[entry, _GIVEN]]]
        hub = rows.hubs[moves.links[entry, _TAKEN]]
        tops[hub] = remove(moves.links, moves.extra_costs, tops[hub], entry)
