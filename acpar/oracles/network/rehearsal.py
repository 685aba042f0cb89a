"""Runs every kernel on tiny instances, which compiles it or loads it from the cache.

`python -m acpar.oracles.network.rehearsal` does that ahead of time, for all of acpar.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from acpar.core.arrays import read_only
from acpar.core.deadline import Deadline
from acpar.core.flow import Flow
from acpar.core.goal import Goal
from acpar.core.labels import Labels
from acpar.core.layers import Layers
from acpar.core.ledger import Intervals
from acpar.core.pairs import Pairs
from acpar.core.path import Path
from acpar.core.span import Span
from acpar.oracles.network import lanes, small
from acpar.oracles.network.auction import auction
from acpar.oracles.network.dag_oracle import DagOracle
from acpar.oracles.network.detours import Sheet
from acpar.oracles.network.flow_oracle import FlowOracle
from acpar.oracles.network.graph import Arcs
from acpar.oracles.network.searches import Searches
from acpar.oracles.network.state import Network
from acpar.oracles.protocol import Setting


def rehearse() -> Iterator[None]:
    """Yields between kernels."""
    ones, never = np.ones(2, dtype=np.int64), Deadline()
    for width in (2, 3):
        counts = np.ones(width, dtype=np.int64)
        flow = Flow(_pairs(2, width), 0 * counts, counts)
        oracle = FlowOracle(flow, Goal(), Setting(unwatched=False))
        root = oracle.solve_root(never)
        yield
    intervals = Intervals(root.lower, root.upper, Goal().limits(flow.span, 0.0, 0.0), never)
    searches = oracle.plan(intervals, never).task
    assert isinstance(searches, Searches)
    list(oracle.shortcuts(intervals, never))
    yield
    sheet = Sheet(np.arange(2), flow.pairs.starts, intervals.lower, intervals.upper)
    searches.fill_one_by_one(sheet)
    no_arcs = Arcs(ones[:0], ones[:0], np.empty(0))
    for cutoff in (1e3, 1e6, 1e12):  # one for each type of lane
        yield
        replace(searches, cutoff=cutoff).fill(sheet, never)
        lanes.closure(1, no_arcs, *lanes.lane_type(cutoff, True), 1, never)
    yield
    auction(Network.of(Flow(_pairs(2, 2), ones, ones)), Span(0.0, 999.0, 0.0, True), never)
    yield
    small.solve(flow)
    yield
    DagOracle(Path(_pairs(1, 2), 0)).solve_root(never)
    yield
    moves = np.array([[0, 1, 0]])
    DagOracle(Layers(_pairs(1, 2), 0 * ones, np.arange(2), moves, 1, 0, 0 * ones)).solve_root(never)


def _pairs(height: int, width: int) -> Pairs:
    labels, count = (Labels.counting(height), Labels.counting(width)), height * width
    starts, values = np.arange(height + 1) * width, np.arange(count) % width
    span = Span(0.0, 1.0 * count, 0.0, integral=True)
    return Pairs(*labels, starts, values, read_only(values.astype(np.float64)), span, count, None)


if __name__ == "__main__":
    from acpar.oracles import rehearsal

    list(rehearse())
    list(rehearsal.rehearse())
