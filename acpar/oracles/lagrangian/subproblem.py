"""The easy problem of a Lagrangian form, solved under any weights."""

import math

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, starts_of
from acpar.lp.lagrangian_form import LagrangianForm, SubproblemKind
from acpar.oracles.lagrangian import knapsacks, one_trees, shortest_paths, walks


class GraphSubproblem:
    """The easy problem of a Lagrangian form: a shortest path or a 1-tree.

    Fill `weights`, and call `solve`.
    """

    def __init__(self, form: LagrangianForm) -> None:
        self._form = form
        self._ends = np.array([form.tails, form.heads])
        nodes = form.nodes
        arcs = len(form.tails)
        self.weights, self.through = np.empty((2, arcs))
        """`through` is the length of the best solution with each arc."""
        self._lengths = np.empty((2, nodes))
        self._links, self._heap = np.empty((2, 2, nodes), dtype=np.int64)
        self._found = np.empty(2 * nodes + 1, dtype=np.int64)
        if form.shape is not SubproblemKind.ACYCLIC:
            self._adjacency = shortest_paths.Adjacency(
                np.array([starts_of(np.bincount(ends, minlength=nodes)) for ends in self._ends]),
                np.array([np.arange(arcs), np.argsort(form.heads)]),
            )

    def solve(self, among: IndexArray | None = None) -> tuple[float, IndexArray]:
        """The least length, and the arcs of that solution. It must use an arc `among` these, if
        they are given, and `through` then means nothing."""
        if among is not None and not (self.weights[among] < math.inf).any():
            return math.inf, self._found[:0]
        if self._form.shape is SubproblemKind.ONE_TREE:
            return self._one_tree(among)
        ends = self._ends
        source = self._form.source
        arc = -1
        arrays = (ends, self.weights, source, self._lengths, self._links, self.through)
        if self._form.shape is SubproblemKind.ACYCLIC:
            length = shortest_paths.acyclic(*arrays)
        else:
            length = shortest_paths.cyclic(*arrays, self._adjacency, self._heap)
        if among is not None:
            arc = int(among[self.through[among].argmin()])
            length = float(self.through[arc])
        count = (
            0
            if length == math.inf
            else shortest_paths.trace(ends, source, self._links, arc, self._found)
        )
        return length, self._found[:count]

    def _one_tree(self, among: IndexArray | None) -> tuple[float, IndexArray]:
        ends = self._ends
        weights = self.weights
        keys = self._lengths[0]
        found = self._found[: len(keys)]
        first = self._found[:0] if among is None else among
        held: FloatArray = weights[first]
        weights[first] = -np.finfo(np.float64).max
        exists = one_trees.lightest(ends, weights, self._adjacency, keys, self._heap, found)
        weights[first] = held
        if not exists:
            self.through.fill(math.inf)
            return math.inf, found[:0]
        total = float(weights[found].sum())
        if among is None:
            tree = found[2:][weights[found[2:]].argsort()]
            at_root = weights[found[1]]
            one_trees.with_each(ends, weights, tree, at_root, total, keys, self._heap, self.through)
        return total, found


class KnapsackSubproblem:
    """The easy problem of a form whose shape is `KNAPSACKS`, used like a `GraphSubproblem`."""

    def __init__(self, form: LagrangianForm) -> None:
        assert form.knapsacks is not None
        capacities, sizes, variables = form.knapsacks
        count = len(form.tails)
        self.weights, self.through = np.empty((2, count))
        starts = form.tails.searchsorted(np.arange(len(capacities) + 1))
        self._arcs = knapsacks.KnapsackArcs(
            starts,
            capacities.copy(),
            form.heads.copy(),
            sizes[form.columns],
            variables[form.columns],
        )
        most_items = int(np.bincount(form.tails[self._arcs.sizes > 0], minlength=1).max())
        width = int(capacities.max()) + 1
        self._work = knapsacks.KnapsackTables(
            before=np.empty((most_items + 1, width)),
            after=np.empty((2, width)),
            items=np.empty(most_items, dtype=np.int64),
            without=np.empty(count),
            by_variable=np.empty(int(variables.max()) + 1),
            is_taken=np.empty(count, dtype=np.int64),
        )

    def solve(self, among: IndexArray | None = None) -> tuple[float, IndexArray]:
        length = knapsacks.pack(self._arcs, self.weights, self._work, self.through)
        if among is not None:
            length = float(self.through[among].min(initial=math.inf))
            if length < math.inf:  # a solution with that arc is one that is paid enough to take it
                sizes = np.abs(self.weights[self.weights < math.inf])
                self.weights[among[self.through[among].argmin()]] = -2 * sizes.sum() - 1
                knapsacks.pack(self._arcs, self.weights, self._work, self.through)
        return length, np.flatnonzero(self._work.is_taken)


class WalkSubproblem:
    """The easy problem of a form whose shape is `WALK`, used like a `GraphSubproblem`."""

    def __init__(self, form: LagrangianForm) -> None:
        assert form.cities is not None
        self._graph = np.array([form.tails, form.heads]), form.cities.copy()
        self.weights, self.through = np.empty((2, len(form.tails)))
        shape = form.nodes, 2
        self._labels = [
            walks.WalkLabels(np.empty(shape), *np.empty((2, *shape), dtype=np.int64))
            for _ in range(2)
        ]
        self._found = np.empty(form.most_arcs, dtype=np.int64)

    def solve(self, among: IndexArray | None = None) -> tuple[float, IndexArray]:
        before, after = self._labels
        walks.through_each(*self._graph, self.weights, before, after, self.through)
        lengths = self.through if among is None else self.through[among]
        if (length := float(lengths.min(initial=math.inf))) == math.inf:
            return length, self._found[:0]
        arc = int(lengths.argmin() if among is None else among[lengths.argmin()])
        return length, self._found[: walks.trace(*self._graph, before, after, arc, self._found)]


def subproblem_of(form: LagrangianForm) -> GraphSubproblem | KnapsackSubproblem | WalkSubproblem:
    if form.shape is SubproblemKind.KNAPSACKS:
        return KnapsackSubproblem(form)
    return WalkSubproblem(form) if form.shape is SubproblemKind.WALK else GraphSubproblem(form)
