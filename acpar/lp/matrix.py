"""The matrix of a formulation, stored or implied by a grid.

SciPy multiplies these matrices by duals, but they are not SciPy's own, for two reasons.

- A worker takes a few columns and checks a point for every set. SciPy validates each new array, so
  there it takes 2.3 to 5.7 times as long. `scripts/bench sparse_matrix` measures that. On whole
  large matrices the two are level.
- A dense cost matrix needs no stored entries at all. As a `csc_array` it would take three and a
  half times the memory of the costs.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, gather, owners, starts_of
from acpar.core.deadline import Deadline

_BLOCK = 1 << 16
"""The cells that are ranked at a time, so that they stay in the cache."""


class Matrix(Protocol):
    """What pricing and column generation ask of a matrix."""

    @property
    def rows(self) -> int: ...

    @property
    def max_column_entries(self) -> int:
        """The most entries in a column."""

    @property
    def row_scales(self) -> FloatArray:
        """The largest absolute entry of each row."""

    @property
    def integral(self) -> bool: ...

    def transposed_times(self, duals: FloatArray) -> FloatArray:
        """The transpose times `duals`."""

    def take(self, columns: IndexArray) -> "SparseMatrix": ...

    def best_columns_per_row(
        self, scores: FloatArray, count: int, deadline: Deadline
    ) -> IndexArray:
        """For each row, up to `count` of its columns with the lowest finite scores. Sorted."""


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """A sparse matrix, stored by columns."""

    rows: int
    starts: IndexArray
    row_indices: IndexArray
    entries: FloatArray

    @classmethod
    def from_scipy(cls, matrix: Any) -> "SparseMatrix":
        matrix = matrix.tocsc()
        return cls(
            matrix.shape[0],
            matrix.indptr.astype(np.int64),
            matrix.indices.astype(np.int64),
            matrix.data.astype(np.float64),
        )

    @cached_property
    def transposed(self) -> Any:
        """The transpose, as a SciPy array."""
        from scipy.sparse import csr_array

        shape = (len(self.starts) - 1, self.rows)
        return csr_array((self.entries, self.row_indices, self.starts), shape=shape)

    @cached_property
    def max_column_entries(self) -> int:
        return int(np.diff(self.starts).max(initial=1))

    @cached_property
    def row_scales(self) -> FloatArray:
        scales = np.zeros(self.rows)
        np.maximum.at(scales, self.row_indices, np.abs(self.entries))
        return scales

    @cached_property
    def integral(self) -> bool:
        return bool((self.entries == np.rint(self.entries)).all())

    def transposed_times(self, duals: FloatArray) -> FloatArray:
        return np.asarray(self.transposed @ duals)

    def times(self, amounts: FloatArray) -> FloatArray:
        """The matrix times `amounts`."""
        terms = self.entries * np.repeat(amounts, np.diff(self.starts))
        return np.bincount(self.row_indices, terms, self.rows).astype(np.float64, copy=False)

    def widened(self, columns: int) -> "SparseMatrix":
        """With empty columns at the end, up to `columns` in all."""
        ends = np.full(columns + 1 - len(self.starts), self.starts[-1])
        return replace(self, starts=np.append(self.starts, ends)) if len(ends) else self

    def above(self, other: "SparseMatrix") -> "SparseMatrix":
        """With the rows of `other`, which has as many columns, below its own."""
        starts = self.starts + other.starts
        row_indices = np.empty(starts[-1], dtype=np.int64)
        entries = np.empty(starts[-1])
        for part, shifts, first in (
            (self, other.starts[:-1], 0),
            (other, self.starts[1:], self.rows),
        ):
            places = np.arange(part.starts[-1]) + np.repeat(shifts, np.diff(part.starts))
            row_indices[places] = part.row_indices + first
            entries[places] = part.entries
        return SparseMatrix(self.rows + other.rows, starts, row_indices, entries)

    def take(self, columns: IndexArray) -> "SparseMatrix":
        positions, starts = gather(self.starts, columns)
        return SparseMatrix(self.rows, starts, self.row_indices[positions], self.entries[positions])

    def best_columns_per_row(
        self, scores: FloatArray, count: int, deadline: Deadline
    ) -> IndexArray:
        candidates = np.flatnonzero(scores < np.inf)
        by_score = candidates[np.argsort(_untie(scores[candidates]))]
        deadline.check()
        # Turning columns into rows is a counting sort, so each row lists its best columns first.
        rows = self.take(by_score).transposed.tocsc()
        deadline.check()
        starts = rows.indptr.astype(np.int64)
        ranks = np.arange(starts[-1]) - starts[owners(starts)]
        return np.unique(by_score[rows.indices[ranks < count]])


@dataclass(frozen=True, eq=False)
class GridMatrix:
    """A row for each variable and each value, and a column of two ones for each cell.

    After the cells come columns with a single one, in the rows of the values `extra`.
    """

    variables: int
    values: int
    extra: IndexArray

    max_column_entries = 2
    integral = True

    @property
    def rows(self) -> int:
        return self.variables + self.values

    @property
    def row_scales(self) -> FloatArray:
        return np.ones(self.rows)

    def transposed_times(self, duals: FloatArray) -> FloatArray:
        by_variable = duals[: self.variables]
        by_value = duals[self.variables :]
        weights = np.empty(self.variables * self.values + len(self.extra))
        np.add(by_variable[:, None], by_value, out=self._grid(weights))
        weights[self.variables * self.values :] = by_value[self.extra]
        return weights

    def take(self, columns: IndexArray) -> SparseMatrix:
        cells = self.variables * self.values
        is_cell = columns < cells
        variables = columns // self.values
        values = columns - variables * self.values
        values[~is_cell] = self.extra[columns[~is_cell] - cells]
        starts = starts_of(is_cell + 1)
        row_indices = np.empty(starts[-1], dtype=np.int64)
        row_indices[starts[:-1]] = variables
        row_indices[starts[1:] - 1] = self.variables + values
        return SparseMatrix(self.rows, starts, row_indices, np.ones(len(row_indices)))

    def best_columns_per_row(
        self, scores: FloatArray, count: int, deadline: Deadline
    ) -> IndexArray:
        grid = self._grid(scores)
        width = self.values
        across = _lowest(grid, count, deadline)
        down = _lowest(grid.T, count, deadline)
        columns = np.concatenate(
            [
                (np.arange(self.variables)[:, None] * width + across).ravel(),
                (down * width + np.arange(width)[:, None]).ravel(),
                np.arange(grid.size, len(scores)),
            ]
        )
        return np.unique(columns[scores[columns] < np.inf])

    def _grid(self, flat: FloatArray) -> FloatArray:
        return flat[: self.variables * self.values].reshape(self.variables, self.values)


def _lowest(grid: FloatArray, count: int, deadline: Deadline) -> IndexArray:
    """The positions of the `count` lowest entries of each row."""
    count = min(count, grid.shape[1])
    height = 1 + _BLOCK // grid.shape[1]
    blocks = []
    for start in range(0, len(grid), height):
        deadline.check()
        block = _untie(grid[start : start + height], seed=start)
        blocks.append(np.argpartition(block, count - 1, axis=1)[:, :count].copy())
    return np.concatenate(blocks)


def _untie(scores: FloatArray, seed: int = 0) -> FloatArray:
    """The scores with ties broken at random, lest every row choose the same few columns."""
    noise = np.random.default_rng(seed).random(scores.shape)
    return (1.0 + noise * 1e-9) * scores + noise * 1e-280
