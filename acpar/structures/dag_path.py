"""A path through an acyclic graph, told by the successor of each vertex."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, gather, owners
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.lp.formulation import Formulation
from acpar.structures.base import Structure
from acpar.structures.flow import Flow
from acpar.structures.incompatible_sets import Family
from acpar.structures.strategy import (
    EXACT,
    Strategy,
)

_STRATEGY = replace(EXACT, lagrangian=EXACT.network)
"""A path with cycles takes "lagrangian", and a user need not know that the graph has none."""


@dataclass(frozen=True, eq=False)
class DagPath(Structure):
    """The values are the vertices, and the variables are all of them but the last, the target.

    A pair is an arc, or a vertex with itself, which says that the path avoids the vertex.
    """

    pairs: Pairs
    source: int

    @property
    def cost_range(self) -> CostRange:
        return self.pairs.cost_range

    @property
    def strategy(self) -> Strategy:
        return _STRATEGY

    def with_costs(self, costs: FloatArray) -> "DagPath":
        return replace(self, pairs=with_free_loops(self.pairs, costs))

    def formulation(self) -> Formulation:
        return self.assignment.formulation()

    def cost_of(self, chosen: IndexArray) -> float | None:
        return self.assignment.cost_of(chosen)

    def restrict(self, kept: IndexArray) -> "DagPath":
        return DagPath(self.pairs.restrict(kept), self.source)

    def layers(self) -> Family:
        """A set for each depth, with the arcs that leave the vertices of that depth.

        A path meets a depth at most once, so those arcs are incompatible. Avoiding a vertex is
        compatible with most of them: that pair goes with its layer, and is solved alone.
        """
        tails, heads = self._ends()
        return Family.grouped(self.depths()[tails], alone=tails == heads)

    @cached_property
    def assignment(self) -> Flow:
        """Each vertex but the source is the value of exactly one variable.

        Without cycles, that leaves room for only one path and for vertices that stay out.
        """
        counts = np.ones(len(self.pairs.values), dtype=np.int64)
        counts[self.source] = 0
        return Flow(self.pairs, counts, counts)

    def depths(self) -> IndexArray:
        """The most arcs on a path into each variable's vertex."""
        tails, heads = self._ends()
        target = len(self.pairs.variables)
        real = (tails != heads) & (heads != target)
        waiting = np.bincount(heads[real], minlength=target)
        depths = np.zeros(target, dtype=np.int64)
        layer = np.flatnonzero(waiting == 0)
        depth = 0
        while len(layer):
            depths[layer] = depth
            arcs, _ = gather(self.pairs.starts, layer)
            reached, counts = np.unique(heads[arcs[real[arcs]]], return_counts=True)
            waiting[reached] -= counts
            layer = reached[waiting[reached] == 0]
            depth = depth + 1
        return depths

    def _ends(self) -> tuple[IndexArray, IndexArray]:
        return owners(self.pairs.starts), self.pairs.value_of(np.arange(self.pairs.count))


def with_free_loops(pairs: Pairs, costs: FloatArray) -> Pairs:
    """The pairs of a path under `costs`, shifted by domain so that avoiding a vertex is free."""
    tails = owners(pairs.starts)
    is_loop = tails == pairs.value_indices
    shifts = np.zeros(len(pairs.variables))
    shifts[tails[is_loop]] = costs[is_loop]
    return pairs.with_costs(costs - shifts[tails])
