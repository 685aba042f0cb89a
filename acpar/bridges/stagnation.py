"""When a search is no longer worth its time."""

import time

from acpar.bridges.tuning import TUNING


class Stagnation:
    """It sets in if the first solution is late, or once a search has gone without another for as
    long as the first took. A new search would then have done as well."""

    def __init__(self, patience: float) -> None:
        """`patience` is for the first solution."""
        self._started = self._last = time.perf_counter()
        self._patience = patience

    @property
    def has_set_in(self) -> bool:
        return time.perf_counter() - self._last > self._patience

    def note_solution(self) -> None:
        is_first = self._last == self._started
        self._last = time.perf_counter()
        if is_first:
            self._patience = TUNING.patience * (self._last - self._started)
