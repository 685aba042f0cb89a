"""Solves (D_I) for domains, by finding the distances into the nodes of their variables."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, gather
from acpar.core.deadline import Deadline, OutOfTime
from acpar.ledger.evidence import Chunk, Evidence, NodeDistances
from acpar.oracles.heap import UNSEEN
from acpar.oracles.jit import kernel
from acpar.oracles.network.flows.forced_costs import ForcedCostInputs, IntervalBuffer, record
from acpar.oracles.network.shortest_paths import simd_distances
from acpar.oracles.network.shortest_paths.graph import (
    Arcs,
    Graph,
    Workspace,
    are_shortest,
    dijkstra,
)
from acpar.oracles.network.shortest_paths.vector_relaxation import ROW_BYTES
from acpar.oracles.network.tuning import TUNING
from acpar.oracles.proved_bounds import ProvedBounds
from acpar.oracles.threads import in_parallel


class _TargetGroup(NamedTuple):
    """Variables whose distances are found together, and the nodes that they are at."""

    buffer: IntervalBuffer
    targets: IndexArray
    lanes: IndexArray
    """For each variable of the buffer, the place of its node among the targets."""


@dataclass(frozen=True, eq=False)
class DistanceSolver:
    """Finds the distances into each variable's node, and writes the forced costs that follow.

    It uses Dijkstra's search where few nodes are within the cut-off, and sweeps where many are.
    """

    inputs: ForcedCostInputs
    graph: Graph
    reverse: Graph
    cutoff: float
    integral: bool
    threads: int

    def solver(self, *, in_process: bool) -> "DistanceSolver":
        """A Ray worker has one core. Its arrays are read-only, for which kernels would compile
        again."""
        if in_process:
            return self
        inputs, graph, reverse = map(_writable, (self.inputs, self.graph, self.reverse))
        inputs.table.costs.flags.writeable = False
        return replace(self, inputs=inputs, graph=graph, reverse=reverse, threads=1)

    def solve(self, chunk: Chunk) -> Evidence:
        """The reply has only the pairs that were open."""
        _, buffer = self.blank_buffer(chunk.sets)
        shifts = buffer.offsets[:-1] - self.inputs.table.starts[chunk.sets]
        places = chunk.members + np.repeat(shifts, np.diff(chunk.starts))
        buffer.lower.fill(np.inf)  # which makes the others look settled
        buffer.upper.fill(np.inf)
        buffer.lower[places] = -np.inf
        duals: list[NodeDistances] = []
        try:
            self.fill(buffer, Deadline(chunk.seconds), duals if chunk.is_audited else None)
        except OutOfTime:
            return Evidence.nothing()
        lower = buffer.lower[places]
        upper = buffer.upper[places]
        if np.array_equal(lower, upper):
            upper = lower  # and so is sent once
        return Evidence(chunk.members, lower, upper, solved=len(chunk.sets), distances=tuple(duals))

    def derive(self, chunk: Chunk, reply: Evidence, proved: ProvedBounds) -> None:
        """O(arcs into the nodes that each search reached), with no search of its own."""
        tails = self.inputs.tails[chunk.sets]
        for dual in reply.distances:
            distances = np.full(self.graph.nodes, np.inf)
            distances[dual.nodes] = dual.distances
            if are_shortest(self.reverse, dual.target, distances, self.cutoff):
                pairs, buffer = self.blank_buffer(chunk.sets[tails == dual.target])
                lanes = np.zeros(len(buffer.variables), dtype=np.int64)
                record(self.inputs, buffer, distances.reshape(-1, 1), lanes, np.inf)
                proved.add(pairs, lower=buffer.lower, upper=buffer.upper)

    @property
    def grain(self) -> int:
        """Enough domains to fill every lane on every thread."""
        return self.threads * (self._lanes if self._sweep_cost < self._dijkstra_cost else 1)

    def seconds(self, variables: int) -> float:
        """About how long so many domains take."""
        targets = min(variables, self.graph.nodes)
        table = self.inputs.table
        recording = TUNING.record_pair_ns * len(table.costs) * variables / len(table.variable_duals)
        return (
            (targets * min(self._dijkstra_cost, self._sweep_cost) + recording) / self.threads / 1e9
        )

    def closure_seconds(self) -> float:
        """About how long `fill_by_closure` takes, however many domains it is for."""
        recording = TUNING.record_pair_ns * len(self.inputs.table.costs)
        return (
            (TUNING.closure_step_ns * self.graph.nodes**3 / self._lanes + recording)
            / self.threads
            / 1e9
        )

    def fill(
        self, buffer: IntervalBuffer, deadline: Deadline, duals: list[NodeDistances] | None = None
    ) -> None:
        """Write the intervals of the buffer's variables. Any `duals` get the distances."""
        full_lanes = min(len(buffer.variables), self._lanes)
        is_sweeping = self._sweep_cost * self._lanes < self._dijkstra_cost * full_lanes
        targets_a_batch = TUNING.batch_ns / min(self._dijkstra_cost, self._sweep_cost)
        if is_sweeping:
            groups = _in_groups(buffer, self.inputs.tails, self._lanes)
            batch = max(1, int(targets_a_batch / self._lanes))
        else:
            groups = _in_groups(buffer, self.inputs.tails, 1 + int(targets_a_batch))
            batch = 1

        def fill_batch(first: int) -> None:
            own = groups[first : first + batch]
            for left in self._sweep(own, duals) if is_sweeping else own:
                self.fill_one_by_one(left.buffer, duals)

        in_parallel(fill_batch, range(0, len(groups), batch), self.threads, deadline)

    def fill_by_closure(self, buffer: IntervalBuffer, arcs: Arcs, deadline: Deadline) -> None:
        """The same from the distances between all nodes. `arcs` are those of the graph."""
        dtype, far = self._lane_type
        nodes = self.graph.nodes
        threads = self.threads if nodes > TUNING.few_nodes // 2 else 1
        strips = simd_distances.closure(nodes, arcs, dtype, far, threads, deadline)
        indices, own_lanes = np.divmod(self.inputs.tails[buffer.variables], self._lanes)

        def record_strip(index: int) -> None:
            own = np.flatnonzero(indices == index)
            part = IntervalBuffer(
                buffer.variables[own], buffer.offsets[own], buffer.lower, buffer.upper
            )
            record(self.inputs, part, strips[index], own_lanes[own], far)

        in_parallel(record_strip, range(len(strips)), threads, deadline)

    @cached_property
    def _lane_type(self) -> tuple[np.dtype[Any], float]:
        return simd_distances.lane_type(self.cutoff, self.integral)

    @property
    def _lanes(self) -> int:
        return ROW_BYTES // self._lane_type[0].itemsize

    @cached_property
    def _weights(self) -> simd_distances.Strip:
        return self.graph.weights.astype(self._lane_type[0])

    @cached_property
    def _dijkstra_cost(self) -> float:
        """For one target, going by a few. On a small graph the sample would cost too much."""
        nodes = self.graph.nodes
        arcs = len(self.graph.heads)
        each_node = TUNING.dijkstra_node_ns + TUNING.dijkstra_arc_ns * arcs / nodes
        if nodes <= TUNING.few_nodes:
            return nodes * each_node
        samples = np.array([[nodes // 3], [2 * nodes // 3], [nodes - 1]])
        reached = sum(
            dijkstra(self.reverse, each, self.cutoff, Workspace.of(nodes)) for each in samples
        )
        return reached / len(samples) * each_node

    @property
    def _sweep_cost(self) -> float:
        """For one target."""
        steps = TUNING.usual_sweeps * (len(self.graph.heads) + 2 * self.graph.nodes)
        return TUNING.sweep_arc_ns * steps / self._lanes

    def _sweep(
        self, parts: list[_TargetGroup], duals: list[NodeDistances] | None
    ) -> Iterator[_TargetGroup]:
        """Yields those whose paths have so many arcs that Dijkstra's search would be quicker."""
        dtype, far = self._lane_type
        graph = self.graph
        reverse = self.reverse
        (strip,) = simd_distances.empty_strips(1, graph.nodes, dtype)
        budget = int(self._dijkstra_cost * self._lanes / TUNING.sweep_arc_ns)
        for part in parts:
            strip.fill(far)
            stale = np.zeros(graph.nodes, dtype=np.bool_)
            if simd_distances.sweep(
                graph, reverse, self._weights, part.targets, strip, stale, budget
            ):
                record(self.inputs, part.buffer, strip, part.lanes, far)
                if duals is not None:
                    for lane, target in enumerate(part.targets.tolist()):
                        duals.append(_listed(target, strip[:, lane], far))
            else:
                yield part

    def fill_one_by_one(
        self, buffer: IntervalBuffer, duals: list[NodeDistances] | None = None
    ) -> None:
        """As `fill`, by Dijkstra's search."""
        if duals is None:
            self._search(buffer)
            return
        for group in _in_groups(buffer, self.inputs.tails, 1):
            duals.append(_listed(int(group.targets[0]), self._search(group.buffer), np.inf))

    def _search(self, buffer: IntervalBuffer) -> FloatArray:
        """Returns the distances to the last target."""
        workspace = Workspace.of(self.graph.nodes)
        strip = workspace.distances.reshape(-1, 1)
        lane = np.zeros(1, dtype=np.int64)
        _search_each(self.inputs, buffer, self.reverse, self.cutoff, workspace, strip, lane)
        return workspace.distances

    def blank_buffer(self, variables: IndexArray) -> tuple[IndexArray, IntervalBuffer]:
        """The pairs of these variables, and room for their intervals."""
        pairs, offsets = gather(self.inputs.table.starts, variables)
        lower = np.empty(len(pairs))
        return pairs, IntervalBuffer(variables.copy(), offsets, lower, np.empty_like(lower))


def _listed(target: int, distances: simd_distances.Strip, far: float) -> NodeDistances:
    nodes = np.flatnonzero(distances < far)
    return NodeDistances(target, nodes, distances[nodes].astype(np.float64))


def _in_groups(buffer: IntervalBuffer, tails: IndexArray, width: int) -> list[_TargetGroup]:
    """The buffer sorted by its variables' nodes, and cut after every `width` of those."""
    own = tails[buffer.variables]
    order = own.argsort()
    own = own[order]
    variables = buffer.variables[order]
    offsets = buffer.offsets[order]
    is_new = np.ones(len(own), dtype=np.bool_)
    np.not_equal(own[1:], own[:-1], out=is_new[1:])
    targets = own[is_new]
    own_lanes = (is_new.cumsum() - 1) % width
    cuts = [*is_new.nonzero()[0][::width].tolist(), len(own)]
    return [
        _TargetGroup(
            IntervalBuffer(variables[start:stop], offsets[start:stop], buffer.lower, buffer.upper),
            targets[index * width : (index + 1) * width],
            own_lanes[start:stop],
        )
        for index, (start, stop) in enumerate(pairwise(cuts))
    ]


def _writable(item: Any) -> Any:
    if isinstance(item, tuple):
        return type(item)(*map(_writable, item))
    return item.copy() if isinstance(item, np.ndarray) else item


@kernel
def _search_each(
    inputs: ForcedCostInputs,
    buffer: IntervalBuffer,
    reverse: Graph,
    cutoff: float,
    workspace: Workspace,
    strip: simd_distances.Strip,
    lane: IndexArray,
) -> None:
    """Dijkstra's search for each variable in turn. `strip` is the workspace's distances."""
    target = -1
    reached = 0
    for index, variable in enumerate(buffer.variables):
        if inputs.tails[variable] != target:
            for node in workspace.seen[:reached]:
                workspace.distances[node] = np.inf
                workspace.places[node] = UNSEEN
            target = inputs.tails[variable]
            reached = dijkstra(reverse, inputs.tails[variable : variable + 1], cutoff, workspace)
        one = slice(index, index + 1)
        own = IntervalBuffer(buffer.variables[one], buffer.offsets[one], buffer.lower, buffer.upper)
        record(inputs, own, strip, lane, np.inf)
