"""The pairs left at each bound, and the pairs decided over time."""

import math
import time
from typing import Any

import numpy as np

from acpar.plots.style import ACCENT, BLUE, count_upwards, finish
from acpar.results.result import Result

_MOST_STEPS = 2000
"""There are no more pixels."""
_LONG_SECONDS = 2.0
"""A run that is shorter has no progress worth seeing."""
_FEWEST_STAGES = 5
"""Nor has one that decides its pairs in fewer goes."""
_MANY_PAIRS = 5000
"""From so many, the few that are near the optimum show only on a logarithmic scale."""


class History:
    """How many pairs had their forced cost, and when."""

    def __init__(self) -> None:
        self.points = [(0.0, 0)]
        self._next = 0.0

    def note(self, result: Result, *, last: bool = False) -> None:
        """Counting is a pass over all the pairs, so most snapshots of a large run are skipped."""
        if last or result.stats.seconds >= self._next:
            started = time.perf_counter()
            _, lower, upper = result._replayed
            closed = result._snapshot.thresholds.cost_range.closed(lower, upper)
            self.points.append((result.stats.seconds, int(np.count_nonzero(closed))))
            self._next = result.stats.seconds + 10 * (time.perf_counter() - started)

    @property
    def is_telling(self) -> bool:
        stages = {count for _, count in self.points}
        return self.points[-1][0] >= _LONG_SECONDS and len(stages) >= _FEWEST_STAGES


def draw_pairs_left(axes: Any, result: Result) -> None:
    costs = result.upper if result._maximize else result.lower
    levels = np.sort(costs[np.isfinite(costs)])[:: -1 if result._maximize else 1]
    counts = np.unique(np.geomspace(1, len(levels), _MOST_STEPS).round().astype(np.int64))
    axes.step(levels[counts - 1], counts, where="post", color=BLUE)
    if result.bound is not None and math.isfinite(result.bound):
        left = len(costs) - result.counts["inconsistent"]
        label = f"{left:,} at {result.bound:.10g}"
        axes.axvline(result.bound, color=ACCENT, linestyle="--", label=label)
        axes.legend(loc="lower left" if result._maximize else "lower right", frameon=False)
    finish(axes, "Pairs left at each bound", "bound on the total")
    count_upwards(axes, "pairs")
    if len(levels) >= _MANY_PAIRS:
        axes.set_ylim(0.7 * len(result._snapshot.pairs.variables), 1.3 * len(levels))
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.yaxis.set_minor_formatter("")


def draw_progress(axes: Any, history: History) -> None:
    seconds, counts = zip(*history.points, strict=True)
    axes.step(seconds, counts, where="post", color=BLUE)
    finish(axes, "Pairs decided over time", "seconds")
    count_upwards(axes, "pairs")
