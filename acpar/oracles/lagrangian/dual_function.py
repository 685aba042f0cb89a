"""What a method for the Lagrangian dual sees: a concave function, and hints of its scale."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.oracles.lagrangian.evaluation import Evaluation


class StopAscent(Exception):
    """The function raises this to end the method."""


class RowLimits(NamedTuple):
    """Side rows, of which only the limits are known."""

    lower: FloatArray
    upper: FloatArray


@dataclass(frozen=True, eq=False)
class DualFunction:
    """The concave function that a method for the Lagrangian dual maximises."""

    evaluate: Callable[[FloatArray], Evaluation]
    lower: FloatArray
    upper: FloatArray
    """The limits of the side rows."""
    cost: float
    """A typical cost."""
    units: FloatArray
    """For each row, a multiplier that changes a price by about that much."""
    target: Callable[[], float] = lambda: math.inf
    """The function need rise no further."""

    def subgradient(self, evaluation: Evaluation) -> FloatArray:
        """The shortest supergradient: by how much each row misses the limit that it is held to."""
        multipliers = evaluation.multipliers
        activities = evaluation.activities
        nearest = np.minimum(np.maximum(activities, self.lower), self.upper)
        held = np.where(multipliers > 0, self.lower, np.where(multipliers < 0, self.upper, nearest))
        return held - activities

    def moved(self, evaluation: Evaluation, step: FloatArray) -> Evaluation:
        return self.evaluate(evaluation.multipliers + step)
