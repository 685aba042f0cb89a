"""Shortest walks that never go straight back, through every arc of an acyclic graph.

A node keeps two labels for each direction: its best walk, and its best with another neighbouring
city (Houck, Picard, Queyranne and Vemuganti, 1980). An infinite weight is no arc.
"""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.jit import kernel, step


class WalkLabels(NamedTuple):
    """The labels of one direction, by node and then by rank."""

    lengths: FloatArray
    neighbours: IndexArray
    """The city of the walk's next node."""
    arcs: IndexArray
    """The arc to that node."""


@step
def _rank_avoiding(labels: WalkLabels, node: int, city: int) -> int:
    return 1 if labels.neighbours[node, 0] == city else 0


@step
def _offer(labels: WalkLabels, node: int, length: float, city: int, arc: int) -> None:
    rank = 0
    if length < labels.lengths[node, 0]:
        if city != labels.neighbours[node, 0]:
            labels.lengths[node, 1] = labels.lengths[node, 0]
            labels.neighbours[node, 1] = labels.neighbours[node, 0]
            labels.arcs[node, 1] = labels.arcs[node, 0]
    elif length < labels.lengths[node, 1] and city != labels.neighbours[node, 0]:
        rank = 1
    else:
        return
    labels.lengths[node, rank] = length
    labels.neighbours[node, rank] = city
    labels.arcs[node, rank] = arc


@kernel
def through_each(
    ends: IndexArray,
    cities: IndexArray,
    weights: FloatArray,
    before: WalkLabels,
    after: WalkLabels,
    through: FloatArray,
) -> None:
    """The length of the shortest walk from the first node to the last with each arc. O(arcs)."""
    before.lengths.fill(np.inf)
    after.lengths.fill(np.inf)
    before.neighbours.fill(-1)
    after.neighbours.fill(-1)
    before.lengths[0, 0] = after.lengths[-1, 0] = 0.0
    for arc in range(len(weights)):
        tail, head = ends[0, arc], ends[1, arc]
        through[arc] = before.lengths[tail, _rank_avoiding(before, tail, cities[head])]
        _offer(before, head, through[arc] + weights[arc], cities[tail], arc)
    for arc in range(len(weights) - 1, -1, -1):
        tail, head = ends[0, arc], ends[1, arc]
        rest = weights[arc] + after.lengths[head, _rank_avoiding(after, head, cities[tail])]
        through[arc] += rest
        _offer(after, tail, rest, cities[head], arc)


@kernel
def trace(
    ends: IndexArray,
    cities: IndexArray,
    before: WalkLabels,
    after: WalkLabels,
    first: int,
    found: IndexArray,
) -> int:
    """Lists the arcs of the shortest walk with the arc `first`, and returns their number."""
    found[0] = first
    count = 1
    for side in range(2):
        labels = after if side else before
        last = len(cities) - 1 if side else 0
        arc = first
        while ends[side, arc] != last:
            node = ends[side, arc]
            arc = labels.arcs[node, _rank_avoiding(labels, node, cities[ends[1 - side, arc]])]
            found[count] = arc
            count += 1
    return count
