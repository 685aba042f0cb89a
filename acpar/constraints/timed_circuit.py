"""The travelling salesman's tours with time windows."""

from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.circuit import Circuit
from acpar.constraints.inputs.coefficients import finite, pair_table, per_label, per_pair
from acpar.constraints.inputs.scalars import as_floats, is_single
from acpar.core.arrays import FloatArray, first_true
from acpar.core.cost_range import TOLERANCE
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.core.rounding import EXACT_INTEGERS
from acpar.structures.timed_tour import TimedTour
from acpar.structures.tour import Tour

MAX_CITIES = 1_000
"""Tightening the windows takes time in proportion to its cube."""


class TimedCircuit(Circuit):
    """A `Circuit` from the first city that reaches each city within its time window.

    `windows` has `(earliest, latest)` for each city, as a sequence or a dict. A latest time of None
    is no limit. The tour leaves the first city at its earliest time, and must be back by its
    latest. Waiting is free. `times` has the travel times, with any service at the tail, in the form
    of `costs`. By default they are the costs. Fractional times may be late by a relative 1e-12.

    It takes up to 1,000 cities. Its windows are first tightened, which no time limit cuts short and
    which takes two seconds at that size. The relaxation is a walk of n arcs that keeps the windows,
    or 1-trees for wide windows on over 200 cities.

    Christofides, Mingozzi and Toth (1981); Desrochers, Desrosiers and Solomon (1992).

    Examples:
        >>> costs = [[0, 2, 9, 10], [1, 0, 6, 4], [15, 7, 0, 8], [6, 3, 12, 0]]
        >>> windows = [(0, 60), (0, 2), (10, 20), (0, None)]
        >>> acpar.filter_domains(acpar.TimedCircuit(costs, windows), gap=0).mandatory
        {0: 1, 1: 2, 2: 3, 3: 0}
    """

    _no_support = "no tour reaches every city within its window"

    def __init__(
        self, costs: Any, windows: Any, times: Any = None, *, maximize: bool = False
    ) -> None:
        super().__init__(costs, maximize=maximize)
        assert self._needed is not None
        if len(self._needed) > MAX_CITIES:
            raise InputError(f"{len(self._needed):,} cities is over the limit of {MAX_CITIES:,}")
        pairs = self._pairs
        self._windows = _windows_of(pairs.variables, windows)
        self._has_own_times = times is not None
        if times is None:
            self._times = 0.0 - pairs.costs if self._maximize else pairs.costs
        else:
            self._times = per_pair(pairs, times, costs, "times")
        name = "times" if self._has_own_times else "costs, which are also the times"
        finite(self._times, lambda pair: f"{name}, pair {pairs.name(pair)}", signed=False)
        longest = np.zeros(len(pairs.variables))
        np.maximum.at(longest, pairs.variable_of(pairs.present()), self._times.clip(max=1e100))
        if self._windows[0].max(initial=0.0) + longest.sum() >= EXACT_INTEGERS:
            raise InputError(
                "times can add up past 2**53, where exact answers end: scale them down"
            )

    def _arguments(self) -> dict[str, Any]:
        times = {"times": pair_table(self._pairs, self._times)} if self._has_own_times else {}
        return Constraint._arguments(self) | {"windows": self._windows.T.tolist()} | times

    def _structure(self) -> TimedTour:
        earliest, latest = self._windows
        figures = np.append(self._times, earliest)
        is_whole = (figures == np.rint(figures)).all()
        latest = np.where(latest < 2 * EXACT_INTEGERS, latest, np.inf)
        windows = np.array([earliest, latest if is_whole else latest * (1 + TOLERANCE)])
        return TimedTour(Tour(self._pairs), self._times, windows)


def _windows_of(cities: Labels, given: Any) -> FloatArray:
    """The earliest times, and the latest."""
    if hasattr(given, "columns"):
        given = dict(zip(given.index, given.to_numpy(), strict=True))
    if is_single(given):
        raise InputError(f"windows must have (earliest, latest) for each city, not {quote(given)}")
    if not hasattr(given, "keys") and len(given := list(given)) != len(cities):
        raise InputError(f"windows has {len(given):,} entries, for {len(cities):,} cities")

    def place(city: int) -> str:
        return f"windows, city {cities.name(city)}"

    ends = []
    for city, window in enumerate(per_label(cities, given, "windows")):
        is_ordered = isinstance(window, list | tuple | np.ndarray) and not is_single(window)
        if not is_ordered or len(window) != 2:
            raise InputError(f"{place(city)}: expected (earliest, latest), not {quote(window)}")
        ends.append((window[0], np.inf if window[1] is None else window[1]))
    earliest = finite([first for first, _ in ends], place, signed=False)
    latest, _ = as_floats([last for _, last in ends], place)
    if (city_at_fault := first_true(~(earliest <= latest))) is not None:
        first, last = earliest[city_at_fault], latest[city_at_fault]
        raise InputError(f"{place(city_at_fault)}: the window from {first:g} to {last:g} is empty")
    return np.array([earliest, latest])
