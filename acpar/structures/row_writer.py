"""Gathers the rows of some rules over the cells of a table."""

import math
from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.errors import InputError
from acpar.structures.counted_cells import CountedCells, NamedRows

_MOST_ENTRIES = 50_000_000
Terms = tuple[IndexArray, IndexArray, Any]
"""For each entry its row among the new ones, its column, and its figure or one for all."""


class RowWriter:
    """Each row belongs to the rule that was begun last."""

    def __init__(self, table: CountedCells) -> None:
        self.table = table
        self._entries: list[Terms] = []
        self._limits: list[FloatArray] = []
        """The least values, the greatest and the owners of some rows."""
        self._names: list[str] = []
        self._has_amounts: list[bool] = []
        self._width = len(table.pairs)
        self._height = self._size = 0

    def begin(self, name: str, *, has_amount: bool = False) -> None:
        self._names.append(name)
        self._has_amounts.append(has_amount)

    def copy(self) -> "RowWriter":
        own = copy(self)
        for name in ("_entries", "_limits", "_names", "_has_amounts"):
            setattr(own, name, list(getattr(self, name)))
        return own

    def new_switches(self, count: int) -> IndexArray:
        """Their columns. They cost nothing."""
        self._width += count
        return np.arange(self._width - count, self._width)

    def add(
        self,
        count: int,
        terms: Iterable[Terms],
        *,
        least: Any = -math.inf,
        most: Any = math.inf,
        is_a_rule: bool = True,
    ) -> None:
        for rows, columns, figures in terms:
            self._size += len(rows)
            self._entries.append((self._height + rows, columns, figures * np.ones(len(rows))))
        if self._size + self._height + count > _MOST_ENTRIES:
            raise InputError(f"the rules speak of over the limit of {_MOST_ENTRIES:,} cells in all")
        limits = np.empty((3, count))
        limits[0], limits[1], limits[2] = least, most, len(self._names) - 1 if is_a_rule else -1
        self._limits.append(limits)
        self._height += count

    def add_total(
        self, cells: IndexArray, *, least: float = -math.inf, most: float = math.inf
    ) -> None:
        """One row, which counts the cells that are taken."""
        self.add(1, [(0 * cells, cells, 1)], least=least, most=most)

    def ruled(self) -> CountedCells:
        """The table, with the rows so far."""
        from scipy import sparse

        none = np.empty(0, dtype=np.int64)
        rows, columns, figures = map(np.concatenate, zip((none,) * 3, *self._entries, strict=True))
        matrix = sparse.csr_array((1.0 * figures, (rows, columns)), (self._height, self._width))
        switch_costs = np.zeros(self._width - len(self.table.pairs))
        least, most, owners = np.hstack([np.empty((3, 0)), *self._limits])
        rules = owners.astype(np.int64), list(self._names), np.array(self._has_amounts, np.bool_)
        return replace(self.table, more=NamedRows(matrix, least, most, *rules, switch_costs))
