"""Costs that are given as points."""

from typing import Any

import numpy as np

from acpar.constraints.inputs import tsplib_distances
from acpar.constraints.inputs.scalars import as_floats, as_table
from acpar.core.arrays import FloatArray, first_true, read_only
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.core.machine import check_memory
from acpar.core.point_costs import PointCosts

_METRICS = ("euclidean", "sqeuclidean", "cityblock", "cosine")
_LARGEST_COORDINATE = 1e60
"""The limit on a coordinate, so that no sum of squares comes near overflowing."""


class Distances:
    """Costs that are computed from points, and need not be stored. It stands wherever `costs` does.

    The cost of row i and column j is the distance from `points[i]` to `others[j]`. Both have a row
    of coordinates for each point, and `others` defaults to `points`. `metric` is "euclidean",
    "sqeuclidean", "cityblock" or "cosine", as in SciPy's `cdist`. Rows and columns are labelled
    from 0. Either side may have no points. `numpy.asarray` gives the matrix.

    An `AllDifferent` or a `Cardinality` with a bound or a gap then takes memory only for the points
    and for the pairs near the bound. Other work stores the matrix.

    Read such a result through `kept()`, `domains` or `counts`, since its other arrays have an entry
    for every pair. Points stay points when they are saved or sent.

    Examples:
        >>> moves = acpar.AllDifferent(acpar.Distances([[0, 0], [5, 5]], [[5, 6], [0, 1]]))
        >>> acpar.filter_domains(moves, gap=0.5).domains
        {0: [1], 1: [0]}
    """

    _first_label = 0

    def __init__(self, points: Any, others: Any = None, metric: str = "euclidean") -> None:
        self._points = _coordinates(points, "points")
        self._others = self._points if others is None else _coordinates(others, "others")
        self._metric = metric
        if not all(self.shape):
            axes = max(self._points.shape[1], self._others.shape[1])
            self._points = self._points.reshape(len(self._points), axes)
            self._others = self._others.reshape(len(self._others), axes)
        if self._points.shape[1] != self._others.shape[1]:
            raise InputError(
                f"points have {self._points.shape[1]} coordinates each, "
                f"but others have {self._others.shape[1]}"
            )
        self._check_metric()

    @property
    def shape(self) -> tuple[int, int]:
        """That of the matrix."""
        return len(self._points), len(self._others)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> FloatArray:
        return np.asarray(self._matrix(), dtype)

    def __repr__(self) -> str:
        return f"<Distances: {self.shape[0]:,} by {self.shape[1]:,}, {self._metric}>"

    def _check_metric(self) -> None:
        if not isinstance(self._metric, str) or self._metric not in _METRICS:
            raise InputError(
                f"unknown metric {quote(self._metric)}: choose from {', '.join(_METRICS)}"
            )
        if self._metric == "cosine":
            for name, points in (("points", self._points), ("others", self._others)):
                if (row := first_true(np.asarray(~points.any(axis=1)))) is not None:
                    raise InputError(f"{name}, row {row}: a zero vector has no cosine distance")

    def _labels(self) -> tuple[Labels, Labels]:
        height, width = self.shape
        return Labels.counting(height, self._first_label), Labels.counting(width, self._first_label)

    def _matrix(self) -> FloatArray:
        if not all(self.shape):
            return np.empty(self.shape)
        costs = self._computed(maximize=False)
        assert costs is not None
        return costs.matrix()

    def _computed(self, *, maximize: bool) -> PointCosts | None:
        """As costs to minimise. None if the kernels do not know the metric."""
        sign = -1.0 if maximize else 1.0
        if self._metric == "cosine":  # half the squared distance on the unit sphere
            ends = _on_the_sphere(self._points), _on_the_sphere(self._others)
            return PointCosts(*ends, squares=True, root=False, scale=sign / 2)
        squares = self._metric != "cityblock"
        root = self._metric == "euclidean"
        return PointCosts(self._points, self._others, squares=squares, root=root, scale=sign)

    def _arguments(self) -> dict[str, Any]:
        """For `distances_from`."""
        others = None if self._others is self._points else self._others
        return {"points": self._points, "others": others, "metric": self._metric}


class TsplibDistances(Distances):
    """The distances among the cities of a TSPLIB file, whose rule is the metric."""

    _first_label = 1

    def _check_metric(self) -> None:
        axes, _ = tsplib_distances.DISTANCES[self._metric]
        if self._others is not self._points or self._points.shape[1] != axes:
            raise InputError(
                f"{self._metric} takes one set of points, with {axes} coordinates each"
            )

    def _matrix(self) -> FloatArray:
        check_memory("costs", self.shape, 8)
        return tsplib_distances.distances(self._metric, self._points)

    def _computed(self, *, maximize: bool) -> None:
        return None


def distances_from(points: Any, others: Any = None, metric: str = "euclidean") -> Distances:
    """What a file stores, whose metric may also be a rule of TSPLIB."""
    is_tsplib = isinstance(metric, str) and metric in tsplib_distances.DISTANCES
    return (TsplibDistances if is_tsplib else Distances)(points, others, metric)


def _coordinates(given: Any, name: str) -> FloatArray:
    """A checked copy."""
    if np.ma.is_masked(given):
        raise InputError(f"{name} has masked entries, but every point needs all its coordinates")
    if (isinstance(given, list | tuple) and not given) or getattr(given, "shape", ())[:1] == (0,):
        return read_only(np.empty((0, 1)))
    table = as_table(given, name)
    count, axes = table.shape
    if not axes:
        raise InputError(f"each of the {name} needs at least one coordinate")
    Labels.counting(count)

    def place(entry: int) -> str:
        return f"{name}, row {entry // axes}, column {entry % axes}"

    figures, _ = as_floats(table, place)
    if (entry := first_true(~(np.abs(figures) <= _LARGEST_COORDINATE))) is not None:
        raise InputError(
            f"{place(entry)}: {figures[entry]:g} is not a coordinate, "
            f"which must be a number of up to {_LARGEST_COORDINATE:g}"
        )
    return read_only(figures.reshape(count, axes))


def _on_the_sphere(points: FloatArray) -> FloatArray:
    scaled: FloatArray = points / np.abs(points).max(axis=1, keepdims=True)  # tiny squares vanish
    lengths: FloatArray = np.linalg.norm(scaled, axis=1, keepdims=True)
    return read_only(scaled / lengths)
