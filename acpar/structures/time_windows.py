"""The classic tightening of time windows, and the arcs and orders that it rules out.

Desrochers, Desrosiers and Solomon (1992); Ascheuer, Fischetti and Grötschel (2001).
"""

from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.structures.tuning import TUNING

_ROUNDING = 1e-10
"""More than the relative error of a sum of travel times, in whichever order they are added."""


@dataclass(frozen=True, eq=False)
class TightWindows:
    """What holds for every tour on time, if it waits only where it must.

    The stops are the cities, and then the return to the first one. Times need not keep the triangle
    inequality, so the order of two stops is judged by the quickest way between them.
    """

    earliest: FloatArray
    latest: FloatArray
    """Of each stop."""
    is_usable: BoolArray
    """Of each arc."""
    deadlines: FloatArray
    """By two stops: the latest time at the first from which the second can still be reached."""

    @classmethod
    def of(
        cls, tails: IndexArray, heads: IndexArray, times: FloatArray, windows: FloatArray
    ) -> "TightWindows":
        """`windows` has the earliest and the latest time of each city. The heads are stops.

        O(cities times arcs, plus cities cubed) for each round.
        """
        earliest, latest = np.append(windows, windows[:, :1], axis=1)
        latest[0] = earliest[0]
        latest = np.minimum(latest, _horizon(tails, times, earliest))
        is_usable = np.ones(len(tails), dtype=np.bool_)
        for turn in range(TUNING.window_rounds):
            before = is_usable.sum(), earliest.sum(), latest.sum()
            own = np.flatnonzero(is_usable)
            arcs = tails[own], heads[own], times[own]
            earliest, latest = _narrowed(*arcs, earliest, latest)
            if not turn or len(latest) <= TUNING.few_stops:  # fewer arcs make no way quicker
                quickest = _quickest(*arcs, len(latest))
            deadlines = _less(latest[None], quickest)
            is_usable[own] = _can_fit(*arcs, earliest, latest, deadlines)
            if before == (is_usable.sum(), earliest.sum(), latest.sum()):
                break
        return cls(earliest, latest, is_usable, deadlines)

    def latest_by_position(self) -> FloatArray:
        """By stop and by how many arcs lead there: the latest time that leaves room for the rest.
        Minus infinity where the stop cannot be."""
        stops = len(self.latest)
        deadlines = self.deadlines.copy()
        np.fill_diagonal(deadlines, np.inf)
        # At position p only p stops are behind, so no more than p deadlines may have passed.
        latest = np.minimum(np.sort(deadlines, axis=1), self.latest[:, None])
        followers = np.count_nonzero(self.earliest[:, None] > deadlines, axis=0)
        latest[np.arange(stops) + followers[:, None] >= stops] = -np.inf
        return latest


def _horizon(tails: IndexArray, times: FloatArray, earliest: FloatArray) -> float:
    """No tour ends later."""
    longest = np.zeros(len(earliest))
    np.maximum.at(longest, tails, times)
    return float(earliest.max() + longest.sum()) * (1 + _ROUNDING)


def _less(latest: FloatArray, times: FloatArray) -> FloatArray:
    """Their difference, rounded up."""
    return np.asarray(latest * (1 + _ROUNDING) - times)


def _narrowed(
    tails: IndexArray,
    heads: IndexArray,
    times: FloatArray,
    earliest: FloatArray,
    latest: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """A stop is reached from some other, and left for some other."""
    arrivals = np.full(len(earliest), np.inf)
    np.minimum.at(arrivals, heads, earliest[tails] + times)
    departures = np.full(len(latest), -np.inf)
    np.maximum.at(departures, tails, _less(latest[heads], times))
    has_arcs = np.isfinite([arrivals, departures])
    return (
        np.where(has_arcs[0], np.maximum(earliest, arrivals), earliest),
        np.where(has_arcs[1], np.minimum(latest, departures), latest),
    )


def _quickest(tails: IndexArray, heads: IndexArray, times: FloatArray, stops: int) -> FloatArray:
    """Between any two stops. A time of zero is still an arc, since the matrix is sparse."""
    from scipy.sparse import csgraph, csr_array

    graph = csr_array((times, (tails.astype(np.int32), heads.astype(np.int32))), (stops, stops))
    return np.asarray(csgraph.shortest_path(graph))


def _have_stop_between(earliest: FloatArray, deadlines: FloatArray) -> BoolArray:
    """By two stops: whether a third must follow the first and precede the second."""
    must_precede = (earliest[:, None] > deadlines).T.astype(np.float32)
    np.fill_diagonal(must_precede, 0.0)
    return np.asarray(must_precede @ must_precede > 0)


def _can_fit(
    tails: IndexArray,
    heads: IndexArray,
    times: FloatArray,
    earliest: FloatArray,
    latest: FloatArray,
    deadlines: FloatArray,
) -> BoolArray:
    """Which arcs are on time, and leave each other stop a place before them or after them."""
    arrivals = np.maximum(earliest[heads], earliest[tails] + times)
    fits = (arrivals <= latest[heads]) & ~_have_stop_between(earliest, deadlines)[tails, heads]
    arcs = np.flatnonzero(fits)
    if len(arcs) * len(latest) > TUNING.most_window_tests:
        return fits
    # A tour with the arc must be at its tail so much sooner than the tail's window says.
    haste = (latest[tails] - _less(latest[heads], times)).clip(min=0.0)
    for stop, deadlines_for_it in enumerate(deadlines.T.copy()):
        late = arcs[arrivals[arcs] > deadlines_for_it[heads[arcs]]]
        can_precede = earliest[stop] <= deadlines[stop, tails[late]] - haste[late]
        fits[late[~(can_precede | (tails[late] == stop) | (heads[late] == stop))]] = False
    return fits
