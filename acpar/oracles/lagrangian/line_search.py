"""The Lagrangian dual with one multiplier."""

import math

import numpy as np

from acpar.oracles.lagrangian.function import Enough, Function
from acpar.oracles.lagrangian.reading import Reading

_GOLDEN = (math.sqrt(5) - 1) / 2
_CLOSE = 1e-10


def golden_section(function: Function, reading: Reading) -> None:
    """Uses only the function's values, once a maximum is enclosed."""
    left, right = (float(end.multipliers[0]) for end in _bracket(function, reading))

    def read(share: float) -> tuple[float, float]:
        point = left + share * (right - left)
        return point, function.read(np.array([point])).value

    near, far, width = read(1 - _GOLDEN), read(_GOLDEN), abs(right - left)
    while abs(right - left) > _CLOSE * width:
        if near[1] < far[1]:
            left = near[0]
            near, far = far, read(_GOLDEN)
        else:
            right = far[0]
            near, far = read(1 - _GOLDEN), near


def crossing(function: Function, reading: Reading) -> None:
    """Kelley's method with no LP: only the nearest plane on each side matters."""
    ends = list(_bracket(function, reading))
    while True:
        (a, b), (rise, fall) = (
            (float(end.multipliers[0]) for end in ends),
            (_slope(function, end) for end in ends),
        )
        point = a + (ends[1].value - ends[0].value - fall * (b - a)) / (rise - fall)
        promised = ends[0].value + rise * (point - a)
        reading = function.read(np.array([point]))
        slope = _slope(function, reading)
        if not slope or promised - reading.value <= _CLOSE * (abs(promised) + function.cost):
            return
        ends[slope * rise < 0] = reading


def _bracket(function: Function, near: Reading) -> tuple[Reading, Reading]:
    """Two points whose slopes have opposite signs."""
    slope, stride = _slope(function, near), float(function.units[0])
    while slope:
        step = math.copysign(stride, slope)
        point = float(near.multipliers[0])
        far = function.moved(near, np.array([-point if point * (point + step) < 0 else step]))
        if _slope(function, far) * slope < 0:
            return near, far
        near, slope, stride = far, _slope(function, far), 4 * stride
    raise Enough


def _slope(function: Function, reading: Reading) -> float:
    return float(function.slope(reading)[0])
