"""The part of a table's rules that keeps it a flow, and the rows that are left over."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs
from acpar.structures.b_matching import BMatching, GroupedChoices
from acpar.structures.counted_cells import CountedCells, NamedRows, StatedLimits
from acpar.structures.flow import Flow
from acpar.structures.quotas import Limits, Quotas


@dataclass(frozen=True, eq=False)
class TableFlow:
    """A row over all the cells of a line is a limit of that line, and one over several whole
    columns is a group. One that has no room fixes its cells. The others stay in `table.more`."""

    table: CountedCells
    must_take: BoolArray
    may_take: BoolArray

    @classmethod
    def of(cls, table: CountedCells) -> "TableFlow":
        none = np.zeros(len(table.pairs), dtype=np.bool_)
        if table.groups is None:
            groups = StatedLimits(Labels.counting(0), np.empty(0), np.empty(0))
            table = replace(table, groups=groups, group_of=np.full(len(table.cells.columns), -1))
        return cls(table, none, ~none)._narrowed()

    @property
    def is_whole(self) -> bool:
        """No row is left over."""
        return self.table.more is None or not len(self.table.more.least)

    @cached_property
    def numbers(self) -> IndexArray:
        """Those of the table's pairs that are left."""
        table = self.table
        taking = table.pairs[self.may_take]
        return taking if table.takes_one else np.union1d(taking, table.pairs[~self.must_take] - 1)

    @cached_property
    def pairs(self) -> Pairs:
        table = self.table
        costs = np.zeros(len(table.source.source))
        costs[table.pairs] = table.costs
        return table.source.restrict(self.numbers).with_costs(costs[self.numbers])

    @cached_property
    def quotas(self) -> Quotas:
        table, cells = self.table, self.table.cells
        assert table.groups is not None
        assert table.group_of is not None
        rows = table.rows or StatedLimits(cells.rows, *np.ones((2, len(cells.rows))))
        columns = _whole(table.columns, table.by_column @ (1.0 * self.may_take))
        places = np.bincount(table.group_of + 1, columns.upper, len(table.groups.lower) + 1)[1:]
        by_row = _whole(rows, table.by_row @ (1.0 * self.may_take))
        by_group = _whole(table.groups, places.astype(np.float64))
        return Quotas(cells, by_row, columns, by_group, table.group_of)

    def structure(self) -> Flow | BMatching:
        """It leaves out the rows that are left over."""
        pairs, quotas = self.pairs, self.quotas
        if not self.table.takes_one:
            return BMatching(pairs, quotas)
        if len(quotas.groups.lower):
            return GroupedChoices(pairs, quotas)
        width = len(pairs.values)
        return Flow(pairs, quotas.columns.lower[:width], quotas.columns.upper[:width])

    def around(self, is_taken: BoolArray) -> "TableFlow":
        """A whole flow with this plan, all of whose plans keep the rows that are left over.

        The switches stay as they are. Each row lets as many of its cells change as it has room for.
        """
        if self.is_whole:
            return self
        more = self.table.more
        assert more is not None
        cells = len(is_taken)
        shift = more.matrix[:, cells:] @ (1.0 * more.switches_for(is_taken))
        more = more._replace(
            matrix=more.matrix[:, :cells],
            least=more.least - shift,
            most=more.most - shift,
            switch_costs=np.empty(0),
        )
        flow = replace(self, table=replace(self.table, more=more))._narrowed()
        is_frozen = flow._frozen_around(is_taken)
        ends = flow.must_take | (is_frozen & is_taken), flow.may_take & ~(is_frozen & ~is_taken)
        return TableFlow(replace(flow.table, more=None), *ends)._narrowed()

    def _frozen_around(self, is_taken: BoolArray) -> BoolArray:
        more = self.table.more
        assert more is not None
        matrix, is_frozen = more.matrix, self.must_take | ~self.may_take
        turns = np.where(is_taken, -1.0, 1.0)
        activities = matrix @ (1.0 * is_taken)
        for sign, rooms in ((1, more.most - activities), (-1, activities - more.least)):
            for row in np.flatnonzero(rooms < np.inf).tolist():
                own = slice(*matrix.indptr[row : row + 2])
                cells = matrix.indices[own]
                harms = (sign * matrix.data[own] * turns[cells]).clip(min=0) * ~is_frozen[cells]
                order = np.argsort(turns[cells] * self.table.costs[cells], kind="stable")
                is_over = (harms[order].cumsum() > rooms[row]) & (harms[order] > 0)
                is_frozen[cells[order[is_over]]] = True
        return is_frozen

    def _narrowed(self) -> "TableFlow":
        table, more = self.table, self.table.more
        must, may = self.must_take.copy(), self.may_take.copy()
        if more is not None:
            more = more.take(_fix_cells(more, must, may))
        if table.takes_one:
            may &= (table.by_row @ (1.0 * must))[table.cells.row_of] - must == 0
        if more is not None:
            table = _with_limits(replace(table, more=more), may)
        return TableFlow(table, must, may)


def _whole(limits: StatedLimits, sizes: FloatArray) -> Limits:
    lower, upper = limits.lower.clip(0, 1e9), np.minimum(limits.upper, sizes).clip(min=-1)
    return Limits(limits.labels, lower.astype(np.int64), upper.astype(np.int64))


def _fix_cells(rows: NamedRows, must: BoolArray, may: BoolArray) -> BoolArray:
    """Changes the two masks. Returns which rows can still be broken."""
    matrix, cells = rows.matrix, len(must)
    positive, negative = matrix.maximum(0), matrix.minimum(0)
    row_of = owners(matrix.indptr.astype(np.int64))
    switches = np.ones(len(rows.switch_costs))
    while True:
        lower: FloatArray = np.append(1.0 * must, 0 * switches)
        upper: FloatArray = np.append(1.0 * may, switches)
        least, most = positive @ lower + negative @ upper, positive @ upper + negative @ lower
        is_free = (lower < upper) & (np.arange(len(lower)) < cells)
        pushes = (1 * (most == rows.least) - (least == rows.most))[row_of] * matrix.data
        pushes *= is_free[matrix.indices]
        if not pushes.any():
            return np.asarray((least < rows.least) | (most > rows.most))
        may[matrix.indices[pushes < 0]] = False
        must[matrix.indices[pushes > 0]] = True
        must &= may  # a row that wants the opposite is then broken


def _with_limits(table: CountedCells, may: BoolArray) -> CountedCells:
    """With only the rows that are no limit of a line or a group."""
    more, cells = table.more, table.cells
    assert more is not None
    assert table.groups is not None
    assert table.group_of is not None
    columns, rows, groups = (_Lines(x) for x in (table.columns, table.rows, table.groups))
    group_of = table.group_of.copy()
    column_sizes, row_sizes = table.by_column @ (1.0 * may), table.by_row @ (1.0 * may)
    matrix = more.matrix.multiply(np.append(may, np.ones(len(more.switch_costs)))).tocsr()
    matrix.eliminate_zeros()
    sizes = np.diff(matrix.indptr)
    is_count = ((matrix[:, : len(may)] == 1).sum(axis=1) == sizes) & (sizes > 0)
    is_left = np.ones(len(sizes), dtype=np.bool_)
    for row in np.flatnonzero(is_count).tolist():
        own = matrix.indices[slice(*matrix.indptr[row : row + 2])]
        limits = more.least[row], more.most[row]
        across, down = np.unique(cells.column_of[own]), np.unique(cells.row_of[own])
        is_whole = column_sizes[across].sum() == len(own)
        if is_whole and len(across) == 1:
            columns.tighten(across[0], *limits)
        elif len(down) == 1 and row_sizes[down[0]] == len(own) and not table.takes_one:
            rows.tighten(down[0], *limits)
        elif is_whole and (group_of[across] < 0).all():
            group_of[across] = groups.add(*limits)
        elif is_whole and _is_a_group(across, group_of, column_sizes):
            groups.tighten(group_of[across[0]], *limits)
        else:
            continue
        is_left[row] = False
    return replace(
        table,
        columns=columns.stated(cells.columns),
        rows=table.rows and rows.stated(cells.rows),
        groups=groups.stated(Labels.counting(len(groups.lower), first=1)),
        group_of=group_of,
        more=more.take(is_left),
    )


def _is_a_group(columns: IndexArray, group_of: IndexArray, sizes: FloatArray) -> bool:
    members = np.flatnonzero((group_of == group_of[columns[0]]) & (sizes > 0))
    return group_of[columns[0]] >= 0 and np.array_equal(members, columns)


class _Lines:
    """The limits of the rows, the columns or the groups, while rules tighten them."""

    def __init__(self, limits: StatedLimits | None) -> None:
        self.lower: list[float] = [] if limits is None else limits.lower.tolist()
        self.upper: list[float] = [] if limits is None else limits.upper.tolist()

    def tighten(self, line: Any, least: float, most: float) -> None:
        self.lower[line] = max(self.lower[line], least)
        self.upper[line] = min(self.upper[line], most)

    def add(self, least: float, most: float) -> int:
        self.lower.append(max(least, 0.0))
        self.upper.append(most)
        return len(self.lower) - 1

    def stated(self, labels: Labels) -> StatedLimits:
        return StatedLimits(labels, np.array(self.lower), np.array(self.upper))
