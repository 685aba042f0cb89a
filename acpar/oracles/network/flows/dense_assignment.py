"""Every forced cost and margin of many small dense assignments, in one call.

Each is solved by shortest augmenting paths over whole rows (Jonker and Volgenant, 1987). Leaving a
row unmatched is one more way for a path to end. The residual graph has a node for each row, and a
sink for the free columns and the unmatched rows. Its distances come from `simd_distances`.
"""

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.cost_range import TOLERANCE
from acpar.core.rounding import EPSILON
from acpar.oracles.jit import kernel, step
from acpar.oracles.network.shortest_paths.simd_distances import go_through
from acpar.oracles.network.shortest_paths.vector_relaxation import ROW_BYTES

NONE = -1
_LANES = ROW_BYTES // 8
_EXACT_SUMS = 2.0**48
"""If the rows times the largest cost stay under this, no sum of potentials is rounded."""


def scratch(rows: int, columns: int) -> tuple[IndexArray, FloatArray]:
    """Room for the work on matrices of this shape."""
    distances = (rows // _LANES + 1) * (rows + 1) * _LANES
    return np.empty(3 * columns + rows + 1, dtype=np.int64), np.empty(3 * columns + distances)


@kernel
def assign_each(
    tables: FloatArray,
    margins: FloatArray,
    chosen: IndexArray,
    totals: FloatArray,
    maximize: bool,
    integers: IndexArray,
    floats: FloatArray,
) -> int:
    """Turn `tables` from costs into forced costs, and `margins` from prices into margins.

    A matrix is left undone if a figure in it is no cost, or if rounding could matter. Its total is
    then NaN. Returns how many such there are.
    """
    rows, columns = tables.shape[1:]
    by_column = integers[: 3 * columns].reshape(3, columns)
    nodes = integers[3 * columns :]
    duals = floats[: 3 * columns].reshape(3, columns)
    strips = floats[3 * columns :].reshape(rows // _LANES + 1, rows + 1, _LANES)
    owners = by_column[0]
    potentials = duals[0]
    sign = -1.0 if maximize else 1.0
    for node in range(rows + 1):
        nodes[node] = node
    undone = 0
    for index in range(len(tables)):
        costs = tables[index]
        prices = margins[index]
        own = chosen[index]
        flat = costs.reshape(rows * columns)
        largest = _EXACT_SUMS / (rows + 1)
        total = np.nan
        if _to_minimise(flat, maximize, largest) and _to_minimise(prices, maximize, largest):
            total = np.inf
            if _match(costs, prices, own, by_column, duals):
                total = _enter_arcs(costs, prices, own, owners, potentials, strips)
        if total == np.inf:
            flat.fill(sign * np.inf)
            prices.fill(np.inf)
            own.fill(NONE)
        elif total == total:
            _close(strips, nodes)
            _record(costs, prices, own, owners, potentials, strips, total, sign)
        else:
            undone += 1
        totals[index] = sign * total + 0.0
    return undone


@step
def _to_minimise(figures: FloatArray, maximize: bool, largest: float) -> bool:
    """Returns whether each is a cost of up to `largest`, or says that there is no such pair."""
    if maximize:
        for place in range(len(figures)):
            figures[place] = np.inf if figures[place] == np.inf else 0.0 - figures[place]
    usable = 0
    for place in range(len(figures)):
        usable += (abs(figures[place]) <= largest) | (figures[place] == np.inf)
    return usable == len(figures)


@step
def _match(
    costs: FloatArray, prices: FloatArray, own: IndexArray, by_column: IndexArray, duals: FloatArray
) -> bool:
    """Give each row a column or NONE. Returns False if there is no support.

    The potentials only fall from zero, and only those of columns that are taken.
    """
    owners = by_column[0]
    before = by_column[1]
    settled = by_column[2]
    potentials = duals[0]
    keys = duals[1]
    hidden = duals[2]  # infinite for the settled columns, so that the loop needs no branch
    owners.fill(NONE)
    potentials.fill(0.0)
    hidden.fill(0.0)
    for source in range(len(own)):
        own[source] = NONE
        keys.fill(np.inf)
        row = leaver = source
        start = 0.0
        leaving = np.inf
        count = 0
        while True:
            if start + prices[row] < leaving:
                leaving = start + prices[row]
                leaver = row
            length = np.inf
            nearest = NONE
            for column in range(len(keys)):
                offer = start + (costs[row, column] - potentials[column]) + hidden[column]
                before[column] = row if offer < keys[column] else before[column]
                keys[column] = offer if offer < keys[column] else keys[column]
            for column in range(len(keys)):
                key = keys[column] + hidden[column]
                nearest = column if key < length else nearest
                length = key if key < length else length
            if leaving < length or nearest == NONE or owners[nearest] == NONE:
                break
            hidden[nearest] = np.inf
            settled[count] = nearest
            count += 1
            row = owners[nearest]
            start = length - (costs[row, nearest] - potentials[nearest])
        if leaving < length:
            length = leaving
            nearest = own[leaver]
            own[leaver] = NONE
        if length == np.inf:
            return False
        for column in settled[:count]:
            potentials[column] -= max(0.0, length - keys[column])
            hidden[column] = 0.0
        while nearest != NONE:
            row = owners[nearest] = before[nearest]
            own[row], nearest = nearest, own[row]
    return True


@step
def _row_dual(
    costs: FloatArray, prices: FloatArray, own: IndexArray, potentials: FloatArray, row: int
) -> float:
    column = own[row]
    dual: float = prices[row] if column == NONE else costs[row, column] - potentials[column]
    return dual


@step
def _enter_arcs(
    costs: FloatArray,
    prices: FloatArray,
    own: IndexArray,
    owners: IndexArray,
    potentials: FloatArray,
    strips: FloatArray,
) -> float:
    """Start the distances, and check the dual on every pair.

    Returns the optimum, or NaN if the dual does not prove it within the tolerance.
    """
    sink = len(own)
    strips.reshape(strips.size).fill(np.inf)
    total = size = error = 0.0
    for row in range(sink):
        dual = _row_dual(costs, prices, own, potentials, row)
        least = to_sink = prices[row] - dual
        for column in range(len(owners)):
            reduced = (costs[row, column] - potentials[column]) - dual
            least = min(least, reduced)
            if owners[column] == NONE:
                to_sink = min(to_sink, reduced)
            else:
                head = np.uint64(owners[column])
                strips[head // np.uint64(_LANES), row, head % np.uint64(_LANES)] = max(0.0, reduced)
        strips[row // _LANES, row, row % _LANES] = 0.0
        strips[sink // _LANES, row, sink % _LANES] = max(0.0, to_sink)
        is_matched = own[row] != NONE
        strips[row // _LANES, sink, row % _LANES] = -potentials[own[row]] if is_matched else 0.0
        cost = costs[row, own[row]] if is_matched else prices[row]
        total += cost
        size += abs(cost)
        error += EPSILON * abs(dual) - min(0.0, least)
    strips[sink // _LANES, sink, sink % _LANES] = 0.0
    if error <= TOLERANCE * size / 4:
        return total
    return total if _are_whole(costs.reshape(costs.size)) and _are_whole(prices) else np.nan


@step
def _are_whole(figures: FloatArray) -> bool:
    fractions = 0
    for figure in figures:
        fractions += figure != np.floor(figure)
    return not fractions


@step
def _close(strips: FloatArray, nodes: IndexArray) -> None:
    for pivot in range(len(strips)):
        through = nodes[pivot * _LANES : (pivot + 1) * _LANES]
        go_through(strips, pivot, through, pivot, pivot + 1)
        go_through(strips, pivot, through, pivot - pivot, pivot)
        go_through(strips, pivot, through, pivot + 1, len(strips))


@step
def _record(
    costs: FloatArray,
    prices: FloatArray,
    own: IndexArray,
    owners: IndexArray,
    potentials: FloatArray,
    strips: FloatArray,
    total: float,
    sign: float,
) -> None:
    """Forcing a pair adds its reduced cost, and the distance from its column back to its row."""
    sink = len(own)
    for row in range(sink):
        dual = _row_dual(costs, prices, own, potentials, row)
        distances = strips[row // _LANES]
        lane = row % _LANES
        margin = np.inf
        if own[row] != NONE:
            margin = max(0.0, prices[row] - dual) + distances[sink, lane]
        for column in range(len(owners)):
            head = np.uint64(sink if owners[column] == NONE else owners[column])
            reduced = max(0.0, (costs[row, column] - potentials[column]) - dual)
            extra = reduced + distances[head, np.uint64(lane)]
            costs[row, column] = sign * (total + extra) + 0.0
            margin = margin if column == own[row] else min(margin, extra)
        prices[row] = margin
