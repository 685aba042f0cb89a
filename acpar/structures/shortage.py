"""Which rows or columns of a b-matching cannot be served, and by how much.

There is a support if the rows' lower limits can be met within the columns' upper ones, and the
other way round (Mendelsohn and Dulmage). Each is a maximum flow, whose least cut says who is short.
"""

import numpy as np

from acpar.core.arrays import BoolArray, IndexArray, first_true
from acpar.structures.quotas import Limits, Quotas

_SOURCE = 0
_SINK = 1

_Arcs = tuple[IndexArray | int, IndexArray | int, IndexArray | int]
"""Tails, heads and capacities."""


def shortage(quotas: Quotas) -> str | None:
    """In a sentence. None if all the limits can be met."""
    network = _QuotaNetwork(quotas)
    return _overfull_group(quotas) or network.of_the_columns() or network.of_the_rows()


def _overfull_group(quotas: Quotas) -> str | None:
    groups = quotas.groups
    needed = quotas.by_group(quotas.columns.lower)
    room = quotas.by_group(quotas.columns.upper)
    group = first_true((needed > groups.upper) & (groups.upper < room))
    if group is None:
        return None
    who = f"the columns of the group {groups.labels.name(group)} need"
    return _told(who, int(needed[group]), int(needed[group] - groups.upper[group]))


class _QuotaNetwork:
    """A node for each row, column and group, after the source and the sink."""

    def __init__(self, quotas: Quotas) -> None:
        self._quotas = quotas
        sizes = [len(each.lower) for each in (quotas.rows, quotas.columns, quotas.groups)]
        self._count = 2 + sum(sizes)
        nodes = np.split(np.arange(2, self._count), np.cumsum(sizes[:2]))
        self._rows, self._columns, self._groups = nodes
        self._cell_rows = self._rows[quotas.cells.row_of]
        self._cell_columns = self._columns[quotas.cells.column_of]
        self._spare = np.maximum(quotas.columns.upper - quotas.columns.lower, 0)
        self._assured = quotas.by_group(quotas.columns.lower)

    def of_the_rows(self) -> str | None:
        _, rows, columns, groups, group_of = self._quotas
        served, reached = self._maximum_flow(
            (_SOURCE, self._rows, rows.lower),
            (self._cell_rows, self._cell_columns, 1),
            (self._columns, _SINK, columns.lower),
            (self._columns, np.append(self._groups, _SINK)[group_of], self._spare),
            (self._groups, _SINK, groups.upper - self._assured),
        )
        short = int(rows.lower.sum()) - served
        if not short:
            return None
        needy = reached[self._rows] & (rows.lower > 0)
        is_alone = ~np.append(reached[self._groups], False)[group_of]
        full = _listed("column", columns, reached[self._columns] & is_alone)
        full += _listed("group", groups, reached[self._groups])
        who = _subject(_listed("row", rows, needy), int(needy.sum()))
        return _told(who, int(rows.lower[needy].sum()), short) + _because(full)

    def of_the_columns(self) -> str | None:
        _, rows, columns, groups, group_of = self._quotas
        extra = np.maximum(groups.lower - self._assured, 0)
        grouped = group_of >= 0
        served, reached = self._maximum_flow(
            (_SOURCE, self._columns, columns.lower),
            (_SOURCE, self._groups, extra),
            (self._groups[group_of[grouped]], self._columns[grouped], self._spare[grouped]),
            (self._cell_columns, self._cell_rows, 1),
            (self._rows, _SINK, rows.upper),
        )
        short = int(columns.lower.sum() + extra.sum()) - served
        if not short:
            return None
        needy_groups = reached[self._groups] & (extra > 0)
        is_counted = np.append(needy_groups, False)[group_of]
        needy = reached[self._columns] & (columns.lower > 0) & ~is_counted
        names = _listed("column", columns, needy) + _listed("group", groups, needy_groups)
        who = _subject(names, int(needy.sum() + needy_groups.sum()))
        needed = int(columns.lower[needy].sum() + groups.lower[needy_groups].sum())
        full = _listed("row", rows, reached[self._rows] & (rows.upper > 0))
        return _told(who, needed, short) + _because(full)

    def _maximum_flow(self, *parts: _Arcs) -> tuple[int, BoolArray]:
        """Its size, and the nodes to which more could still be sent."""
        from scipy.sparse import csgraph, csr_array

        arcs = np.hstack([np.broadcast_arrays(*part) for part in parts])
        capacities = arcs[2].clip(0, len(self._quotas.cells) + 1).astype(np.int32)
        tails, heads = arcs[:2].astype(np.int32)
        graph = csr_array((capacities, (tails, heads)), (self._count, self._count))
        found = csgraph.maximum_flow(graph, _SOURCE, _SINK)
        nodes = csgraph.breadth_first_order(graph - found.flow > 0, _SOURCE)[0]
        return int(found.flow_value), np.isin(np.arange(self._count), nodes)


def _told(who: str, needed: int, short: int) -> str:
    cells = "cell" if needed == 1 else "cells"
    return f"{who} {needed:,} {cells} but can get only {needed - short:,}, which is {short:,} short"


def _subject(names: list[str], count: int) -> str:
    return " and ".join(names) + (" needs" if count == 1 else " need")


def _because(full: list[str]) -> str:
    return f", since there is no more room in {' or '.join(full)}" if full else ""


def _listed(kind: str, limits: Limits, chosen: BoolArray) -> list[str]:
    """One phrase, or none if none is chosen."""
    positions = np.flatnonzero(chosen)
    if not len(positions):
        return []
    return [f"the {kind}{'s' * (len(positions) > 1)} {limits.labels.some(positions)}"]
