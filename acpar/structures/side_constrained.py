"""A path or a state machine, under side rows that limit resources."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.lp.formulation import Formulation
from acpar.lp.lagrangian_form import LagrangianForm
from acpar.structures.base import Structure
from acpar.structures.layered_graph import LayeredGraph
from acpar.structures.linear_system import LinearSystem
from acpar.structures.strategy import (
    RELAXED,
    Strategy,
)
from acpar.structures.timed_tour import TimedTour
from acpar.structures.tour import Tour


@dataclass(frozen=True, eq=False)
class SideConstrained(Structure):
    """The supports of `base` that keep the `rows`, which are over the same pairs."""

    base: Tour | LayeredGraph
    rows: LinearSystem

    @property
    def pairs(self) -> Pairs:
        return self.base.pairs

    @property
    def cost_range(self) -> CostRange:
        return self.base.cost_range

    @property
    def strategy(self) -> Strategy:
        return RELAXED

    def with_costs(self, costs: FloatArray) -> "SideConstrained":
        base = self.base.with_costs(costs)
        assert isinstance(base, Tour | LayeredGraph)
        return SideConstrained(base, replace(self.rows, pairs=base.pairs))

    def formulation(self) -> Formulation:
        return replace(self.rows.added_to(self.base.formulation()), ideal=False)

    def cost_of(self, chosen: IndexArray) -> float | None:
        return self.base.cost_of(chosen) if self.rows.allow(chosen) else None

    def restrict(self, kept: IndexArray) -> "SideConstrained":
        return SideConstrained(self.base.restrict(kept), self.rows.restrict(kept))

    def lagrangian_form(self) -> LagrangianForm:
        graph = self.base.lagrangian_form() if isinstance(self.base, Tour) else self._unrolled
        return replace(self.rows.beside(graph), resources=True)

    @cached_property
    def _unrolled(self) -> LagrangianForm:
        """The nodes that paths use, and one more that follows the accepting ones."""
        assert isinstance(self.base, LayeredGraph)
        layers = self.base
        count = self.pairs.count
        labels, tails, heads = layers.live_arcs()
        ends = len(self.pairs.variables) * layers.states + layers.accepting
        sink = (len(self.pairs.variables) + 1) * layers.states
        tails = np.append(tails, ends)
        heads = np.append(heads, np.full(len(ends), sink))
        used = np.unique(np.concatenate([[layers.start, sink], tails, heads]))
        order = np.argsort(tails, kind="stable")
        return replace(
            LagrangianForm.of_domains(self.pairs),
            nodes=len(used),
            tails=used.searchsorted(tails[order]),
            heads=used.searchsorted(heads[order]),
            columns=np.append(labels, np.full(len(ends), count))[order],
            costs=np.append(self.pairs.costs, 0.0),
        )


def tour_in(structure: Structure) -> Tour | None:
    """The part of a structure whose formulation allows subtours."""
    base = structure.base if isinstance(structure, SideConstrained | TimedTour) else structure
    return base if isinstance(base, Tour) and not base.acyclic else None
