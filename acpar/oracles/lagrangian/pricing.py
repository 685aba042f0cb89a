"""From multipliers to the weights of arcs, and from lengths to safe bounds."""

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.jit import kernel


@kernel
def weigh(
    starts: IndexArray,
    rows: IndexArray,
    entries: FloatArray,
    costs: FloatArray,
    multipliers: FloatArray,
    prices: FloatArray,
    columns: IndexArray,
    lower: FloatArray,
    limit: float,
    weights: FloatArray,
) -> float:
    """An arc whose bound is over the limit is out. Returns the sum of the negative prices."""
    credit = 0.0
    for column in range(len(costs)):
        price = costs[column]
        for entry in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
            price -= entries[entry] * multipliers[np.uint64(rows[entry])]
        prices[column] = price
        credit += min(price, 0.0)
    for arc in range(len(columns)):
        weights[arc] = np.inf if lower[arc] > limit else prices[columns[arc]]
    return credit


@kernel
def add_up(
    starts: IndexArray,
    rows: IndexArray,
    entries: FloatArray,
    columns: IndexArray,
    activities: FloatArray,
) -> None:
    for column in columns:
        for entry in range(starts[column], starts[column + 1]):
            activities[rows[entry]] += entries[entry]


@kernel
def raise_bounds(
    through: FloatArray,
    offset: float,
    error: float,
    hopeless: float,
    worth: float,
    limit: float,
    dropped_bound: float,
    lower: FloatArray,
) -> int:
    """Each length, less `error` of itself and plus `offset`, bounds its arc. A bound is infinite
    above `hopeless`, and is kept if it is above `worth`. It is capped as by `Restriction.cap`.
    Returns how many passed the limit."""
    count = 0
    for arc in range(len(lower)):
        bound = through[arc] * (1 - error if through[arc] > 0 else 1 + error) + offset
        if bound > worth and lower[arc] <= limit:
            lower[arc] = max(lower[arc], min(np.inf if bound > hopeless else bound, dropped_bound))
            count += lower[arc] > limit
    return count
