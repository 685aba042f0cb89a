"""Costs that are distances between points, worked out when they are needed."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, blocks, read_only
from acpar.core.cost_range import CostRange
from acpar.core.machine import check_memory


@dataclass(frozen=True, eq=False)
class PointCosts:
    """The costs of a grid, which can be indexed by pair like the flat array that they stand for.

    A cost is a sum over the axes, in order. The kernels take the same steps, so that both give the
    same float.
    """

    points: FloatArray
    others: FloatArray
    """A row of coordinates for each variable, and for each value."""
    squares: bool
    """The differences are squared. Otherwise their absolute values are summed."""
    root: bool
    """The square root of the sum is taken."""
    scale: float
    """The last factor: a power of two, which is negative when maximising."""
    unmatched: FloatArray | None = None
    """The costs of one more column, the last, which has no point."""

    @property
    def width(self) -> int:
        return len(self.others) + (self.unmatched is not None)

    def __len__(self) -> int:
        return len(self.points) * self.width

    def __getitem__(self, pairs: IndexArray) -> FloatArray:
        costs = np.empty(len(pairs))
        for block in blocks(len(pairs)):
            rows, columns = np.divmod(pairs[block], self.width)
            ends = self.points.take(rows, axis=0), self.others.take(columns, axis=0, mode="clip")
            costs[block] = self._between(*ends)
            if self.unmatched is not None:
                np.copyto(costs[block], self.unmatched[rows], where=columns == len(self.others))
        return costs

    def __reduce__(self) -> tuple[Any, ...]:
        """Without the matrix."""
        return PointCosts, tuple(getattr(self, field.name) for field in fields(self))

    def without_row(self, row: int) -> "PointCosts":
        unmatched = None if self.unmatched is None else np.delete(self.unmatched, row)
        return replace(self, points=np.delete(self.points, row, axis=0), unmatched=unmatched)

    @cached_property
    def stored(self) -> FloatArray:
        """All the costs, for work that needs them in memory."""
        return read_only(self.matrix().reshape(-1))

    def matrix(self) -> FloatArray:
        """A new array. Raises `InputError` if it would not fit."""
        shape = len(self.points), self.width
        check_memory("costs", shape, 8)
        matrix = np.empty(shape)
        others = np.asfortranarray(self.others)
        stride = 1 + (1 << 15) // len(others)  # the temporaries stay in the cache
        for first in range(0, len(matrix), stride):
            rows = slice(first, first + stride)
            matrix[rows, : len(others)] = self._between(self.points[rows, None], others)
        if self.unmatched is not None:
            matrix[:, -1] = self.unmatched
        return matrix

    def cost_range(self) -> CostRange:
        """From the box around `others`, in O(coordinates)."""
        points = self.points
        low = self.others.min(axis=0)
        high = self.others.max(axis=0)
        nearest = self._between(points, points.clip(low, high))
        farthest = self._between(points, np.where(points - low > high - points, low, high))
        keeps_integers = abs(self.scale) == 1 and (not self.root or points.shape[1] == 1)
        prices = [] if self.unmatched is None else [self.unmatched]
        integral = keeps_integers and all(
            np.array_equal(each, np.rint(each)) for each in (points, self.others, *prices)
        )
        extremes = np.array([nearest, farthest, *prices])
        return CostRange.of(extremes.min(axis=0), extremes.max(axis=0), integral)

    def _between(self, points: FloatArray, others: FloatArray) -> FloatArray:
        total = np.zeros(np.broadcast_shapes(points.shape, others.shape)[:-1])
        for axis in range(points.shape[-1]):
            difference = points[..., axis] - others[..., axis]
            total += difference * difference if self.squares else np.abs(difference)
        if self.root:
            np.sqrt(total, out=total)
        return total if self.scale == 1 else total * self.scale + 0.0
