"""Good tours under time windows, by a beam search over the sets of cities visited."""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, gather, owners, starts_of
from acpar.core.deadline import Deadline
from acpar.oracles.heuristics.tuning import TUNING
from acpar.structures.timed_tour import TimedTour


class _Beam(NamedTuple):
    """Paths from the first city, all of one length."""

    parents: IndexArray
    """Of each, its place in the beam before."""
    arcs: IndexArray
    """The last of each."""
    times: FloatArray
    ranks: FloatArray
    """Their reduced costs."""
    keys: IndexArray
    """A hash of the cities visited."""

    def only(self, places: IndexArray) -> "_Beam":
        parents, arcs, times, ranks, keys = self
        return _Beam(parents[places], arcs[places], times[places], ranks[places], keys[places])


class TimedTourSearch:
    """The search for circuits with time windows. With a wide enough beam it is exact."""

    def __init__(self, tour: TimedTour) -> None:
        self._tour = tour
        self.brief_effort = 1.0
        size = len(tour.pairs.variables)
        self._keys = np.random.default_rng(0).integers(0, 2**62, size + 1)
        self._start = np.empty(0, dtype=np.int64)

    def best(
        self,
        scores: FloatArray,
        start: IndexArray | None,
        floor: float,
        effort: float,
        deadline: Deadline,
    ) -> IndexArray | None:
        tour = self._tour
        size = len(tour.pairs.variables)
        usable = np.flatnonzero(tour.tight.is_usable & (scores < np.inf))
        starts = starts_of(np.bincount(tour.base.tails[usable], minlength=size))
        prices = self._reduced_costs(usable)
        width = 1 + int(
            effort * min(TUNING.widest_beam, TUNING.beam_work / max(len(usable) * size, 1))
        )
        zero = np.zeros(1, dtype=np.int64)
        beams = [_Beam(zero, zero, tour.windows[0, :1], np.zeros(1), zero)]
        cities = zero
        is_visited = np.arange(size + 1)[None] == 0
        for _ in range(size):
            places, cuts = gather(starts, cities)
            beam = self._extended(beams[-1], is_visited, owners(cuts), usable[places], prices)
            if not len(beam.arcs) or deadline.passed:
                return None
            beams.append(beam := self._best_of(beam, width))
            cities = tour.stops[beam.arcs]
            is_visited = is_visited[beam.parents]
            is_visited[np.arange(len(cities)), cities] = True
        chosen = []
        place = 0
        for beam in reversed(beams[1:]):
            chosen.append(beam.arcs[place])
            place = beam.parents[place]
        return np.sort(chosen)

    def want(self, pairs: IndexArray, start: IndexArray) -> None:
        self._start = start

    def through(self, pair: int, limit: float) -> IndexArray | None:
        """The start with the arc's head moved to after its tail, or else with its tail moved."""
        tour = self._tour
        tail, head = int(tour.base.tails[pair]), int(tour.base.heads[pair])
        size = len(self._start)
        cells = tour.base.tails * size + tour.base.heads
        for moved in (head, tail):
            after = tour.base.heads[self._start]
            after[after == moved] = after[moved]
            if moved == head:
                after[head] = after[tail]
            else:
                after[after == head] = tail
            after[tail] = head
            wanted = np.arange(size) * size + after
            chosen = cells.searchsorted(wanted).clip(max=len(cells) - 1)
            cost = tour.cost_of(chosen) if (cells[chosen] == wanted).all() else None
            if cost is not None and cost <= limit:
                return chosen
        return None

    def _reduced_costs(self, usable: IndexArray) -> FloatArray:
        """Without what each city costs anyway, so that paths through different ones compare."""
        tour = self._tour
        prices = np.array(tour.pairs.costs)
        for ends in (tour.base.heads, tour.base.tails):
            least = np.full(len(tour.pairs.variables), np.inf)
            np.minimum.at(least, ends[usable], prices[usable])
            prices[usable] -= least[ends[usable]]
        return prices

    def _extended(
        self,
        beam: _Beam,
        is_visited: BoolArray,
        parents: IndexArray,
        arcs: IndexArray,
        prices: FloatArray,
    ) -> _Beam:
        """By those of the arcs after which every stop that is left can still be reached."""
        tour = self._tour
        is_new = ~is_visited[parents, tour.stops[arcs]]
        parents, arcs = parents[is_new], arcs[is_new]
        stops = tour.stops[arcs]
        times = np.maximum(beam.times[parents] + tour.times[arcs], tour.tight.earliest[stops])
        is_missed = (times[:, None] > tour.tight.deadlines[stops]) & ~is_visited[parents]
        fits = ~is_missed.any(axis=1) & (times <= tour.tight.latest[stops])
        ranks = beam.ranks[parents] + prices[arcs]
        keys = beam.keys[parents] ^ self._keys[stops]
        return _Beam(parents, arcs, times, ranks, keys).only(np.flatnonzero(fits))

    def _best_of(self, beam: _Beam, width: int) -> _Beam:
        """The cheapest first, without a path that another beats in both cost and time."""
        states = beam.keys + self._tour.stops[beam.arcs]
        order = np.lexsort((beam.times, beam.ranks, states))
        groups = np.cumsum(np.diff(states[order], prepend=-1) != 0)
        lateness = np.unique(beam.times[order], return_inverse=True)[1] - groups * len(order)
        is_earliest = np.append(True, lateness[1:] < np.minimum.accumulate(lateness)[:-1])
        kept = order[is_earliest]
        kept = kept[np.argsort(beam.ranks[kept], kind="stable")[:width]]
        return beam.only(kept)
