"""The network oracle on a flow: a cheapest matching, then shortest paths in its residual graph."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from acpar.core.arrays import IndexArray, read_only
from acpar.core.cost_range import CostRange
from acpar.core.deadline import Deadline, OutOfTime
from acpar.ledger.evidence import Evidence, RootResult, Support
from acpar.ledger.goal import Goal
from acpar.ledger.intervals import Intervals
from acpar.ledger.restriction import Restriction
from acpar.oracles.network.flows import small_flow
from acpar.oracles.network.flows.forced_costs import ForcedCostInputs, IntervalBuffer, enclose
from acpar.oracles.network.matching.cheapest import (
    IfSlow,
    Matching,
    SlowMatching,
    cheapest_matching,
)
from acpar.oracles.network.matching.pricing import CheckedMatching, price
from acpar.oracles.network.matching.reduced_costs import NO_INDICES, blocks_of
from acpar.oracles.network.points.candidates import matching_by_pricing
from acpar.oracles.network.points.point_pricing import PointPricer
from acpar.oracles.network.shortest_paths import simd_distances
from acpar.oracles.network.shortest_paths.distances import DistanceSolver
from acpar.oracles.network.shortest_paths.residual import Landmarks, Nodes, Residual
from acpar.oracles.network.shortest_paths.two_way import faster_solver
from acpar.oracles.network.tuning import TUNING
from acpar.oracles.protocol import FallBackToHighs, InterruptedAfterRoot, OracleContext, Plan
from acpar.oracles.threads import in_parallel
from acpar.structures.flow import Flow
from acpar.structures.incompatible_sets import Family

_BYTES_A_PAIR = 32
"""If no pair is dropped: its cost, its interval and its mark."""


class FlowOracle:
    """Finds a cheapest matching, and reads the forced costs off distances (Sellmann, 2002)."""

    _checked: CheckedMatching

    def __init__(self, flow: Flow, goal: Goal, context: OracleContext) -> None:
        self._flow = flow
        self._goal = goal
        self._context = context
        self._reduced: tuple[Residual, DistanceSolver] | None = None

    def solve_root(self, deadline: Deadline) -> RootResult:
        """The matching, and the classic filter. If nobody is watching and the rest is brief, that
        too, because the ledger would cost more than the work."""
        flow = self._flow
        context = self._context
        if self._goal.exact or self._is_unbounded:
            flow.pairs.check_room(_BYTES_A_PAIR)
        if context.is_unobserved and _is_exact(flow) and (root := small_flow.solve(flow)):
            return root
        try:
            answer = self.checked_matching(deadline)
        except SlowMatching:
            return self._root_without_costs(deadline)
        if isinstance(answer, str):
            return RootResult.without_support(answer)
        self._checked = answer
        return self._root(deadline)

    def checked_matching(self, deadline: Deadline) -> CheckedMatching | str:
        """A cheapest matching with its proof, or the reason why there is none."""
        if not _is_exact(self._flow):
            raise FallBackToHighs
        warm_start = self._context.warm_start
        former = warm_start if isinstance(warm_start, Matching) else None
        try:
            return self._match(former, self._if_slow(), deadline)
        except FallBackToHighs:
            # A plain start has the smallest potentials, and so the least rounding.
            return self._match(None, IfSlow.GO_ON, deadline)

    def plan(self, intervals: Intervals, deadline: Deadline) -> Plan:
        residual, solver = self._reduce(deadline)
        family = Family(self._checked.table.starts)
        order = np.argsort(residual.nodes.tails)
        return Plan(solver, family, order, solver.grain, solver.threads)

    def cheap_evidence(self, intervals: Intervals, deadline: Deadline) -> Iterator[Evidence]:
        """Landmarks. Then the closure of the graph, if that beats searching with any help."""
        residual, solver = self._reduce(deadline)
        if residual.landmarks is None:
            return
        buffer = self._blank_buffer(shared=False)
        waiting = self._enclose(solver.inputs, buffer, residual.landmarks, deadline)
        yield from _in_blocks(buffer, deadline)
        own_share = solver.threads / (solver.threads + self._context.helpers)
        if solver.closure_seconds() < own_share * solver.seconds(len(waiting)):
            solver.fill_by_closure(buffer, residual.arcs, deadline)
            yield from _in_blocks(buffer, deadline)

    @property
    def _is_unbounded(self) -> bool:
        return self._goal.bound is None and self._goal.gap is None

    def _if_slow(self) -> IfSlow:
        """Without a bound the marks do not depend on the costs, so the optimum is only a bonus."""
        cost_range = self._flow.cost_range
        has_costs = cost_range.cheapest < cost_range.dearest and not self._flow.has_own_cost
        is_bonus = self._is_unbounded and not self._goal.exact and has_costs
        is_large = self._flow.pairs.count > TUNING.always_optimal_pairs
        return IfSlow.GIVE_UP if is_bonus and is_large else IfSlow.BID

    def _match(
        self, former: Matching | None, if_slow: IfSlow, deadline: Deadline
    ) -> CheckedMatching | str:
        flow = self._flow
        threads = self._context.threads
        points = flow.pairs.points
        pricer = None
        found: Matching | str
        if points is None or self._goal.exact or self._is_unbounded:
            found = cheapest_matching(flow, former, if_slow, threads, deadline)
        else:
            pricer = PointPricer(points, self._context)
            found = matching_by_pricing(flow, pricer, if_slow, threads, deadline)
        if isinstance(found, str):
            return found
        return price(flow, found, self._goal, pricer, threads, deadline)

    def _root_without_costs(self, deadline: Deadline) -> RootResult:
        """Any matching, and the strongly connected components of its residual graph (Régin)."""
        flow = self._flow
        zeros = read_only(np.where(flow.pairs.costs < np.inf, 0.0, np.inf))
        free = replace(flow.pairs, source=zeros, cost_range=CostRange(0.0, 0.0, 0.0, True))
        context = self._context._replace(is_unobserved=True, warm_start=None)
        try:
            root = FlowOracle(replace(flow, pairs=free), Goal(), context).solve_root(deadline)
        except InterruptedAfterRoot:
            raise KeyboardInterrupt from None  # that root has the wrong costs
        if root.support is None:
            return root
        support = Support.checked(flow, root.support.pairs)
        if support is None or not root.is_final:
            deadline.check()
            raise FallBackToHighs
        cheapest = flow.cost_range.cheapest
        upper = np.where(root.upper > 0, np.inf, flow.cost_range.dearest)
        upper[root.restriction.places_of(support.pairs)] = support.cost
        return root._replace(
            lower_bound=cheapest,
            lower=np.where(root.lower > 0, np.inf, cheapest),
            upper=upper,
            support=support,
            dropped=None,
            warm_start=None,
        )

    def _root(self, deadline: Deadline) -> RootResult:
        checked = self._checked
        optimum = checked.errors.optimum_low
        if optimum > checked.thresholds.remove and not checked.thresholds.exact:
            return RootResult(
                lower_bound=optimum,
                lower=np.empty(0),
                upper=np.empty(0),
                support=checked.support,
                restriction=Restriction(NO_INDICES, optimum),
                dropped=checked.bounds,
            )
        try:
            buffer = self._finish_briefly(deadline) if self._context.is_unobserved else None
        except KeyboardInterrupt:
            raise InterruptedAfterRoot(checked.classic_root(Deadline())) from None
        except OutOfTime:
            buffer = None
            deadline = Deadline(TUNING.grace_seconds)
        if buffer is None:
            return checked.classic_root(deadline)
        return checked.root(buffer.lower, buffer.upper, sets_solved=len(buffer.variables))

    def _finish_briefly(self, deadline: Deadline) -> IntervalBuffer | None:
        """The final intervals and the variables that were searched, unless that would take long."""
        thresholds = self._checked.thresholds
        residual, solver = self._reduce(deadline)
        buffer = self._blank_buffer(shared=thresholds.exact and thresholds.cost_range.integral)
        if residual.landmarks and not thresholds.exact:
            waiting = self._enclose(solver.inputs, buffer, residual.landmarks, deadline)
            buffer = IntervalBuffer(waiting, buffer.offsets[waiting], buffer.lower, buffer.upper)
        if not len(buffer.variables):
            return buffer
        searching = solver.seconds(len(buffer.variables))
        closing = solver.closure_seconds()
        brief = TUNING.brief_seconds_with_help if self._context.helpers else TUNING.brief_seconds
        if min(searching, closing) > min(brief, deadline.remaining / 4):
            return None
        if closing < searching:
            solver.fill_by_closure(buffer, residual.arcs, deadline)
        else:
            solver.fill(buffer, deadline)
        return buffer

    def _reduce(self, deadline: Deadline) -> tuple[Residual, DistanceSolver]:
        """Made once."""
        if self._reduced is None:
            checked = self._checked
            threads = self._context.threads
            integral = self._flow.cost_range.integral
            table = checked.table
            reach = checked.reach
            nodes = Nodes.of(self._flow, checked.matching)
            sweeping = (
                len(table.costs)
                * nodes.count
                * simd_distances.lane_type(reach, integral)[0].itemsize
            )
            landmarks = reach == math.inf or sweeping > TUNING.landmark_bytes
            residual = Residual.of(table, nodes, reach, landmarks, threads, deadline)
            ends = residual.nodes.tails, residual.nodes.heads
            inputs = ForcedCostInputs(table, *ends, checked.errors, checked.beyond)
            graphs = residual.graph, residual.reverse
            solver = DistanceSolver(inputs, *graphs, residual.cutoff, integral, threads)
            is_large = residual.graph.nodes > TUNING.few_nodes
            if is_large and residual.landmarks is not None and reach < math.inf:
                solver = faster_solver(solver, checked.thresholds, residual.landmarks)
            self._reduced = residual, solver
        return self._reduced

    def _blank_buffer(self, shared: bool) -> IntervalBuffer:
        """With `shared`, one array serves for both ends of the intervals."""
        starts = self._checked.table.starts
        lower = np.empty(len(self._checked.table.costs))
        upper = lower if shared else np.empty_like(lower)
        return IntervalBuffer(np.arange(len(starts) - 1), starts, lower, upper)

    def _enclose(
        self,
        inputs: ForcedCostInputs,
        buffer: IntervalBuffer,
        landmarks: Landmarks,
        deadline: Deadline,
    ) -> IndexArray:
        """Write the intervals that the landmarks give. Returns the variables with an open pair."""

        def enclose_block(block: tuple[int, int]) -> IndexArray:
            variables, offsets = buffer.variables[slice(*block)], buffer.offsets[slice(*block)]
            enclose(
                inputs, IntervalBuffer(variables, offsets, buffer.lower, buffer.upper), *landmarks
            )
            own = slice(*buffer.offsets[list(block)])
            settled = self._checked.thresholds.settled(buffer.lower[own], buffer.upper[own])
            return np.asarray(variables[~np.logical_and.reduceat(settled, offsets - own.start)])

        threads = self._context.threads
        return np.concatenate(
            in_parallel(enclose_block, blocks_of(buffer.offsets), threads, deadline)
        )


def _is_exact(flow: Flow) -> bool:
    """False if integer costs are so large that sums of potentials could be rounded."""
    cost_range = flow.cost_range
    return not cost_range.integral or abs(cost_range.dearest) + 2 * cost_range.credit < 2.0**50


def _in_blocks(buffer: IntervalBuffer, deadline: Deadline) -> Iterator[Evidence]:
    for first, last in blocks_of(buffer.offsets):
        deadline.check()
        own = slice(buffer.offsets[first], buffer.offsets[last])
        lower, upper = buffer.lower[own].copy(), buffer.upper[own].copy()
        yield Evidence(np.arange(own.start, own.stop), lower, upper)
