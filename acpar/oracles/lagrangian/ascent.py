"""One climb of a Lagrangian function, by the method that was asked for."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.core.deadline import Deadline
from acpar.core.split import Split
from acpar.oracles.lagrangian import cutting_planes, line_search, subgradient
from acpar.oracles.lagrangian.function import Enough, Function, Limited
from acpar.oracles.lagrangian.reading import Reading

_FEW_ROWS = 40
_MEMORY = 0.7


def scale_of(split: Split, reading: Reading) -> tuple[float, FloatArray]:
    """A typical cost, and for each row a multiplier that changes a price by about that much."""
    costs, matrix = np.abs(split.costs[reading.columns]), split.matrix
    if not costs.any():
        costs = np.abs(split.costs)
    cost = float(costs.sum() / np.count_nonzero(costs)) if costs.any() else 1.0
    sums = np.bincount(matrix.row_indices, np.abs(matrix.entries), matrix.rows)
    counts = np.bincount(matrix.row_indices, minlength=matrix.rows)
    return cost, cost * np.maximum(counts, 1) / np.where(sums > 0, np.maximum(sums, 1e-30), 1.0)


def climb(
    read: Callable[[FloatArray], Reading],
    first: Reading,
    split: Split | Limited,
    scale: tuple[float, FloatArray],
    method: str,
    turns: int,
    ceiling: Callable[[], float],
    deadline: Deadline,
) -> Reading:
    """The best of at most `turns` readings after `first`. `read` may raise `Enough`."""
    best, left, rows = first, turns, len(split.lower)

    def counted(multipliers: FloatArray) -> Reading:
        nonlocal best, left
        if not left or deadline.passed:
            raise Enough
        reading, left = read(multipliers), left - 1
        if reading.value > best.value:
            best = reading
        if reading.value > ceiling():
            raise Enough
        return reading

    if method == "auto":
        method = "kelley" if rows == 1 else "bundle" if rows <= _FEW_ROWS < turns else "deflected"
    function, patience = (
        Function(counted, split.lower, split.upper, *scale, ceiling),
        2 + turns // 50,
    )
    with suppress(Enough):
        if not rows or first.value > min(ceiling(), math.nextafter(math.inf, 0)):
            pass
        elif method == "harmonic":
            subgradient.harmonic(function, first)
        elif method == "geometric":
            subgradient.geometric(function, first, ratio=1 - min(0.2, 12 / turns))
        elif method in ("held-karp", "deflected"):
            subgradient.held_karp(function, first, patience, _MEMORY * (method == "deflected"))
        elif method == "golden":
            line_search.golden_section(function, first)
        elif method == "kelley":
            (line_search.crossing if rows == 1 else cutting_planes.kelley)(function, first)
        else:
            cutting_planes.bundle(function, first)
    return best
