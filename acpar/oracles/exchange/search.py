"""The search for a witness that an edge is in no optimal tour, as `Exchanges` describes it."""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.exchange.paths import (
    IMPOSSIBLE,
    POSSIBLE,
    Paths,
    add_edge,
    clash,
    is_improved,
    keep_edges,
)
from acpar.oracles.exchange.tuning import TUNING, ExchangeEffort
from acpar.oracles.jit import kernel, routine, step
from acpar.structures.exchanges import CITY, ONE_SIDE, OTHER_SIDE, PARENT

_ROW, _EDGES, _TRIED, _WAY = range(4)
"""Of a frame: its row of the witness, the edges above it, the cities tried, and the next way."""


class WitnessSearch(NamedTuple):
    """The graph that every optimal tour keeps to, and room to work in."""

    starts: IndexArray
    neighbours: IndexArray
    near: IndexArray
    """The cities that may be named."""
    distances: FloatArray
    ways: IndexArray
    """For each of those, the pairs of neighbours that the edge alone does not rule out."""
    way_counts: IndexArray
    order: IndexArray
    """Places in `near`, by their number of ways."""
    fitting: IndexArray
    frames: IndexArray
    """One for each city named in a row."""
    moves: IndexArray
    steps: int
    first_cities: int

    @classmethod
    def on(
        cls, starts: IndexArray, neighbours: IndexArray, effort: ExchangeEffort
    ) -> "WitnessSearch":
        cities = min(effort.cities, len(starts) - 1)
        near, way_counts, order = np.zeros((3, cities), dtype=np.int64)
        return cls(
            starts,
            neighbours,
            near,
            np.zeros(cities),
            np.zeros((cities, effort.most_ways, 2), dtype=np.int64),
            way_counts,
            order,
            fitting=np.zeros(len(starts), dtype=np.int64),
            frames=np.zeros((effort.depth, 4), dtype=np.int64),
            moves=np.zeros((TUNING.most_moves, 4), dtype=np.int64),
            steps=effort.steps,
            first_cities=TUNING.first_cities,
        )


@kernel
def find_witness(search: WitnessSearch, paths: Paths, p: int, q: int) -> int:
    """The number of its `moves`, or zero if none is found."""
    keep_edges(paths, 0)
    add_edge(paths, p, q)
    _find_near(search, paths.table, p, q)
    usable = 0
    for place in range(len(search.near)):
        count = _list_ways(search, paths, place, p, q)
        search.way_counts[place] = count
        if count < search.ways.shape[1]:
            at = usable
            while at and search.way_counts[search.order[at - 1]] > count:
                search.order[at] = search.order[at - 1]
                at -= 1
            search.order[at] = place
            usable += 1
        if not count:
            break
    return _play(search, paths, usable)


@step
def _find_near(search: WitnessSearch, table: FloatArray, p: int, q: int) -> None:
    """The cities nearest to the middle of the edge, in order. Its ends count too."""
    near, distances = search.near, search.distances
    for city in range(len(table)):
        distance = table[p, q] if city in (p, q) else max(table[p, city], table[q, city])
        at = min(city, len(near))
        while at and distances[at - 1] > distance:
            if at < len(near):
                near[at] = near[at - 1]
                distances[at] = distances[at - 1]
            at -= 1
        if at < len(near):
            near[at] = city
            distances[at] = distance


@routine
def _add_way(paths: Paths, city: int, x: int, y: int) -> int:
    first = add_edge(paths, city, x)
    return add_edge(paths, city, y) if first == POSSIBLE else first


@step
def _list_ways(search: WitnessSearch, paths: Paths, place: int, p: int, q: int) -> int:
    """Through one near city, until there is no more room."""
    table = paths.table
    city = search.near[place]
    fitting = 0
    for x in search.neighbours[search.starts[city] : search.starts[city + 1]]:
        if not clash(paths, city, x, p, q):
            search.fitting[fitting] = x
            fitting += 1
    detour = table[p, city] + table[city, q] - table[p, q]
    edges = paths.size[0]
    count = 0
    for first in range(fitting):
        x = search.fitting[first]
        for y in search.fitting[first + 1 : fitting]:
            if table[city, x] + table[city, y] - table[x, y] - detour > paths.least_gain:
                continue  # the city is better placed between p and q
            fit = _add_way(paths, city, x, y)
            is_open = fit != IMPOSSIBLE and not (fit == POSSIBLE and is_improved(paths, edges))
            keep_edges(paths, edges)
            if is_open:
                search.ways[place, count, 0] = x
                search.ways[place, count, 1] = y
                count += 1
                if count == search.ways.shape[1]:
                    return count
    return count


@step
def _play(search: WitnessSearch, paths: Paths, usable: int) -> int:
    """Depth first. A frame tries cities until every way through one is refuted."""
    _open_frame(search, paths, 0, 0, -1, -1, -1)
    rows = 1
    level = 0
    needs_city = True
    for _ in range(search.steps + 1):
        frame = search.frames[level]
        keep_edges(paths, frame[_EDGES])
        if needs_city:
            choices = usable if level else min(usable, search.first_cities)
            if not _next_city(search, paths, frame, choices):
                if not level:
                    return 0
                level -= 1
                _move_to_front(search, search.frames[level])
                continue
            rows = frame[_ROW] + 1
            needs_city = False
        place = search.order[frame[_TRIED] - 1]
        if frame[_WAY] == search.way_counts[place]:
            if not level:
                return rows
            level -= 1
            continue
        x, y = search.ways[place, frame[_WAY], 0], search.ways[place, frame[_WAY], 1]
        frame[_WAY] += 1
        fit = _add_way(paths, search.near[place], x, y)
        if fit == IMPOSSIBLE or (fit == POSSIBLE and level and is_improved(paths, frame[_EDGES])):
            continue
        needs_city = True
        if fit == POSSIBLE and level + 1 < len(search.frames) and rows < len(search.moves):
            level += 1
            _open_frame(search, paths, level, rows, frame[_ROW], x, y)
        else:
            _move_to_front(search, frame)
    return 0


@step
def _open_frame(
    search: WitnessSearch, paths: Paths, level: int, row: int, parent: int, x: int, y: int
) -> None:
    search.moves[row, PARENT] = parent
    search.moves[row, ONE_SIDE] = x
    search.moves[row, OTHER_SIDE] = y
    search.frames[level, _ROW] = row
    search.frames[level, _EDGES] = paths.size[0]
    search.frames[level, _TRIED] = 0


@step
def _next_city(search: WitnessSearch, paths: Paths, frame: IndexArray, choices: int) -> bool:
    """One that does not have both its edges yet."""
    while frame[_TRIED] < choices:
        city = search.near[search.order[frame[_TRIED]]]
        frame[_TRIED] += 1
        if paths.links[city, 1] < 0:
            search.moves[frame[_ROW], CITY] = city
            frame[_WAY] = 0
            return True
    return False


@step
def _move_to_front(search: WitnessSearch, frame: IndexArray) -> None:
    """The way that was not refuted is likely to fail again, so next time it goes first."""
    ways = search.ways[search.order[frame[_TRIED] - 1]]
    failed = frame[_WAY] - 1
    for side in range(2):
        ways[0, side], ways[failed, side] = ways[failed, side], ways[0, side]
