"""A Lagrangian function at one point."""

from typing import NamedTuple

from acpar.core.arrays import FloatArray, IndexArray


class Evaluation(NamedTuple):
    """The value of the dual function at some multipliers, and the solution that gives it."""

    multipliers: FloatArray
    value: float
    """As computed, for steering. Infinite if the graph has no solution."""
    bound: float
    """What it proves, after rounding errors and before rounding up to a possible cost."""
    columns: IndexArray
    """Of a solution, whose rows add up to `activities`."""
    activities: FloatArray
