"""Distances to many targets at once, one target in each lane of a vector.

A strip has a row for each node and a column for each target. Its type is the narrowest that holds
the cut-off, so one instruction serves up to 32 targets. `far` stands for any greater distance.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.oracles.jit import kernel, step
from acpar.oracles.network.shortest_paths.graph import Arcs, Graph
from acpar.oracles.network.shortest_paths.vector_relaxation import ROW_BYTES, relax
from acpar.oracles.threads import in_parallel

Strip = NDArray[Any]


def lane_type(cutoff: float, integral: bool) -> tuple[np.dtype[Any], float]:
    """The type of a lane, and `far`. Two distances can be added without overflow."""
    if integral:
        for dtype, bits in ((np.uint16, 16), (np.uint32, 32)):
            if cutoff + 1 < 2 ** (bits - 1):
                return np.dtype(dtype), float(int(cutoff) + 1)
    return np.dtype(np.float64), np.inf


def empty_strips(count: int, nodes: int, dtype: np.dtype[Any]) -> Strip:
    """Aligned, so that no row straddles a cache line."""
    size = count * nodes * ROW_BYTES
    raw = np.empty(size + ROW_BYTES, dtype=np.uint8)
    skip = -raw.__array_interface__["data"][0] % ROW_BYTES
    return raw[skip : skip + size].view(dtype).reshape(count, nodes, -1)


@step
def _alert(reverse: Graph, node: int, stale: BoolArray) -> None:
    for arc in range(reverse.starts[node], reverse.starts[node + 1]):
        stale[np.uint64(reverse.heads[np.uint64(arc)])] = True


@kernel
def sweep(
    graph: Graph,
    reverse: Graph,
    weights: Strip,
    targets: IndexArray,
    strip: Strip,
    stale: BoolArray,
    budget: int,
) -> bool:
    """Bellman-Ford on a strip that is all `far`, until no node is `stale` or `budget` arcs are
    spent. No node is stale at the start.

    `weights` are the graph's, in the strip's type. Returns whether the distances are final.
    """
    for lane in range(len(targets)):
        strip[targets[lane], lane] = 0
        _alert(reverse, targets[lane], stale)
    again = True
    while again and budget > 0:
        again = False
        for node in range(len(stale)):
            if not stale[node]:
                continue
            stale[node] = False
            first = graph.starts[node]
            last = graph.starts[node + 1]
            budget -= last - first + 1
            if relax(strip, node, graph.heads, weights, first, last):
                again = True
                _alert(reverse, node, stale)
        budget -= len(stale) // 8
    return not again


def closure(
    nodes: int, arcs: Arcs, dtype: np.dtype[Any], far: float, threads: int, deadline: Deadline
) -> Strip:
    """All distances, by Floyd-Warshall blocked into strips. O(nodes ** 3 / lanes).

    The distance from u to v is at `[v // lanes, u, v % lanes]`.
    """
    lanes = ROW_BYTES // dtype.itemsize
    strips = empty_strips(-(-nodes // lanes), nodes, dtype)
    strips.fill(far)
    every = np.arange(nodes)
    strips[every // lanes, every, every % lanes] = 0
    _enter_arcs(strips, arcs)
    cuts = [len(strips) * part // threads for part in range(threads + 1)]

    def update(pivot: int, through: IndexArray, part: int) -> None:
        go_through(strips, pivot, through, cuts[part], min(pivot, cuts[part + 1]))
        go_through(strips, pivot, through, max(pivot + 1, cuts[part]), cuts[part + 1])

    for pivot in range(len(strips)):
        through = np.arange(pivot * lanes, min(nodes, (pivot + 1) * lanes))
        go_through(strips, pivot, through, pivot, pivot + 1)
        if len(strips) > 1:
            in_parallel(partial(update, pivot, through), range(threads), threads, deadline)
    return strips


@kernel
def _enter_arcs(strips: Strip, arcs: Arcs) -> None:
    lanes = strips.shape[2]
    for arc in range(len(arcs.tails)):
        index = arcs.heads[arc] // lanes
        tail = arcs.tails[arc]
        lane = arcs.heads[arc] % lanes
        if arcs.weights[arc] < strips[index, tail, lane]:
            strips[index, tail, lane] = arcs.weights[arc]


@kernel
def go_through(strips: Strip, pivot: int, through: IndexArray, first: int, last: int) -> None:
    """Let paths to the targets of strips `first:last` pass through the nodes of strip `pivot`.

    That strip must have had its own turn first.
    """
    into = strips[pivot]
    for index in range(first, last):
        if index == pivot:
            for lane in range(len(through)):
                for node in through:
                    relax(into, node, through, into[node], lane, lane + 1)
        for node in range(len(into)):
            relax(strips[index], node, through, into[node], 0, len(through))
