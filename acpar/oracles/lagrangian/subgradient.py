"""Subgradient methods for the Lagrangian dual, as in Cambazard's tutorial."""

from collections.abc import Iterable
from itertools import count

import numpy as np

from acpar.oracles.lagrangian.dual_function import DualFunction
from acpar.oracles.lagrangian.evaluation import Evaluation
from acpar.oracles.lagrangian.tuning import TUNING


def harmonic(function: DualFunction, evaluation: Evaluation) -> None:
    follow(function, evaluation, (1 / turn for turn in count(1)))


def geometric(
    function: DualFunction, evaluation: Evaluation, first: float = 1.0, ratio: float = 0.95
) -> None:
    iterations = int(np.log(TUNING.smallest_step**2) / np.log(ratio))
    follow(function, evaluation, (first * ratio**turn for turn in range(iterations)))


def follow(function: DualFunction, evaluation: Evaluation, steps: Iterable[float]) -> None:
    """Steps that are fixed in advance."""
    scales = function.units * (function.units / function.cost)
    for step in steps:
        subgradient = function.subgradient(evaluation)
        if not subgradient.any():
            return
        evaluation = function.moved(evaluation, step * scales * subgradient)


def held_karp(
    function: DualFunction, evaluation: Evaluation, patience: int, memory: float = 0.0
) -> None:
    """Each step would reach a target if the function were linear, times a factor that halves
    after `patience` steps without gain. The direction keeps the share `memory` of the last."""
    best = evaluation.value
    factor = 1.0
    waited = 0
    units = function.units
    direction = function.subgradient(evaluation) * units
    while factor > TUNING.smallest_step:
        subgradient = function.subgradient(evaluation) * units
        if not subgradient.any():
            return
        direction = memory * direction + (1 - memory) * subgradient
        ahead = min(function.target() - best, abs(best) / 8 + function.cost)
        rise = max(ahead, function.cost / 16) + min(best - evaluation.value, ahead)
        square = max(
            float(direction @ direction), (1 - memory) ** 2 * float(subgradient @ subgradient)
        )
        if not square:  # the costs are so small that it has underflowed
            return
        evaluation = function.moved(evaluation, factor * rise / square * direction * units)
        waited = 0 if evaluation.value > best + 1e-4 * rise else waited + 1
        best = max(best, evaluation.value)
        if waited == patience:
            factor = factor / 2
            waited = 0
