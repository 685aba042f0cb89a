"""Witnesses that an edge is in no optimal tour of a symmetric circuit, and their check.

A witness names a city. Each way through that city along the remaining edges gives a few paths. A
tour with those paths can be improved, however it joins them, by exchanging two or three of their
edges. Or else the witness names a further city for that way.

Hougardy and Schroeder (2014); Cook, Helsgaun, Hougardy and Schroeder (2024).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.cost_range import CostRange

PARENT, ONE_SIDE, OTHER_SIDE, CITY = range(4)
MOST_CITIES = 4
"""The most that a witness names in a row. The paths can then be joined in 384 ways."""

_Path = tuple[int, ...]
_Edge = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Exchanges:
    """A witness for each of some edges."""

    ends: IndexArray
    """A row for each end."""
    moves: IndexArray
    """A row for each city named: the row of its witness that it follows, the two neighbours of that
    row's city for which it is named, and the city. A witness starts with -1 for the first three."""

    def __iter__(self) -> Iterator[tuple[_Edge, list[list[int]]]]:
        firsts = np.flatnonzero(self.moves[:, PARENT] < 0)
        witnesses = np.split(self.moves, firsts)[1:]
        for (first, second), moves in zip(self.ends.T.tolist(), witnesses, strict=False):
            yield (first, second), moves.tolist()


def least_gain(cost_range: CostRange) -> float:
    """An exchange must gain more, so that the tour is worse by more than its tolerance."""
    if cost_range.integral:
        return 0.5
    return 2 * cost_range.tolerance(max(abs(cost_range.cheapest), abs(cost_range.dearest)))


class WitnessCheck:
    """Checks witnesses in plain Python. It shares no code with the search that finds them."""

    def __init__(self, table: FloatArray, cost_range: CostRange, edges: IndexArray) -> None:
        """`table` has the cost of every arc of the constraint. Each optimal tour keeps to `edges`,
        which has a row for each end."""
        self._cities = len(table)
        self._costs = cache(lambda city: table[city].tolist())
        self._least_gain = least_gain(cost_range)
        self._neighbours: list[set[int]] = [set() for _ in table]
        for first, second in edges.T.tolist():
            self._neighbours[first].add(second)
            self._neighbours[second].add(first)

    def proves(self, edge: _Edge, moves: list[list[int]]) -> bool:
        """If so, later witnesses need not consider the edge."""
        cities = [*edge, *(move[CITY] for move in moves)]
        if edge[0] == edge[1] or not all(0 <= city < self._cities for city in cities):
            return False
        first, second = edge
        rows = {(row, min(x, y), max(x, y)): at for at, (row, x, y, _) in enumerate(moves)}

        def refutes(paths: list[_Path], row: int, depth: int) -> bool:
            for x, y, longer in self._ways_through(paths, moves[row][CITY]):
                if self._is_improved(longer):
                    continue
                if (row, x, y) not in rows or depth == MOST_CITIES or _is_whole(longer[0]):
                    return False
                if not refutes(longer, rows[row, x, y], depth + 1):
                    return False
            return True

        if second in self._neighbours[first] and not refutes([edge], 0, 1):
            return False
        self._neighbours[first].discard(second)
        self._neighbours[second].discard(first)
        return True

    def _ways_through(
        self, paths: list[_Path], city: int
    ) -> Iterator[tuple[int, int, list[_Path]]]:
        """The two neighbours, and the paths with both edges, where a tour could have them."""
        edges = [edge for path in paths for edge in pairwise(path)]
        neighbours = sorted(self._neighbours[city])
        fitting = [x for x in neighbours if not any(self._clash(city, x, *edge) for edge in edges)]
        for x, y in combinations(fitting, 2):
            if any(self._fits_better(x, city, y, *edge) for edge in edges):
                continue
            longer = self._joined(paths, city, x)
            if longer and (longer := self._joined(longer, city, y)):
                yield x, y, longer

    def _clash(self, a: int, b: int, c: int, d: int) -> bool:
        """Whether a tour with both edges can be improved, whichever way they run."""
        costs = self._costs
        added = max(costs(a)[c] + costs(b)[d], costs(a)[d] + costs(b)[c])
        return bool(costs(a)[b] + costs(c)[d] - added > self._least_gain)

    def _fits_better(self, x: int, city: int, y: int, p: int, q: int) -> bool:
        """Whether moving the city from between x and y to between p and q improves a tour."""
        own = self._costs(city)
        removed = own[x] + own[y] + self._costs(p)[q]
        return bool(removed - (own[p] + own[q] + self._costs(x)[y]) > self._least_gain)

    def _joined(self, paths: list[_Path], a: int, b: int) -> list[_Path] | None:
        """With the edge, or None if no tour has it too."""
        if any(edge in ((a, b), (b, a)) for path in paths for edge in pairwise(path)):
            return paths
        at_a, at_b = (next((path for path in paths if end in path), (end,)) for end in (a, b))
        if _is_whole(at_a) or a not in (at_a[0], at_a[-1]) or b not in (at_b[0], at_b[-1]):
            return None
        if at_a == at_b:
            return [(*at_a, at_a[0])] if len(at_a) == self._cities else None
        others = [path for path in paths if path not in (at_a, at_b)]
        return [*others, at_a[:: 1 if at_a[-1] == a else -1] + at_b[:: 1 if at_b[0] == b else -1]]

    def _is_improved(self, paths: list[_Path]) -> bool:
        """In every order and direction of the paths."""
        first, *others = paths
        return all(
            self._has_gain([edge for path in (first, *ways) for edge in pairwise(path)])
            for order in permutations(others)
            for ways in product(*((path, path[::-1]) for path in order))
        )

    def _has_gain(self, edges: list[_Edge]) -> bool:
        """The edges are in the order and direction of a tour."""
        costs = self._costs
        for (a, b), (c, d) in combinations(edges, 2):
            if costs(a)[b] + costs(c)[d] - costs(a)[c] - costs(b)[d] > self._least_gain:
                return True
        for (a, b), (c, d), (e, f) in combinations(edges, 3):
            added = min(
                costs(a)[d] + costs(e)[b] + costs(c)[f],
                costs(a)[c] + costs(b)[e] + costs(d)[f],
                costs(a)[d] + costs(e)[c] + costs(b)[f],
                costs(a)[e] + costs(d)[b] + costs(c)[f],
            )
            if costs(a)[b] + costs(c)[d] + costs(e)[f] - added > self._least_gain:
                return True
        return False


def _is_whole(path: _Path) -> bool:
    """A whole tour ends where it starts."""
    return len(path) > 1 and path[0] == path[-1]
