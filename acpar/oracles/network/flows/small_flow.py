"""Every forced cost of a small flow in one kernel, because there the calls outweigh the work."""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, read_only
from acpar.ledger.evidence import RootResult, Support
from acpar.oracles.jit import kernel, step
from acpar.oracles.network.double_double import plus
from acpar.oracles.network.flows.forced_costs import at_least, at_most, rounding_errors
from acpar.oracles.network.matching.augment import augment, prepare
from acpar.oracles.network.matching.state import (
    LEVEL,
    PAIR,
    VALUE,
    FlowState,
    Network,
    buffers,
    lay_out,
    reset,
    settle_potentials,
)
from acpar.oracles.network.tuning import TUNING
from acpar.structures.flow import Flow


def solve(flow: Flow) -> RootResult | None:
    """None if the flow is too large, has no support, or is rounded too much."""
    pairs = flow.pairs
    cost_range = flow.cost_range
    variables = len(pairs.starts) - 1
    values = len(flow.upper)
    cells = len(pairs.source)
    if values > TUNING.small_values or cells > TUNING.small_pairs:
        return None
    integers, floats = buffers(variables, values)
    lower = np.empty(cells)
    distances = np.empty((values + 1, values + 1))
    upper = lower if cost_range.integral else np.empty(cells)
    lower_bound = _solve(
        Network.of(flow),
        integers,
        floats,
        distances,
        lower,
        upper,
        cost_range.dearest,
        cost_range.integral,
    )
    support = Support.checked(flow, integers[:variables]) if lower_bound < np.inf else None
    if support is None or abs(support.cost - lower_bound) > cost_range.tolerance(lower_bound) / 4:
        return None
    return RootResult.of_all_cells(pairs, lower_bound, lower, upper, support)


class StackIntervals(NamedTuple):
    """A row for each flow of a stack. Nothing in it has been checked."""

    lower_bounds: FloatArray
    """Infinite for a flow that has no support."""
    chosen: IndexArray
    lower: FloatArray
    upper: FloatArray


def solve_stack(
    flow: Flow, costs: FloatArray, dearest: FloatArray, integral: BoolArray
) -> StackIntervals:
    """`flow`, which is a small grid, under each row of `costs`. One call of a kernel does all."""
    variables = len(flow.pairs.variables)
    values = len(flow.upper)
    lower = np.zeros(costs.shape)
    found = StackIntervals(
        np.empty(len(costs)),
        np.zeros((len(costs), variables), dtype=np.int64),
        lower,
        lower if integral.all() else np.zeros(costs.shape),
    )
    scratch = *buffers(variables, values), np.empty((values + 1, values + 1))
    _solve_each(Network.of(flow), read_only(costs), dearest, integral, *scratch, found)
    return found


@step
def _reduced(network: Network, state: FlowState, variable: int, pair: int) -> tuple[int, float]:
    """The value of a pair, and its reduced cost."""
    value = network.values[pair] if len(network.values) else pair - network.starts[variable]
    own_pair, own_value = state.variables[PAIR, variable], state.variables[VALUE, variable]
    variable_duals = network.costs[own_pair] - state.potentials[own_value]
    return value, (network.costs[pair] - state.potentials[value]) - variable_duals


@step
def _enter_sink(network: Network, state: FlowState, distances: FloatArray) -> float:
    """Start the distances with the arcs to and from the sink. Returns the flow's penalty."""
    sink = len(network.upper)
    penalty = 0.0
    for tail in range(sink + 1):
        for head in range(sink + 1):
            distances[tail, head] = 0.0 if tail == head else np.inf
    for value in range(sink):
        level = state.nodes[LEVEL, value]
        potential = state.potentials[value]
        if level < network.upper[value]:
            distances[value, sink] = min(level, network.penalty_cap) + potential
        if level > network.lower[value]:
            distances[sink, value] = -min(level - 1, network.penalty_cap) - potential
        for others in range(level):
            penalty += min(others, network.penalty_cap)
    return penalty


@step
def _floyd_warshall(distances: FloatArray) -> None:
    for pivot in range(len(distances)):
        for tail in range(len(distances)):
            first = distances[tail, pivot]
            if first < np.inf and tail != pivot:
                for head in range(len(distances)):
                    held = distances[tail, head]
                    offer = first + distances[pivot, head]
                    distances[tail, head] = offer if offer < held else held


@kernel
def _solve(
    network: Network,
    integers: IndexArray,
    floats: FloatArray,
    distances: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    dearest: float,
    integral: bool,
) -> float:
    """Fill in the intervals. Returns a lower bound on the optimum, or inf if it found no flow."""
    variables = len(network.starts) - 1
    zero = 0 * len(distances)  # Numba would compile its callees again for a literal 0
    state = lay_out(integers, floats, variables, len(network.upper))
    reset(network, state, network.lower)
    prepare(network, state, zero, variables, integers[:0])
    if augment(network, state, zero, zero + (1 << 62)) < 0:
        return np.inf
    settle_potentials(network, state)

    optimum = _enter_sink(network, state, distances)
    rest = 0.0
    deficit = 0.0
    variable_duals = 0.0
    for variable in range(variables):
        tail = state.variables[VALUE, variable]
        cost = network.costs[state.variables[PAIR, variable]]
        optimum, rest = plus(optimum, rest, cost, 0.0)
        variable_duals += abs(cost - state.potentials[tail])
        least = 0.0
        for pair in range(network.starts[variable], network.starts[variable + 1]):
            head, reduced = _reduced(network, state, variable, pair)
            distances[tail, head] = min(distances[tail, head], max(0.0, reduced))
            least = min(least, reduced)
        deficit -= least
    _floyd_warshall(distances)

    path_arcs = min(variables, len(distances))
    errors = rounding_errors(optimum, deficit, variable_duals, path_arcs, dearest, integral)
    for variable in range(variables):
        for pair in range(network.starts[variable], network.starts[variable + 1]):
            head, reduced = _reduced(network, state, variable, pair)
            reduced = max(0.0, reduced)
            distance = distances[head, state.variables[VALUE, variable]]
            lower[pair] = at_least(errors, reduced, distance)
            upper[pair] = at_most(errors, reduced, distance)
    return at_least(errors, 0.0, 0.0)


@kernel
def _solve_each(
    network: Network,
    costs: FloatArray,
    dearest: FloatArray,
    integral: BoolArray,
    integers: IndexArray,
    floats: FloatArray,
    distances: FloatArray,
    found: StackIntervals,
) -> None:
    starts, values, _, fewest, most, penalty_cap = network
    for row in range(len(costs)):
        own = Network(starts, values, costs[row], fewest, most, penalty_cap)
        lower = found.lower[row]
        upper = found.upper[row]
        found.lower_bounds[row] = _solve(
            own, integers, floats, distances, lower, upper, dearest[row], integral[row]
        )
        if found.lower_bounds[row] < np.inf:
            for variable in range(len(starts) - 1):
                found.chosen[row, variable] = integers[variable]
