"""A plan with what each other choice would cost, in figures that have no rounding noise."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, MarkArray, reduce_segments
from acpar.core.pairs import Pairs
from acpar.results.frames import Layout
from acpar.results.result import Result

_MOST_DECIMALS = 22
"""Up to which a power of ten is exact, and so rounding to it is."""


class PlanLines(NamedTuple):
    """An entry for each cell of the table of costs that the plan takes."""

    cells: IndexArray
    """Among those of the layout."""
    margins: FloatArray
    next_best: IndexArray
    """The cell of the same row that is cheapest to force, or -1 if there is none or it is not
    known."""


@dataclass(frozen=True, eq=False)
class Report:
    """Each array has an entry for each pair. A figure that is not known is NaN."""

    pairs: Pairs
    maximize: bool
    total: float
    """That of the plan."""
    in_plan: BoolArray
    forced: FloatArray
    """In the user's direction."""
    extra: FloatArray
    """How much worse than the optimum the forced cost is."""
    least_extra: FloatArray
    most_extra: FloatArray
    """Bounds on that, which are always known."""
    marks: MarkArray | None
    """None if there is no bound for them to refer to."""

    @classmethod
    def of(cls, result: Result, plan: Mapping[Any, Hashable] | None = None) -> "Report":
        """`plan` is an optimal support to show in place of the result's own."""
        snapshot = result._snapshot
        cost_range = snapshot.thresholds.cost_range
        lower, upper = snapshot.with_dropped(*result._replayed[1:])
        best = np.array([snapshot.lower_bound]), np.array([snapshot.upper_bound])
        is_known = cost_range.closed(lower, upper)
        forced = np.where(is_known, shortest_between(lower, upper), np.nan)
        if snapshot.support is None:
            extra = np.full(len(lower), np.nan)
            least_extra, most_extra = np.zeros(len(lower)), np.full(len(lower), np.inf)
            chosen = np.empty(0, dtype=np.int64)
        else:
            has_optimum = cost_range.closed(*best)[0]
            excess = shortest_between(lower - best[1], upper - best[0], scale=upper)
            extra = np.where(is_known & has_optimum, np.maximum(excess, 0.0), np.nan)
            extra[lower == np.inf] = np.inf
            least_extra = np.maximum(lower - best[1], 0.0)
            most_extra = np.where(np.isnan(extra), upper - best[0], extra)
            chosen = snapshot.support.pairs if plan is None else _numbers(snapshot.pairs, plan)
        sign = -1.0 if result._maximize else 1.0
        noise = cost_range.tolerance(min(snapshot.upper_bound, 1e300)) / 1000
        return cls(
            pairs=snapshot.pairs,
            maximize=result._maximize,
            total=sign * float(shortest_between(best[1] - noise, best[1] + noise)[0]) + 0.0,
            in_plan=np.isin(snapshot.pairs.present(), chosen),
            forced=sign * forced + 0.0,
            extra=extra,
            least_extra=least_extra,
            most_extra=most_extra,
            marks=None if result.bound is None else result.marks,
        )

    @classmethod
    def of_plan(
        cls, pairs: Pairs, maximize: bool, total: float, plan: Mapping[Any, Hashable]
    ) -> "Report":
        """Nothing is known of the other choices."""
        unknown = np.full(pairs.count, np.nan)
        in_plan = np.isin(pairs.present(), _numbers(pairs, plan))
        ends = np.zeros(pairs.count), np.full(pairs.count, np.inf)
        return cls(pairs, maximize, tidy(total), in_plan, unknown, unknown, *ends, None)

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.pairs)

    def by_cell(self, figures: np.ndarray) -> np.ndarray:
        """The entries of the pairs that are cells of the layout."""
        return figures[self.layout.places]

    def costs_in(self, stated: Pairs) -> FloatArray:
        """Of each cell, among pairs under the same labels. A stored result's own have no costs."""
        pairs, present = self.pairs, self.by_cell(self.pairs.present())
        if len(stated.source) != len(pairs.source):
            all_keys, keys = (
                x.variable_of(own) * len(x.values) + x.value_of(own)
                for x, own in ((stated, stated.present()), (pairs, present))
            )
            present = stated.present()[np.searchsorted(all_keys, keys)]
        costs = stated.source[present]
        return 0.0 - costs if self.maximize else costs

    @cached_property
    def margin_ends(self) -> tuple[FloatArray, FloatArray]:
        """Bounds on the margin of each of the `lines`."""
        present = self.pairs.present()
        starts = present.searchsorted(self.pairs.starts)
        variables = self.pairs.variable_of(self.by_cell(present)[self.lines.cells])
        least, most = (
            reduce_segments(np.minimum, np.where(self.in_plan, np.inf, ends), starts, np.inf)
            for ends in (self.least_extra, self.most_extra)
        )
        return least[variables], most[variables]

    @cached_property
    def lines(self) -> PlanLines:
        present = self.pairs.present()
        by_variable = present.searchsorted(self.pairs.starts)
        margins = _least_known(self.extra, self.least_extra, ~self.in_plan, by_variable)
        taken = self.by_cell(self.in_plan)
        cells = np.flatnonzero(taken)
        variables = self.pairs.variable_of(self.by_cell(present)[cells])

        row_of = self.layout.row_of
        extra = self.by_cell(self.extra)
        by_row = row_of.searchsorted(np.arange(len(self.layout.rows) + 1))
        least = _least_known(extra, self.by_cell(self.least_extra), ~taken, by_row)
        cheapest = np.flatnonzero(~taken & (extra == least[row_of]) & (extra < np.inf))
        next_best = np.full(len(self.layout.rows), -1)
        rows, firsts = np.unique(row_of[cheapest], return_index=True)
        next_best[rows] = cheapest[firsts]
        return PlanLines(cells, margins[variables], next_best[row_of[cells]])


def shortest_between(
    lower: FloatArray, upper: FloatArray, scale: FloatArray | None = None
) -> FloatArray:
    """In each interval, the number with the fewest decimals. `scale` is the size of the figures
    that the ends were computed from, and so of their rounding errors."""
    figures = upper.copy()
    waiting = np.flatnonzero(np.isfinite(lower) & np.isfinite(upper))
    slack = 4 * np.spacing(np.abs((upper if scale is None else scale)[waiting]))
    is_whole = (lower[waiting] == upper[waiting]) & (upper[waiting] == np.rint(upper[waiting]))
    waiting, slack = waiting[~is_whole], slack[~is_whole]
    for decimals in range(_MOST_DECIMALS + 1):
        low, high = lower[waiting], upper[waiting]
        rounded = np.round((low + high) / 2, decimals)
        fits = (low - slack <= rounded) & (rounded <= high + slack)
        figures[waiting[fits]] = rounded[fits]
        waiting, slack = waiting[~fits], slack[~fits]
    return figures


def tidy(total: float) -> float:
    """A sum without the last bits, which are noise."""
    return float(shortest_between(np.array([float(total)]), np.array([float(total)]))[0])


def _numbers(pairs: Pairs, plan: Mapping[Any, Hashable]) -> IndexArray:
    return np.array([pairs.find(*pair) for pair in plan.items()], dtype=np.int64)


def _least_known(
    figures: FloatArray, lower: FloatArray, counts: BoolArray, starts: IndexArray
) -> FloatArray:
    """The least of the figures that count in each segment, or NaN if an unknown one may be less."""
    is_known = ~np.isnan(figures)
    least = reduce_segments(
        np.minimum, np.where(counts & is_known, figures, np.inf), starts, np.inf
    )
    floor = reduce_segments(np.minimum, np.where(counts & ~is_known, lower, np.inf), starts, np.inf)
    return np.where(least <= floor, least, np.nan)
