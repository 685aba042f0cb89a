"""Checks a matching's dual on every pair, and filters by its reduced costs."""

import math
from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import FloatArray, blocks
from acpar.core.deadline import Deadline
from acpar.ledger.evidence import RootResult, Support
from acpar.ledger.goal import Goal, Thresholds
from acpar.ledger.reduced_cost_bounds import ReducedCostBounds
from acpar.ledger.restriction import UNRESTRICTED, Restriction
from acpar.oracles.network.flows.forced_costs import RoundingErrors, rounding_errors
from acpar.oracles.network.matching.cheapest import Matching
from acpar.oracles.network.matching.reduced_costs import NO_INDICES, ReducedCosts, scan
from acpar.oracles.network.points.point_pricing import PointPricer
from acpar.oracles.protocol import FallBackToHighs
from acpar.structures.flow import Flow


@dataclass(frozen=True, eq=False)
class CheckedMatching:
    """A matching proved cheapest, and the pairs whose reduced cost is within `reach`."""

    matching: Matching
    support: Support
    bounds: ReducedCostBounds
    errors: RoundingErrors
    thresholds: Thresholds
    reach: float
    table: ReducedCosts
    restriction: Restriction
    pricer: PointPricer | None

    @property
    def beyond(self) -> float:
        """The least length of a way that takes a dropped pair."""
        return _just_beyond(self.reach, self.thresholds.cost_range.integral)

    def root(
        self, lower: FloatArray, upper: FloatArray, sets_solved: int | None = None
    ) -> RootResult:
        """It is final if `sets_solved` is given."""
        return RootResult(
            lower_bound=self.errors.optimum_low,
            lower=lower,
            upper=upper,
            support=self.support,
            restriction=self.restriction,
            dropped=self.bounds,
            is_final=sets_solved is not None,
            sets_total=len(self.support.pairs),
            sets_solved=sets_solved or 0,
            warm_start=self.matching,
        )

    def classic_root(self, deadline: Deadline) -> RootResult:
        """With only the reduced costs and the one support."""
        lower, upper = np.empty((2, len(self.table.costs)))
        for block in blocks(len(lower)):
            deadline.check()
            pairs = self.restriction.lift(np.arange(*block.indices(len(lower))))
            lower[block] = self.bounds.lower(pairs)
            upper[block] = np.inf
        upper[self.restriction.places_of(self.support.pairs)] = self.support.cost
        return self.root(lower, upper)


def price(
    flow: Flow,
    matching: Matching,
    goal: Goal,
    pricer: PointPricer | None,
    threads: int,
    deadline: Deadline,
) -> CheckedMatching:
    """Raises `FallBackToHighs` unless the dual meets the support's cost within the tolerance.

    With a `pricer`, only the pairs that it picks are ever listed.
    """
    pairs = flow.pairs
    cost_range = flow.cost_range
    potentials = matching.potentials
    support = Support.checked(flow, matching.pairs)
    if support is None or (cost_range.integral and np.abs(potentials).max(initial=0) >= 2.0**51):
        raise FallBackToHighs
    optimum = support.cost
    tolerance = cost_range.tolerance(support.cost)
    thresholds = goal.thresholds(cost_range, optimum, optimum)
    reach = math.inf
    if not thresholds.exact and thresholds.remove < cost_range.dearest:
        gap = max(0.0, thresholds.remove - optimum)
        reach = gap if cost_range.integral else gap * (1 + 1e-7) + tolerance

    variable_duals = pairs.source[matching.pairs] - potentials[matching.values]
    keeps_all = reach == math.inf and not pairs.has_holes
    near = UNRESTRICTED
    listed = pairs
    if pricer is not None and not keeps_all:
        picked = pricer.within(potentials, variable_duals, reach, deadline)
        near = Restriction(picked)
        listed = pairs.restrict(picked)
    values = NO_INDICES if listed.value_indices is None else listed.value_indices
    table = ReducedCosts(listed.starts, values, listed.costs, potentials, variable_duals)
    # If all pairs are kept, the scan lists none, and is needed only for the dual's deficit.
    allowed = np.full(len(variable_duals), -5e-324 if keeps_all else reach)
    found = scan(table, allowed, np.zeros(len(potentials)), threads, deadline)
    sizes = np.abs(variable_duals)
    if (unchanged := len(sizes) - flow.most_changes) > 0:
        sizes = np.partition(sizes, unchanged - 1)[unchanged:]
    errors = rounding_errors(
        optimum,
        found.deficit,
        float(sizes.sum()),
        min(len(variable_duals), len(potentials) + 1),
        cost_range.dearest,
        cost_range.integral,
    )
    if optimum - errors.optimum_low > tolerance / 4:
        raise FallBackToHighs
    if not cost_range.integral:
        thresholds = goal.thresholds(cost_range, errors.optimum_low, optimum)

    bounds = ReducedCostBounds(
        pairs, potentials, variable_duals, errors.optimum_low, errors.sum_share
    )
    restriction = UNRESTRICTED
    if not keeps_all:
        table = found.table
        least_left = found.least_left
        if len(table.costs) < pairs.count and near.kept is not None:
            least_left = _just_beyond(reach, cost_range.integral)
        dropped = bounds.above(np.array([least_left]))
        restriction = Restriction(near.lift(found.pairs)).after_dropping(dropped)
    return CheckedMatching(
        matching, support, bounds, errors, thresholds, reach, table, restriction, pricer
    )


def _just_beyond(reach: float, integral: bool) -> float:
    """At most any reduced cost that exceeds `reach`."""
    return reach + 1 if integral else reach or 5e-324
