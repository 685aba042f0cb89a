"""Subgradient methods for the Lagrangian dual, as in Cambazard's tutorial."""

from collections.abc import Iterable
from itertools import count

import numpy as np

from acpar.oracles.lagrangian.function import Function
from acpar.oracles.lagrangian.reading import Reading

_SMALLEST_STEP = 1e-3


def harmonic(function: Function, reading: Reading) -> None:
    follow(function, reading, (1 / turn for turn in count(1)))


def geometric(
    function: Function, reading: Reading, first: float = 1.0, ratio: float = 0.95
) -> None:
    turns = int(np.log(_SMALLEST_STEP**2) / np.log(ratio))
    follow(function, reading, (first * ratio**turn for turn in range(turns)))


def follow(function: Function, reading: Reading, steps: Iterable[float]) -> None:
    """Steps that are fixed in advance."""
    scales = function.units * (function.units / function.cost)
    for step in steps:
        slope = function.slope(reading)
        if not slope.any():
            return
        reading = function.moved(reading, step * scales * slope)


def held_karp(function: Function, reading: Reading, patience: int, memory: float = 0.0) -> None:
    """Each step would reach a target if the function were linear, times a factor that halves
    after `patience` steps without gain. The direction keeps the share `memory` of the last."""
    best, factor, waited, units = reading.value, 1.0, 0, function.units
    direction = function.slope(reading) * units
    while factor > _SMALLEST_STEP:
        slope = function.slope(reading) * units
        if not slope.any():
            return
        direction = memory * direction + (1 - memory) * slope
        ahead = min(function.ceiling() - best, abs(best) / 8 + function.cost)
        rise = max(ahead, function.cost / 16) + min(best - reading.value, ahead)
        square = max(float(direction @ direction), (1 - memory) ** 2 * float(slope @ slope))
        if not square:  # the costs are so small that it has underflowed
            return
        reading = function.moved(reading, factor * rise / square * direction * units)
        waited = 0 if reading.value > best + 1e-4 * rise else waited + 1
        best = max(best, reading.value)
        if waited == patience:
            factor, waited = factor / 2, 0
