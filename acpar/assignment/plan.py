"""What `assign` returns."""

from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray


@dataclass(frozen=True, eq=False)
class AssignmentPlan:
    """The best assignment of a matrix. For a stack, each array has one more axis in front.

    A matrix with no support has an infinite cost, which is negative when maximising, and has no
    row matched.
    """

    columns: IndexArray
    """The column of each row, or -1 if it is unmatched."""
    cost: FloatArray
    """The optimum, with the prices of the unmatched rows. A plain number for one matrix."""
    forced_costs: FloatArray
    """For each cell, the best total of an assignment that has it. Infinite if there is none."""
    margins: FloatArray
    """For each row, how much worse the best assignment is that treats it otherwise."""

    @classmethod
    def _blank(cls, count: int, rows: int, columns: int) -> "AssignmentPlan":
        chosen = np.empty((count, rows), dtype=np.int64)
        return cls(
            chosen, np.empty(count), np.empty((count, rows, columns)), np.empty((count, rows))
        )

    def _part(self, index: int | slice) -> "AssignmentPlan":
        """Of a stack. It shares the arrays."""
        return AssignmentPlan(
            self.columns[index], self.cost[index], self.forced_costs[index], self.margins[index]
        )

    def _set(self, index: int | slice, part: "AssignmentPlan") -> None:
        self.columns[index] = part.columns
        self.cost[index] = part.cost
        self.forced_costs[index] = part.forced_costs
        self.margins[index] = part.margins
