"""The network oracle on a flow: a cheapest matching, then shortest paths in its residual graph."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.evidence import Evidence, Root, Support
from acpar.core.family import Family
from acpar.core.flow import Flow
from acpar.core.goal import Goal, Limits
from acpar.core.ledger import Intervals
from acpar.core.pairs import Pairs
from acpar.oracles.network import lanes, small
from acpar.oracles.network.detours import Detours, Margins, Sheet, enclose, margins_of
from acpar.oracles.network.jit import in_parallel
from acpar.oracles.network.matching import Matching, cheapest_matching
from acpar.oracles.network.residual import Landmarks, Nodes, Residual
from acpar.oracles.network.searches import Searches, fill_by_closure
from acpar.oracles.network.table import NO_INDICES, Table, blocks_of, scan
from acpar.oracles.protocol import Plan, Setting, Unsuitable

_BRIEF_SECONDS = 3.0
_WORTH_LANDMARKS = 6e6  # bytes of lanes in one sweep for every target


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


class FlowOracle:
    _table: Table
    _nodes: Nodes
    _margins: Margins
    _reach: float
    _limits: Limits

    def __init__(self, flow: Flow, goal: Goal, setting: Setting) -> None:
        self._flow, self._goal, self._setting = flow, goal, setting
        self._residual: Residual | None = None

    def solve_root(self, deadline: Deadline) -> Root:
        """The matching, and the classic filter. If nobody is watching and the rest is brief, that
        too, because the ledger would cost more than the work."""
        flow, setting, span = self._flow, self._setting, self._flow.span
        if span.integral and abs(span.dearest) + 2 * span.credit >= 2.0**50:
            raise Unsuitable  # sums of potentials could be rounded
        if setting.unwatched and (root := small.solve(flow)) is not None:
            return root
        former = setting.warm_start if isinstance(setting.warm_start, Matching) else None
        matching = cheapest_matching(flow, former, setting.threads, deadline)
        if isinstance(matching, str):
            return Root.without_support(matching)
        support = Support.checked(flow, matching.pairs)
        if support is None:
            raise Unsuitable
        kept, least_dropped = self._check_and_filter(matching, support.cost, deadline)
        table, margins = self._table, self._margins
        bounds = ReducedCostBounds(flow.pairs, table.potentials, table.paid, margins)
        ceiling = margins.optimum_low + least_dropped
        if margins.sum_share:
            ceiling = float(bounds.above(np.array([least_dropped]))[0])
        if margins.optimum_low > self._limits.remove and not self._limits.exact:
            return Root(margins.optimum_low, support, NO_INDICES, np.empty(0), np.empty(0), bounds)

        self._nodes = Nodes.of(flow, matching)
        finished = self._finish_briefly(deadline) if setting.unwatched else None
        if finished is not None:
            (lower, upper), searched = finished
            sets = (len(table.paid), searched)
        else:
            numbers = flow.pairs.present() if kept is None else kept
            lower, upper, sets = bounds.lower(numbers), np.full(len(numbers), np.inf), None
            upper[np.searchsorted(numbers, support.pairs)] = support.cost
        return Root(
            margins.optimum_low, support, kept, lower, upper, bounds, ceiling, sets, matching
        )

    def plan(self, intervals: Intervals, deadline: Deadline) -> Plan:
        residual = self._residual or self._reduce(deadline)
        return Plan(self._searches, Family(self._table.starts), np.argsort(residual.nodes.tails))

    def shortcuts(self, intervals: Intervals, deadline: Deadline) -> Iterator[Evidence]:
        """Landmarks. Then, if the graph is dense and no other process will help, its closure."""
        if self._residual is None or self._residual.landmarks is None:
            return
        sheet = self._blank_sheet(shared=False)
        self._enclose(sheet, self._residual.landmarks, deadline)
        yield from self._in_blocks(sheet, deadline)
        waiting = self._undecided(sheet)
        searches = self._searches
        if self._setting.alone and searches.closure_seconds() < searches.seconds(len(waiting)):
            self._close(sheet, deadline)
            yield from self._in_blocks(sheet, deadline)

    def _check_and_filter(
        self, matching: Matching, optimum: float, deadline: Deadline
    ) -> tuple[IndexArray | None, float]:
        """Price every pair, which proves the dual feasible, and keep those within the gap.

        Returns their numbers, or None for all, and the least reduced cost of the others.
        """
        pairs, span = self._flow.pairs, self._flow.span
        paid = pairs.costs[matching.pairs] - matching.potentials[matching.values]
        indices = NO_INDICES if pairs.value_indices is None else pairs.value_indices
        table = Table(pairs.starts, indices, pairs.costs, matching.potentials, paid)
        limits, tolerance = self._goal.limits(span, optimum, optimum), span.tolerance(optimum)
        self._reach = reach = math.inf
        if not limits.exact and limits.remove < span.dearest:
            gap = max(0.0, limits.remove - optimum)
            self._reach = reach = gap if span.integral else gap * (1 + 1e-7) + tolerance
        keeps_all = reach == math.inf and pairs.count == len(pairs.costs)
        allowed = np.full(len(paid), -5e-324 if keeps_all else reach)
        found = scan(
            table, allowed, np.zeros(len(table.potentials)), self._setting.threads, deadline
        )

        paid_in_all = 0.0 if span.integral else float(np.abs(paid).sum())
        self._margins = margins = margins_of(
            optimum, found.deficit, paid_in_all, len(paid), span.dearest, span.integral
        )
        if optimum - margins.optimum_low > tolerance / 4:
            raise Unsuitable
        if not span.integral:
            limits = self._goal.limits(span, margins.optimum_low, optimum)
        self._limits, self._table = limits, table if keeps_all else found.table
        return (None, math.inf) if keeps_all else (found.pairs, found.least_left)

    def _finish_briefly(
        self, deadline: Deadline
    ) -> tuple[tuple[FloatArray, FloatArray], int] | None:
        """The final intervals and the number of domains searched, unless that would take long."""
        exact, integral = self._limits.exact, self._flow.span.integral
        sheet = self._blank_sheet(shared=exact and integral)
        waiting, landmarks = sheet, self._reduce(deadline).landmarks
        if landmarks and not exact:
            self._enclose(sheet, landmarks, deadline)
            variables = self._undecided(sheet)
            waiting = Sheet(variables, sheet.offsets[variables], sheet.lower, sheet.upper)
        if len(waiting.variables):
            searching, closing = (
                self._searches.seconds(len(waiting.variables)),
                self._searches.closure_seconds(),
            )
            if min(searching, closing) > min(_BRIEF_SECONDS, deadline.remaining / 4):
                return None
            if closing < searching:
                self._close(waiting, deadline)
            else:
                self._searches.fill(waiting, deadline)
        return (sheet.lower, sheet.upper), len(waiting.variables)

    def _reduce(self, deadline: Deadline) -> Residual:
        threads, integral = self._setting.threads, self._flow.span.integral
        table, nodes, reach = self._table, self._nodes, self._reach
        sweeping = len(table.costs) * nodes.count * lanes.lane_type(reach, integral)[0].itemsize
        landmarks = reach == math.inf or sweeping > _WORTH_LANDMARKS
        self._residual = residual = Residual.of(table, nodes, reach, landmarks, threads, deadline)
        detours = self._detours(residual.nodes)
        self._searches = Searches(
            detours, residual.graph, residual.turned, residual.cutoff, integral, threads
        )
        return residual

    def _detours(self, nodes: Nodes) -> Detours:
        """A way that takes a dropped pair is longer than the reach (trap 6 of the method)."""
        beyond = self._reach + 1 if self._flow.span.integral else self._reach or 5e-324
        return Detours(self._table, nodes.tails, nodes.heads, self._margins, beyond)

    def _blank_sheet(self, shared: bool) -> Sheet:
        """With `shared`, one array serves for both ends of the intervals."""
        starts, lower = self._table.starts, np.empty(len(self._table.costs))
        upper = lower if shared else np.empty_like(lower)
        return Sheet(np.arange(len(starts) - 1), starts, lower, upper)

    def _enclose(self, sheet: Sheet, landmarks: Landmarks, deadline: Deadline) -> None:
        def enclose_block(block: tuple[int, int]) -> None:
            own = slice(*block)
            part = Sheet(sheet.variables[own], sheet.offsets[own], sheet.lower, sheet.upper)
            enclose(self._searches.detours, part, *landmarks)

        in_parallel(enclose_block, blocks_of(sheet.offsets), self._setting.threads, deadline)

    def _undecided(self, sheet: Sheet) -> IndexArray:
        """The variables that have an open pair."""
        settled = self._limits.settled(sheet.lower, sheet.upper)
        return np.flatnonzero(~np.logical_and.reduceat(settled, sheet.offsets[:-1]))

    def _close(self, sheet: Sheet, deadline: Deadline) -> None:
        residual, searches = self._residual, self._searches
        assert residual is not None
        lane_type = lanes.lane_type(residual.cutoff, searches.integral)
        count, arcs = residual.nodes.count, residual.arcs
        fill_by_closure(searches.detours, sheet, count, arcs, lane_type, searches.threads, deadline)

    @staticmethod
    def _in_blocks(sheet: Sheet, deadline: Deadline) -> Iterator[Evidence]:
        for first, last in blocks_of(sheet.offsets):
            deadline.check()
            own = slice(sheet.offsets[first], sheet.offsets[last])
            yield Evidence(
                np.arange(own.start, own.stop), sheet.lower[own].copy(), sheet.upper[own].copy()
            )
