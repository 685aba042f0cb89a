"""Items in bins that have a capacity, and a cost for being used at all."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, owners, starts_of
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.core.rounding import power_of_two_above, sum_up
from acpar.lp.formulation import Formulation
from acpar.lp.lagrangian_form import LagrangianForm, SubproblemKind, second_cheapest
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
        """A knapsack for each bin, one after another. That each item is packed once is a side row.

        A node is a load after some of the bin's pairs. If there would be too many, sizes are
        rounded down to a coarser unit.
        """
        count = self.pairs.count
        width = len(self.opening)
        values = self.pairs.value_of(np.arange(count))
        free = count + width
        by_bin = np.argsort(values, kind="stable")
        starts = starts_of(np.bincount(values, None, width))
        most_loads = max(1, min(TUNING.most_knapsack_nodes // (count + width), 4096))
        parts = []
        node = 0
        for value, capacity in enumerate(self.capacities.tolist()):
            members = by_bin[starts[value] : starts[value + 1]]
            sizes = self.sizes[members]
            finest = 0.5 if (sizes == np.rint(sizes)).all() else max(capacity / 128, 1e-100)
            unit = power_of_two_above(max(capacity / most_loads, finest))
            steps = np.minimum(sizes // unit, most_loads + 1).astype(np.int64)
            tails, heads, items = _knapsack(steps, int(capacity // unit))
            end = int(heads[-1])
            parts.append(
                np.array([[node, node], [node + 1, node + 1 + end], [count + value, free]])
            )
            columns = np.append(members, free)[items]
            parts.append(np.array([node + 1 + tails, node + 1 + heads, columns]))
            node += 1 + end
        tails, heads, columns = np.concatenate(parts, axis=1)
        costs = np.concatenate([self.pairs.costs, self.opening, [0.0]])
        bins = LagrangianForm(
            SubproblemKind.ACYCLIC, node + 1, tails, heads, columns, costs, np.arange(count)
        )
        ones = np.ones(len(self.pairs.variables))
        once = SparseMatrix(
            len(ones), np.arange(count + 1), owners(self.pairs.starts), np.ones(count)
        )
        form = bins.with_rows(once, ones, ones, ones)
        return replace(form, first_multipliers=second_cheapest(self.pairs))


def _knapsack(sizes: IndexArray, capacity: int) -> tuple[IndexArray, IndexArray, IndexArray]:
    """Tails, heads and the item taken, or -1, for paths from node 0 to the last that fit."""
    loads = capacity + 1
    fitting = np.flatnonzero(sizes <= capacity)
    tails = np.repeat(np.arange(len(fitting) * loads), 2)
    items = fitting[tails // loads]
    items[::2] = -1
    steps = np.where(items < 0, 0, sizes[items]) if len(sizes) else items
    fits = tails % loads + steps < loads
    last = len(fitting) * loads + np.arange(loads)
    return (
        np.append(tails[fits], last),
        np.append((tails + loads + steps)[fits], np.full(loads, last[-1] + 1)),
        np.append(items[fits], np.full(loads, -1)),
    )
