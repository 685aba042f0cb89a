"""Good circuits, and circuits through a given arc."""

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.oracles.heuristics import tour_insertion, tour_kicks, tour_moves
from acpar.oracles.heuristics.tour_order import HEIGHT, ORDER, PLACE, STACK, WAITING, Walk
from acpar.oracles.heuristics.tuning import TUNING
from acpar.structures.tour import Tour


class TourSearch:
    """The local search for circuits.

    Works on a full table, in which a missing arc costs more than any tour.
    """

    def __init__(self, tour: Tour) -> None:
        self._tour = tour
        self.brief_effort = TUNING.brief_tour_effort
        size = len(tour.pairs.values)
        costs = tour.pairs.costs
        self._cells = tour.tails * size + tour.heads
        self._symmetric = tour.mirror_images() is not None
        self._penalty = 4 * size * float(np.abs(costs).max() + np.ptp(costs)) or 1.0
        self._weights = weights = np.full((size, size), self._penalty)
        weights.reshape(-1)[self._cells] = costs
        if not self._symmetric:  # a move's first step then tells more of its gain
            weights -= weights.min(axis=1, keepdims=True)
            weights -= weights.min(axis=0)
        self._rows = np.zeros((6, size), dtype=np.int64)
        self._follow(np.arange(size))
        self._seed = np.zeros(2, dtype=np.int64)
        self._wanted = np.zeros((size, size), dtype=np.bool_)
        self._walk = self._near(self._table(costs))

    def best(
        self,
        scores: FloatArray,
        start: IndexArray | None,
        floor: float,
        effort: float,
        deadline: Deadline,
    ) -> IndexArray | None:
        size = len(self._weights)
        table = self._table(scores)
        self._walk = self._near(table)
        rows = self._rows
        self._follow(self._greedy(table))
        rows[STACK] = np.arange(size)
        rows[WAITING] = 1
        self._seed[HEIGHT] = size
        tour_moves.descend(self._walk)
        if start is not None and self._tour.pairs.costs[start].sum() < self._cost():
            self._follow(self._order_of(self._tour.heads[start]))
        if self._symmetric and size >= TUNING.annealing_cities and effort >= 1:
            self._shake(TUNING.kicks_before_annealing * size, floor, deadline)
            self.anneal(floor, deadline)
        elif size > 4:  # a kick needs five cities
            self._shake(effort * TUNING.kicks_a_city * size, floor, deadline)
        return self._pairs(self._successors())

    def anneal(self, floor: float, deadline: Deadline) -> None:
        """The heat falls evenly to zero. It ends on the shortest tour that it has met."""
        walk = self._walk._replace(chain=min(TUNING.longest_chain, len(self._weights) // 2 - 1))
        best = self._rows[ORDER].copy()
        slices = 1 + TUNING.bridges_a_city * len(best) // TUNING.kick_slice
        excess = 0.0
        for heat in np.linspace(TUNING.first_heat * self._typical_detour(), 0.0, slices).tolist():
            if deadline.passed or self._cost() - excess <= floor:
                break
            excess = tour_kicks.anneal(walk, TUNING.kick_slice, heat, best, excess)
        self._follow(best)

    def want(self, pairs: IndexArray, start: IndexArray) -> None:
        self._wanted.reshape(-1)[self._cells[pairs]] = True
        self._start = self._order_of(self._tour.heads[start])
        self._start_cost = float(self._tour.pairs.costs[start].sum())
        self._start_weight = self._weights[self._tour.tails[start], self._tour.heads[start]].sum()

    def through(self, pair: int, limit: float) -> IndexArray | None:
        tail, head = int(self._tour.tails[pair]), int(self._tour.heads[pair])
        weights = self._weights
        cities = np.arange(len(self._weights))
        self._follow(self._start)
        if self._successors()[tail] != head:
            ends = ([tail, head], [head, tail]) if self._symmetric else ([tail], [head])
            held = weights[ends]
            weights[ends] = -self._penalty
            tour_insertion.insert(self._walk, tail, head)
            tour_moves.descend(self._walk)
            tour_kicks.shake(self._walk, 20 if 4 < len(weights) < 200 else 0)
            weights[ends] = held
        if self._successors()[tail] != head:
            self._follow(self._rows[ORDER, ::-1].copy())
        links = np.zeros((3, len(cities)), dtype=np.int64)
        links[0] = self._successors()
        room = limit - self._start_cost - (weights[cities, links[0]].sum() - self._start_weight)
        if room < -self._walk.noise:
            return None
        links[1, links[0]] = cities
        tour_insertion.sprinkle(weights, self._wanted, links, tail, min(room, self._penalty / 2))
        self._wanted[cities, links[0]] = False
        return self._pairs(links[0])

    def _shake(self, kicks: float, floor: float, deadline: Deadline) -> None:
        for _ in range(int(1 + kicks / TUNING.kick_slice)):
            if deadline.passed or self._cost() <= floor:
                break
            tour_kicks.shake(self._walk, min(TUNING.kick_slice, len(self._weights) ** 2))

    def _typical_detour(self) -> float:
        """By how much the weights from a city to its neighbours differ."""
        weights = np.take_along_axis(self._weights, self._walk.neighbours, axis=1)
        is_arc = weights < self._penalty / 2
        dearest = weights.max(axis=1, where=is_arc, initial=-np.inf)
        return max(0.0, float(np.median(dearest - weights.min(axis=1))))

    def _table(self, scores: FloatArray) -> FloatArray:
        """Ties go to the cheaper arc."""
        table = np.full(self._weights.shape, np.inf)
        finite = np.where(scores < np.inf, scores, scores.max(where=scores < np.inf, initial=0.0))
        spread = float(np.ptp(finite)) or self._penalty
        table.reshape(-1)[self._cells] = finite + spread * (scores == np.inf)
        table += self._weights * (1e-6 * spread / self._penalty)
        return table

    def _near(self, table: FloatArray) -> Walk:
        count = min(TUNING.neighbours, len(table) - 1)
        others = np.minimum(table, np.finfo(np.float64).max)
        np.fill_diagonal(others, np.inf)
        nearest = np.argpartition(others, count - 1, axis=1)[:, :count]
        order = np.take_along_axis(others, nearest, axis=1).argsort(axis=1)
        neighbours = np.take_along_axis(nearest, order, axis=1)
        noise = self._penalty * 2.0**-46
        return Walk(self._weights, neighbours, self._symmetric, noise, self._rows, self._seed)

    @staticmethod
    def _greedy(table: FloatArray) -> IndexArray:
        """Always on to the best city left."""
        order = [0]
        left = np.arange(1, len(table))
        while len(left):
            order.append(int(left[table[order[-1], left].argmin()]))
            left = left[left != order[-1]]
        return np.array(order)

    @staticmethod
    def _order_of(successors: IndexArray) -> IndexArray:
        order = [0]
        after = successors.tolist()
        while len(order) < len(after):
            order.append(after[order[-1]])
        return np.array(order)

    def _follow(self, order: IndexArray) -> None:
        self._rows[ORDER] = order
        self._rows[PLACE, order] = np.arange(len(order))

    def _successors(self) -> IndexArray:
        return np.asarray(self._rows[ORDER].take(self._rows[PLACE] + 1, mode="wrap"))

    def _pairs(self, successors: IndexArray) -> IndexArray | None:
        cells = np.arange(len(successors)) * len(successors) + successors
        pairs = np.minimum(self._cells.searchsorted(cells), len(self._cells) - 1)
        return pairs if (self._cells[pairs] == cells).all() else None

    def _cost(self) -> float:
        pairs = self._pairs(self._successors())
        return np.inf if pairs is None else float(self._tour.pairs.costs[pairs].sum())
