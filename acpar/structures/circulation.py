"""An optimal plan of a table's flow as a circulation, whose residual graph says what binds it."""

from typing import Any

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray
from acpar.structures.counted_cells import members_of
from acpar.structures.table_flow import TableFlow


class Circulation:
    """Its nodes are the rows, the columns, the groups and a hub. It has an arc for each cell, and
    then one for each of the other nodes, which links that with the hub or with its group."""

    def __init__(self, flow: TableFlow, is_taken: BoolArray) -> None:
        from scipy import sparse

        table = flow.table
        cells, rows, columns, groups, group_of = flow.quotas
        self._first_column = first_column = len(rows.lower)
        self._first_group = first_group = first_column + len(columns.lower)
        self._hub = hub = first_group + len(groups.lower)
        self._tails = np.concatenate(
            [cells.row_of, np.full(first_column, hub), np.arange(first_column, hub)]
        )
        above = np.where(group_of < 0, hub, first_group + group_of)
        heads = first_column + cells.column_of, np.arange(first_column), above
        self._heads = np.concatenate([*heads, np.full(len(groups.lower), hub)])
        by_group = members_of(group_of[cells.column_of], len(groups.lower))
        lines = [sparse.eye_array(len(cells)), table.by_row, table.by_column, by_group]
        self._members = sparse.vstack(lines, format="csr")
        self._flows = self._members @ (1.0 * is_taken)
        assert table.groups is not None
        sides = (table.rows or rows, table.columns, table.groups)
        self._can_fall = self._flows > np.concatenate([flow.must_take, *(x.lower for x in sides)])
        self._can_rise = self._flows < np.concatenate([flow.may_take, *(x.upper for x in sides)])
        self._costs = np.append(table.costs, np.zeros(hub))

    def optimal_face(self) -> tuple[Any, FloatArray]:
        """Counts of cells and their values, which just the optimal plans have, by complementary
        slackness. The costs must be integers."""
        potentials = self._distances(np.zeros(self._hub + 1))
        reduced_costs = self._costs + potentials[self._tails] - potentials[self._heads]
        arcs = np.flatnonzero((reduced_costs != 0) & (self._can_fall | self._can_rise))
        return self._members[arcs], self._flows[arcs]

    def savings(self) -> FloatArray:
        """For each column, by how much one more place in it lowers the least cost."""
        arcs = np.arange(self._first_column, self._first_group) + len(self._costs) - self._hub
        savings = np.zeros(len(arcs))
        is_full = ~self._can_rise[arcs]
        for node in np.unique(self._heads[arcs[is_full]]).tolist():
            distances = self._distances(np.where(np.arange(self._hub + 1) == node, 0.0, np.inf))
            is_own = is_full & (self._heads[arcs] == node)
            savings[is_own] = -distances[self._tails[arcs[is_own]]]
        return np.where(savings > 0, savings, 0.0)

    def _distances(self, distances: FloatArray) -> FloatArray:
        """From these first ones, by Bellman and Ford's rounds on the residual arcs."""
        rising, falling = self._can_rise, self._can_fall
        tails = np.append(self._tails[rising], self._heads[falling])
        heads = np.append(self._heads[rising], self._tails[falling])
        lengths = np.append(self._costs[rising], -self._costs[falling])
        noise = 1e-12 * np.abs(lengths).max(initial=0.0) if (lengths % 1).any() else 0.0
        for _ in range(len(distances)):
            offers = distances[tails] + lengths
            if not len(better := np.flatnonzero(offers < distances[heads] - noise)):
                break
            np.minimum.at(distances, heads[better], offers[better])
        return distances
