"""The points of an LP, and the check of a point or a ray that a solver offers.

Each row's activity is a variable too, numbered after the columns. Variable v has two ends: 2v for
its least value and 2v + 1 for its greatest. An end's reach is that greatest value, or minus that
least one, so outwards is always up. A box is an array with a reach for each end.
"""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, reduce_segments

_MISS = 2e-7
"""By how much a point may miss a row, as a share of the row's largest entry."""
_ROUNDING = 1e-10
"""And as a share of the sizes of the row's terms. A ray may miss it only by this."""
_DUST = 1e-9
"""A ray does not move a variable by less than this share of its largest step."""


def box_of(lower: FloatArray, upper: FloatArray) -> FloatArray:
    return np.column_stack([0.0 - lower, upper]).ravel()


def limits_of(box: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The reverse of `box_of`."""
    return 0.0 - box[::2], box[1::2] + 0.0


def ends_of(variables: IndexArray) -> IndexArray:
    return np.column_stack([2 * variables, 2 * variables + 1]).ravel()


def hull_of(points: FloatArray) -> FloatArray:
    """The least box that holds the points, which are rows."""
    return box_of(points.min(axis=0, initial=np.inf), points.max(axis=0, initial=-np.inf))


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """The values of the columns for which all the variables are within a box."""

    matrix: Any
    """A SciPy CSR array that stores no zero."""
    box: FloatArray

    @property
    def columns(self) -> int:
        return int(self.matrix.shape[1])

    @cached_property
    def equations(self) -> Any:
        """Each row less its activity, which is zero at every point."""
        from scipy import sparse

        matrix = self.matrix
        height, width = matrix.shape
        entries = np.insert(matrix.data, matrix.indptr[1:], -1.0)
        variables = np.insert(matrix.indices, matrix.indptr[1:], width + np.arange(height))
        starts = matrix.indptr + np.arange(height + 1, dtype=matrix.indptr.dtype)
        return sparse.csr_array((entries, variables, starts), (height, width + height))

    @cached_property
    def equation_sizes(self) -> Any:
        return abs(self.equations)

    @cached_property
    def row_sizes(self) -> FloatArray:
        """The largest entry of each."""
        return reduce_segments(np.maximum, np.abs(self.matrix.data), self.matrix.indptr, 1.0)

    @cached_property
    def most_entries(self) -> int:
        """In any one column."""
        return int(np.bincount(self.matrix.indices).max(initial=1))

    def within(self, box: FloatArray) -> "Polyhedron":
        """The same rows with another box."""
        other = copy(self)
        vars(other)["box"] = box
        return other

    def points(self, offered: FloatArray) -> tuple[FloatArray, BoolArray]:
        """From a row of column values for each point, all its variables and whether it is one of
        the polyhedron. Values are moved into the box. O(entries) for each."""
        lower, upper = limits_of(self.box)
        values = offered.clip(lower[: self.columns], upper[: self.columns])
        activities = (self.matrix @ values.T).T
        allowed = _MISS * self.row_sizes + _ROUNDING * (self._sizes @ np.abs(values.T)).T
        within = activities.clip(lower[self.columns :], upper[self.columns :])
        holds = (np.abs(activities - within) <= allowed).all(axis=1)
        return np.hstack([values, within]), holds & np.isfinite(values).all(axis=1)

    def endless_ends(self, ray: FloatArray) -> BoolArray:
        """The ends that a direction of the columns takes to infinity. There are none unless every
        point stays one along it."""
        lower, upper = limits_of(np.where(self.box == np.inf, np.inf, 0.0))
        steps = ray.clip(lower[: self.columns], upper[: self.columns])
        sizes = self._sizes @ np.abs(steps)
        activities = self.matrix @ steps
        misses = np.abs(activities - activities.clip(lower[self.columns :], upper[self.columns :]))
        is_ray = np.isfinite(steps).all() and (misses <= _ROUNDING * sizes).all()
        least_steps = np.append(np.full(self.columns, np.abs(steps).max()), 10 * sizes)
        moves = np.append(steps, activities)
        return np.asarray((box_of(moves, moves) > _DUST * least_steps.repeat(2)) & is_ray)

    @cached_property
    def _sizes(self) -> Any:
        return abs(self.matrix)
