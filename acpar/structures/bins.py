"""Items in bins that have a capacity, and a cost for being used at all."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, locate, owners
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.core.rounding import power_of_two_above, sum_up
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
from acpar.structures.linear_system import LinearSystem
from acpar.structures.strategy import (
    RELAXED,
    Strategy,
)
from acpar.structures.tuning import TUNING


@dataclass(frozen=True, eq=False)
class Bins(Structure):
    """Items in bins, each of which has a capacity and an opening cost.

    Row j of `loads` holds the sizes of the pairs with value j, up to its capacity. A value that
    some variable takes adds its `opening` cost. No size, capacity or opening cost is negative.
    """

    loads: LinearSystem
    sizes: FloatArray
    opening: FloatArray
    cost_range: CostRange

    @property
    def pairs(self) -> Pairs:
        return self.loads.pairs

    @cached_property
    def capacities(self) -> FloatArray:
        """No load of a support is larger."""
        return np.minimum(self.loads.limits[1], self.loads.reach)

    @property
    def strategy(self) -> Strategy:
        return RELAXED

    @property
    def has_own_cost(self) -> bool:
        return bool(self.opening.any())

    def with_costs(self, costs: FloatArray) -> "Bins":
        pairs = self.pairs.with_costs(costs)
        return replace(self, loads=replace(self.loads, pairs=pairs), cost_range=pairs.cost_range)

    def formulation(self) -> Formulation:
        """A column for each bin says that it is open, and gives it its capacity."""
        if not self.opening.any():
            return replace(self.loads.formulation(), cost_range=self.cost_range)
        matrix, room = self.opening_rows()
        opened = Formulation.of_domains(self.pairs, self.cost_range).with_binary_auxiliaries(
            self.opening
        )
        return opened.with_rows(matrix, 0 * room, 1 + 0 * room, room)

    def opening_rows(self) -> tuple[SparseMatrix, FloatArray]:
        """Rows over the pairs and then the bins, each at most zero, and how far below they go.

        Each pair has a row that opens its bin, unless they are many: then each bin has one.
        """
        from scipy.sparse import coo_array

        count = self.pairs.count
        width = len(self.opening)
        own, bins = np.arange(count), np.arange(width)
        values = self.pairs.value_of(own)
        links, opened = (own, values) if count <= TUNING.most_link_rows else (values, bins)
        room = np.append(self.capacities, 1.0 * np.bincount(links, minlength=len(opened)))
        rows = np.concatenate([values, width + links, np.arange(len(room))])
        columns = np.concatenate([own, own, count + bins, count + opened])
        entries = np.concatenate([self.sizes, np.ones(count), -room])
        matrix = coo_array((entries, (rows, columns)), (len(room), count + width))
        matrix.eliminate_zeros()
        return SparseMatrix.from_scipy(matrix), room

    def cost_of(self, chosen: IndexArray) -> float | None:
        if not self.loads.allow(chosen):
            return None
        used = np.unique(self.pairs.value_of(chosen))
        return sum_up(self.pairs.costs[chosen], self.opening[used])

    def restrict(self, kept: IndexArray) -> "Bins":
        return replace(self, loads=self.loads.restrict(kept), sizes=self.sizes[kept])

    def lagrangian_form(self) -> LagrangianForm:
        """A knapsack for each bin. That each item is packed once is a side row.

        Sizes that are fractional or many are rounded down to a coarser unit. The capacity of such a
        bin is a side row too, so that the bound is never weaker than the LP's.
        """
        pairs = self.pairs
        own, bins = pairs.present(), np.arange(len(self.opening))
        values = pairs.value_of(own)
        free = pairs.count + len(bins)
        units = self._units(values)
        capacities = (self.capacities // units).astype(np.int64)
        sizes = np.minimum(self.sizes // units[values], capacities[values] + 1).astype(np.int64)
        tails = np.concatenate([values, bins, bins])
        roles = np.repeat(list(map(int, ArcRole)), [pairs.count, len(bins), len(bins)])
        columns = np.concatenate([own, pairs.count + bins, free + 0 * bins])
        order = np.argsort(tails, kind="stable")
        others = np.zeros(len(bins) + 1, dtype=np.int64)
        form = LagrangianForm(
            shape=SubproblemKind.KNAPSACKS,
            nodes=len(tails) + 1,  # the most terms in a length
            tails=tails[order],
            heads=roles[order],
            columns=columns[order],
            costs=np.concatenate([pairs.costs, self.opening, [0.0]]),
            stands_for=own,
            knapsacks=KnapsackSizes(
                capacities, np.append(sizes, others), np.append(owners(pairs.starts), others - 1)
            ),
        )
        is_rounded = np.bincount(values, sizes * units[values] != self.sizes, len(bins)) > 0
        can_overflow = np.bincount(values, self.sizes, len(bins)) > self.capacities
        has_rivals = len(pairs.variables) > 1
        return self._with_side_rows(form, np.flatnonzero(is_rounded & can_overflow & has_rivals))

    def _units(self, values: IndexArray) -> FloatArray:
        """For each bin a power of two, so that dividing by it is exact."""
        most_loads = np.clip(TUNING.knapsack_cells // self.pairs.count, 1, TUNING.widest_knapsack)
        fractions = np.bincount(values, self.sizes != np.rint(self.sizes), len(self.opening))
        finest = np.where(fractions > 0, (self.capacities / 128).clip(min=1e-100), 0.5)
        least = np.maximum(self.capacities / most_loads, finest)
        return np.array(list(map(power_of_two_above, least.tolist())))

    def _with_side_rows(self, form: LagrangianForm, bins: IndexArray) -> LagrangianForm:
        """A row for each item, and one that holds each of these `bins` to its capacity if open."""
        from scipy.sparse import coo_array

        pairs = self.pairs
        items = len(pairs.variables)
        own = pairs.present()
        places, is_held = locate(bins, pairs.value_of(own))
        capacities = self.capacities[bins]
        rows = np.concatenate([owners(pairs.starts), items + places, items + np.arange(len(bins))])
        columns = np.concatenate([own, own[is_held], pairs.count + bins])
        entries = np.concatenate([np.ones(pairs.count), self.sizes[is_held], -capacities])
        matrix = coo_array((entries, (rows, columns)), (items + len(bins), len(form.costs)))
        matrix.eliminate_zeros()
        ones, zeros = np.ones(items), np.zeros(len(bins))
        form = form.with_rows(
            SparseMatrix.from_scipy(matrix),
            np.append(ones, zeros - np.inf),
            np.append(ones, zeros),
            np.append(ones, 2 * capacities),
        )
        return replace(form, first_multipliers=np.append(second_cheapest(pairs), zeros))
