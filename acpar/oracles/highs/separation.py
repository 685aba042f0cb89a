"""Finds the subtour rows that a point breaks."""

from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, starts_of
from acpar.core.deadline import Deadline
from acpar.structures.subtour_cuts import SubtourCuts
from acpar.structures.tour import Tour

_SLIGHT = 1e-4
"""A row that is broken by less would hardly raise the bound."""
_UNIT = 1 << 20
"""Shares are scaled by this, because SciPy's flows are integer."""


def broken_subtours(
    tour: Tour, pairs: IndexArray, shares: FloatArray, deadline: Deadline, *, flows: bool = True
) -> SubtourCuts:
    """For the point with these `shares` of the `pairs`. Empty only if no row is broken.

    Without `flows` it is several times quicker on a circuit, and may miss them all.
    """
    tails = tour.tails[pairs]
    heads = tour.heads[pairs]
    size = len(tour.pairs.values)
    moves = tails != heads
    tails = tails[moves]
    heads = heads[moves]
    shares = shares[moves]
    if tour.source is None:
        sets = _in_circuit(size, tails, heads, shares, deadline, flows=flows)
    else:
        sets = _in_path(size, tails, heads, shares, deadline)
    distinct = list({members.tobytes(): members for members in sets}.values())
    sizes = np.array([len(members) for members in distinct], dtype=np.int64)
    return SubtourCuts(starts_of(sizes), np.concatenate([pairs[:0], *distinct]))


def _in_circuit(
    size: int,
    tails: IndexArray,
    heads: IndexArray,
    shares: FloatArray,
    deadline: Deadline,
    *,
    flows: bool,
) -> list[IndexArray]:
    """Two groups of vertices with a whole unit between them may be merged without hiding a broken
    row (Padberg and Rinaldi, 1990). Flows are needed only if that finds none."""
    groups = np.arange(size)
    count = size
    sides = []
    while count > 1:
        apart = groups[tails] != groups[heads]
        starts, ends, used = groups[tails[apart]], groups[heads[apart]], shares[apart]
        leaving = np.bincount(starts, used, count)
        sides += [groups == one for one in np.flatnonzero(leaving < 1 - _SLIGHT)]
        links, link_of = np.unique(
            np.minimum(starts, ends) * count + np.maximum(starts, ends), return_inverse=True
        )
        firsts, seconds = np.divmod(links, count)
        between = np.bincount(link_of, used, len(links))
        for link in np.flatnonzero(between > 1 + _SLIGHT):
            sides.append((groups == firsts[link]) | (groups == seconds[link]))
        if count == size:
            pieces, piece_of = _components(count, firsts, seconds)
            sides += [piece_of == piece for piece in range(pieces if pieces > 1 else 0)]
        is_whole = between > 1 - 1e-7
        merged, group_of = _components(count, firsts[is_whole], seconds[is_whole])
        if merged == count:
            if flows and len(sides) < 3:
                graph = _graph(count, starts, ends, used)
                sides += [side[groups] for _, side in _cuts(graph, np.ones(count), deadline)]
            break
        groups = group_of[groups]
        count = merged
    smaller = (side if 2 * side.sum() <= size else ~side for side in sides)
    return [np.flatnonzero(side) for side in smaller if side.any()]


def _in_path(
    size: int, tails: IndexArray, heads: IndexArray, shares: FloatArray, deadline: Deadline
) -> list[IndexArray]:
    """All that enters a vertex must be able to flow on to the target."""
    used = np.unique(np.concatenate([tails, heads, [size - 1]]))
    graph = _graph(len(used), used.searchsorted(tails), used.searchsorted(heads), shares)
    sets = []
    for first, side in _cuts(graph, graph.sum(axis=1), deadline):
        side[first] = False
        sets.append(np.append(used[first], used[side]))
    return sets


def _cuts(graph: Any, demands: FloatArray, deadline: Deadline) -> list[tuple[int, BoolArray]]:
    """Each node that cannot send its demand to the last, with its side of the bottleneck. A node
    on a side already found is passed over."""
    capacities = (graph * _UNIT).ceil().astype(np.int32)
    last = len(demands) - 1
    found = []
    is_covered = demands < _SLIGHT
    for node in np.argsort(-demands[:last], kind="stable").tolist():
        if is_covered[node]:
            continue
        deadline.check()
        flow = csgraph.maximum_flow(capacities, node, last)
        if flow.flow_value < (demands[node] - _SLIGHT) * _UNIT:
            reached = csgraph.breadth_first_order(capacities - flow.flow > 0, node, True, False)
            side = np.bincount(reached, minlength=last + 1) > 0
            is_covered |= side
            found.append((node, side))
    return found


def _components(size: int, firsts: IndexArray, seconds: IndexArray) -> tuple[int, IndexArray]:
    """Their number, and that of each vertex. The edges are sorted by their first ends."""
    starts = firsts.searchsorted(np.arange(size + 1)).astype(np.int32)
    graph = csr_array((np.ones(len(seconds)), seconds.astype(np.int32), starts), (size, size))
    count, component_of = csgraph.connected_components(graph, directed=False)
    return count, component_of.astype(np.int64)


def _graph(size: int, tails: IndexArray, heads: IndexArray, shares: FloatArray) -> Any:
    return csr_array((shares, (tails.astype(np.int32), heads.astype(np.int32))), (size, size))
