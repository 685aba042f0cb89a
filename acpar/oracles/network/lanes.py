"""Distances to many targets at once, one target in each lane of a vector.

A strip has a row for each node and a column for each target. Its type is the narrowest that holds
the cut-off, so one instruction serves up to 32 targets. `far` stands for any greater distance.
"""

from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.oracles.jit import in_parallel, kernel, step
from acpar.oracles.network.graph import Arcs, Graph

Strip = NDArray[Any]

ROW_BYTES = 128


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


@intrinsic
def _relax(_: Any, strip: Any, node: Any, heads: Any, weights: Any, first: Any, last: Any) -> Any:
    """`strip[node] = min(strip[node], strip[heads[a]] + weights[a])` for a in `first:last`, and
    whether that changed the row.

    Written in LLVM's vector types because the row then stays in registers, which Numba's
    vectoriser does not manage.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows, ends, costs = (
            context.make_array(signature.args[i])(context, builder, arguments[i]).data
            for i in (0, 2, 3)
        )
        lanes = 8 * ROW_BYTES // strip.dtype.bitwidth
        vector = ir.VectorType(context.get_data_type(strip.dtype), lanes)
        rows = builder.bitcast(rows, vector.as_pointer())
        is_float = isinstance(strip.dtype, types.Float)
        add = builder.fadd if is_float else builder.add
        compare = builder.fcmp_ordered if is_float else builder.icmp_unsigned
        lane_zero = ir.Constant(ir.VectorType(ir.IntType(32), lanes), None)

        own = builder.gep(rows, [arguments[1]])
        before = builder.load(own, align=1)
        best = cgutils.alloca_once_value(builder, before)  # type: ignore[no-untyped-call]
        with cgutils.for_range(builder, arguments[5], start=arguments[4]) as loop:
            head, weight = (builder.load(builder.gep(a, [loop.index])) for a in (ends, costs))
            spread = builder.insert_element(ir.Constant(vector, None), weight, ir.IntType(32)(0))
            spread = builder.shuffle_vector(spread, spread, lane_zero)
            offer, held = (
                add(builder.load(builder.gep(rows, [head]), align=1), spread),
                builder.load(best),
            )
            builder.store(builder.select(compare("<", offer, held), offer, held), best)
        after = builder.load(best)
        builder.store(after, own, align=1)
        fallen = builder.bitcast(compare("<", after, before), ir.IntType(lanes))
        return builder.icmp_unsigned("!=", fallen, ir.IntType(lanes)(0))

    return types.boolean(strip, types.int64, heads, weights, types.int64, types.int64), generate


@step
def _alert(turned: Graph, node: int, stale: BoolArray) -> None:
    for arc in range(turned.starts[node], turned.starts[node + 1]):
        stale[np.uint64(turned.heads[np.uint64(arc)])] = True


@kernel
def sweep(
    graph: Graph,
    turned: Graph,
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
        _alert(turned, targets[lane], stale)
    again = True
    while again and budget > 0:
        again = False
        for node in range(len(stale)):
            if not stale[node]:
                continue
            stale[node] = False
            first, last = graph.starts[node], graph.starts[node + 1]
            budget -= last - first + 1
            if _relax(strip, node, graph.heads, weights, first, last):  # type: ignore[call-arg]
                again = True
                _alert(turned, node, stale)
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
        _go_through(strips, pivot, through, cuts[part], min(pivot, cuts[part + 1]))
        _go_through(strips, pivot, through, max(pivot + 1, cuts[part]), cuts[part + 1])

    for pivot in range(len(strips)):
        through = np.arange(pivot * lanes, min(nodes, (pivot + 1) * lanes))
        _go_through(strips, pivot, through, pivot, pivot + 1)
        if len(strips) > 1:
            in_parallel(partial(update, pivot, through), range(threads), threads, deadline)
    return strips


@kernel
def _enter_arcs(strips: Strip, arcs: Arcs) -> None:
    lanes = strips.shape[2]
    for arc in range(len(arcs.tails)):
        index, tail, lane = arcs.heads[arc] // lanes, arcs.tails[arc], arcs.heads[arc] % lanes
        if arcs.weights[arc] < strips[index, tail, lane]:
            strips[index, tail, lane] = arcs.weights[arc]


@kernel
def _go_through(strips: Strip, pivot: int, through: IndexArray, first: int, last: int) -> None:
    """Let paths to the targets of strips `first:last` pass through the nodes of strip `pivot`.

    That strip must have had its own turn first.
    """
    into = strips[pivot]
    for index in range(first, last):
        if index == pivot:
            for lane in range(len(through)):
                for node in through:
                    _relax(into, node, through, into[node], lane, lane + 1)  # type: ignore[call-arg]
        for node in range(len(into)):
            _relax(strips[index], node, through, into[node], 0, len(through))  # type: ignore[call-arg]
