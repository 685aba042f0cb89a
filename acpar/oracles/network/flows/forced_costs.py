"""Forced costs from distances in the residual graph (Sellmann, 2002).

Forcing a pair moves its variable from the `tail` node, where it is, to the `head` node of the
value. The forced cost is the optimum, plus the pair's reduced cost, plus the cheapest way to make
room: the distance from the head back to the tail.
"""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.rounding import EPSILON
from acpar.oracles.jit import kernel, routine, step
from acpar.oracles.network.matching.reduced_costs import ReducedCosts
from acpar.oracles.network.shortest_paths.simd_distances import Strip


class RoundingErrors(NamedTuple):
    """The bounds on the rounding errors in a flow's forced costs.

    With integer costs both ends are the optimum, and both shares are zero.
    """

    optimum_low: float
    optimum_high: float
    sum_share: float
    """Bounds the relative error of a few operations."""
    path_share: float
    """Bounds the relative error of the length of a path."""
    dearest: float
    """No support costs more."""


class ForcedCostInputs(NamedTuple):
    """All that a forced cost depends on, except the distance."""

    table: ReducedCosts
    tails: IndexArray
    """For each variable."""
    heads: IndexArray
    """For each value."""
    errors: RoundingErrors
    beyond: float
    """A distance that a search does not find is at least this."""


class IntervalBuffer(NamedTuple):
    """Where intervals go: those of `variables[k]` start at `offsets[k]`."""

    variables: IndexArray
    offsets: IndexArray
    lower: FloatArray
    upper: FloatArray


@routine
def rounding_errors(
    optimum: float,
    deficit: float,
    variable_duals: float,
    path_arcs: int,
    dearest: float,
    integral: bool,
) -> RoundingErrors:
    """`deficit` is by how much the dual is infeasible, and `variable_duals` the absolute sum of
    its part for the variables. A support changes each variable at most once, so each one's errors
    count once. No shortest path moves more than `path_arcs` variables."""
    if integral:
        return RoundingErrors(optimum - deficit, optimum + deficit, 0.0, 0.0, dearest)
    error = 1.01 * deficit + EPSILON * (variable_duals + 2 * abs(optimum))
    path_share = EPSILON * (path_arcs + 8) / 2
    return RoundingErrors(optimum - error, optimum + error, 4 * EPSILON, path_share, dearest)


@step
def at_least(errors: RoundingErrors, reduced: float, distance: float) -> float:
    extra = reduced * (1 - errors.sum_share) + distance * (1 - errors.path_share)
    total = errors.optimum_low + extra
    return total * (1 - errors.sum_share if total > 0 else 1 + errors.sum_share)


@step
def at_most(errors: RoundingErrors, reduced: float, distance: float) -> float:
    extra = reduced * (1 + errors.sum_share) + distance * (1 + errors.path_share)
    total = errors.optimum_high + extra
    total *= 1 + errors.sum_share if total > 0 else 1 - errors.sum_share
    return errors.dearest if errors.dearest < total < np.inf else total


@kernel
def record(
    inputs: ForcedCostInputs, buffer: IntervalBuffer, strip: Strip, lanes: IndexArray, far: float
) -> None:
    """Write the intervals of the buffer's variables, whose tails are the targets of `lanes`."""
    table = inputs.table
    errors = inputs.errors
    is_grid = not len(table.values)
    is_exact = errors.sum_share == 0
    for index, variable in enumerate(buffer.variables):
        start = table.starts[variable]
        lane = lanes[index]
        variable_duals = table.variable_duals[variable]
        for slot in range(table.starts[variable + 1] - start):
            pair = np.uint64(start + slot)
            place = np.uint64(buffer.offsets[index] + slot)
            value = np.uint64(slot if is_grid else table.values[pair])
            reduced = max(0.0, (table.costs[pair] - table.potentials[value]) - variable_duals)
            distance = 1.0 * strip[np.uint64(inputs.heads[value]), np.uint64(lane)]
            if distance >= far:
                buffer.upper[place] = np.inf
                buffer.lower[place] = at_least(errors, reduced, inputs.beyond)
            elif is_exact:
                buffer.upper[place] = errors.optimum_low + reduced + distance
                buffer.lower[place] = errors.optimum_low + reduced + min(distance, inputs.beyond)
            else:
                buffer.lower[place] = at_least(errors, reduced, min(distance, inputs.beyond))
                buffer.upper[place] = at_most(errors, reduced, distance)


@kernel
def enclose(
    inputs: ForcedCostInputs,
    buffer: IntervalBuffer,
    regions: IndexArray,
    inward: FloatArray,
    outward: FloatArray,
) -> None:
    """Write intervals from the distances to and from one landmark in each region.

    No cycle leaves a region. Within one, the way by the landmark is a way, and the shortest if
    the landmark is at either end.
    """
    table = inputs.table
    errors = inputs.errors
    is_grid = not len(table.values)
    for index, variable in enumerate(buffer.variables):
        start = table.starts[variable]
        tail = inputs.tails[variable]
        variable_duals = table.variable_duals[variable]
        for slot in range(table.starts[variable + 1] - start):
            value = slot if is_grid else table.values[start + slot]
            reduced = max(
                0.0, (table.costs[start + slot] - table.potentials[value]) - variable_duals
            )
            head = inputs.heads[value]
            shortest = 0.0
            longest = inward[head] + outward[tail]
            if head == tail:
                longest = 0.0
            elif regions[head] != regions[tail]:
                shortest = longest = np.inf
            elif inward[head] == outward[head] == 0 or inward[tail] == outward[tail] == 0:
                shortest = longest
            place = buffer.offsets[index] + slot
            buffer.lower[place] = at_least(errors, reduced, min(shortest, inputs.beyond))
            buffer.upper[place] = at_most(errors, reduced, longest)
