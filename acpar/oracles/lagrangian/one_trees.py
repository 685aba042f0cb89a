"""The lightest 1-tree, and the lightest with each arc. Held and Karp, 1970."""

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.heap import SETTLED, UNSEEN, remove_top, sift_up
from acpar.oracles.jit import kernel
from acpar.oracles.lagrangian.shortest_paths import Adjacency


@kernel
def lightest(
    ends: IndexArray,
    weights: FloatArray,
    adjacency: Adjacency,
    keys: FloatArray,
    heap: IndexArray,
    found: IndexArray,
) -> bool:
    """Prim's algorithm. `found` gets the two arcs at node 0, the heavier second, and then the arc
    that joined each later node to the tree. False if there is no 1-tree."""
    queue = heap[0]
    places = heap[1]
    nodes = len(keys)
    first = second = np.inf
    for side in range(2):
        for arc in adjacency.arcs[side, : adjacency.starts[side, 1]]:
            if weights[arc] < first:
                found[0], found[1], first, second = arc, found[0], weights[arc], first
            elif weights[arc] < second:
                found[1] = arc
                second = weights[arc]
    keys.fill(np.inf)
    places.fill(UNSEEN)
    places[0] = SETTLED
    reached = 1
    size = sift_up(queue, places, keys, nodes - nodes, nodes - nodes + 1)
    while size:
        node = queue[0]
        reached = reached + 1
        size = remove_top(queue, places, keys, size)
        keys[0] = keys[node] = -np.inf
        for side in range(2):
            for place in range(adjacency.starts[side, node], adjacency.starts[side, node + 1]):
                arc = adjacency.arcs[side, place]
                other = ends[1 - side, arc]
                if weights[arc] < keys[other]:
                    keys[other] = weights[arc]
                    found[other] = arc
                    size = sift_up(queue, places, keys, size, other)
    return reached == nodes and second < np.inf


@kernel
def with_each(
    ends: IndexArray,
    weights: FloatArray,
    tree: IndexArray,
    at_root: float,
    total: float,
    heights: FloatArray,
    forest: IndexArray,
    through: FloatArray,
) -> None:
    """An arc replaces the heaviest on the tree's path between its ends, or `at_root` at node 0.

    `tree` is sorted by weight. Joining its arcs in that order, by size, makes a shallow forest in
    which that path's heaviest arc is the last link climbed. O(arcs log nodes).
    """
    parents, sizes = forest[0], forest[1]
    heights.fill(np.inf)
    sizes.fill(1)
    for arc in tree:
        one, other = ends[0, arc], ends[1, arc]
        while heights[one] < np.inf:
            one = parents[one]
        while heights[other] < np.inf:
            other = parents[other]
        if sizes[one] > sizes[other]:
            one, other = other, one
        parents[one] = other
        heights[one] = weights[arc]
        sizes[other] += sizes[one]
    for arc in range(len(weights)):
        one = ends[0, arc]
        other = ends[1, arc]
        replaced = at_root
        while one != other and one and other:
            if heights[one] > heights[other]:
                one, other = other, one
            one, replaced = parents[one], heights[one]
        through[arc] = total + max(weights[arc] - replaced, 0.0)
