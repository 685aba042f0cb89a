"""Prices pairs from their points, a tile of values at a time.

The values are grouped into tiles of near neighbours. A tile's box and its largest potential bound
the prices of all its values, so most tiles are skipped. The rest are priced in vector loops.
Rounding is monotone and every figure comes from the same steps, so the bounds hold exactly.
"""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.point_costs import PointCosts
from acpar.oracles.jit import kernel, step

TILE = 64
"""Values in a tile. A smaller one is skipped more often, but there are more boxes to try."""


class Tiles(NamedTuple):
    """The values' points, with the axis first so that a loop over a tile reads them in a row."""

    values: IndexArray
    """By tile and slot. The last tile is filled up with repeats."""
    coordinates: FloatArray
    """By tile, axis and slot."""
    low: FloatArray
    high: FloatArray
    """The corners of the boxes, by axis and tile."""
    value_count: int
    squares: bool
    root: bool
    scale: float

    @staticmethod
    def of(costs: PointCosts) -> "Tiles":
        order = neighbour_order(costs.others)
        values = np.pad(order, (0, -len(order) % TILE), mode="edge").reshape(-1, TILE)
        coordinates = costs.others[values].transpose(0, 2, 1).copy()
        corners = coordinates.min(axis=2).T.copy(), coordinates.max(axis=2).T.copy()
        return Tiles(
            values, coordinates, *corners, len(order), costs.squares, costs.root, costs.scale
        )


class TiledPotentials(NamedTuple):
    """The potentials of the values, by tile and slot, and the largest of each tile."""

    of_values: FloatArray
    largest: FloatArray

    @staticmethod
    def of(potentials: FloatArray, tiles: Tiles) -> "TiledPotentials":
        of_values = potentials[tiles.values]
        of_values.reshape(-1)[tiles.value_count :] = -np.inf  # so that no repeat is ever picked
        return TiledPotentials(of_values, of_values.max(axis=1))


def neighbour_order(points: FloatArray) -> IndexArray:
    """The leaves of a k-d tree, one after another. Each but the last is a whole tile."""
    order = np.arange(len(points))
    parts = [order]
    while parts:
        part = parts.pop()
        if len(part) > TILE:
            own = points[part].T.copy()
            widest = int(np.ptp(own, axis=1).argmax())
            half = TILE * (-(-len(part) // TILE) // 2)
            part[:] = part[own[widest].argpartition(half)]
            parts += [part[:half], part[half:]]
    return order


@kernel
def cheapest_values(
    points: FloatArray,
    tiles: Tiles,
    potentials: TiledPotentials,
    bounds: FloatArray,
    prices: FloatArray,
    best_prices: FloatArray,
    best_values: IndexArray,
) -> None:
    """Fill each point's row of `best_values` with the values of least cost less potential."""
    last = len(best_prices) - 1
    for row in range(len(points)):
        _bound_tiles(points[row], tiles, potentials, bounds)
        first = 0
        for tile in range(len(bounds)):
            if bounds[tile] < bounds[first]:
                first = tile
        best_prices.fill(np.inf)
        worst = np.inf
        for turn in range(first, first + len(bounds)):
            tile = turn if turn < len(bounds) else turn - len(bounds)
            if bounds[tile] >= worst:
                continue
            _price_tile(points[row], tiles, potentials, tile, prices)
            for slot in range(TILE):
                if prices[slot] < worst:
                    place = last
                    while place and best_prices[place - 1] > prices[slot]:
                        best_prices[place] = best_prices[place - 1]
                        best_values[row, place] = best_values[row, place - 1]
                        place -= 1
                    best_prices[place] = prices[slot]
                    best_values[row, place] = tiles.values[tile, slot]
                    worst = best_prices[last]


@kernel
def pairs_within(
    points: FloatArray,
    tiles: Tiles,
    potentials: TiledPotentials,
    bounds: FloatArray,
    prices: FloatArray,
    variable_duals: FloatArray,
    reach: float,
    picked: IndexArray,
) -> tuple[int, int]:
    """List the pairs whose reduced cost is at most the finite `reach`, for as many points as are
    sure to fit. Returns how many points and how many pairs that is."""
    count = 0
    for row in range(len(points)):
        if count + tiles.value_count > len(picked):
            return row, count
        _bound_tiles(points[row], tiles, potentials, bounds)
        own_dual = variable_duals[row]
        for tile in range(len(bounds)):
            if bounds[tile] - own_dual <= reach:
                _price_tile(points[row], tiles, potentials, tile, prices)
                for slot in range(TILE):
                    if prices[slot] - own_dual <= reach:
                        picked[count] = row * tiles.value_count + tiles.values[tile, slot]
                        count += 1
    return len(points), count


@step
def _bound_tiles(
    point: FloatArray, tiles: Tiles, potentials: TiledPotentials, bounds: FloatArray
) -> None:
    """By each box's nearest point, or by its farthest if distances count negatively."""
    squares = tiles.squares
    is_negated = tiles.scale < 0
    for tile in range(len(bounds)):
        bounds[tile] = 0.0
    for axis in range(len(point)):
        own = point[axis]
        low = tiles.low[axis]
        high = tiles.high[axis]
        for tile in range(len(bounds)):
            below = low[tile] - own
            above = own - high[tile]
            nearest = below if below > above else above
            nearest = nearest if nearest > 0.0 else 0.0
            farthest = -below if below < above else -above
            difference = farthest if is_negated else nearest
            bounds[tile] += difference * difference if squares else difference
    _finish(tiles, potentials.largest, bounds)


@step
def _price_tile(
    point: FloatArray, tiles: Tiles, potentials: TiledPotentials, tile: int, prices: FloatArray
) -> None:
    squares = tiles.squares
    for slot in range(len(prices)):
        prices[slot] = 0.0
    for axis in range(len(point)):
        own = point[axis]
        coordinates = tiles.coordinates[tile, axis]
        for slot in range(len(prices)):
            difference = own - coordinates[slot]
            prices[slot] += difference * difference if squares else abs(difference)
    _finish(tiles, potentials.of_values[tile], prices)


@step
def _finish(tiles: Tiles, potentials: FloatArray, sums: FloatArray) -> None:
    """Turn sums over the axes into costs less potentials."""
    scale = tiles.scale
    if tiles.root:
        for place in range(len(sums)):
            sums[place] = np.sqrt(sums[place]) * scale - potentials[place]
    else:
        for place in range(len(sums)):
            sums[place] = sums[place] * scale - potentials[place]
