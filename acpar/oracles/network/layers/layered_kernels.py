"""Forward and backward passes over the layers of a state machine. O(arcs).

A layer has a column for each state. It has one row if the costs are integers, and otherwise the
two floats of `sums`. Each kernel takes the layers around the variables from `first` on.
"""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.jit import kernel, step, vector_step
from acpar.oracles.network.double_double import is_less, plus


class Steps(NamedTuple):
    """A `Layers` structure, as the kernels take it."""

    starts: IndexArray
    costs: FloatArray
    groups: IndexArray
    group_starts: IndexArray
    moves: IndexArray


@step
def _relax(known: FloatArray, at: int, cost: float, found: FloatArray, to: int, count: int) -> None:
    """Offer `count` states of `found`, from `to` on, the lengths from `at` on plus the cost."""
    if len(known) == 1:
        for offset in range(count):
            own = np.uint64(to + offset)
            offer = known[0, np.uint64(at + offset)] + cost
            found[0, own] = offer if offer < found[0, own] else found[0, own]
        return
    for offset in range(count):
        own, other = np.uint64(to + offset), np.uint64(at + offset)
        high, low = plus(known[0, other], known[1, other], cost, 0.0)
        if is_less(high, low, found[0, own], found[1, own]):
            found[0, own] = high
            found[1, own] = low


@vector_step
def _shortest_link(
    before: FloatArray, tail: int, after: FloatArray, head: int, count: int
) -> float:
    """The least sum of a length to a state and one from its successor, in their first floats."""
    best = np.inf
    for offset in range(count):
        length = before[0, np.uint64(tail + offset)] + after[0, np.uint64(head + offset)]
        best = length if length < best else best
    return best


@kernel
def forward(steps: Steps, first: int, lengths: FloatArray) -> None:
    """The distances from the start, in each layer from those in the one before."""
    for layer in range(len(lengths) - 1):
        lengths[layer + 1].fill(np.inf)
        for pair in range(steps.starts[first + layer], steps.starts[first + layer + 1]):
            cost, group = steps.costs[pair], steps.groups[pair]
            for move in range(steps.group_starts[group], steps.group_starts[group + 1]):
                tail = steps.moves[move, 0]
                stop = steps.moves[move, 1]
                shift = steps.moves[move, 2]
                _relax(lengths[layer], tail, cost, lengths[layer + 1], tail + shift, stop - tail)


@kernel
def backward(
    steps: Steps, first: int, lengths: FloatArray, ahead: FloatArray, forced: FloatArray
) -> None:
    """The forced costs, each within a few roundings. `ahead[i % 2]` holds the distances to the
    end from the layer before variable i."""
    for variable in range(first + len(lengths) - 2, first - 1, -1):
        before = lengths[variable - first]
        after = ahead[1 - variable % 2]
        behind = ahead[variable % 2]
        behind.fill(np.inf)
        for pair in range(steps.starts[variable], steps.starts[variable + 1]):
            cost = steps.costs[pair]
            group = steps.groups[pair]
            best = np.inf
            for move in range(steps.group_starts[group], steps.group_starts[group + 1]):
                tail = steps.moves[move, 0]
                stop = steps.moves[move, 1]
                shift = steps.moves[move, 2]
                _relax(after, tail + shift, cost, behind, tail, stop - tail)
                best = min(best, _shortest_link(before, tail, after, tail + shift, stop - tail))
            forced[pair] = best + cost


@kernel
def trace(steps: Steps, first: int, lengths: FloatArray, state: int, chosen: IndexArray) -> int:
    """Choose the pairs of a shortest way into `state` of the last layer. Returns its start."""
    for layer in range(len(lengths) - 2, -1, -1):
        came_from = state
        best = np.inf
        best_low = 0.0
        for pair in range(steps.starts[first + layer], steps.starts[first + layer + 1]):
            group = steps.groups[pair]
            for move in range(steps.group_starts[group], steps.group_starts[group + 1]):
                tail = state - steps.moves[move, 2]
                if steps.moves[move, 0] <= tail < steps.moves[move, 1]:
                    low = lengths[layer, 1, tail] if lengths.shape[1] == 2 else 0.0
                    high, low = plus(lengths[layer, 0, tail], low, steps.costs[pair], 0.0)
                    if is_less(high, low, best, best_low):
                        chosen[first + layer] = pair
                        came_from = tail
                        best = high
                        best_low = low
        state = came_from
    return state
