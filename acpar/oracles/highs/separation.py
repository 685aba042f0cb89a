"""Finds the subtour rows that a point breaks."""

from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, starts_of
from acpar.core.deadline import Deadline
from acpar.structures.tour import SubtourCuts, Tour

_SLIGHT = 1e-4
"""A row that is broken by less would hardly raise the bound."""
_UNIT = 1 << 20
"""Shares are scaled by this, because SciPy's flows are integer."""


def broken_subtours(
    tour: Tour, pairs: IndexArray, shares: FloatArray, deadline: Deadline
) -> SubtourCuts:
    """For the point with these `shares` of the `pairs`. Empty only if no row is broken."""
    tails = tour.tails[pairs]
    heads = tour.heads[pairs]
    size = len(tour.pairs.values)
    moves = tails != heads
    tails = tails[moves]
    heads = heads[moves]
    shares = shares[moves]
    if tour.source is None:
        sets = _in_circuit(size, tails, heads, shares, deadline)
    else:
        sets = _in_path(size, tails, heads, shares, deadline)
    distinct = list({members.tobytes(): members for members in sets}.values())
    sizes = np.array([len(members) for members in distinct], dtype=np.int64)
    return SubtourCuts(starts_of(sizes), np.concatenate([pairs[:0], *distinct]))


def _in_circuit(
    size: int, tails: IndexArray, heads: IndexArray, shares: FloatArray, deadline: Deadline
) -> list[IndexArray]:
    """Two groups of vertices with a whole unit between them may be merged without hiding a broken
    row (Padberg and Rinaldi, 1990). Flows are needed only if that finds none."""
    groups = np.arange(size)
    count = size
    sides = []
    while count > 1:
        apart = groups[tails] != groups[heads]
        graph = _graph(count, groups[tails[apart]], groups[heads[apart]], shares[apart])
        links = (graph + graph.T).tocoo()
        sides += [groups == one for one in np.flatnonzero(graph.sum(axis=1) < 1 - _SLIGHT)]
        for link in np.flatnonzero((links.data > 1 + _SLIGHT) & (links.row < links.col)):
            sides.append((groups == links.row[link]) | (groups == links.col[link]))
        pieces, piece_of = csgraph.connected_components(graph, directed=False)
        if pieces > 1 and count == size:
            sides += [piece_of == piece for piece in range(pieces)]
        merged, group_of = csgraph.connected_components(links.tocsr() > 1 - 1e-7, directed=False)
        if merged == count:
            if len(sides) < 3:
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


def _graph(size: int, tails: IndexArray, heads: IndexArray, shares: FloatArray) -> Any:
    return csr_array((shares, (tails.astype(np.int32), heads.astype(np.int32))), (size, size))
