"""The network oracle on a flow: a cheapest matching, then shortest paths in its residual graph."""

import math
from collections.abc import Iterator

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.evidence import Evidence, Root
from acpar.core.family import Family
from acpar.core.flow import Flow
from acpar.core.goal import Goal
from acpar.core.ledger import Intervals
from acpar.oracles.jit import in_parallel
from acpar.oracles.network import lanes, small
from acpar.oracles.network.detours import Detours, Sheet, enclose
from acpar.oracles.network.matching import Matching, cheapest_matching
from acpar.oracles.network.pricing import Priced, price
from acpar.oracles.network.residual import Landmarks, Nodes, Residual
from acpar.oracles.network.searches import Searches
from acpar.oracles.network.table import NO_INDICES, blocks_of
from acpar.oracles.protocol import CutShort, Plan, Setting, Unsuitable

_BRIEF_SECONDS = 3.0
_GRACE_SECONDS = 0.15  # in which to save the classic filter
_WORTH_LANDMARKS = 6e6  # bytes of lanes in one sweep for every target


class FlowOracle:
    _priced: Priced

    def __init__(self, flow: Flow, goal: Goal, setting: Setting) -> None:
        self._flow, self._goal, self._setting = flow, goal, setting
        self._reduced: tuple[Residual, Searches] | None = None

    def solve_root(self, deadline: Deadline) -> Root:
        """The matching, and the classic filter. If nobody is watching and the rest is brief, that
        too, because the ledger would cost more than the work."""
        flow, setting, span = self._flow, self._setting, self._flow.span
        if span.integral and abs(span.dearest) + 2 * span.credit >= 2.0**50:
            raise Unsuitable  # sums of potentials could be rounded
        if setting.unwatched and (root := small.solve(flow)) is not None:
            return root
        former = setting.warm_start if isinstance(setting.warm_start, Matching) else None
        try:
            answer = self._match(former, True, deadline)
        except Unsuitable:  # a plain start has the smallest potentials, and so the least rounding
            answer = self._match(None, False, deadline)
        if isinstance(answer, str):
            return Root.without_support(answer)
        self._priced = answer
        return self._root(deadline)

    def plan(self, intervals: Intervals, deadline: Deadline) -> Plan:
        residual, searches = self._reduce(deadline)
        family, order = Family(self._priced.table.starts), np.argsort(residual.nodes.tails)
        return Plan(searches, family, order, searches.grain)

    def shortcuts(self, intervals: Intervals, deadline: Deadline) -> Iterator[Evidence]:
        """Landmarks. Then, if the graph is dense and no other process will help, its closure."""
        residual, searches = self._reduce(deadline)
        if residual.landmarks is None:
            return
        sheet = self._blank_sheet(shared=False)
        waiting = self._enclose(searches.detours, sheet, residual.landmarks, deadline)
        yield from _in_blocks(sheet, deadline)
        if self._setting.alone and searches.closure_seconds() < searches.seconds(len(waiting)):
            searches.fill_by_closure(sheet, residual.arcs, deadline)
            yield from _in_blocks(sheet, deadline)

    def _match(self, former: Matching | None, may_bid: bool, deadline: Deadline) -> Priced | str:
        flow, threads = self._flow, self._setting.threads
        found = cheapest_matching(flow, former, may_bid, threads, deadline)
        return (
            found if isinstance(found, str) else price(flow, found, self._goal, threads, deadline)
        )

    def _root(self, deadline: Deadline) -> Root:
        priced = self._priced
        optimum = priced.bounds.margins.optimum_low
        if optimum > priced.limits.remove and not priced.limits.exact:
            nothing = np.empty(0)
            return Root(optimum, priced.support, NO_INDICES, nothing, nothing, priced.bounds)
        try:
            sheet = self._finish_briefly(deadline) if self._setting.unwatched else None
        except KeyboardInterrupt:
            raise CutShort(priced.classic_root(Deadline())) from None
        except OutOfTime:
            sheet, deadline = None, Deadline(_GRACE_SECONDS)
        if sheet is None:
            return priced.classic_root(deadline)
        return priced.root(sheet.lower, sheet.upper, (len(priced.table.paid), len(sheet.variables)))

    def _finish_briefly(self, deadline: Deadline) -> Sheet | None:
        """The final intervals and the variables that were searched, unless that would take long."""
        limits, (residual, searches) = self._priced.limits, self._reduce(deadline)
        sheet = self._blank_sheet(shared=limits.exact and limits.span.integral)
        if residual.landmarks and not limits.exact:
            waiting = self._enclose(searches.detours, sheet, residual.landmarks, deadline)
            sheet = Sheet(waiting, sheet.offsets[waiting], sheet.lower, sheet.upper)
        if not len(sheet.variables):
            return sheet
        searching, closing = searches.seconds(len(sheet.variables)), searches.closure_seconds()
        if min(searching, closing) > min(_BRIEF_SECONDS, deadline.remaining / 4):
            return None
        if closing < searching:
            searches.fill_by_closure(sheet, residual.arcs, deadline)
        else:
            searches.fill(sheet, deadline)
        return sheet

    def _reduce(self, deadline: Deadline) -> tuple[Residual, Searches]:
        """Made once."""
        if self._reduced is None:
            priced, threads, integral = (
                self._priced,
                self._setting.threads,
                self._flow.span.integral,
            )
            table, reach, nodes = priced.table, priced.reach, Nodes.of(self._flow, priced.matching)
            sweeping = len(table.costs) * nodes.count * lanes.lane_type(reach, integral)[0].itemsize
            landmarks = reach == math.inf or sweeping > _WORTH_LANDMARKS
            residual = Residual.of(table, nodes, reach, landmarks, threads, deadline)
            ends = residual.nodes.tails, residual.nodes.heads
            detours = Detours(table, *ends, priced.bounds.margins, priced.beyond)
            graphs = residual.graph, residual.turned
            self._reduced = residual, Searches(detours, *graphs, residual.cutoff, integral, threads)
        return self._reduced

    def _blank_sheet(self, shared: bool) -> Sheet:
        """With `shared`, one array serves for both ends of the intervals."""
        starts, lower = self._priced.table.starts, np.empty(len(self._priced.table.costs))
        upper = lower if shared else np.empty_like(lower)
        return Sheet(np.arange(len(starts) - 1), starts, lower, upper)

    def _enclose(
        self, detours: Detours, sheet: Sheet, landmarks: Landmarks, deadline: Deadline
    ) -> IndexArray:
        """Write the intervals that the landmarks give. Returns the variables with an open pair."""

        def enclose_block(block: tuple[int, int]) -> IndexArray:
            variables, offsets = sheet.variables[slice(*block)], sheet.offsets[slice(*block)]
            enclose(detours, Sheet(variables, offsets, sheet.lower, sheet.upper), *landmarks)
            own = slice(offsets[0], sheet.offsets[block[1]])
            settled = self._priced.limits.settled(sheet.lower[own], sheet.upper[own])
            return np.asarray(variables[~np.logical_and.reduceat(settled, offsets - offsets[0])])

        threads = self._setting.threads
        return np.concatenate(
            in_parallel(enclose_block, blocks_of(sheet.offsets), threads, deadline)
        )


def _in_blocks(sheet: Sheet, deadline: Deadline) -> Iterator[Evidence]:
    for first, last in blocks_of(sheet.offsets):
        deadline.check()
        own = slice(sheet.offsets[first], sheet.offsets[last])
        lower, upper = sheet.lower[own].copy(), sheet.upper[own].copy()
        yield Evidence(np.arange(own.start, own.stop), lower, upper)
