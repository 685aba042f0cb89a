"""A few edges that a tour is supposed to have, and whether an exchange must then improve it."""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.jit import routine, step
from acpar.structures.exchanges import MOST_CITIES

IMPOSSIBLE, POSSIBLE, WHOLE_TOUR = range(3)
_MOST_EDGES = 2 * MOST_CITIES + 1


class Paths(NamedTuple):
    """The edges so far, and room to work in."""

    table: FloatArray
    least_gain: float
    links: IndexArray
    """The neighbours of each city, or -1."""
    edges: IndexArray
    size: IndexArray
    """The number of edges, as its one entry."""
    listed: IndexArray
    """For each path, its number of cities and then those."""
    ordered: IndexArray
    """The edges as one tour would meet them."""

    @classmethod
    def empty(cls, table: FloatArray, least_gain: float) -> "Paths":
        edges, ordered = np.zeros((2, _MOST_EDGES, 2), dtype=np.int64)
        listed = np.zeros((MOST_CITIES + 1, _MOST_EDGES + 2), dtype=np.int64)
        links = np.full((len(table), 2), -1)
        return cls(table, least_gain, links, edges, np.zeros(1, dtype=np.int64), listed, ordered)


@step
def _follow(paths: Paths, end: int, row: IndexArray) -> int:
    """Lists the path from this end, and returns its other end."""
    before = -1
    city = end
    row[0] = 0
    while city >= 0:
        row[0] += 1
        row[row[0]] = city
        first = paths.links[city, 0]
        before, city = city, paths.links[city, 1] if first == before else first
    return before


@step
def add_edge(paths: Paths, a: int, b: int) -> int:
    """Unless it is there already, or no tour could have it too, or it would close a tour."""
    links = paths.links
    if links[a, 0] == b or links[a, 1] == b:
        return POSSIBLE
    if links[a, 1] >= 0 or links[b, 1] >= 0:
        return IMPOSSIBLE
    if links[a, 0] >= 0 and links[b, 0] >= 0 and _follow(paths, a, paths.listed[0]) == b:
        return WHOLE_TOUR if paths.listed[0, 0] == len(links) else IMPOSSIBLE
    links[a, 1 if links[a, 0] >= 0 else 0] = b
    links[b, 1 if links[b, 0] >= 0 else 0] = a
    paths.edges[paths.size[0], 0] = a
    paths.edges[paths.size[0], 1] = b
    paths.size[0] += 1
    return POSSIBLE


@step
def keep_edges(paths: Paths, count: int) -> None:
    """Only the first so many."""
    while paths.size[0] > count:
        paths.size[0] -= 1
        for side in range(2):
            city = paths.edges[paths.size[0], side]
            paths.links[city, 1 if paths.links[city, 1] >= 0 else 0] = -1


@step
def clash(paths: Paths, a: int, b: int, c: int, d: int) -> bool:
    """Whether a tour with the edges ab and cd can be improved, whichever way they run."""
    table = paths.table
    added = max(table[a, c] + table[b, d], table[a, d] + table[b, c])
    return bool(table[a, b] + table[c, d] - added > paths.least_gain)


@routine
def is_improved(paths: Paths, first_new: int) -> bool:
    """Whether every tour with these edges can be improved by exchanging two or three of them. The
    edges before `first_new` are known not to show that alone."""
    edges = paths.edges
    for new in range(first_new, paths.size[0]):
        for old in range(first_new):
            if clash(paths, edges[new, 0], edges[new, 1], edges[old, 0], edges[old, 1]):
                return True
    count = _list_paths(paths)
    arrangements = 1
    for others in range(1, count):
        arrangements *= 2 * others
    for arrangement in range(arrangements):
        _arrange(paths, count, arrangement)
        if not _has_gain(paths):
            return False
    return True


@step
def _list_paths(paths: Paths) -> int:
    count = 0
    for edge in range(paths.size[0]):
        for side in range(2):
            end = paths.edges[edge, side]
            is_end = paths.links[end, 1] < 0
            if is_end and count <= MOST_CITIES and _follow(paths, end, paths.listed[count]) > end:
                count += 1
    return count


@step
def _arrange(paths: Paths, count: int, digits: int) -> None:
    """The first path stays. Two digits say which path comes next, and in which direction."""
    place = 0
    taken = 0
    for slot in range(count):
        path = 0
        is_turned = False
        if slot:
            is_turned = digits % 2 == 1
            digits, skip = divmod(digits // 2, count - slot)
            while skip or taken >> path & 1:
                skip -= 1 - (taken >> path & 1)
                path += 1
        taken |= 1 << path
        row = paths.listed[path]
        for along in range(1, row[0]):
            at = row[0] + 1 - along if is_turned else along
            paths.ordered[place, 0] = row[at]
            paths.ordered[place, 1] = row[at - 1 if is_turned else at + 1]
            place += 1


@step
def _has_gain(paths: Paths) -> bool:
    table = paths.table
    ordered = paths.ordered
    for first in range(paths.size[0]):
        a, b = ordered[first, 0], ordered[first, 1]
        for second in range(first + 1, paths.size[0]):
            c, d = ordered[second, 0], ordered[second, 1]
            removed = table[a, b] + table[c, d]
            if removed - table[a, c] - table[b, d] > paths.least_gain:
                return True
            for third in range(second + 1, paths.size[0]):
                e, f = ordered[third, 0], ordered[third, 1]
                added = min(
                    table[a, d] + table[e, b] + table[c, f],
                    table[a, c] + table[b, e] + table[d, f],
                    table[a, d] + table[e, c] + table[b, f],
                    table[a, e] + table[d, b] + table[c, f],
                )
                if removed + table[e, f] - added > paths.least_gain:
                    return True
    return False
