"""Runs every kernel on tiny instances, which compiles it or loads it from the cache."""

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from acpar.core.arrays import read_only
from acpar.core.cost_range import CostRange
from acpar.core.deadline import Deadline
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs
from acpar.core.point_costs import PointCosts
from acpar.ledger.goal import Goal
from acpar.ledger.intervals import Intervals
from acpar.oracles import jit
from acpar.oracles.network.flows import small_flow
from acpar.oracles.network.flows.dense_assignment import assign_each, scratch
from acpar.oracles.network.flows.flow_oracle import FlowOracle
from acpar.oracles.network.flows.forced_costs import IntervalBuffer
from acpar.oracles.network.layers.dag_oracle import DagOracle
from acpar.oracles.network.matching import hubs
from acpar.oracles.network.matching.auction import auction
from acpar.oracles.network.matching.few_values import augment_by_heaps
from acpar.oracles.network.matching.state import Network, buffers, lay_out, reset
from acpar.oracles.network.points.point_pricing import PointPricer
from acpar.oracles.network.ranking.supports import ranked_supports
from acpar.oracles.network.shortest_paths import simd_distances
from acpar.oracles.network.shortest_paths.distances import DistanceSolver
from acpar.oracles.network.shortest_paths.graph import Arcs, are_shortest
from acpar.oracles.network.shortest_paths.residual import Landmarks
from acpar.oracles.network.shortest_paths.two_way import faster_solver
from acpar.oracles.protocol import OracleContext
from acpar.structures.dag_path import DagPath
from acpar.structures.flow import Flow
from acpar.structures.layered_graph import LayeredGraph


def warm_up() -> Iterator[None]:
    """Yields between kernels."""
    return jit.stepping(jit.Mode.COMPILED, _call_each_kernel())


def _call_each_kernel() -> Generator[None, None, None]:
    ones = np.ones(2, dtype=np.int64)
    never = Deadline()
    for width in (2, 3):
        counts = np.ones(width, dtype=np.int64)
        flow = Flow(_pairs(2, width), 0 * counts, counts)
        oracle = FlowOracle(flow, Goal(), OracleContext(is_unobserved=False))
        root = oracle.solve_root(never)
        yield
    intervals = Intervals(
        root.lower, root.upper, Goal().thresholds(flow.cost_range, 0.0, 0.0), never
    )
    solver = oracle.plan(intervals, never).task
    assert isinstance(solver, DistanceSolver)
    list(oracle.cheap_evidence(intervals, never))
    yield
    buffer = IntervalBuffer(np.arange(2), flow.pairs.starts, intervals.lower, intervals.upper)
    solver.fill_one_by_one(buffer)
    are_shortest(solver.reverse, 0, np.zeros(solver.reverse.nodes), 0.0)
    no_arcs = Arcs(ones[:0], ones[:0], np.empty(0))
    for cutoff in (1e3, 1e6, 1e12):  # one for each type of lane
        yield
        replace(solver, cutoff=cutoff).fill(buffer, never)
        simd_distances.closure(1, no_arcs, *simd_distances.lane_type(cutoff, True), 1, never)
    yield
    auction(Network.of(Flow(_pairs(2, 2), ones, ones)), CostRange(0.0, 999.0, 0.0, True), never)
    yield
    small_flow.solve(flow)
    yield
    grid = Flow(replace(flow.pairs, value_indices=None), flow.lower, flow.upper)
    small_flow.solve_stack(grid, np.zeros((1, 6)), np.zeros(1), np.ones(1, dtype=np.bool_))
    yield
    list(ranked_supports(flow, 2, Goal(), 2, 1, Deadline()))
    yield
    tables, prices, chosen = np.zeros((1, 1, 1)), np.zeros((1, 1)), np.zeros((1, 1), dtype=np.int64)
    assign_each(tables, prices, chosen, np.zeros(1), False, *scratch(1, 1))
    yield
    state = lay_out(*buffers(2, 3), 2, 3)
    reset(Network.of(flow), state, flow.lower)
    augment_by_heaps(Network.of(flow), state, never)
    yield
    hubs.solved(hubs.HubShape.of(Flow(_pairs(1, 2), np.zeros(2, int), np.ones(2, int))), never)
    yield
    landmarks = Landmarks(np.zeros(solver.graph.nodes, np.int64), *np.ones((2, solver.graph.nodes)))
    faster_solver(solver, intervals.thresholds, landmarks)
    yield
    pricer = PointPricer(PointCosts(np.eye(2), np.eye(2), True, True, 1.0), OracleContext())
    pricer.cheapest(np.zeros(2), never)
    yield
    pricer.within(np.zeros(2), np.zeros(2), 1.0, never)
    yield
    DagOracle(DagPath(_pairs(1, 2), 0)).solve_root(never)
    yield
    moves = np.array([[0, 1, 0]])
    DagOracle(LayeredGraph(_pairs(1, 2), 0 * ones, np.arange(2), moves, 1, 0, 0 * ones)).solve_root(
        never
    )


def _pairs(height: int, width: int) -> Pairs:
    labels = (Labels.counting(height), Labels.counting(width))
    count = height * width
    starts = np.arange(height + 1) * width
    values = np.arange(count) % width
    cost_range = CostRange(0.0, 1.0 * count, 0.0, integral=True)
    return Pairs(
        *labels, starts, values, read_only(values.astype(np.float64)), cost_range, count, None
    )
