"""Pairs with a dual applied, and the scan that picks out those of low reduced cost."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, starts_of
from acpar.core.deadline import Deadline
from acpar.oracles.jit import kernel
from acpar.oracles.network.tuning import TUNING
from acpar.oracles.threads import in_parallel

NO_INDICES = np.empty(0, dtype=np.int64)


class ReducedCosts(NamedTuple):
    """The reduced cost of a pair is `(cost - potentials[value]) - variable_duals[variable]`."""

    starts: IndexArray
    values: IndexArray
    """The value of each pair. Empty for a grid."""
    costs: FloatArray
    potentials: FloatArray
    variable_duals: FloatArray


class Scan(NamedTuple):
    """What one scan of the reduced costs has found."""

    table: ReducedCosts
    """The pairs that were picked."""
    pairs: IndexArray
    """Their numbers in the scanned table."""
    deficit: float
    """The sum over the variables of their most negative reduced cost. Zero for a feasible dual."""
    least_left: float
    """The least reduced cost of a pair that was not picked."""


def blocks_of(starts: IndexArray) -> list[tuple[int, int]]:
    """Ranges of variables whose pairs fit in the cache."""
    if starts[-1] <= TUNING.block_pairs:
        return [(0, len(starts) - 1)]
    cuts = np.searchsorted(starts, np.arange(TUNING.block_pairs, starts[-1], TUNING.block_pairs))
    return list(pairwise(np.unique([0, *cuts, len(starts) - 1]).tolist()))


def scan(
    table: ReducedCosts,
    by_variable: FloatArray,
    by_value: FloatArray,
    threads: int,
    deadline: Deadline,
) -> Scan:
    """Pick the pairs whose reduced cost is finite and at most `by_variable + by_value`."""
    sizes = np.empty(len(table.variable_duals), dtype=np.int64)

    def scan_block(block: tuple[int, int]) -> tuple[IndexArray, IndexArray, float, float]:
        picked = np.empty((2, table.starts[block[1]] - table.starts[block[0]] + 1), dtype=np.int64)
        count, deficit, least = _pick(table, by_variable, by_value, *block, sizes, picked)
        return picked[0, :count].copy(), picked[1, :count].copy(), deficit, least

    found = in_parallel(scan_block, blocks_of(table.starts), threads, deadline)
    numbers, values, deficits, leasts = zip(*found, strict=True)
    pairs = np.concatenate(numbers)
    costs = table.costs[pairs]
    costs.flags.writeable = table.costs.flags.writeable  # or each kernel would compile twice
    picked = ReducedCosts(
        starts_of(sizes), np.concatenate(values), costs, table.potentials, table.variable_duals
    )
    return Scan(picked, pairs, sum(deficits), min(leasts))


@kernel
def _pick(
    table: ReducedCosts,
    by_variable: FloatArray,
    by_value: FloatArray,
    first: int,
    last: int,
    sizes: IndexArray,
    picked: IndexArray,
) -> tuple[int, float, float]:
    is_grid = not len(table.values)
    count = 0
    deficit = 0.0
    least_left = np.inf
    for variable in range(first, last):
        start = table.starts[variable]
        before = count
        least = 0.0
        variable_duals = table.variable_duals[variable]
        allowed = by_variable[variable]
        for pair in range(start, table.starts[variable + 1]):
            value = np.uint64(pair - start if is_grid else table.values[np.uint64(pair)])
            reduced = (table.costs[np.uint64(pair)] - table.potentials[value]) - variable_duals
            if reduced <= allowed + by_value[value] and reduced < np.inf:
                picked[0, count] = pair
                picked[1, count] = value
                count += 1
                least = min(least, reduced)
            elif reduced < least_left:
                least_left = reduced
        sizes[variable] = count - before
        deficit -= least
    return count, deficit, least_left
