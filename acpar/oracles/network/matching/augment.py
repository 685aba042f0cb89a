"""Minimum cost flow by shortest augmenting paths (Jonker and Volgenant, 1987).

The nodes are the values and, after them, a sink. Moving a variable is an arc from the value that
it has to another. A value's `level` is how many variables it passes to the sink, and a node that
receives fewer than it passes on has a `want`. Each path leads from a variable with no value to the
nearest node with a want.

Dijkstra's search looks only at each variable's core, its few cheapest pairs. Potentials only fall,
so a bound on the rest stays valid, and the search reads the rest only if it gets that far. On dense
costs most pairs are thus read once. A variable with only two pairs has no core, and is read whole.
"""

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.oracles.heap import SETTLED, UNSEEN, remove_top, sift_up
from acpar.oracles.jit import kernel, step
from acpar.oracles.network.matching.state import (
    CORE,
    FIRST,
    LEVEL,
    MOVER,
    NEXT,
    NONE,
    PAIR,
    PARENT,
    PREVIOUS,
    VALUE,
    VIA,
    WANT,
    FlowState,
    Network,
)

_READS_PER_ENTRY = 20
"""What a heap operation is charged, in reads of a pair, against a call's budget."""
_WITHOUT_CORE = 2
"""So few pairs are read fastest where they are."""


@step
def _choose_core(network: Network, state: FlowState, variable: int) -> None:
    """Keep the variable's cheapest pairs at the present potentials, cheapest first."""
    start = network.starts[variable]
    stop = network.starts[variable + 1]
    pairs, values = state.core_pairs[variable], state.core_values[variable]
    prices = state.core_costs[variable]
    potentials = state.potentials
    prices.fill(np.inf)
    is_grid = not len(network.values)
    worst = np.inf
    turn = start + variable % (stop - start)  # so that ties do not all go to the first values
    for first, last in ((turn, stop), (start, turn)):
        for pair in range(first, last):
            value = pair - start if is_grid else network.values[pair]
            price = network.costs[np.uint64(pair)] - potentials[np.uint64(value)]
            if price < worst:
                slot = CORE
                while slot and prices[slot - 1] > price:
                    prices[slot], pairs[slot] = prices[slot - 1], pairs[slot - 1]
                    slot -= 1
                prices[slot] = price
                pairs[slot] = pair
                worst = prices[CORE]
    state.rests[variable] = worst
    for slot in range(CORE):
        values[slot] = 0
        if prices[slot] < np.inf:
            values[slot] = pairs[slot] - start if is_grid else network.values[pairs[slot]]
            prices[slot] = network.costs[pairs[slot]]


@step
def _least_price(network: Network, state: FlowState, variable: int) -> float:
    """Among the pairs that a search reads first."""
    start = network.starts[variable]
    stop = network.starts[variable + 1]
    least = np.inf
    if stop - start > _WITHOUT_CORE:
        for slot in range(CORE):
            value = state.core_values[variable, slot]
            least = min(least, state.core_costs[variable, slot] - state.potentials[value])
    else:
        for pair in range(start, stop):
            value = network.values[pair] if len(network.values) else pair - start
            least = min(least, network.costs[pair] - state.potentials[value])
    return least


@step
def _move(state: FlowState, variable: int, value: int, pair: int) -> None:
    """Give the variable a value, keeping the lists of the variables that have each."""
    nodes = state.nodes
    variables = state.variables
    old = variables[VALUE, variable]
    after = variables[NEXT, variable]
    before = variables[PREVIOUS, variable]
    if old != NONE:
        nodes[WANT, old] += 1
        if before == NONE:
            nodes[FIRST, old] = after
        else:
            variables[NEXT, before] = after
        if after != NONE:
            variables[PREVIOUS, after] = before
    after = nodes[FIRST, value]
    if after != NONE:
        variables[PREVIOUS, after] = variable
    variables[PAIR, variable] = pair
    variables[VALUE, variable] = value
    variables[NEXT, variable] = after
    variables[PREVIOUS, variable] = NONE
    nodes[FIRST, value] = variable
    nodes[WANT, value] -= 1


@step
def follow_path(state: FlowState, node: int) -> None:
    """Send one unit along the path that a search has found to `node`."""
    nodes = state.nodes
    sink = len(state.potentials) - 1
    while node != NONE:
        parent = nodes[PARENT, node]
        if nodes[MOVER, node] != NONE:
            _move(state, nodes[MOVER, node], node, nodes[VIA, node])
        else:
            value, change = (parent, 1) if node == sink else (node, -1)
            nodes[LEVEL, value] += change
            nodes[WANT, value] += change
            nodes[WANT, sink] -= change
        node = parent


@step
def _search(network: Network, state: FlowState, source: int) -> tuple[int, int, int]:
    """The nearest node with a want, or NONE; how many entries were seen; and the pairs read."""
    potentials = state.potentials
    nodes = state.nodes
    variables = state.variables
    keys = state.keys
    heap = state.heap
    places = state.places
    seen = state.seen
    sink = len(potentials) - 1
    is_grid = not len(network.values)
    sink_has_want = nodes[WANT, sink] > 0
    size = count = reads = source - source
    end = NONE + count
    best = np.inf

    def reach(entry: int, key: float, parent: int, mover: int, via: int) -> None:
        nonlocal size, count, end, best
        if keys[entry] == np.inf:
            seen[count] = entry
            count += 1
        keys[entry] = key
        if entry <= sink:
            nodes[PARENT, entry] = parent
            nodes[MOVER, entry] = mover
            nodes[VIA, entry] = via
        if entry <= sink and nodes[WANT, entry] > 0:
            end = entry
            best = key
        else:
            size = sift_up(heap, places, keys, size, entry)

    node = end
    variable = source
    distance = 0.0
    whole = False
    source_price = _least_price(network, state, source)
    while True:
        # Only the source's arcs can be negative. No other leads to less than `distance`.
        while variable != NONE and (distance < best or variable == source):
            variable_duals = source_price
            if variable != source:
                variable_duals = network.costs[variables[PAIR, variable]] - potentials[node]
            start = network.starts[variable]
            slots = network.starts[variable + 1] - start
            reads_core = slots > _WITHOUT_CORE and not whole
            if reads_core:
                slots = min(slots, CORE)
            reads += 2 * slots
            for slot in range(slots):
                if not reads_core:
                    pair = start + slot
                    cost = network.costs[np.uint64(start + slot)]
                    value = slot if is_grid else network.values[pair]
                else:
                    pair, cost = state.core_pairs[variable, slot], state.core_costs[variable, slot]
                    value = state.core_values[variable, slot]
                key = distance + ((cost - potentials[np.uint64(value)]) - variable_duals)
                if key < best and key < keys[np.uint64(value)] and places[value] != SETTLED:
                    reach(value, key, node, variable, pair)
                    # Where costs tie, going on to the sink at once saves most of the search.
                    if sink_has_want and nodes[LEVEL, value] < network.upper[value]:
                        level = nodes[LEVEL, value]
                        key += (
                            min(level, network.penalty_cap) + potentials[value] - potentials[sink]
                        )
                        if key < best:
                            reach(sink, key, value, NONE + 0 * node, level)
            if whole:
                _choose_core(network, state, variable)
                break
            if reads_core:
                key = distance + (state.rests[variable] - variable_duals)
                if key < best:
                    reach(sink + 1 + variable, key, node, variable, start)
            variable = variables[NEXT, variable]

        if not size or keys[heap[0]] >= best:
            return end, count, reads
        node = heap[0]
        size = remove_top(heap, places, keys, size)
        whole = node > sink
        if whole:
            variable = node - sink - 1
            node = variables[VALUE, variable]
            distance = 0.0 if variable == source else keys[node]
            continue
        distance = keys[node]
        variable = nodes[FIRST, node]
        reads += sink if node == sink else 0
        for other in range(sink) if node == sink else range(sink, sink + 1):
            if node == sink:
                level = nodes[LEVEL, other]
                is_open = nodes[LEVEL, other] > network.lower[other]
                cost = -min(level - 1, network.penalty_cap)
            else:
                level = nodes[LEVEL, node]
                is_open = nodes[LEVEL, node] < network.upper[node]
                cost = min(level, network.penalty_cap)
            key = distance + (cost + potentials[node] - potentials[other])
            if is_open and key < best and key < keys[other] and places[other] != SETTLED:
                reach(other, key, node, NONE + 0 * node, level)


@kernel
def augment(network: Network, state: FlowState, first: int, budget: int) -> int:
    """Give values to the variables from `first` on, for about the time of `budget` reads.

    Returns the next variable, or -1 - v if variable v can reach no node with a want; `keys` is
    then finite on just the nodes that it can reach.
    """
    potentials = state.potentials
    keys = state.keys
    sink = len(potentials) - 1
    for source in range(first, len(state.rests)):
        if state.variables[VALUE, source] != NONE:
            continue
        if budget < 0:
            return source
        node, count, reads = _search(network, state, source)
        if node == NONE:
            return -1 - source
        budget -= reads + _READS_PER_ENTRY * count
        length = keys[node]
        for entry in state.seen[:count]:
            if entry <= sink and state.places[entry] == SETTLED and keys[entry] < length:
                potentials[entry] -= length - keys[entry]
            keys[entry] = np.inf
            state.places[entry] = UNSEEN
        follow_path(state, node)
    return len(state.rests)


@kernel
def prepare(network: Network, state: FlowState, first: int, last: int, former: IndexArray) -> None:
    """Choose the cores of some variables.

    One that still has its `former` value takes it instead, and its core stays empty until a
    search gets that far.
    """
    for variable in range(first, last):
        start = network.starts[variable]
        has_core = network.starts[variable + 1] - start > _WITHOUT_CORE
        for pair in range(start, network.starts[variable + 1] if len(former) else start):
            value = network.values[pair] if len(network.values) else pair - start
            if value == former[variable] and network.costs[pair] < np.inf:
                _move(state, variable, value, pair)
                state.rests[variable] = network.costs[pair] - state.potentials[value]
                for slot in range(CORE if has_core else 0):
                    state.core_costs[variable, slot] = np.inf
                    state.core_values[variable, slot] = 0
                break
        else:
            if has_core:
                _choose_core(network, state, variable)
