"""Checks a matching's dual on every pair, and filters by its reduced costs."""

import math
from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, blocks
from acpar.core.deadline import Deadline
from acpar.core.evidence import Root, Support
from acpar.core.flow import Flow
from acpar.core.goal import Goal, Limits
from acpar.core.pairs import Pairs
from acpar.oracles.network.detours import Margins, margins_of
from acpar.oracles.network.matching import Matching
from acpar.oracles.network.table import NO_INDICES, Table, scan
from acpar.oracles.protocol import Unsuitable


@dataclass(frozen=True, eq=False)
class ReducedCostBounds:
    """The classic bound: the optimum plus the reduced cost."""

    pairs: Pairs
    potentials: FloatArray
    paid: FloatArray
    margins: Margins

    def lower(self, pairs: IndexArray) -> FloatArray:
        prices = self.pairs.costs[pairs] - self.potentials[self.pairs.value_of(pairs)]
        return self.above(prices - self.paid[self.pairs.variable_of(pairs)])

    def above(self, reduced_costs: FloatArray) -> FloatArray:
        share = self.margins.sum_share
        totals = self.margins.optimum_low + np.maximum(reduced_costs, 0.0) * (1 - share)
        return totals * np.where(totals > 0, 1 - share, 1 + share) if share else totals


@dataclass(frozen=True, eq=False)
class Priced:
    """A matching proved cheapest, and the pairs whose reduced cost is within `reach`."""

    matching: Matching
    support: Support
    bounds: ReducedCostBounds
    limits: Limits
    reach: float
    table: Table
    kept: IndexArray | None
    ceiling: float
    """These two are as in `Root`."""

    @property
    def beyond(self) -> float:
        """The least length of a way that takes a dropped pair."""
        return self.reach + 1 if self.limits.span.integral else self.reach or 5e-324

    def root(self, lower: FloatArray, upper: FloatArray, sets: tuple[int, int] | None) -> Root:
        optimum, dropped = self.bounds.margins.optimum_low, (self.bounds, self.ceiling)
        return Root(optimum, self.support, self.kept, lower, upper, *dropped, sets, self.matching)

    def classic_root(self, deadline: Deadline) -> Root:
        """With only the reduced costs and the one support."""
        lower, upper = np.empty((2, len(self.table.costs)))
        for block in blocks(len(lower)):
            deadline.check()
            pairs = np.arange(*block.indices(len(lower))) if self.kept is None else self.kept[block]
            lower[block], upper[block] = self.bounds.lower(pairs), np.inf
        chosen = self.support.pairs
        upper[chosen if self.kept is None else self.kept.searchsorted(chosen)] = self.support.cost
        return self.root(lower, upper, None)


def price(flow: Flow, matching: Matching, goal: Goal, threads: int, deadline: Deadline) -> Priced:
    """Raises `Unsuitable` unless the dual meets the support's cost within the tolerance."""
    pairs, span, potentials = flow.pairs, flow.span, matching.potentials
    support = Support.checked(flow, matching.pairs)
    if support is None or (span.integral and np.abs(potentials).max() >= 2.0**51):
        raise Unsuitable
    optimum, tolerance = support.cost, span.tolerance(support.cost)
    limits, reach = goal.limits(span, optimum, optimum), math.inf
    if not limits.exact and limits.remove < span.dearest:
        gap = max(0.0, limits.remove - optimum)
        reach = gap if span.integral else gap * (1 + 1e-7) + tolerance

    paid = pairs.costs[matching.pairs] - potentials[matching.values]
    values = NO_INDICES if pairs.value_indices is None else pairs.value_indices
    table = Table(pairs.starts, values, pairs.costs, potentials, paid)
    keeps_all = reach == math.inf and pairs.count == len(pairs.costs)
    allowed = np.full(len(paid), -5e-324 if keeps_all else reach)  # then only for the deficit
    found = scan(table, allowed, np.zeros(len(potentials)), threads, deadline)
    all_paid = float(np.abs(paid).sum())
    margins = margins_of(optimum, found.deficit, all_paid, len(paid), span.dearest, span.integral)
    if optimum - margins.optimum_low > tolerance / 4:
        raise Unsuitable
    if not span.integral:
        limits = goal.limits(span, margins.optimum_low, optimum)

    bounds = ReducedCostBounds(pairs, potentials, paid, margins)
    if keeps_all:
        return Priced(matching, support, bounds, limits, reach, table, None, math.inf)
    ceiling = float(bounds.above(np.array([found.least_left]))[0])
    return Priced(matching, support, bounds, limits, reach, found.table, found.pairs, ceiling)
