"""TSPLIB's rules for the distance between two cities, each rounded as it prescribes."""

from collections.abc import Callable
from functools import partial

import numpy as np

from acpar.core.arrays import FloatArray

Rule = Callable[[FloatArray, FloatArray], FloatArray]
"""From one city's coordinates and those of all."""

_PI = 3.141592
"""As the format defines it. The true value would change published distances."""
_EARTH = 6378.388
"""The radius in kilometres, as the format defines it."""


def _nearest(lengths: FloatArray) -> FloatArray:
    return np.floor(lengths + 0.5)


def _squares(one: FloatArray, others: FloatArray) -> FloatArray:
    return np.asarray(((others - one) ** 2).sum(axis=1))


def _euclidean(one: FloatArray, others: FloatArray) -> FloatArray:
    return _nearest(np.sqrt(_squares(one, others)))


def _manhattan(one: FloatArray, others: FloatArray) -> FloatArray:
    return _nearest(np.abs(others - one).sum(axis=1))


def _maximum(one: FloatArray, others: FloatArray) -> FloatArray:
    return _nearest(np.abs(others - one).max(axis=1))


def _geographic(one: FloatArray, others: FloatArray) -> FloatArray:
    """The coordinates are degrees, with minutes after the point."""
    (north, east), (norths, easts) = (
        (_PI * (np.trunc(each) + 5.0 * (each - np.trunc(each)) / 3.0) / 180.0).T
        for each in (one, others)
    )
    turn = np.cos(east - easts)
    cosine = 0.5 * ((1.0 + turn) * np.cos(north - norths) - (1.0 - turn) * np.cos(north + norths))
    return np.asarray(np.floor(_EARTH * np.arccos(cosine.clip(-1.0, 1.0)) + 1.0))


def _crystal(speeds: tuple[float, ...], one: FloatArray, others: FloatArray) -> FloatArray:
    """The time that the slowest of three motors takes. The first turns in a circle."""
    angles = np.abs(others - one)
    angles[:, 0] = np.minimum(angles[:, 0], np.abs(angles[:, 0] - 360.0))
    return _nearest(100.0 * (angles / speeds).max(axis=1))


DISTANCES: dict[str, tuple[int, Rule]] = {
    "EUC_2D": (2, _euclidean),
    "EUC_3D": (3, _euclidean),
    "MAN_2D": (2, _manhattan),
    "MAN_3D": (3, _manhattan),
    "MAX_2D": (2, _maximum),
    "MAX_3D": (3, _maximum),
    "CEIL_2D": (2, lambda one, others: np.ceil(np.sqrt(_squares(one, others)))),
    "ATT": (2, lambda one, others: np.ceil(np.sqrt(_squares(one, others) / 10.0))),
    "GEO": (2, _geographic),
    "XRAY1": (3, partial(_crystal, (1.0, 1.0, 1.0))),
    "XRAY2": (3, partial(_crystal, (1.25, 1.5, 1.15))),
}
"""The number of coordinates, and the rule."""


def distances(rule: str, points: FloatArray) -> FloatArray:
    table = np.empty((len(points), len(points)))
    for row, point in zip(table, points, strict=True):
        row[:] = DISTANCES[rule][1](point, points)
    return table
