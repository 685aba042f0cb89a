"""HiGHS loses solutions among integers that are far from zero, such as times since 1970. So it is
given their distances from an origin nearby."""

from typing import Any

import numpy as np

from acpar.bridges.highs.building import matrix_of
from acpar.core.arrays import BoolArray, FloatArray

_FAR = 1e4
"""A column whose bounds come nearer to zero than this stays where it is."""


def origin_of(lower: FloatArray, upper: FloatArray, is_integer: BoolArray) -> FloatArray:
    """For an integer column that is far from zero, its nearest value. For the others, zero."""
    nearest = np.clip(0.0, lower, upper)
    return np.where(is_integer & (np.abs(nearest) > _FAR) & np.isfinite(nearest), nearest, 0.0)


def move_to(origin: FloatArray, highs: Any) -> None:
    """Count the first columns from there. The objective loses the origin's cost."""
    if not origin.any():
        return
    lp = highs.getLp()
    origin = np.append(origin, np.zeros(lp.num_col_ - len(origin)))
    columns, rows = (np.arange(count, dtype=np.int32) for count in (lp.num_col_, lp.num_row_))
    highs.changeColsBounds(len(columns), columns, lp.col_lower_ - origin, lp.col_upper_ - origin)
    activities = matrix_of(lp) @ origin.astype(np.longdouble)
    limits = ((side - activities).astype(np.float64) for side in (lp.row_lower_, lp.row_upper_))
    highs.changeRowsBounds(len(rows), rows, *limits)
