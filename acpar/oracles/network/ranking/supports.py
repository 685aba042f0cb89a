"""The supports of a flow in order of cost.

The cheapest few use only pairs of small reduced cost. So Murty's method runs on just those, for a
set number of supports. When either the pairs or the number run out, it starts again with more.
"""

import math
from collections.abc import Generator
from fractions import Fraction

import numpy as np

from acpar.core.arrays import IndexArray, gather, owners
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError
from acpar.core.machine import fits_in_memory
from acpar.ledger.evidence import Supports
from acpar.ledger.goal import Goal
from acpar.oracles.network.flows.flow_oracle import FlowOracle
from acpar.oracles.network.matching.pricing import CheckedMatching, price
from acpar.oracles.network.ranking.murty import (
    Movers,
    Parts,
    PartSearch,
    find_margins,
    take_cheapest,
)
from acpar.oracles.network.tuning import TUNING
from acpar.oracles.protocol import FallBackToHighs, OracleContext
from acpar.structures.flow import Flow


def ranked_supports(
    flow: Flow, branching: int, goal: Goal, wanted: float, threads: int, deadline: Deadline
) -> Generator[Supports, None, None]:
    """The `wanted` cheapest supports within the goal's bound, on the first `branching` variables.

    Each new start repeats supports that came before, and the last may go just past the bound.
    Raises `FallBackToHighs` if rounding could disturb the order.
    """
    root = FlowOracle(flow, Goal(gap=0), OracleContext(threads=threads)).checked_matching(deadline)
    if isinstance(root, str):
        return
    optimum = root.support.cost
    yield Supports(root.support.pairs[None, :branching], np.array([optimum]))

    cost_range = flow.cost_range
    limit = goal.thresholds(cost_range, optimum, optimum).remove
    widest = limit - optimum
    slots = _slots(TUNING.first_supports, wanted)
    gap = _trial_gap(flow, root, slots)
    while widest >= 0:
        trial = Goal(gap=Fraction(min(gap, widest)))
        near = price(flow, root.matching, trial, root.pricer, threads, deadline)
        horizon = near.restriction.dropped_bound - optimum
        is_last = gap >= widest or horizon > widest
        if is_last:
            horizon = math.nextafter(widest + cost_range.tolerance(limit), math.inf)
        variables = np.flatnonzero(np.diff(near.table.starts) > 1)
        start = _MurtyStart(flow, near, variables, branching).by_falling_margin(slots, horizon)
        count = yield from start.supports(slots, horizon, deadline)
        if count == wanted or (is_last and count < slots):
            return
        if count == slots:
            slots = _slots(slots * TUNING.support_growth, wanted)
        else:
            gap = 2 * max(gap, horizon)


def _slots(usual: int, wanted: float) -> int:
    """All that are wanted, if that saves a start for little more work."""
    return int(wanted) if wanted <= usual * TUNING.support_growth else usual


def _trial_gap(flow: Flow, root: CheckedMatching, supports: int) -> float:
    """One that should hold so many supports, going by the reduced costs of some variables."""
    pairs = flow.pairs
    variables = len(pairs.variables)
    stride = 1 + min(len(pairs.source) // TUNING.gap_sample_pairs, variables // 16)
    sampled = np.arange(0, variables, stride)
    sample, starts = gather(pairs.starts, sampled)
    prices = pairs.source[sample] - root.bounds.potentials[pairs.value_of(sample)]
    reduced = prices - np.repeat(root.bounds.variable_duals[sampled], np.diff(starts))
    noise = flow.cost_range.tolerance(root.support.cost)
    positive = np.sort(reduced[(reduced > noise) & (reduced < np.inf)])
    if not len(positive):
        return (flow.cost_range.dearest - flow.cost_range.cheapest) / max(variables, 1) or math.inf
    rank = TUNING.pairs_a_support * supports / stride
    gap = positive[min(int(rank), len(positive) - 1)] * min(rank, 1.0)
    return float(gap)


class _MurtyStart:
    """One start of Murty's method, on the pairs that a gap keeps."""

    def __init__(
        self, flow: Flow, near: CheckedMatching, variables: IndexArray, branching: int
    ) -> None:
        """`variables` are those that may change, with any from `branching` on last."""
        self._flow = flow
        self._near = near
        self._best = near.support
        self._branching = branching
        self._variables = variables
        table = near.table
        places, starts = gather(table.starts, variables)
        self._pairs = pairs = near.restriction.lift(places)
        """The flow's own number for each pair of the movers."""
        own = owners(starts)
        self._chosen = np.flatnonzero(pairs == near.support.pairs[variables][own])
        ends = flow.pairs.value_of(pairs)
        prices = table.costs[places] - table.potentials[ends]
        values, heads = np.unique(ends, return_inverse=True)
        moving = np.bincount(heads[self._chosen], minlength=len(values))
        self._movers = Movers(
            starts=starts,
            owners=own,
            heads=heads,
            reduced=prices - table.variable_duals[variables][own],
            others=near.matching.counts[values] - moving,
            lower=flow.fewest[values],
            upper=flow.upper[values],
            potentials=table.potentials[values],
            penalty_cap=flow.penalty_cap,
            is_tight=flow.tight,
            branching=int(np.count_nonzero(variables < branching)),
        )

    def by_falling_margin(self, slots: int, horizon: float) -> "_MurtyStart":
        """The same, without the variables that no support within the horizon changes."""
        movers = self._movers
        root = Parts.of(1, self._chosen, len(movers.upper))
        margins = np.zeros(len(self._variables))
        find_margins(movers, root, PartSearch.of(movers), horizon, slots, margins)
        order = np.argsort(-margins, kind="stable")
        variables = self._variables[order[margins[order] < np.inf]]
        return _MurtyStart(self._flow, self._near, variables, self._branching)

    def supports(
        self, slots: int, horizon: float, deadline: Deadline
    ) -> Generator[Supports, None, int]:
        """Up to so many, a few at a time. Returns how many there were."""
        values = len(self._movers.upper)
        if not fits_in_memory(8 * slots * (2 * len(self._variables) + values + 8)):
            raise InputError(f"there is not enough memory to rank {slots:,} solutions")
        parts = Parts.of(slots, self._chosen, values)
        search = PartSearch.of(self._movers)
        batch = 1 + TUNING.ranked_values // max(len(self._best.pairs), 1)
        total = 0
        while True:
            deadline.check()
            taken = np.empty(min(batch, slots), dtype=np.int64)
            taken = taken[: take_cheapest(self._movers, parts, search, horizon, taken)]
            if not len(taken):
                return total
            total += len(taken)
            yield self._checked(parts.chosen[taken], parts.extras[taken])

    def _checked(self, chosen: IndexArray, extras: np.ndarray) -> Supports:
        """Each must be a support, and cost what the search says."""
        pairs = np.tile(self._best.pairs, (len(chosen), 1))
        pairs[:, self._variables] = self._pairs[chosen]
        costs = self._flow.costs_of(pairs)
        expected = self._best.cost + extras
        closed = self._flow.cost_range.closed
        if not (closed(costs, expected) & closed(expected, costs)).all():
            raise FallBackToHighs
        return Supports(pairs[:, : self._branching], costs)
