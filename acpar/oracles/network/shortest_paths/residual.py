"""The residual graph of a cheapest matching, made as small as its distances allow."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, segment_of
from acpar.core.deadline import Deadline
from acpar.oracles.jit import kernel
from acpar.oracles.network.matching.cheapest import Matching
from acpar.oracles.network.matching.reduced_costs import ReducedCosts, scan
from acpar.oracles.network.shortest_paths import graph as graphs
from acpar.oracles.network.shortest_paths.graph import Arcs, Graph
from acpar.oracles.network.tuning import TUNING
from acpar.oracles.threads import in_parallel
from acpar.structures.flow import Flow

_ROUNDING_ROOM = 1 + 1e-7
"""A distance times this is beyond any rounding error of the distance."""


@dataclass(frozen=True, eq=False)
class Nodes:
    """A node for each value in use. The unused values are one with the sink."""

    count: int
    tails: IndexArray
    """The node that each variable is at."""
    heads: IndexArray
    """The node of each value."""
    sink_arcs: Arcs | None

    @classmethod
    def of(cls, flow: Flow, matching: Matching) -> "Nodes":
        counts = matching.counts
        values = len(matching.counts)
        if flow.tight:
            return cls(values, matching.values, np.arange(values), None)
        own = (counts > 0) | (flow.upper == 0)
        sink = int(np.count_nonzero(own))
        heads = np.where(own, np.cumsum(own) - 1, sink)
        fillable = np.flatnonzero(own & (counts < flow.upper))
        drainable = np.flatnonzero(counts > flow.fewest)
        filling = (flow.marginal_penalties(counts) + matching.potentials)[fillable]
        draining = (-flow.marginal_penalties(counts - 1) - matching.potentials)[drainable]
        arcs = Arcs(
            np.append(heads[fillable], np.full(len(drainable), sink)),
            np.append(np.full(len(fillable), sink), heads[drainable]),
            np.append(filling, draining),
        )
        return cls(sink + 1, heads[matching.values], heads, arcs)

    def arcs(self, table: ReducedCosts) -> Arcs:
        """An arc for each pair of the table, and those of the sink."""
        size = len(table.costs)
        arcs = Arcs(np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size))
        _list_arcs(table, self.tails, self.heads, arcs)
        return self.with_sink(arcs)

    def with_sink(self, arcs: Arcs) -> Arcs:
        return arcs if self.sink_arcs is None else arcs.joined(self.sink_arcs)

    def merged(self, numbers: IndexArray, count: int) -> "Nodes":
        sink_arcs = None if self.sink_arcs is None else _renumbered(self.sink_arcs, numbers)
        return Nodes(count, numbers[self.tails], numbers[self.heads], sink_arcs)


class Landmarks(NamedTuple):
    """One node in each region, whose distances bound all others (Schmied and Régin, 2024)."""

    regions: IndexArray
    """Strongly connected components. A pair between two is in no support (Régin, 1994)."""
    inward: FloatArray
    outward: FloatArray
    """The distances to and from the landmark of each node's region."""


@dataclass(frozen=True, eq=False)
class Residual:
    """A matching's residual graph, contracted and thinned out.

    It has the same distances up to `cutoff` as the graph of all the pairs.
    """

    nodes: Nodes
    arcs: Arcs
    graph: Graph
    reverse: Graph
    cutoff: float
    landmarks: Landmarks | None = None

    @classmethod
    def of(
        cls,
        table: ReducedCosts,
        nodes: Nodes,
        reach: float,
        landmarks: bool,
        threads: int,
        deadline: Deadline,
    ) -> "Residual":
        """Distances beyond `reach` are of no interest."""
        nodes, arcs = _contracted(table, nodes, reach, threads, deadline)
        if not landmarks:
            return cls(nodes, arcs, *graphs.both_ways(nodes.count, arcs, reach), reach)
        deadline.check()
        graph = graphs.build(nodes.count, arcs, reach)
        deadline.check()
        regions, region_count = graphs.components(graph)
        if region_count > 1:
            arcs = arcs.where(regions[arcs.tails] == regions[arcs.heads])
            deadline.check()
            graph = graphs.build(nodes.count, arcs, reach)
        deadline.check()
        reverse = graphs.build(nodes.count, Arcs(arcs.heads, arcs.tails, arcs.weights), reach)
        chosen = _landmarks(regions, arcs, nodes)
        inward, outward = in_parallel(
            partial(graphs.distances_from, sources=chosen),
            (reverse, graph),
            threads if nodes.count > 2000 else 1,
            deadline,
        )
        cutoff = min(reach, float(inward.max() + outward.max()) * _ROUNDING_ROOM)
        if graph.weights.max(initial=0.0) > cutoff:
            deadline.check()
            graph, reverse = graphs.both_ways(nodes.count, arcs, cutoff)
        return cls(nodes, arcs, graph, reverse, cutoff, Landmarks(regions, inward, outward))


def _contracted(
    table: ReducedCosts, nodes: Nodes, reach: float, threads: int, deadline: Deadline
) -> tuple[Nodes, Arcs]:
    """With each cycle of no weight made one node and, if there are many arcs, without those to
    which the way round by a landmark is shorter."""
    crowded = len(table.costs) > TUNING.sparse_degree * nodes.count
    arcs = _lightest(table, nodes, threads, deadline) if crowded else nodes.arcs(table)
    numbers, count = graphs.components(graphs.build(nodes.count, arcs, 0.0))
    nodes = nodes.merged(numbers, count)
    arcs = _renumbered(arcs, numbers)
    if not crowded:
        return nodes, arcs
    deadline.check()
    landmark = _landmarks(np.zeros(count, dtype=np.int64), arcs, nodes)
    outward, inward = (
        graphs.distances_from(graph, landmark) * _ROUNDING_ROOM
        for graph in graphs.both_ways(count, arcs, reach)
    )
    inward -= 5e-324  # an arc of no weight is needless too if there is such a way round
    needed = scan(table, inward[nodes.tails], outward[nodes.heads], threads, deadline)
    return nodes, nodes.arcs(needed.table).joined(arcs.where(arcs.weights == 0))


def _lightest(table: ReducedCosts, nodes: Nodes, threads: int, deadline: Deadline) -> Arcs:
    """A few light arcs for each node: those under a threshold, or a sample if many weigh zero."""
    wanted = TUNING.sample_degree * nodes.count
    weights = _sample(table, nodes, 40 * len(table.costs) // wanted).weights
    zeros = np.count_nonzero(weights == 0) / len(weights)
    if zeros > 0.1 and zeros * len(table.costs) > 4 * wanted:
        arcs = _sample(table, nodes, int(2 * wanted / zeros))
        return nodes.with_sink(arcs.where(arcs.weights == 0))
    by_variable = np.full(len(table.variable_duals), np.partition(weights, 40)[40])
    by_value = np.zeros(len(table.potentials))
    return nodes.arcs(scan(table, by_variable, by_value, threads, deadline).table)


def _sample(table: ReducedCosts, nodes: Nodes, count: int) -> Arcs:
    pairs = np.sort(np.random.default_rng(0).integers(len(table.costs), size=count))
    variables = segment_of(table.starts, pairs)
    values = table.values[pairs] if len(table.values) else pairs - table.starts[variables]
    reduced = (table.costs[pairs] - table.potentials[values]) - table.variable_duals[variables]
    return Arcs(nodes.tails[variables], nodes.heads[values], np.maximum(reduced, 0.0))


def _landmarks(regions: IndexArray, arcs: Arcs, nodes: Nodes) -> IndexArray:
    """In each region, a node that light arcs enter and leave often."""
    light = arcs.weights <= arcs.weights[:: 1 + len(arcs.weights) // 99].sum() / 400
    scores = np.bincount(arcs.tails, light, nodes.count) + 1
    scores *= np.bincount(arcs.heads, light, nodes.count) + 1
    order = np.argsort(scores)
    landmarks = np.empty(regions.max() + 1, dtype=np.int64)
    landmarks[regions[order]] = order
    return landmarks


def _renumbered(arcs: Arcs, numbers: IndexArray) -> Arcs:
    return Arcs(numbers[arcs.tails], numbers[arcs.heads], arcs.weights)


@kernel
def _list_arcs(table: ReducedCosts, tails: IndexArray, heads: IndexArray, arcs: Arcs) -> None:
    for variable in range(len(tails)):
        start = table.starts[variable]
        for pair in range(start, table.starts[variable + 1]):
            value = table.values[pair] if len(table.values) else pair - start
            reduced = (table.costs[pair] - table.potentials[value]) - table.variable_duals[variable]
            arcs.tails[pair] = tails[variable]
            arcs.heads[pair] = heads[value]
            arcs.weights[pair] = max(0.0, reduced)
