"""Finds blossoms that a point of a circuit's LP breaks."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.highs.tuning import TUNING
from acpar.structures.subtour_cuts import SubtourCuts
from acpar.structures.tour import Tour

_SLIGHT = 1e-2
"""A blossom that is broken by less would hardly raise the bound."""


def broken_blossoms(tour: Tour, pairs: IndexArray, shares: FloatArray) -> SubtourCuts:
    """For the point with these `shares` of the `pairs`. It may miss some.

    The sets tried are the components of the edges that are far from both zero and one (Padberg and
    Hong, 1980).
    """
    size = len(tour.pairs.values)
    tails, heads = tour.tails[pairs], tour.heads[pairs]
    cells = np.minimum(tails, heads) * size + np.maximum(tails, heads)
    cells, edge_of = np.unique(cells, return_inverse=True)
    ends: IndexArray = np.array(np.divmod(cells, size))
    uses = np.bincount(edge_of, shares).astype(np.float64)
    doubts = np.minimum(uses, 1 - uses)
    cuts = SubtourCuts.none()
    seen = set()
    for least_doubt in TUNING.blossom_doubts:
        doubtful = ends[:, doubts > least_doubt].astype(np.int32)
        graph = csr_array((np.ones(doubtful.shape[1]), tuple(doubtful)), (size, size))
        _, component_of = csgraph.connected_components(graph, directed=False)
        sizes = np.bincount(component_of)
        for component in np.flatnonzero((sizes >= 3) & (sizes < size)):
            is_inside = component_of == component
            border = np.flatnonzero(is_inside[ends[0]] != is_inside[ends[1]])
            teeth = ends[:, border[_teeth_among(uses[border])]]
            members = np.flatnonzero(is_inside)
            if teeth.shape[1] >= 3 and members.tobytes() not in seen:
                seen.add(members.tobytes())
                inner, outer = np.where(is_inside[teeth[0]], teeth, teeth[::-1])
                listed = np.array([0 * inner, inner, outer])
                cuts += SubtourCuts(np.array([0, len(members)]), members, listed)
    return cuts


def _teeth_among(uses: FloatArray) -> IndexArray:
    """Of the edges across a set's border, the odd number that breaks its blossom most, or none."""
    if not len(uses):
        return np.empty(0, dtype=np.int64)
    is_tooth = uses > 0.5
    if not is_tooth.sum() % 2:
        is_tooth[np.abs(uses - 0.5).argmin()] ^= True
    is_broken = np.where(is_tooth, 1 - uses, uses).sum() < 1 - _SLIGHT
    return np.flatnonzero(is_tooth & is_broken)
