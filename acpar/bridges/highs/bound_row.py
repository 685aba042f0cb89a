"""The bound on the objective as a row that HiGHS's tolerances cannot turn against the model."""

import math
from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.core.rounding import power_of_two_above, sum_down, sum_up

_WIDEST_RATIO = 2.0**24
"""Between the largest entry of the row and the smallest."""
_USUAL = (2.0**-10, 2.0**20)
"""A row whose entries are all in this range is not scaled."""
_MARGIN = 1e-9
"""For the solver's own rounding, as a share of the row's size, unless its sums are exact."""


class BoundRow(NamedTuple):
    """The objective's bound as one linear row.

    `entries @ x <= limit` holds for every solution within the bound.
    """

    entries: FloatArray
    limit: float
    is_weakened: bool
    """It may hold for some solutions beyond the bound too."""


def bound_row(
    costs: FloatArray, most: float, lower: FloatArray, upper: FloatArray
) -> BoundRow | None:
    """For `costs @ x <= most` within the columns' bounds. None if no safe row says anything."""
    sizes = np.abs(costs[costs != 0])
    row: BoundRow | None = BoundRow(costs, most, is_weakened=False)
    if sizes.max() > _WIDEST_RATIO * sizes.min():
        row = _weakened(costs, most, np.where(costs > 0, lower, upper))
    if row is None or not row.entries.any():
        return None
    sizes = np.abs(row.entries[row.entries != 0])
    is_usual = _USUAL[0] <= sizes.min() and sizes.max() <= _USUAL[1]
    scale = 1.0 if is_usual else power_of_two_above(math.sqrt(sizes.min()) * math.sqrt(sizes.max()))
    entries, limit = row.entries / scale, row.limit / scale
    if not (is_usual and (entries == np.rint(entries)).all()):
        limit += _MARGIN * (abs(limit) + float(np.abs(entries).max()))
    return BoundRow(entries, limit, row.is_weakened) if abs(limit) < 1e15 else None


def _weakened(costs: FloatArray, most: float, best: FloatArray) -> BoundRow | None:
    """With the costs that are far too large cut down, and those far too small left out.

    Either way a cost moves towards zero, which keeps the row true if the difference is charged at
    the column's `best` value. So that must be finite.
    """
    sizes = np.abs(costs)
    best = np.where(costs == 0, 0.0, best)
    room = most - float(costs @ best) if np.isfinite(best).all() else most
    largest = min(sizes.max(), max(abs(room), sizes[sizes > 0].min()) * math.sqrt(_WIDEST_RATIO))
    entries = np.where(sizes * _WIDEST_RATIO < largest, 0.0, np.clip(costs, -largest, largest))
    changed = np.flatnonzero(entries != costs)
    if not np.isfinite(best[changed]).all():
        return None
    charges = (costs - entries)[changed] * best[changed]
    error = 1e-15 * float(np.abs(charges).sum())
    return BoundRow(entries, sum_up(np.array([most, -sum_down(charges), error])), is_weakened=True)
