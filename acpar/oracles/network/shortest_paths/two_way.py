"""Decides pairs by searching from both ends of the way that makes room for them.

A mark needs only to know whether that way is within the gap. On a large sparse graph, two searches
that meet in the middle settle about the square root of the nodes that one search would. The search
back from a variable's node is shared by all its pairs.
"""

from dataclasses import dataclass

import numpy as np

from acpar.core.deadline import Deadline
from acpar.ledger.evidence import NodeDistances
from acpar.ledger.goal import Thresholds
from acpar.oracles.heap import UNSEEN, remove_top, sift_up
from acpar.oracles.jit import kernel, step
from acpar.oracles.network.flows.forced_costs import (
    ForcedCostInputs,
    IntervalBuffer,
    at_least,
    at_most,
    enclose,
)
from acpar.oracles.network.shortest_paths.distances import DistanceSolver
from acpar.oracles.network.shortest_paths.graph import Graph, Workspace
from acpar.oracles.network.shortest_paths.residual import Landmarks
from acpar.oracles.network.tuning import TUNING
from acpar.oracles.threads import in_parallel

_NO_LIMIT = 1 << 62
"""A budget that is never spent."""


@dataclass(frozen=True, eq=False)
class TwoWaySolver(DistanceSolver):
    """Narrows only the open intervals of a buffer, and each only until its mark is known."""

    confirm: float
    remove: float
    variable_ns: float
    """About how long a variable with open pairs takes."""

    @property
    def grain(self) -> int:
        return self.threads

    def seconds(self, variables: int) -> float:
        return variables * self.variable_ns / self.threads / 1e9

    def fill(
        self, buffer: IntervalBuffer, deadline: Deadline, duals: list[NodeDistances] | None = None
    ) -> None:
        """Its own distances are not whole duals, so an audit takes a full search as well."""
        count = len(buffer.variables)
        stride = 1 + int(min(TUNING.two_way_batch_ns / self.variable_ns, count // self.threads))

        def fill_batch(first: int) -> None:
            own = slice(first, first + stride)
            part = buffer._replace(variables=buffer.variables[own], offsets=buffer.offsets[own])
            _decide_all(self, part, self.confirm, self.remove, _NO_LIMIT)

        in_parallel(fill_batch, range(0, count, stride), self.threads, deadline)
        if duals is not None:
            self.fill_one_by_one(self.blank_buffer(buffer.variables)[1], duals)


def faster_solver(
    solver: DistanceSolver, thresholds: Thresholds, landmarks: Landmarks
) -> DistanceSolver:
    """`solver`, or one that searches from both ends if that is faster on a sample."""
    count = len(solver.inputs.tails)
    sample = np.unique(np.random.default_rng(0).integers(count, size=TUNING.two_way_sample))
    _, buffer = solver.blank_buffer(sample)
    enclose(solver.inputs, buffer, *landmarks)
    is_open = ~thresholds.settled(buffer.lower, buffer.upper)
    waiting = int(np.logical_or.reduceat(is_open, buffer.offsets[:-1]).sum())
    one_way_ns = 1e9 * solver.threads * solver.seconds(count) / count
    budget = int(waiting * one_way_ns / TUNING.two_way_node_ns)
    settled = _decide_all(solver, buffer, thresholds.confirm, thresholds.remove, budget)
    if settled >= budget:
        return solver
    return TwoWaySolver(
        inputs=solver.inputs,
        graph=solver.graph,
        reverse=solver.reverse,
        cutoff=solver.cutoff,
        integral=solver.integral,
        threads=solver.threads,
        confirm=thresholds.confirm,
        remove=thresholds.remove,
        variable_ns=TUNING.two_way_node_ns * (1 + settled / waiting),
    )


def _decide_all(
    solver: DistanceSolver, buffer: IntervalBuffer, confirm: float, remove: float, budget: int
) -> int:
    workspaces = Workspace.of(solver.graph.nodes), Workspace.of(solver.graph.nodes)
    graphs = solver.graph, solver.reverse
    return _decide(solver.inputs, buffer, *graphs, *workspaces, confirm, remove, budget)


@kernel
def _decide(
    inputs: ForcedCostInputs,
    buffer: IntervalBuffer,
    graph: Graph,
    reverse: Graph,
    ahead: Workspace,
    behind: Workspace,
    confirm: float,
    remove: float,
    budget: int,
) -> int:
    """Returns the nodes settled, and stops early once those are over the budget.

    A way that has not been found is at least as long as the radii of the two searches together.
    """
    table = inputs.table
    errors = inputs.errors
    is_grid = not len(table.values)
    settled = 0
    for index, variable in enumerate(buffer.variables):
        start = table.starts[variable]
        behind_size, behind_seen = _begin(behind, inputs.tails[variable])
        lead = 0  # how many more nodes have been settled behind than ahead
        for slot in range(table.starts[variable + 1] - start):
            place = buffer.offsets[index] + slot
            if buffer.upper[place] <= confirm or buffer.lower[place] > remove:
                continue
            value = slot if is_grid else table.values[start + slot]
            price = table.costs[start + slot] - table.potentials[value]
            reduced = max(0.0, price - table.variable_duals[variable])
            limit = inputs.beyond - reduced
            ahead_size, ahead_seen = _begin(ahead, inputs.heads[value])
            best = behind.distances[inputs.heads[value]]
            while True:
                behind_radius = _radius(behind, behind_size)
                radii = _radius(ahead, ahead_size) + behind_radius
                if radii >= min(best, limit) or at_most(errors, reduced, best) <= confirm:
                    break
                settled += 1
                if lead < 0:
                    lead += 1
                    behind_size, behind_seen, best = _settle(
                        reverse, behind, ahead, behind_size, behind_seen, best, 0.0, inputs.beyond
                    )
                else:
                    lead -= 1
                    ahead_size, ahead_seen, best = _settle(
                        graph, ahead, behind, ahead_size, ahead_seen, best, behind_radius, limit
                    )
            _clear(ahead, ahead_seen)
            lower = at_least(errors, reduced, min(best, radii, limit))
            buffer.lower[place] = max(buffer.lower[place], lower)
            if best < limit:
                buffer.upper[place] = min(buffer.upper[place], at_most(errors, reduced, best))
            if settled > budget:
                return settled
        _clear(behind, behind_seen)
    return settled


@step
def _begin(search: Workspace, source: int) -> tuple[int, int]:
    """Returns the size of the heap, and how many nodes have a distance."""
    search.distances[source] = 0.0
    search.seen[0] = source
    size = sift_up(search.heap, search.places, search.distances, 0 * source, source)
    return size, size


@step
def _radius(search: Workspace, size: int) -> float:
    """Every nearer node is settled."""
    radius: float = search.distances[search.heap[0]] if size else np.inf
    return radius


@step
def _settle(
    graph: Graph,
    search: Workspace,
    other: Workspace,
    size: int,
    seen: int,
    best: float,
    other_radius: float,
    limit: float,
) -> tuple[int, int, float]:
    """One step of Dijkstra's search. Returns the new `size`, `seen` and `best`.

    A node is left out if no way through it can be under the limit, unless the other search has
    settled it, and then that way is known already.
    """
    distances = search.distances
    node = search.heap[0]
    size = remove_top(search.heap, search.places, distances, size)
    so_far = distances[node]
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        distance = so_far + graph.weights[np.uint64(arc)]
        if distance >= limit:
            continue
        head = graph.heads[np.uint64(arc)]
        best = min(best, distance + other.distances[np.uint64(head)])
        if distance + other_radius < limit and distance < distances[np.uint64(head)]:
            if distances[head] == np.inf:
                search.seen[seen] = head
                seen += 1
            distances[head] = distance
            size = sift_up(search.heap, search.places, distances, size, head)
    return size, seen, best


@step
def _clear(search: Workspace, seen: int) -> None:
    for node in search.seen[:seen]:
        search.distances[node] = np.inf
        search.places[node] = UNSEEN
