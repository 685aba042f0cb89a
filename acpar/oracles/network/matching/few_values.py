"""Shortest augmenting paths for many variables on few values.

The search of `augment` reads every variable at a value that it passes. Here the variables are
contracted: the arc from value a to value b costs the least c(x, b) - c(x, a) of the variables x now
at a, and a heap for each (a, b) keeps that. A search then takes O(values ** 2), and moving a
variable takes O(values * log(variables)).
"""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.oracles.heap import SETTLED, UNSEEN
from acpar.oracles.jit import kernel, routine, step
from acpar.oracles.network.matching.augment import follow_path
from acpar.oracles.network.matching.pairing_heap import CHILD, meld, remove
from acpar.oracles.network.matching.state import (
    LEVEL,
    MOVER,
    NONE,
    PAIR,
    PARENT,
    VALUE,
    VIA,
    WANT,
    FlowState,
    Network,
)
from acpar.oracles.network.tuning import TUNING

_VARIABLE = 3
"""The column of `links` after those of the heap."""


class MoveHeaps(NamedTuple):
    """For each two values, a heap of the pairs by which a variable could move between them."""

    tops: IndexArray
    links: IndexArray
    extra_costs: FloatArray
    """For each pair, how much more it costs than the one that its variable has."""


def has_few_values(network: Network) -> bool:
    """Whether an arc to each other value is less to read than the variables at a value."""
    variables = len(network.starts) - 1
    values = len(network.upper)
    has_parallel_arcs = len(network.costs) > values**2
    return has_parallel_arcs and variables >= max(values**2 // 4, TUNING.crowded_value * values)


def augment_by_heaps(network: Network, state: FlowState, deadline: Deadline) -> int:
    """Finish what `augment` has begun. Returns the number of variables, or as it does, -1 - v."""
    variables = len(state.rests)
    values = len(network.upper)
    pairs = len(network.costs)
    heaps = MoveHeaps(
        np.full((values, values), NONE), np.empty((pairs, 4), np.int64), np.empty(pairs)
    )
    stride = 1 + TUNING.matching_slice_reads // (values * (values + 100))
    for advance in (_fill_heaps, _augment_each):
        for first in range(0, variables, stride):
            deadline.check()
            if (done := advance(network, state, heaps, first, min(first + stride, variables))) < 0:
                return done
    return variables


@kernel
def _fill_heaps(network: Network, state: FlowState, heaps: MoveHeaps, first: int, last: int) -> int:
    for variable in range(first, last):
        if state.variables[VALUE, variable] != NONE:
            _offer_moves(network, heaps, variable, state.variables[PAIR, variable])
    return last


@kernel
def _augment_each(
    network: Network, state: FlowState, heaps: MoveHeaps, first: int, last: int
) -> int:
    keys = state.keys
    for source in range(first, last):
        if state.variables[VALUE, source] != NONE:
            continue
        end = _nearest_want(network, state, heaps, source)
        if end == NONE:
            return -1 - source
        length = keys[end]
        for node in range(len(state.potentials)):
            if state.places[node] == SETTLED and keys[node] < length:
                state.potentials[node] -= length - keys[node]
            keys[node] = np.inf
            state.places[node] = UNSEEN
        node = end
        while node != NONE:
            mover = state.nodes[MOVER, node]
            if mover != NONE:
                if mover != source:
                    _withdraw_moves(network, heaps, mover, state.variables[PAIR, mover])
                _offer_moves(network, heaps, mover, state.nodes[VIA, node])
            node = state.nodes[PARENT, node]
        follow_path(state, end)
    return last


@step
def _nearest_want(network: Network, state: FlowState, heaps: MoveHeaps, source: int) -> int:
    """Dijkstra's search, with no heap of its own. Distances start at the source's prices."""
    potentials = state.potentials
    keys = state.keys
    sink = len(potentials) - 1
    nobody = NONE + 0 * sink
    for pair in range(network.starts[source], network.starts[source + 1]):
        value = _value_of(network, source, pair)
        _reach(state, value, network.costs[pair] - potentials[value], nobody, source, pair)
    while True:
        node = nobody
        distance = np.inf
        for other in range(sink + 1):
            if keys[other] < distance and state.places[other] != SETTLED:
                node = other
                distance = keys[other]
        if node == NONE:
            return node
        if state.nodes[WANT, node] > 0:
            return node
        state.places[node] = SETTLED
        for other in range(sink):
            shift = potentials[node] - potentials[other]
            if node == sink:
                level = state.nodes[LEVEL, other]
                if level > network.lower[other]:
                    key = distance + (shift - min(level - 1, network.penalty_cap))
                    _reach(state, other, key, node, nobody, level)
            elif heaps.tops[node, other] != NONE:
                move = heaps.tops[node, other]
                key = distance + (heaps.extra_costs[move] + shift)
                if key < keys[other]:
                    _reach(state, other, key, node, heaps.links[move, _VARIABLE], move)
        if node != sink and state.nodes[LEVEL, node] < network.upper[node]:
            level = state.nodes[LEVEL, node]
            shift = potentials[node] - potentials[sink]
            key = distance + (shift + min(level, network.penalty_cap))
            _reach(state, sink, key, node, nobody, level)


@step
def _reach(state: FlowState, node: int, key: float, parent: int, mover: int, via: int) -> None:
    if key < state.keys[node] and state.places[node] != SETTLED:
        state.keys[node] = key
        state.nodes[PARENT, node] = parent
        state.nodes[MOVER, node] = mover
        state.nodes[VIA, node] = via


@step
def _value_of(network: Network, variable: int, pair: int) -> int:
    value: int = network.values[pair] if len(network.values) else pair - network.starts[variable]
    return value


@routine
def _offer_moves(network: Network, heaps: MoveHeaps, variable: int, own: int) -> None:
    """Enter the other pairs of a variable that has the pair `own`."""
    tops = heaps.tops[_value_of(network, variable, own)]
    for pair in range(network.starts[variable], network.starts[variable + 1]):
        if pair != own and network.costs[pair] < np.inf:
            value = _value_of(network, variable, pair)
            heaps.extra_costs[pair] = network.costs[pair] - network.costs[own]
            heaps.links[pair, CHILD] = NONE
            heaps.links[pair, _VARIABLE] = variable
            tops[value] = meld(heaps.links, heaps.extra_costs, tops[value], pair)


@step
def _withdraw_moves(network: Network, heaps: MoveHeaps, variable: int, own: int) -> None:
    tops = heaps.tops[_value_of(network, variable, own)]
    for pair in range(network.starts[variable], network.starts[variable + 1]):
        if pair != own and network.costs[pair] < np.inf:
            value = _value_of(network, variable, pair)
            tops[value] = remove(heaps.links, heaps.extra_costs, tops[value], pair)
