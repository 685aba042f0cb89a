"""Forward and backward passes over an acyclic graph. O(arcs).

`lengths[v]` is a length in two floats, as in `sums`.
"""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.jit import kernel, step
from acpar.oracles.network.double_double import is_less, plus


@step
def _offer(lengths: FloatArray, node: int, high: float, low: float) -> bool:
    if not is_less(high, low, lengths[node, 0], lengths[node, 1]):
        return False
    lengths[node, 0] = high
    lengths[node, 1] = low
    return True


class Dag(NamedTuple):
    """A `Path` structure, as the kernels take it. The target is the last vertex."""

    starts: IndexArray
    heads: IndexArray
    costs: FloatArray


@kernel
def sort_vertices(dag: Dag, waiting: IndexArray, order: IndexArray, loops: IndexArray) -> None:
    """A topological order (Kahn), and in `loops` the pair with which a path avoids each vertex."""
    count = 0
    for vertex in range(len(loops)):
        for pair in range(dag.starts[vertex], dag.starts[vertex + 1]):
            if dag.heads[pair] == vertex:
                loops[vertex] = pair
            else:
                waiting[dag.heads[pair]] += 1
    for vertex in range(len(loops)):
        if not waiting[vertex]:
            order[count] = vertex
            count += 1
    for place in range(len(loops)):
        vertex = order[place]
        for head in dag.heads[dag.starts[vertex] : dag.starts[vertex + 1]]:
            if head != vertex and head != len(loops):
                waiting[head] -= 1
                if not waiting[head]:
                    order[count] = head
                    count += 1
    order[count] = len(loops)


@kernel
def path_forward(
    dag: Dag, vertices: IndexArray, stages: IndexArray, lengths: FloatArray, entries: IndexArray
) -> None:
    """Relax the arcs that leave `vertices`, noting in `entries` the best arc into each head.

    `stages[v]` counts the vertices before v and up to v that no path may avoid. An arc is
    allowed if it skips none of them.
    """
    for tail in vertices:
        if lengths[tail, 0] < np.inf:
            for pair in range(dag.starts[tail], dag.starts[tail + 1]):
                head = dag.heads[pair]
                if head != tail and stages[head, 0] == stages[tail, 1]:
                    high, low = plus(lengths[tail, 0], lengths[tail, 1], dag.costs[pair], 0.0)
                    if _offer(lengths, head, high, low):
                        entries[head] = pair


@kernel
def path_backward(
    dag: Dag,
    vertices: IndexArray,
    stages: IndexArray,
    lengths: FloatArray,
    ahead: FloatArray,
    forced: FloatArray,
) -> None:
    """The forced costs of the arcs that leave `vertices`, from the last to the first."""
    for place in range(len(vertices) - 1, -1, -1):
        tail = vertices[place]
        for pair in range(dag.starts[tail], dag.starts[tail + 1]):
            head = dag.heads[pair]
            forced[pair] = np.inf
            allowed = head != tail and stages[head, 0] == stages[tail, 1]
            if allowed and lengths[tail, 0] < np.inf and ahead[head, 0] < np.inf:
                high, low = plus(ahead[head, 0], ahead[head, 1], dag.costs[pair], 0.0)
                _offer(ahead, tail, high, low)
                forced[pair] = plus(lengths[tail, 0], lengths[tail, 1], high, low)[0]


@kernel
def path_trace(dag: Dag, entries: IndexArray, chosen: IndexArray) -> None:
    """Put the arcs of the shortest path among the `chosen` pairs."""
    pair = entries[-1]
    while pair >= 0:
        low = 0
        high = len(chosen)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if dag.starts[middle] <= pair else (low, middle)
        chosen[low] = pair
        pair = entries[low]


@kernel
def path_bypasses(dag: Dag, counts: IndexArray, forced: FloatArray, tree: FloatArray) -> None:
    """For each vertex of the shortest path, the cheapest path that avoids it, in the leaves of
    `tree`. Such a path has an arc from before the vertex in the order to after it.

    `counts[v]` is how many vertices of the path come before v, and how many up to v.
    O(arcs log(vertices of the path)), by a segment tree.
    """
    leaves = len(tree) // 2
    for tail in range(len(dag.starts) - 1):
        for pair in range(dag.starts[tail], dag.starts[tail + 1]):
            left = leaves + counts[tail, 1]
            right = leaves + counts[dag.heads[pair], 0]
            while left < right:
                if left & 1:
                    tree[left] = min(tree[left], forced[pair])
                if right & 1:
                    tree[right - 1] = min(tree[right - 1], forced[pair])
                left = (left + 1) >> 1
                right = right >> 1
    for node in range(2, len(tree)):
        tree[node] = min(tree[node], tree[node >> 1])
