"""The Lagrangian dual with one multiplier."""

import math

import numpy as np

from acpar.oracles.lagrangian.dual_function import DualFunction, StopAscent
from acpar.oracles.lagrangian.evaluation import Evaluation

_GOLDEN = (math.sqrt(5) - 1) / 2
"""The share of its interval that a golden-section step keeps."""
_CLOSE = 1e-10
"""The search ends when the interval has shrunk to this share."""


def golden_section(function: DualFunction, evaluation: Evaluation) -> None:
    """Uses only the function's values, once a maximum is enclosed."""
    left, right = (float(end.multipliers[0]) for end in _bracket(function, evaluation))

    def evaluate(share: float) -> tuple[float, float]:
        point = left + share * (right - left)
        return point, function.evaluate(np.array([point])).value

    near = evaluate(1 - _GOLDEN)
    far = evaluate(_GOLDEN)
    width = abs(right - left)
    while abs(right - left) > _CLOSE * width:
        if near[1] < far[1]:
            left = near[0]
            near = far
            far = evaluate(_GOLDEN)
        else:
            right = far[0]
            near, far = evaluate(1 - _GOLDEN), near


def crossing(function: DualFunction, evaluation: Evaluation) -> None:
    """Kelley's method with no LP: only the nearest plane on each side matters."""
    ends = list(_bracket(function, evaluation))
    while True:
        a, b = (float(end.multipliers[0]) for end in ends)
        rise, fall = (_slope(function, end) for end in ends)
        point = a + (ends[1].value - ends[0].value - fall * (b - a)) / (rise - fall)
        promised = ends[0].value + rise * (point - a)
        evaluation = function.evaluate(np.array([point]))
        slope = _slope(function, evaluation)
        if not slope or promised - evaluation.value <= _CLOSE * (abs(promised) + function.cost):
            return
        ends[slope * rise < 0] = evaluation


def _bracket(function: DualFunction, near: Evaluation) -> tuple[Evaluation, Evaluation]:
    """Two points whose slopes have opposite signs."""
    slope = _slope(function, near)
    stride = float(function.units[0])
    while slope:
        step = math.copysign(stride, slope)
        point = float(near.multipliers[0])
        far = function.moved(near, np.array([-point if point * (point + step) < 0 else step]))
        if _slope(function, far) * slope < 0:
            return near, far
        near = far
        slope = _slope(function, far)
        stride = 4 * stride
    raise StopAscent


def _slope(function: DualFunction, evaluation: Evaluation) -> float:
    return float(function.subgradient(evaluation)[0])
