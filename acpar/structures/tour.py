"""Successors that form one circuit or one path, in a graph that may have cycles."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, locate, owners
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.lp.formulation import Formulation
from acpar.lp.lagrangian_form import LagrangianForm, SubproblemKind
from acpar.lp.matrix import SparseMatrix
from acpar.structures.base import Structure
from acpar.structures.dag_path import DagPath, with_free_loops
from acpar.structures.flow import Flow
from acpar.structures.strategy import (
    ASCENT,
    ASCENT_AND_PROBES,
    LP_BY_SET,
    LP_PROBES,
    RELAXED,
    OracleName,
    Phase,
    Repeat,
    Strategy,
)
from acpar.structures.subtour_cuts import SubtourCuts
from acpar.structures.walk import walk_form

_BLOSSOMS = Phase(OracleName.HIGHS, cuts_blossoms=True, repeat=Repeat.WHILE_IT_PAYS)
_CIRCUIT_LPS = replace(LP_BY_SET, repeat=Repeat.NEVER), _BLOSSOMS, LP_PROBES
"""Blossoms come after the sets, since they would make each (D_I) several times slower."""
CIRCUIT = replace(RELAXED, auto=(ASCENT, *_CIRCUIT_LPS), highs=_CIRCUIT_LPS)
"""The subtour LP is so much stronger than 1-trees that probing with those would be wasted."""
_PATH = replace(RELAXED, auto=(ASCENT_AND_PROBES, replace(LP_BY_SET, only_if_few=True), LP_PROBES))
"""Shortest walks already give the optimum, so the LP is worth its time only for a few pairs."""


@dataclass(frozen=True, eq=False)
class Tour(Structure):
    """A circuit, or a path in a graph that may have cycles.

    With a `source`, the pairs are as in a `DagPath`. With none, every vertex is a variable, no
    pair is a loop, and the successors form a single cycle. `pairs` is not a grid.
    """

    pairs: Pairs
    source: int | None = None
    acyclic: bool = False
    by_walks: bool = False
    """A circuit is relaxed to a walk of n arcs, and not to a 1-tree."""
    table: FloatArray | None = None
    """For exchanges, the cost between any two cities, infinite where the constraint has no arc. A
    restriction keeps it whole."""

    @property
    def cost_range(self) -> CostRange:
        return self.pairs.cost_range

    @cached_property
    def tails(self) -> IndexArray:
        return owners(self.pairs.starts)

    @property
    def heads(self) -> IndexArray:
        assert self.pairs.value_indices is not None
        return self.pairs.value_indices

    @cached_property
    def reverse_arcs(self) -> IndexArray | None:
        """For each arc of a circuit, the reverse arc, or itself if there is none. None unless
        the two always cost the same."""
        size = len(self.pairs.values)
        if self.source is not None or size < 3 or not self.pairs.count:
            return None
        tails, heads = self.tails, self.heads
        if self.pairs.count == size * (size - 1):  # it has every arc, so no search is needed
            reverse_arcs = heads * (size - 1) + tails - (tails > heads)
        else:
            cells, reversed_cells = self._cells, heads * size + tails
            places = np.minimum(cells.searchsorted(reversed_cells), len(cells) - 1)
            reverse_arcs = np.where(cells[places] == reversed_cells, places, np.arange(len(cells)))
        paired = 2 * np.count_nonzero(reverse_arcs != np.arange(len(tails))) >= len(tails)
        return (
            reverse_arcs
            if paired and (self.pairs.costs[reverse_arcs] == self.pairs.costs).all()
            else None
        )

    def mirror_images(self) -> IndexArray | None:
        """The reverse arcs, if every support can be run backwards at the same cost."""
        reverse_arcs = self.reverse_arcs
        if reverse_arcs is None or (reverse_arcs == np.arange(len(reverse_arcs))).any():
            return None
        return reverse_arcs

    def with_table(self) -> "Tour":
        table = np.full((len(self.pairs.values),) * 2, np.inf)
        table[self.tails, self.heads] = self.pairs.costs
        return replace(self, table=table)

    def arcs_of(self, ends: IndexArray) -> IndexArray:
        """Its arcs of these edges, in both directions. `ends` has a row for each end."""
        size = len(self.pairs.values)
        cells = np.unique([ends[0] * size + ends[1], ends[1] * size + ends[0]])
        return locate(self._cells, cells)[0]

    def edges_among(self, is_left: BoolArray) -> IndexArray:
        """The arcs that are left in both directions, each from its smaller end."""
        size = len(self.pairs.values)
        left = np.flatnonzero(is_left & (self.tails < self.heads))
        reverse_arcs, has_reverse = locate(self._cells, self.heads[left] * size + self.tails[left])
        return np.asarray(left[has_reverse][is_left[reverse_arcs]])

    @cached_property
    def _cells(self) -> IndexArray:
        return self.tails * len(self.pairs.values) + self.heads

    @property
    def strategy(self) -> Strategy:
        return CIRCUIT if self.source is None else _PATH

    def with_costs(self, costs: FloatArray) -> "Tour":
        if self.source is None:
            return replace(self, pairs=self.pairs.with_costs(costs))
        return replace(self, pairs=with_free_loops(self.pairs, costs))

    def formulation(self) -> Formulation:
        """The assignment relaxation, which allows subtours."""
        return replace(self._assignment.formulation(), ideal=False)

    def with_subtour_cuts(self, formulation: Formulation, sets: SubtourCuts) -> Formulation:
        """With a row for each set: the arcs out of it, and the loop at its first vertex, add up
        to at least one. A set with teeth gets the row of a blossom instead."""
        from scipy.sparse import csr_array

        if not len(sets):
            return formulation
        size = len(self.pairs.values)
        ones = np.ones(len(sets))
        numbers = np.arange(len(sets))

        def by_vertex(vertices: IndexArray, holders: IndexArray) -> Any:
            entries = np.ones(len(vertices), dtype=np.int8)
            return csr_array((entries, (vertices, holders)), (size + 1, len(sets)))

        inside = by_vertex(sets.members, owners(sets.starts))
        firsts = by_vertex(sets.members[sets.starts[:-1]], numbers)
        loops = np.where(self.tails == self.heads, self.tails, size)
        entries = (inside[self.tails] > inside[self.heads]) + firsts[loops]
        if sets.teeth.size:
            holders, inner, outer = sets.teeth
            arcs, exists = locate(
                self._cells, np.append(inner * size + outer, outer * size + inner)
            )
            entries = entries - csr_array(
                (np.ones(len(arcs)), (arcs, np.tile(holders, 2)[exists])), entries.shape
            )
        rows = SparseMatrix.from_scipy(entries.T)
        return formulation.with_rows(rows, sets.least, -ones, np.diff(sets.starts) - sets.least)

    def cost_of(self, chosen: IndexArray) -> float | None:
        cost = self._assignment.cost_of(chosen)
        if cost is None:
            return None
        moves = self.heads[chosen] != np.arange(len(chosen))
        return cost if (self.visited(chosen) | ~moves).all() else None

    def visited(self, chosen: IndexArray) -> BoolArray:
        """The variables met on following the chosen pairs from the source, or from vertex 0."""
        successors = self.heads[chosen].tolist()
        vertex = self.source or 0
        seen = bytearray(len(successors))
        while vertex < len(seen) and not seen[vertex]:
            seen[vertex] = 1
            vertex = successors[vertex]
        return np.frombuffer(seen, dtype=np.bool_)

    def restrict(self, kept: IndexArray) -> "Tour":
        return replace(self, pairs=self.pairs.restrict(kept))

    def lagrangian_form(self) -> LagrangianForm:
        """A path is a walk. A circuit is a 1-tree or a walk, with its degrees as side rows."""
        if self.source is not None:
            return self._walks(self.source)
        return walk_form(self.pairs) if self.by_walks else self._one_trees()

    @cached_property
    def _assignment(self) -> Flow:
        counts = np.ones(len(self.pairs.values), dtype=np.int64)
        if self.source is not None:
            counts[self.source] = 0
        return Flow(self.pairs, counts, counts)

    def _walks(self, source: int) -> LagrangianForm:
        size = len(self.pairs.values)
        is_loop = self.tails == self.heads
        arcs = np.flatnonzero(~is_loop & (self.heads != source))
        nodes = np.arange(size)
        if self.acyclic and (self.tails > self.heads).any():
            nodes[np.argsort(DagPath(self.pairs, source).depths(), kind="stable")] = nodes[
                :-1
            ].copy()
            arcs = arcs[np.argsort(nodes[self.tails[arcs]], kind="stable")]
        return LagrangianForm(
            SubproblemKind.ACYCLIC if self.acyclic else SubproblemKind.CYCLIC,
            nodes=size,
            tails=nodes[self.tails[arcs]],
            heads=nodes[self.heads[arcs]],
            columns=arcs,
            source=int(nodes[source]),
            costs=self.pairs.costs,
            stands_for=np.where(is_loop & (self.tails != source), -1, np.arange(len(is_loop))),
            distinct=True,
        )

    def _one_trees(self) -> LagrangianForm:
        size = len(self.pairs.values)
        own = np.arange(self.pairs.count)
        reverse_arcs = self.reverse_arcs
        stands_for = own if reverse_arcs is None else np.minimum(own, reverse_arcs)
        is_edge = stands_for == own
        edges = np.flatnonzero(is_edge)
        rows = size if reverse_arcs is not None else 2 * size
        tails, heads = self.tails[edges], self.heads[edges]
        ends = np.column_stack([tails, heads + rows - size]).reshape(-1)
        matrix = SparseMatrix(rows, np.append(0, 2 * np.cumsum(is_edge)), ends, np.ones(len(ends)))
        degrees = np.full(rows, 2.0 * size / rows)
        trees = LagrangianForm(
            SubproblemKind.ONE_TREE,
            size,
            tails,
            heads,
            edges,
            self.pairs.costs,
            stands_for,
            distinct=True,
        )
        return trees.with_rows(matrix, degrees, degrees, degrees)
