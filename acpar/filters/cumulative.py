"""Tasks that share a resource: timetabling, and the rules on their time windows."""

from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import BoolArray, IndexArray
from acpar.filters import edge_finding
from acpar.filters.scope import Scope
from acpar.structures.domain_filter import DomainFilter, Solve


@dataclass(frozen=True, eq=False)
class CumulativeFilter(DomainFilter):
    """The variables are starts. Every duration and demand is positive."""

    scope: Scope
    durations: IndexArray
    demands: IndexArray
    capacity: int

    def is_satisfied(self, chosen: IndexArray) -> bool:
        starts = self.scope.numbers[chosen]
        return bool(self._profile(starts, starts + self.durations)[1].max() <= self.capacity)

    def filter(self, alive: BoolArray, _: Solve, /) -> BoolArray:
        """Each rule raises earliest starts. On mirrored time it lowers latest ends."""
        low, high = self.scope.ends(alive)
        durations = self.durations
        if self.demands.max() > self.capacity:
            return np.zeros_like(alive)
        try:
            earliest = self._raised(low, high + durations)
            latest = -self._raised(-high - durations, -low)
        except edge_finding.Overload:
            return np.zeros_like(alive)
        return self.scope.between(earliest, latest - durations) & self._timetable(low, high)

    def _raised(self, earliest: IndexArray, latest: IndexArray) -> IndexArray:
        tasks = earliest, latest, self.durations
        if np.sort(self.demands)[:2].sum() <= self.capacity:
            return edge_finding.edge_finding(*tasks, self.demands, self.capacity)
        # No two tasks fit side by side.
        return np.maximum(
            edge_finding.edge_finding(*tasks, np.ones_like(earliest), 1),
            edge_finding.not_first(*tasks),
        )

    def _timetable(self, low: IndexArray, high: IndexArray) -> BoolArray:
        """A task cannot overlap a time that the parts which others cannot avoid leave too full."""
        scope = self.scope
        ends = low + self.durations
        times, loads = self._profile(high, ends)
        keep = np.ones(len(scope.numbers), dtype=np.bool_)
        for task in np.flatnonzero(self.demands + loads.max() > self.capacity).tolist():
            is_own = (high[task] <= times) & (times < ends[task])
            full = np.flatnonzero(loads + self.demands[task] * ~is_own > self.capacity)
            own = slice(*scope.starts[task : task + 2])
            begun = times[full].searchsorted(scope.numbers[own] + self.durations[task])
            keep[own] = begun == times[full + 1].searchsorted(scope.numbers[own], side="right")
        return keep

    def _profile(self, starts: IndexArray, ends: IndexArray) -> tuple[IndexArray, IndexArray]:
        """The times at which the load may change, and the load from each on."""
        times, places = np.unique(np.append(starts, ends), return_inverse=True)
        demands = self.demands * (starts < ends)
        changes = np.zeros(len(times), dtype=np.int64)
        np.add.at(changes, places, np.append(demands, -demands))
        return times, changes.cumsum()
