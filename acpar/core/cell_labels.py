"""The labels of variables that are the cells of a table."""

from collections.abc import Hashable, Iterator
from functools import cached_property

import numpy as np

from acpar.core.arrays import IndexArray, LabelArray
from acpar.core.errors import quote
from acpar.core.labels import Labels


class CellLabels(Labels):
    """The label `(row, column)` for each of some cells, row by row.

    The tuples take far more memory than the cells' positions, so they are made when first read.
    """

    def __init__(
        self, rows: Labels, columns: Labels, row_of: IndexArray, column_of: IndexArray
    ) -> None:
        self.rows = rows
        self.columns = columns
        self.row_of = row_of
        self.column_of = column_of

    @cached_property
    def array(self) -> LabelArray:  # type: ignore[override]
        return np.fromiter(self.at(np.arange(len(self))), dtype=object, count=len(self))

    def __len__(self) -> int:
        return len(self.row_of)

    def name(self, position: int) -> str:
        return quote(next(self.at(np.array([position]))))

    def at(self, positions: IndexArray) -> Iterator[Hashable]:
        rows = self.rows.at(self.row_of[positions])
        return zip(rows, self.columns.at(self.column_of[positions]), strict=True)

    @cached_property
    def has_occurrences(self) -> bool:
        return False

    @cached_property
    def shown(self) -> int:
        return len(self)
