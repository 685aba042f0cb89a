"""Shortest paths from the source and to the last node, and so through every arc.

An infinite weight is no arc. `lengths` and `links` have a row for each direction.
"""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.heap import UNSEEN, remove_top, sift_up
from acpar.oracles.jit import kernel, step


class Adjacency(NamedTuple):
    """The arcs at each node.

    Row 0 of each is for the arcs that leave a node, and row 1 for those that enter it.
    """

    starts: IndexArray
    arcs: IndexArray


@step
def _join(ends: IndexArray, weights: FloatArray, lengths: FloatArray, through: FloatArray) -> None:
    for arc in range(len(weights)):
        through[arc] = lengths[0, ends[0, arc]] + weights[arc] + lengths[1, ends[1, arc]]


@kernel
def acyclic(
    ends: IndexArray,
    weights: FloatArray,
    source: int,
    lengths: FloatArray,
    links: IndexArray,
    through: FloatArray,
) -> float:
    """Returns the shortest length. O(arcs)."""
    lengths.fill(np.inf)
    lengths[0, source] = lengths[1, -1] = 0.0
    for arc in range(len(weights)):
        length = lengths[0, ends[0, arc]] + weights[arc]
        head = ends[1, arc]
        if length < lengths[0, head]:
            lengths[0, head] = length
            links[0, head] = arc
    for arc in range(len(weights) - 1, -1, -1):
        length = lengths[1, ends[1, arc]] + weights[arc]
        tail = ends[0, arc]
        through[arc] = lengths[0, tail] + length
        if length < lengths[1, tail]:
            lengths[1, tail] = length
            links[1, tail] = arc
    return lengths[0, -1]  # type: ignore[no-any-return]


@kernel
def cyclic(
    ends: IndexArray,
    weights: FloatArray,
    source: int,
    lengths: FloatArray,
    links: IndexArray,
    through: FloatArray,
    adjacency: Adjacency,
    heap: IndexArray,
) -> float:
    """Dijkstra's search both ways. A path leaves a node once at most, so each node's most negative
    weight is taken off its arcs and counted for every path. O(arcs + nodes log nodes)."""
    nodes = lengths.shape[1]
    credit = 0.0
    for node in range(nodes):
        own = weights[adjacency.starts[0, node] : adjacency.starts[0, node + 1]]
        least = 0.0
        for weight in own:
            least = min(least, weight)
        if least < 0:
            credit += least
            for place in range(len(own)):
                own[place] -= least
    lengths.fill(np.inf)
    for side in range(2):
        keys = lengths[side]
        queue = heap[0]
        places = heap[1]
        first = nodes - 1 if side else source
        places.fill(UNSEEN)
        keys[first] = 0.0 if side else credit
        size = sift_up(queue, places, keys, nodes - nodes, first)
        while size:
            node = queue[0]
            size = remove_top(queue, places, keys, size)
            for place in range(adjacency.starts[side, node], adjacency.starts[side, node + 1]):
                arc = adjacency.arcs[side, place]
                length = keys[node] + weights[arc]
                other = ends[1 - side, arc]
                if length < keys[other]:
                    keys[other] = length
                    links[side, other] = arc
                    size = sift_up(queue, places, keys, size, other)
    _join(ends, weights, lengths, through)
    return lengths[0, -1]  # type: ignore[no-any-return]


@kernel
def trace(ends: IndexArray, source: int, links: IndexArray, arc: int, found: IndexArray) -> int:
    """The arcs of a shortest walk through `arc`, or of any if it is -1. Returns their number."""
    count = 0
    last = links.shape[1] - 1
    behind = ahead = last
    if arc >= 0:
        found[0] = arc
        count = 1
        behind = ends[0, arc]
        ahead = ends[1, arc]
    while behind != source:
        found[count] = links[0, behind]
        behind = ends[0, found[count]]
        count = count + 1
    while ahead != last:
        found[count] = links[1, ahead]
        ahead = ends[1, found[count]]
        count = count + 1
    return count
