"""The network oracle on an acyclic graph: two passes give every forced cost."""

import math

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, read_only
from acpar.core.cost_range import TOLERANCE
from acpar.core.deadline import Deadline
from acpar.ledger.evidence import RootResult, Support
from acpar.oracles.network.layers import dag_kernels, layered_kernels
from acpar.oracles.network.tuning import TUNING
from acpar.oracles.protocol import FallBackToHighs
from acpar.structures.dag_path import DagPath
from acpar.structures.layered_graph import LayeredGraph

Found = tuple[IndexArray, FloatArray] | None
"""The pairs of a cheapest support and all forced costs, or None if there is no support."""


class DagOracle:
    """Finds the distances from the start and to the end, so its root solve is always final."""

    def __init__(self, structure: DagPath | LayeredGraph) -> None:
        self._structure = structure

    def solve_root(self, deadline: Deadline) -> RootResult:
        structure = self._structure
        cost_range = self._structure.cost_range
        if isinstance(structure, DagPath):
            found = _solve_path(structure, deadline)
        else:
            found = _solve_layers(structure, deadline)
        if found is None:
            return RootResult.without_support()
        chosen, forced = found
        support = Support.checked(structure, chosen)
        if support is None:
            raise FallBackToHighs
        lower = upper = forced
        if not cost_range.integral:
            errors = TOLERANCE / 256 * (np.abs(forced) + 2 * cost_range.credit)
            errors[forced == np.inf] = 0.0
            lower = forced - errors
            upper = cost_range.sharpen_upper(forced + errors)
            upper[forced == np.inf] = np.inf
        return RootResult(
            lower_bound=float(lower.min()),
            lower=lower,
            upper=upper,
            support=support,
            is_final=True,
            sets_total=len(chosen),
            sets_solved=len(chosen),
        )


def _solve_layers(layers: LayeredGraph, deadline: Deadline) -> Found:
    """A large table is kept only at every so many layers, and the rest is worked out again on the
    way back. That takes memory O(states * sqrt(variables))."""
    pairs = layers.pairs
    variables = len(layers.pairs.variables)
    states = layers.states
    steps = layered_kernels.Steps(
        pairs.starts, read_only(pairs.costs), layers.groups, layers.group_starts, layers.moves
    )
    shape = (1 if layers.cost_range.integral else 2, states)
    depth = min(variables, max(TUNING.table_cells // states, math.isqrt(variables)))
    stride = 1 + TUNING.dag_slice_arcs * variables // (layers.arc_count + states * variables)
    table = np.empty((depth + 1, *shape))

    def slices(first: int) -> list[tuple[int, FloatArray]]:
        """The variables of the table's present part, a few at a time, with their layers."""
        part = table[: min(depth, variables - first) + 1]
        return [(first + at, part[at : at + stride + 1]) for at in range(0, len(part) - 1, stride)]

    def fill(first: int, layer: FloatArray) -> FloatArray:
        table[0] = layer
        for variable, lengths in slices(first):
            deadline.check()
            layered_kernels.forward(steps, variable, lengths)
        return np.array(lengths[-1])

    saved = [np.full(shape, np.inf)]
    saved[0][:, layers.start] = 0.0
    firsts = range(0, variables, depth)
    for first in firsts:
        saved.append(fill(first, saved[-1]))
    ends = saved.pop()[0, layers.accepting]
    if ends.min(initial=np.inf) == np.inf:
        return None

    state = int(layers.accepting[ends.argmin()])
    chosen = np.empty(variables, dtype=np.int64)
    ahead = np.full((2, *shape), np.inf)
    forced = np.empty(pairs.count)
    ahead[variables % 2][:, layers.accepting] = 0.0
    for first in reversed(firsts):
        if first != firsts[-1]:
            fill(first, saved[first // depth])
        for variable, lengths in reversed(slices(first)):
            deadline.check()
            layered_kernels.backward(steps, variable, lengths, ahead, forced)
            state = layered_kernels.trace(steps, variable, lengths, state, chosen)
    return chosen, forced


def _solve_path(path: DagPath, deadline: Deadline) -> Found:
    pairs = path.pairs
    target = len(path.pairs.variables)
    assert pairs.value_indices is not None
    dag = dag_kernels.Dag(pairs.starts, pairs.value_indices, read_only(pairs.costs))
    order = np.empty(target + 1, dtype=np.int64)
    loops = np.full(target, -1)
    dag_kernels.sort_vertices(dag, np.zeros(target + 1, dtype=np.int64), order, loops)
    stages = _running_counts(order, np.append(loops < 0, False))
    if stages[path.source, 0]:
        return None
    stride = 1 + TUNING.dag_slice_arcs // 4 * target // pairs.count
    slices = [order[first : min(target, first + stride)] for first in range(0, target, stride)]

    lengths = np.full((target + 1, 2), np.inf)
    entries = np.full(target + 1, -1)
    lengths[path.source] = 0.0
    for vertices in slices:
        deadline.check()
        dag_kernels.path_forward(dag, vertices, stages, lengths, entries)
    if lengths[target, 0] == np.inf:
        return None
    chosen = loops.copy()
    dag_kernels.path_trace(dag, entries, chosen)

    ahead = np.full((target + 1, 2), np.inf)
    forced = np.empty(pairs.count)
    ahead[target] = 0.0
    for vertices in reversed(slices):
        deadline.check()
        dag_kernels.path_backward(dag, vertices, stages, lengths, ahead, forced)

    on_path = chosen != loops
    counts = _running_counts(order, np.append(on_path, False))
    tree = np.full(2 * np.count_nonzero(on_path), math.inf)
    deadline.check()
    dag_kernels.path_bypasses(dag, counts, forced, tree)
    avoiding = np.full(target, lengths[target, 0])
    avoiding[on_path] = tree[len(tree) // 2 + counts[:target, 0][on_path]]
    forced[loops[loops >= 0]] = avoiding[loops >= 0]
    return chosen, forced


def _running_counts(order: IndexArray, marked: BoolArray) -> IndexArray:
    """For each vertex, how many marked ones come before it in the order, and how many up to it."""
    counts = np.empty((len(order), 2), dtype=np.int64)
    counts[order, 1] = np.cumsum(marked[order])
    counts[:, 0] = counts[:, 1] - marked
    return counts
