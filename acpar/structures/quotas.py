"""How many cells of a table each row, column and group of columns must and may take."""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.core.cell_labels import CellLabels
from acpar.core.labels import Labels


class Limits(NamedTuple):
    """Those of the rows, the columns or the groups. No upper limit exceeds what there is to take,
    so one that is under its lower limit means that there is no support."""

    labels: Labels
    lower: IndexArray
    upper: IndexArray

    def allow(self, counts: IndexArray) -> bool:
        return bool(((self.lower <= counts) & (counts <= self.upper)).all())


class Quotas(NamedTuple):
    """The cells that may be taken, and all the limits on them."""

    cells: CellLabels
    rows: Limits
    columns: Limits
    groups: Limits
    group_of: IndexArray
    """For each column its group, or -1."""

    def allow(self, taken: IndexArray) -> bool:
        """Whether these cells meet every limit."""
        by_row = np.bincount(self.cells.row_of[taken], minlength=len(self.rows.lower))
        by_column = np.bincount(self.cells.column_of[taken], minlength=len(self.group_of))
        return (
            self.rows.allow(by_row)
            and self.columns.allow(by_column)
            and self.groups.allow(self.by_group(by_column))
        )

    def by_group(self, figures: IndexArray) -> IndexArray:
        """The sums of figures that are given by column."""
        sums = np.zeros(len(self.groups.lower) + 1, dtype=np.int64)
        np.add.at(sums, self.group_of, figures)
        return sums[:-1]

    def fail_by_counting(self) -> bool:
        """Whether the limits alone show that there is no support."""
        _, rows, columns, groups, group_of = self
        fewest = np.maximum(groups.lower, self.by_group(columns.lower))
        is_crossed = any((each.lower > each.upper).any() for each in (rows, columns))
        if is_crossed or (fewest > groups.upper).any():
            return True
        alone = group_of < 0
        needed = columns.lower[alone].sum() + fewest.sum()
        room = columns.upper[alone].sum() + groups.upper.sum()
        return bool(needed > rows.upper.sum() or rows.lower.sum() > room)
