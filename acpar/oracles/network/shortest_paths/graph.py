"""Directed graphs with weights of zero or more: components, contraction and Dijkstra."""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.oracles.heap import UNSEEN, remove_top, sift_up
from acpar.oracles.jit import kernel


class Arcs(NamedTuple):
    """A list of weighted arcs, in any order."""

    tails: IndexArray
    heads: IndexArray
    weights: FloatArray

    def where(self, chosen: BoolArray) -> "Arcs":
        return Arcs(self.tails[chosen], self.heads[chosen], self.weights[chosen])

    def joined(self, more: "Arcs") -> "Arcs":
        tails, heads = np.append(self.tails, more.tails), np.append(self.heads, more.heads)
        return Arcs(tails, heads, np.append(self.weights, more.weights))


class Graph(NamedTuple):
    """The arcs that leave node v are `starts[v]:starts[v + 1]`."""

    starts: IndexArray
    heads: IndexArray
    weights: FloatArray

    @property
    def nodes(self) -> int:
        return len(self.starts) - 1


class Workspace(NamedTuple):
    """The arrays of Dijkstra's search, which leaves `distances` infinite wherever it did not go."""

    distances: FloatArray
    heap: IndexArray
    places: IndexArray
    seen: IndexArray

    @classmethod
    def of(cls, nodes: int) -> "Workspace":
        heap, places, seen = np.full((3, nodes), UNSEEN)
        return cls(np.full(nodes, np.inf), heap, places, seen)


def build(nodes: int, arcs: Arcs, heaviest: float = np.inf) -> Graph:
    """Without loops or arcs above `heaviest`, and with only the lightest of parallel arcs."""
    starts = np.zeros(nodes + 2, dtype=np.int64)
    marks = np.full(nodes, -1)
    heads, weights = np.empty_like(arcs.heads), np.empty_like(arcs.weights)
    count = _sort_by_tail(arcs, heaviest, Graph(starts, heads, weights), marks)
    return Graph(starts[:-1], heads[:count], weights[:count])


def both_ways(nodes: int, arcs: Arcs, heaviest: float) -> tuple[Graph, Graph]:
    """The graph, and the same with every arc turned round."""
    reverse = Arcs(arcs.heads, arcs.tails, arcs.weights)
    return build(nodes, arcs, heaviest), build(nodes, reverse, heaviest)


def components(graph: Graph) -> tuple[IndexArray, int]:
    """The strongly connected component of each node, and their number.

    No arc leads to a component of a higher number. O(nodes + arcs).
    """
    work = np.full((5, graph.nodes), -1)
    return work[0], _tarjan(graph, work)


def distances_from(graph: Graph, sources: IndexArray) -> FloatArray:
    """For each node, the distance from the nearest source."""
    workspace = Workspace.of(graph.nodes)
    dijkstra(graph, sources, np.inf, workspace)
    return workspace.distances


def are_shortest(graph: Graph, source: int, distances: FloatArray, cutoff: float) -> bool:
    """Check that `distances` from `source` are exact up to `cutoff`, and are lengths of paths.

    No arc may offer a shortcut, which makes them a feasible dual. And arcs of zero reduced cost
    must lead to every node that has a distance. O(nodes + arcs out of those nodes).
    """
    if distances[source] != 0:
        return False
    is_reached = np.zeros(graph.nodes, dtype=np.bool_)
    is_reached[source] = True
    ties = np.empty((2, len(graph.heads)), dtype=np.int64)
    count = _scan_tight_arcs(graph, distances, cutoff, is_reached, ties)
    if count < 0:
        return False
    level = build(graph.nodes, Arcs(ties[0, :count], ties[1, :count], np.zeros(count)))
    sources = np.flatnonzero(is_reached & (np.diff(level.starts) > 0))
    is_reached |= distances_from(level, sources) == 0
    return np.array_equal(is_reached, distances != np.inf)


@kernel
def _scan_tight_arcs(
    graph: Graph, distances: FloatArray, cutoff: float, is_reached: BoolArray, ties: IndexArray
) -> int:
    """Mark each node that a tight arc enters from a nearer one, which is enough by induction. List
    the tight arcs between nodes at one distance. Returns their number, or -1 at a shortcut."""
    count = 0
    for node in range(len(distances)):
        if distances[node] < np.inf:
            for arc in range(graph.starts[node], graph.starts[node + 1]):
                head = np.uint64(graph.heads[np.uint64(arc)])
                distance = distances[node] + graph.weights[np.uint64(arc)]
                if distance > distances[head]:
                    continue
                if distance < distances[head] and distance <= cutoff:
                    return -1
                if distances[node] < distances[head] < np.inf:
                    is_reached[head] = True
                elif distances[node] == distances[head]:
                    ties[0, count] = node
                    ties[1, count] = head
                    count += 1
    return count


@kernel
def dijkstra(graph: Graph, sources: IndexArray, cutoff: float, workspace: Workspace) -> int:
    """Fill in the distances up to `cutoff`. Returns how many nodes that is; `seen` lists them."""
    distances, heap, places, seen = workspace
    size = count = len(sources) * 0  # Numba would compile `sift_up` again for a literal 0
    for source in sources:
        distances[source] = 0.0
        size = sift_up(heap, places, distances, size, source)
    while size:
        node = seen[count] = heap[0]
        count += 1
        size = remove_top(heap, places, distances, size)
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            head = graph.heads[arc]
            distance = distances[node] + graph.weights[arc]
            if distance < distances[head] and distance <= cutoff:
                distances[head] = distance
                size = sift_up(heap, places, distances, size, head)
    return count


@kernel
def _sort_by_tail(arcs: Arcs, heaviest: float, graph: Graph, marks: IndexArray) -> int:
    """A counting sort, and then one pass that merges parallel arcs."""
    starts, heads, weights = graph
    for arc in range(len(arcs.tails)):
        if arcs.weights[arc] <= heaviest and arcs.tails[arc] != arcs.heads[arc]:
            starts[arcs.tails[arc] + 2] += 1
    for node in range(2, len(starts)):
        starts[node] += starts[node - 1]
    for arc in range(len(arcs.tails)):
        if arcs.weights[arc] <= heaviest and arcs.tails[arc] != arcs.heads[arc]:
            place = starts[arcs.tails[arc] + 1]
            heads[place], weights[place] = arcs.heads[arc], arcs.weights[arc]
            starts[arcs.tails[arc] + 1] += 1
    count = first = 0
    for node in range(len(marks)):
        last = starts[node + 1]
        for arc in range(first, last):
            head = heads[arc]
            if marks[head] >= starts[node]:
                weights[marks[head]] = min(weights[marks[head]], weights[arc])
            else:
                heads[count] = head
                weights[count] = weights[arc]
                marks[head] = count
                count += 1
        first = last
        starts[node + 1] = count
    return count


@kernel
def _tarjan(graph: Graph, work: IndexArray) -> int:
    component = work[0]
    lows = work[1]
    next_arcs = work[2]
    path = work[3]
    stack = work[4]
    count = depth = height = 0
    for root in range(len(component)):
        if lows[root] >= 0:
            continue
        path[0] = root
        depth = 1
        while depth:
            node = path[depth - 1]
            if lows[node] < 0:  # a node's index is its place on the stack
                stack[height] = node
                lows[node] = height
                next_arcs[node] = graph.starts[node]
                height += 1
            if next_arcs[node] < graph.starts[node + 1]:
                head = graph.heads[next_arcs[node]]
                if lows[head] < 0:
                    path[depth] = head
                    depth += 1
                    continue
                if component[head] < 0:
                    lows[node] = min(lows[node], lows[head])
                next_arcs[node] += 1
                continue
            depth -= 1
            if stack[lows[node]] == node:
                for member in stack[lows[node] : height]:
                    component[member] = count
                count = count + 1
                height = lows[node]
    return count
