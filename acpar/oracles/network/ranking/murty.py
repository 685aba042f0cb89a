"""Murty's partition of a flow's supports, with the refinements of Miller, Stone and Cox (1997).

A part is a set of supports, told by variables that are fixed and pairs that are banned. Once its
cheapest support is taken, the rest falls into a child for each free variable: that variable loses
its pair, and those before it keep theirs. One shortest path from the part's own dual gives a
child's cost. The search stops at the cost that the wanted supports cannot exceed, and a child gets
its support and its dual only when it is taken in its turn.

The variables should come in order of falling margin. The cheap children, whose searches may go
far, then have few free variables left.
"""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.oracles.heap import SETTLED, UNSEEN, remove_top, sift_up
from acpar.oracles.jit import kernel, step

NONE = -1

# The entries of `Parts.sizes`.
WAITING, FILLED = range(2)


class Movers(NamedTuple):
    """The variables that have several pairs, and their values. The sink is the node after those."""

    starts: IndexArray
    owners: IndexArray
    heads: IndexArray
    reduced: FloatArray
    """By pair: its variable, its value and its reduced cost at the root."""
    others: IndexArray
    lower: IndexArray
    upper: IndexArray
    potentials: FloatArray
    """By value: how many of the other variables take it, its limits, and the root's potential."""
    penalty_cap: int
    is_tight: bool
    branching: int
    """Only so many variables, the first, tell supports apart."""


class Parts(NamedTuple):
    """A slot for each of the cheapest parts found. The first is the root."""

    extras: FloatArray
    negated: FloatArray
    """What each costs beyond the optimum, as the keys of the two heaps."""
    parents: IndexArray
    banned: IndexArray
    """The pair that it has lost, of those in its parent's support. Earlier variables are fixed."""
    chosen: IndexArray
    shifts: FloatArray
    """Once it is taken: its support, and its dual less the root's."""
    heaps: IndexArray
    """The waiting slots, cheapest first, and their places. Then all slots, dearest first."""
    sizes: IndexArray

    @staticmethod
    def of(slots: int, chosen: IndexArray, values: int) -> "Parts":
        """With only the root, whose support is `chosen`."""
        supports = np.empty((slots, len(chosen)), dtype=np.int64)
        supports[0] = chosen
        heaps = np.full((4, slots), UNSEEN)
        heaps[:, 0] = 0
        keys = np.zeros((2, slots))
        links = np.full((2, slots), NONE)
        shifts = np.zeros((slots, values + 1))
        sizes = np.ones(2, dtype=np.int64)
        return Parts(keys[0], keys[1], links[0], links[1], supports, shifts, heaps, sizes)


class PartSearch(NamedTuple):
    """The residual graph of the part at hand, and the arrays of a search in it."""

    is_banned: BoolArray
    following: IndexArray
    """By variable, the next one that has the same value."""
    distances: FloatArray
    nodes: IndexArray

    @staticmethod
    def of(movers: Movers) -> "PartSearch":
        variables = len(movers.starts) - 1
        nodes = len(movers.upper) + 1
        return PartSearch(
            np.zeros(len(movers.heads), dtype=np.bool_),
            np.empty(variables, dtype=np.int64),
            np.full(nodes, np.inf),
            np.full((7, nodes), UNSEEN),
        )


# The rows of `PartSearch.nodes`.
_FIRST, _COUNT, _BEFORE, _VIA, _HEAP, _PLACE, _SEEN = range(7)


@kernel
def find_margins(
    movers: Movers,
    root: Parts,
    search: PartSearch,
    horizon: float,
    ties: int,
    margins: FloatArray,
) -> None:
    """Those of the root, which are infinite from `horizon` on. It stops once so many are zero."""
    chosen = root.chosen[0]
    _link(movers, search, chosen)
    for variable in range(movers.branching):
        margins[variable], seen = _cheapest_cycle(
            movers, search, chosen, root.shifts[0], variable, variable - variable, horizon
        )
        _clear(search, seen)
        ties -= margins[variable] == 0
        if not ties:
            return


@kernel
def take_cheapest(
    movers: Movers, parts: Parts, search: PartSearch, horizon: float, taken: IndexArray
) -> int:
    """Fill `taken` with the next slots in order of cost. Returns how many there are.

    Only supports that cost less than `horizon` beyond the optimum are looked for.
    """
    for turn in range(len(taken)):
        if not parts.sizes[WAITING]:
            return turn
        slot = taken[turn] = parts.heaps[0, 0]
        waiting = parts.sizes[WAITING]
        parts.sizes[WAITING] = remove_top(parts.heaps[0], parts.heaps[1], parts.extras, waiting)
        _set_bans(parts, search, slot, True)
        first = movers.owners[parts.banned[slot]] if slot else slot
        if slot:
            _inherit(movers, parts, search, slot, first)
        _link(movers, search, parts.chosen[slot])
        for variable in range(first, movers.branching):
            _try_child(movers, parts, search, slot, variable, horizon)
        _set_bans(parts, search, slot, False)
    return len(taken)


@step
def _set_bans(parts: Parts, search: PartSearch, slot: int, is_banned: bool) -> None:
    while slot:
        search.is_banned[parts.banned[slot]] = is_banned
        slot = parts.parents[slot]


@step
def _inherit(movers: Movers, parts: Parts, search: PartSearch, slot: int, mover: int) -> None:
    """Repair the parent's support and dual."""
    parent = parts.parents[slot]
    chosen = parts.chosen[slot]
    shifts = parts.shifts[slot]
    for variable in range(len(chosen)):
        chosen[variable] = parts.chosen[parent, variable]
    for node in range(len(shifts)):
        shifts[node] = parts.shifts[parent, node]
    _link(movers, search, chosen)

    length, seen = _cheapest_cycle(movers, search, chosen, shifts, mover, mover, np.inf)
    for node in search.nodes[_SEEN, :seen]:
        shifts[node] -= max(0.0, length - search.distances[node])
    node = movers.heads[chosen[mover]]
    while node != NONE:
        pair = search.nodes[_VIA, node]
        if pair != NONE:
            chosen[movers.owners[pair]] = pair
        node = search.nodes[_BEFORE, node]
    _clear(search, seen)


@step
def _link(movers: Movers, search: PartSearch, chosen: IndexArray) -> None:
    """Count the variables at each value, and list them from the last to the first."""
    nodes = search.nodes
    for value in range(len(movers.upper)):
        nodes[_FIRST, value] = NONE
        nodes[_COUNT, value] = movers.others[value]
    for variable in range(len(chosen)):
        value = movers.heads[chosen[variable]]
        nodes[_COUNT, value] += 1
        search.following[variable] = nodes[_FIRST, value]
        nodes[_FIRST, value] = variable


@step
def _try_child(
    movers: Movers, parts: Parts, search: PartSearch, slot: int, variable: int, horizon: float
) -> None:
    """Offer it if it is cheap enough to be wanted."""
    if parts.sizes[FILLED] == len(parts.extras):
        horizon = parts.extras[parts.heaps[2, 0]]
    own = parts.extras[slot]
    chosen = parts.chosen[slot]
    shifts = parts.shifts[slot]
    length, seen = _cheapest_cycle(
        movers, search, chosen, shifts, variable, variable, horizon - own
    )
    _clear(search, seen)
    if own + length < horizon:
        _offer(parts, slot, chosen[variable], own + length)


@step
def _offer(parts: Parts, parent: int, banned: int, extra: float) -> None:
    """If all slots are filled, it replaces the dearest part, which is still waiting."""
    heaps = parts.heaps
    slot = filled = parts.sizes[FILLED]
    if filled == len(parts.extras):
        slot = heaps[2, 0]
        filled = remove_top(heaps[2], heaps[3], parts.negated, filled)
    parts.extras[slot] = extra
    parts.negated[slot] = -extra
    parts.parents[slot] = parent
    parts.banned[slot] = banned
    parts.sizes[WAITING] = sift_up(heaps[0], heaps[1], parts.extras, parts.sizes[WAITING], slot)
    parts.sizes[FILLED] = sift_up(heaps[2], heaps[3], parts.negated, filled, slot)


@step
def _cheapest_cycle(
    movers: Movers,
    search: PartSearch,
    chosen: IndexArray,
    shifts: FloatArray,
    mover: int,
    first_free: int,
    cutoff: float,
) -> tuple[float, int]:
    """Dijkstra's search from the mover's other values back to its own. Returns the length, which
    is inf unless it is under `cutoff`, and how many nodes were seen."""
    nodes = search.nodes
    distances = search.distances
    heap = nodes[_HEAP]
    places = nodes[_PLACE]
    sink = len(movers.upper)
    target = movers.heads[chosen[mover]]
    has_sink_arcs = not movers.is_tight
    size = seen = mover - mover  # Numba would compile its callees again for a literal 0
    node = NONE + size
    variable = mover
    distance = 0.0

    def reach(head: int, weight: float, via: int) -> None:
        nonlocal size, seen, cutoff
        key = distance + max(0.0, weight)
        if key < cutoff and key < distances[head] and places[head] != SETTLED:
            if distances[head] == np.inf:
                nodes[_SEEN, seen] = head
                seen += 1
            distances[head] = key
            nodes[_BEFORE, head] = node
            nodes[_VIA, head] = via
            if head == target:
                cutoff = key
            else:
                size = sift_up(heap, places, distances, size, head)

    while True:
        while variable >= first_free and distance < cutoff:
            own = chosen[variable]
            paid = movers.reduced[own] - shifts[movers.heads[own]]
            for pair in range(movers.starts[variable], movers.starts[variable + 1]):
                head = movers.heads[pair]
                is_dead_end = nodes[_FIRST, head] < first_free and not has_sink_arcs
                if pair != own and not search.is_banned[pair] and not is_dead_end:
                    reach(head, movers.reduced[pair] - shifts[head] - paid, pair)
            variable = NONE if variable == mover else search.following[variable]
        if not size or distances[heap[0]] >= cutoff:
            return distances[target], seen
        node = heap[0]
        size = remove_top(heap, places, distances, size)
        distance = distances[node]
        if node != sink:
            variable = nodes[_FIRST, node]
            reach(sink, _filling(movers, search, shifts, node), NONE + 0 * node)
            continue
        variable = NONE
        for turn in range(sink):  # from the target on, which may end the search at once
            value = target + turn if target + turn < sink else target + turn - sink
            reach(value, _draining(movers, search, shifts, value), NONE + 0 * node)
            if distance >= cutoff:
                break


@step
def _filling(movers: Movers, search: PartSearch, shifts: FloatArray, value: int) -> float:
    """The reduced cost of one more variable on a value."""
    count = search.nodes[_COUNT, value]
    if count >= movers.upper[value]:
        return np.inf
    at_root: float = min(count, movers.penalty_cap) + movers.potentials[value]
    return at_root + float(shifts[value] - shifts[-1])


@step
def _draining(movers: Movers, search: PartSearch, shifts: FloatArray, value: int) -> float:
    """That of one fewer."""
    count = search.nodes[_COUNT, value]
    if count <= movers.lower[value]:
        return np.inf
    at_root: float = -min(count - 1, movers.penalty_cap) - movers.potentials[value]
    return at_root - float(shifts[value] - shifts[-1])


@step
def _clear(search: PartSearch, seen: int) -> None:
    for node in search.nodes[_SEEN, :seen]:
        search.distances[node] = np.inf
        search.nodes[_PLACE, node] = UNSEEN
