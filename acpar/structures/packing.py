"""Linear rows of which many are knapsacks."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.lp.formulation import Formulation
from acpar.lp.lagrangian_form import (
    ArcRole,
    KnapsackSizes,
    LagrangianForm,
    SubproblemKind,
    second_cheapest,
)
from acpar.lp.matrix import SparseMatrix
from acpar.structures.base import Structure
from acpar.structures.knapsack_rows import KnapsackRows, find_knapsacks
from acpar.structures.linear_system import LinearSystem
from acpar.structures.strategy import ASCENT_AND_PROBES, RELAXED, Strategy

_STRATEGY = replace(RELAXED, auto=(ASCENT_AND_PROBES,))
"""The knapsacks prove as much as the LP does, and sooner."""
_GONE = -2
"""In place of a gate that a restriction has dropped, so that its knapsack stays closed."""


@dataclass(frozen=True, eq=False)
class Packing(Structure):
    """The supports of some rows, relaxed to knapsacks. That each variable takes one value moves
    into the costs, with the other rows."""

    rows: LinearSystem
    knapsacks: KnapsackRows

    @classmethod
    def of(cls, rows: LinearSystem) -> "Packing":
        return cls(rows, find_knapsacks(rows))

    @property
    def pairs(self) -> Pairs:
        return self.rows.pairs

    @property
    def cost_range(self) -> CostRange:
        return self.rows.cost_range

    @property
    def strategy(self) -> Strategy:
        return _STRATEGY

    def with_costs(self, costs: FloatArray) -> "Packing":
        return replace(self, rows=replace(self.rows, pairs=self.pairs.with_costs(costs)))

    def formulation(self) -> Formulation:
        return self.rows.formulation()

    def cost_of(self, chosen: IndexArray) -> float | None:
        return self.rows.cost_of(chosen)

    def restrict(self, kept: IndexArray) -> "Packing":
        """The knapsacks keep their numbers and the rows theirs, so multipliers carry over."""
        if len(kept) == self.pairs.count:
            return self
        found = self.knapsacks
        numbers = np.full(self.pairs.count + 1, _GONE)
        numbers[kept] = np.arange(len(kept))
        gates = np.where(found.gates == -1, -1, numbers[np.maximum(found.gates, -1)])
        fewer = found._replace(knapsack_of=found.knapsack_of[kept], sizes=found.sizes[kept])
        return Packing(self.rows.restrict(kept), fewer._replace(gates=gates))

    def lagrangian_form(self) -> LagrangianForm:
        """The pairs that are in no knapsack share a last one, in which they take no room."""
        found = self.knapsacks
        pairs = self.pairs
        free = pairs.count
        gates = np.append(found.gates, -1)
        closings = self._closings(gates)
        is_item = np.ones(free + 1, dtype=np.bool_)
        is_item[gates[gates >= 0]] = is_item[closings[closings >= 0]] = is_item[free] = False
        items = np.flatnonzero(is_item)
        can_open = np.flatnonzero(gates != _GONE)
        can_close = np.flatnonzero(closings >= 0)
        parts = {
            ArcRole.ITEM: (found.knapsack_of[items] % len(gates), items),
            ArcRole.OPENING: (can_open, np.where(gates < 0, free, gates)[can_open]),
            ArcRole.CLOSING: (can_close, closings[can_close]),
        }
        tails, columns = map(np.concatenate, zip(*parts.values(), strict=True))
        roles = np.repeat(list(map(int, parts)), [len(own) for own, _ in parts.values()])
        order = np.argsort(tails, kind="stable")
        is_relaxed = np.ones(len(pairs.variables), dtype=np.bool_)
        is_relaxed[self._variable_of[closings[(closings >= 0) & (closings < free)]]] = False
        variables = np.where(is_relaxed[self._variable_of], self._variable_of, -1)
        form = LagrangianForm(
            shape=SubproblemKind.KNAPSACKS,
            nodes=len(tails) + 1,  # the most terms in a length
            tails=tails[order],
            heads=roles[order],
            columns=columns[order],
            costs=np.append(pairs.costs, 0.0),
            stands_for=np.arange(free),
            knapsacks=KnapsackSizes(
                np.append(found.capacities, 0), np.append(found.sizes, 0), np.append(variables, -1)
            ),
        )
        return self._with_side_rows(form, is_relaxed)

    @cached_property
    def _variable_of(self) -> IndexArray:
        return owners(self.pairs.starts)

    def _closings(self, gates: IndexArray) -> IndexArray:
        """For each knapsack, the column that closes it, or -1. That is the other pair of the
        gate's variable if it has no other use, and otherwise the column that costs nothing."""
        starts = self.pairs.starts
        closings = np.where(gates == -1, -1, self.pairs.count)
        gated = np.flatnonzero(gates >= 0)
        variables = self._variable_of[gates[gated]]
        sizes = np.diff(starts)[variables]
        closings[gated[sizes == 1]] = -1
        gated, variables = gated[sizes == 2], variables[sizes == 2]
        others = 2 * starts[variables] + 1 - gates[gated]
        is_idle = (self.knapsacks.knapsack_of[others] < 0) & ~np.isin(others, gates)
        closings[gated[is_idle]] = others[is_idle]
        return closings

    def _with_side_rows(self, form: LagrangianForm, is_relaxed: BoolArray) -> LagrangianForm:
        """A row for each variable, and then those that the knapsacks do not imply."""
        from scipy.sparse import csr_array, vstack

        pairs = self.pairs
        ones = 1.0 * is_relaxed
        domains = csr_array((ones[self._variable_of], np.arange(pairs.count), pairs.starts))
        kept = np.flatnonzero(~self.knapsacks.is_implied)
        rows = self.rows
        others = LinearSystem(pairs, rows.matrix[kept], rows.lower[kept], rows.upper[kept])
        side = others.beside(form)
        matrix = vstack([domains, others.matrix])
        matrix.eliminate_zeros()
        form = form.with_rows(
            SparseMatrix.from_scipy(matrix),
            np.append(ones, side.lower),
            np.append(ones, side.upper),
            np.append(ones, side.reach),
        )
        first = np.append(ones * second_cheapest(pairs), np.zeros(len(kept)))
        return replace(form, first_multipliers=first)
