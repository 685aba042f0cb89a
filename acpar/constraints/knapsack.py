"""The two-sided knapsack constraint with costs."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.coefficients import pair_table, per_pair
from acpar.constraints.inputs.costs import read_costs
from acpar.constraints.inputs.scalars import as_limits
from acpar.core.arrays import FloatArray, IndexArray, owners
from acpar.core.errors import InputError
from acpar.core.pairs import Pairs
from acpar.core.rounding import EXACT_INTEGERS
from acpar.structures.layered_graph import LayeredGraph, check_table
from acpar.structures.linear_system import ROW_ROUNDING

_MOST_DECIMALS = 6
"""Weights with up to so many decimals are taken to mean those decimals exactly."""
_ADVICE = "round the weights to a coarser unit, or use Linear"


class Knapsack(Constraint):
    """The weights of the chosen pairs add up to between `lower` and `upper`. None is no limit.

    `weights` has the shape and the labels of `costs`. They may be negative, and have up to six
    decimals. For a 0/1 knapsack, give each item a column for leaving it and one for taking it.
    The work is O(pairs * totals), counting totals in the weights' greatest common divisor.

    Its table may have 2^22 totals and 2^30 cells, or through HiGHS 2^23 arcs.

    Trick, "A dynamic programming approach for consistency and propagation for knapsack
    constraints", 2003.

    Examples:
        >>> profits, weights = [[0, 6], [0, 5], [0, 4]], [[0, 3], [0, 2], [0, 2]]
        >>> bag = acpar.Knapsack(profits, weights, None, 4, maximize=True)
        >>> acpar.exact_costs(bag).forced_costs[0]
        {0: 9, 1: 6}
    """

    _no_support = "no choice of values has a total weight within the limits"

    def __init__(
        self,
        costs: Any,
        weights: Any,
        lower: float | None,
        upper: float | None,
        *,
        maximize: bool = False,
    ) -> None:
        pairs = read_costs(costs, maximize, grid=False)
        super().__init__(pairs, maximize)
        self._weights = per_pair(pairs, weights, costs, "weights")
        whole, scale = _as_integers(self._weights)
        (low,), (high,) = as_limits(lower, upper, 1, lambda _: "the total weight")
        self._limits = low, high
        least = -_floor(-low, scale)
        most = _floor(high, scale)
        if pairs.empty_domain is not None:
            whole = 0 * whole
            least = 0
            most = 0
        steps, least, most = _smallest_table(pairs, whole, least, most)
        check_table(len(pairs.variables), most + 1, "totals", _ADVICE)
        if least > most:
            self._obstacle = self._no_support
            least = 0
            most = 0
        shifts, groups = np.unique(np.minimum(steps, most + 1), return_inverse=True)
        self._layers = LayeredGraph(
            pairs,
            groups=groups,
            group_starts=np.arange(len(shifts) + 1),
            moves=np.column_stack([0 * shifts, most + 1 - shifts, shifts]),
            states=most + 1,
            start=0,
            accepting=np.arange(least, most + 1),
        )

    def _arguments(self) -> dict[str, Any]:
        weights = pair_table(self._pairs, self._weights)
        lower, upper = self._limits
        return super()._arguments() | {"weights": weights, "lower": lower, "upper": upper}

    def _structure(self) -> LayeredGraph:
        return self._layers


def _as_integers(weights: FloatArray) -> tuple[IndexArray, int]:
    """The weights times the least power of ten that makes them whole, and that power."""
    for scale in (10**digits for digits in range(_MOST_DECIMALS + 1)):
        if float(np.abs(weights).max(initial=0.0)) * scale >= EXACT_INTEGERS:
            raise InputError(f"weights reach 2**53, where exact answers end: {_ADVICE}")
        scaled = weights * scale
        slack = np.minimum(ROW_ROUNDING * np.abs(scaled), 1e-3)
        if (np.abs(scaled - np.rint(scaled)) <= slack).all():
            return np.rint(scaled).astype(np.int64), scale
    raise InputError(f"weights have more than {_MOST_DECIMALS} decimals: {_ADVICE}")


def _floor(limit: float, scale: int) -> int:
    """`limit * scale` rounded down, unless it misses a whole number only as 0.3 misses 3/10."""
    scaled = Fraction(max(-1e30, min(limit, 1e30))) * scale
    is_whole = abs(scaled - round(scaled)) <= min(ROW_ROUNDING * abs(scaled), 1e-3)
    return round(scaled) if is_whole else math.floor(scaled)


def _smallest_table(
    pairs: Pairs, weights: IndexArray, least: int, most: int
) -> tuple[IndexArray, int, int]:
    """The same knapsack with weights from zero in each domain, and a low upper limit."""
    if not weights.any():
        return weights, max(least, 0), min(most, 0)
    rows = owners(pairs.starts)
    lightest, heaviest = (
        op.reduceat(weights, pairs.starts[:-1]) for op in (np.minimum, np.maximum)
    )
    bottom, top = sum(lightest.tolist()), sum(heaviest.tolist())
    if least <= bottom and top <= most:
        return 0 * weights, 0, 0
    least = max(least, bottom)
    most = min(most, top)
    if most - bottom <= top - least:
        steps = weights - lightest[rows]
        least = least - bottom
        most = most - bottom
    else:
        steps, least, most = heaviest[rows] - weights, top - most, top - least
    unit = int(np.gcd.reduce(steps)) or 1
    return steps // unit, -(-least // unit), most // unit
