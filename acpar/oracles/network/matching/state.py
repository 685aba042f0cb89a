"""The arrays on which the search for a minimum cost flow works, from its start to its end."""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, read_only
from acpar.oracles.heap import UNSEEN
from acpar.oracles.jit import kernel, routine
from acpar.oracles.network.matching.reduced_costs import NO_INDICES
from acpar.structures.flow import Flow

CORE = 10
"""The cheapest pairs of each variable, which a search reads before any of the others."""
NONE = UNSEEN

# The rows of `State.nodes` and of `State.variables`.
LEVEL, WANT, FIRST, PARENT, MOVER, VIA = range(6)
PAIR, VALUE, NEXT, PREVIOUS = range(4)


class Network(NamedTuple):
    """A `Flow`, as the kernels take it."""

    starts: IndexArray
    values: IndexArray
    """The value of each pair. Empty for a grid."""
    costs: FloatArray
    lower: IndexArray
    upper: IndexArray
    penalty_cap: int

    @staticmethod
    def of(flow: Flow) -> "Network":
        pairs = flow.pairs
        values = NO_INDICES if pairs.value_indices is None else pairs.value_indices
        costs = read_only(pairs.costs)  # a copied constraint's would compile each kernel again
        return Network(pairs.starts, values, costs, flow.fewest, flow.upper, flow.penalty_cap)


class FlowState(NamedTuple):
    """The potentials, the partial matching and the heap of the search for a flow."""

    potentials: FloatArray
    nodes: IndexArray
    variables: IndexArray
    core_pairs: IndexArray
    core_values: IndexArray
    core_costs: FloatArray
    rests: FloatArray
    """For each variable, at most the cost less potential of any pair outside its core."""
    # The search's entries are the nodes, and then one for the rest of each variable.
    keys: FloatArray
    heap: IndexArray
    places: IndexArray
    seen: IndexArray


def buffers(variables: int, values: int) -> tuple[IndexArray, FloatArray]:
    """Room for a state."""
    integers = np.empty(9 * (values + 1) + (2 * CORE + 9) * variables, dtype=np.int64)
    return integers, np.empty(2 * (values + 1) + (CORE + 3) * variables)


@routine
def lay_out(integers: IndexArray, floats: FloatArray, variables: int, values: int) -> FlowState:
    """The state's arrays, as views of the two buffers. It begins with the chosen pairs."""
    nodes = values + 1
    entries = values + 1 + variables
    cores = (CORE + 1) * variables
    at_nodes = 4 * variables
    at_cores = at_nodes + 6 * nodes
    at_heap = at_cores + 2 * cores
    return FlowState(
        floats[:nodes],
        integers[at_nodes:at_cores].reshape(6, nodes),
        integers[:at_nodes].reshape(4, variables),
        integers[at_cores : at_cores + cores].reshape(variables, CORE + 1),
        integers[at_cores + cores : at_heap].reshape(variables, CORE + 1),
        floats[2 * entries :].reshape(variables, CORE + 1),
        floats[nodes:entries],
        floats[entries : 2 * entries],
        integers[at_heap : at_heap + entries],
        integers[at_heap + entries : at_heap + 2 * entries],
        integers[at_heap + 2 * entries :],
    )


@kernel
def reset(network: Network, state: FlowState, levels: IndexArray) -> None:
    """No variable has a value, and each value wants as many as it passes on to the sink."""
    for entry in range(len(state.keys)):
        state.keys[entry] = np.inf
        state.places[entry] = UNSEEN
    for variable in range(len(state.rests)):
        state.variables[VALUE, variable] = state.variables[NEXT, variable] = NONE
    sink = len(levels)
    state.nodes[WANT, sink] = len(state.rests)
    state.nodes[FIRST, sink] = NONE
    state.potentials[sink] = 0.0
    for value in range(sink):
        state.nodes[LEVEL, value] = state.nodes[WANT, value] = levels[value]
        state.nodes[FIRST, value] = NONE
        state.potentials[value] = 0.0
        state.nodes[WANT, sink] -= levels[value]


@kernel
def reduce_columns(network: Network, potentials: FloatArray, first: int, last: int) -> None:
    """Give each value its least cost: a good start when every value must be filled.

    To be called for consecutive ranges of the variables, from the first to the last.
    """
    for value in range(0 if first else len(potentials)):
        potentials[value] = np.inf
    for variable in range(first, last):
        costs = network.costs[network.starts[variable] : network.starts[variable + 1]]
        if len(network.values):
            for slot in range(len(costs)):
                value = network.values[network.starts[variable] + slot]
                potentials[value] = min(potentials[value], costs[slot])
        else:
            for slot in range(len(costs)):
                potentials[slot] = (
                    costs[slot] if costs[slot] < potentials[slot] else potentials[slot]
                )
    for value in range(len(potentials) if last == len(network.starts) - 1 else 0):
        if potentials[value] == np.inf:
            potentials[value] = 0.0


@kernel
def settle_potentials(network: Network, state: FlowState) -> None:
    """Put the sink at zero, and leave no arc to or from it negative, whatever the rounding.

    An unused value gets the lowest potential, which puts it at no distance from the sink.
    """
    potentials = state.potentials
    sink = len(network.upper)
    for value in range(sink):
        level = state.nodes[LEVEL, value]
        potential = potentials[value] - potentials[sink]
        if level < network.upper[value]:
            potential = max(potential, -1.0 * min(level, network.penalty_cap)) if level else 0.0
        if level > network.lower[value]:
            potential = min(potential, -1.0 * min(level - 1, network.penalty_cap))
        potentials[value] = potential
    potentials[sink] = 0.0
