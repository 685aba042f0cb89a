"""Cells of a table, of which each row, column and group of columns takes a limited number."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import IndexArray, owners
from acpar.core.cost_range import CostRange
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs
from acpar.core.rounding import sum_up
from acpar.lp.formulation import Formulation
from acpar.structures.base import Structure
from acpar.structures.flow import Flow
from acpar.structures.quotas import Quotas
from acpar.structures.shortage import shortage
from acpar.structures.strategy import EXACT, Strategy


@dataclass(frozen=True, eq=False)
class BMatching(Structure):
    """A bipartite b-matching. Each cell is a variable, which is taken if its value is 1."""

    pairs: Pairs
    quotas: Quotas

    @property
    def cost_range(self) -> CostRange:
        return self.pairs.cost_range

    @property
    def strategy(self) -> Strategy:
        return EXACT

    def formulation(self) -> Formulation:
        """That of the flow, in which the pairs of the fillers are auxiliary columns."""
        whole = self.flow.formulation()
        fillers = np.ones(whole.pair_count - self.pairs.count)
        capacities = np.append(fillers, whole.capacities)
        return replace(whole, starts=self.pairs.starts, capacities=capacities)

    def cost_of(self, chosen: IndexArray) -> float | None:
        if not self.quotas.allow(np.flatnonzero(self.pairs.value_of(chosen))):
            return None
        return sum_up(self.pairs.costs[chosen])

    def restrict(self, kept: IndexArray) -> "BMatching":
        return replace(self, pairs=self.pairs.restrict(kept))

    def why_infeasible(self) -> str | None:
        return shortage(self.quotas)

    @cached_property
    def flow(self) -> Flow:
        """The same supports as a cardinality constraint, in which the pairs keep their numbers.

        Its values are the rows, the columns and the groups. A cell goes to its column if it is
        taken, and otherwise to its row. So the limits of a row count the cells that it leaves.
        """
        pairs = self.pairs
        cells, rows, columns, _, _ = self.quotas
        cell_of = owners(pairs.starts)
        is_taken = pairs.value_of(pairs.present()) == 1
        first_column = len(rows.lower)
        ends = np.where(is_taken, first_column + cells.column_of[cell_of], cells.row_of[cell_of])
        sizes = np.bincount(cells.row_of, minlength=first_column)
        flow = self._with_fillers(ends, sizes - rows.upper, sizes - rows.lower)
        return replace(flow, most_changes=2 * int(min(rows.upper.sum(), columns.upper.sum())))

    def _with_fillers(self, ends: IndexArray, least: IndexArray, most: IndexArray) -> Flow:
        """The pairs go to their `ends`. The values before the columns have the limits given.

        A column of a group has a filler for each place above its lower limit, and is always full.
        Each cell that takes such a place pushes a filler to the group, which can so count them.
        The fillers are the last variables.
        """
        pairs = self.pairs
        _, _, columns, groups, group_of = self.quotas
        first_group = len(least) + len(columns.lower)
        is_grouped = group_of >= 0
        assured = self.quotas.by_group(columns.lower)
        room = np.append(groups.upper - assured, 0).clip(0)[group_of]
        fillers = np.minimum(columns.upper - columns.lower, room).clip(0)
        places = np.where(is_grouped, columns.lower + fillers, columns.upper)
        homes = np.repeat(np.arange(len(group_of)), fillers)
        filler_ends = np.column_stack([len(least) + homes, first_group + group_of[homes]])
        lower = [
            least,
            np.where(is_grouped, places, columns.lower),
            np.maximum(groups.lower - assured, 0),
        ]
        own = replace(
            pairs,
            variables=Labels(np.arange(len(pairs.variables) + len(homes))),
            values=Labels(np.arange(first_group + len(groups.lower))),
            starts=np.append(pairs.starts, pairs.count + 2 * np.arange(1, len(homes) + 1)),
            value_indices=np.append(ends, filler_ends),
            source=np.append(pairs.costs, np.zeros(filler_ends.size)),
            count=pairs.count + filler_ends.size,
        )
        upper = [most, places, groups.upper - assured]
        return Flow(own, np.concatenate(lower), np.concatenate(upper))


@dataclass(frozen=True, eq=False)
class GroupedChoices(BMatching):
    """The same where each row takes one cell, and so is a variable whose values are the columns."""

    def cost_of(self, chosen: IndexArray) -> float | None:
        quotas = self.quotas
        loads = np.bincount(self.pairs.value_of(chosen), minlength=len(quotas.group_of))
        is_support = quotas.columns.allow(loads) and quotas.groups.allow(quotas.by_group(loads))
        return sum_up(self.pairs.costs[chosen]) if is_support else None

    @cached_property
    def flow(self) -> Flow:
        columns = self.pairs.value_of(self.pairs.present())
        return self._with_fillers(columns, columns[:0], columns[:0])


def as_flow(structure: Structure) -> Flow | None:
    """A flow with the same supports, if the network oracle solves the structure as one. The pairs
    keep their numbers, and any further variables come last."""
    if isinstance(structure, BMatching):
        return structure.flow
    return structure if isinstance(structure, Flow) else None
