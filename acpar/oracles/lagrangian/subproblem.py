"""The graph of a split, solved under any weights."""

import math

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, starts_of
from acpar.core.split import Shape, Split
from acpar.oracles.lagrangian import trees, walks


class Subproblem:
    """Fill `weights`, and call `solve`."""

    def __init__(self, split: Split) -> None:
        self._split, self._ends = split, np.array([split.tails, split.heads])
        nodes, arcs = split.nodes, len(split.tails)
        self.weights, self.through = np.empty((2, arcs))
        """`through` is the length of the best solution with each arc."""
        self._lengths = np.empty((2, nodes))
        self._links, self._heap = np.empty((2, 2, nodes), dtype=np.int64)
        self._found = np.empty(2 * nodes + 1, dtype=np.int64)
        if split.shape is not Shape.ACYCLIC:
            self._adjacency = walks.Adjacency(
                np.array([starts_of(np.bincount(ends, minlength=nodes)) for ends in self._ends]),
                np.array([np.arange(arcs), np.argsort(split.heads)]),
            )

    def solve(self, among: IndexArray | None = None) -> tuple[float, IndexArray]:
        """The least length, and the arcs of that solution. It must use an arc `among` these, if
        they are given, and `through` then means nothing."""
        if among is not None and not (self.weights[among] < math.inf).any():
            return math.inf, self._found[:0]
        if self._split.shape is Shape.ONE_TREE:
            return self._one_tree(among)
        ends, source, arc = self._ends, self._split.source, -1
        arrays = (ends, self.weights, source, self._lengths, self._links, self.through)
        if self._split.shape is Shape.ACYCLIC:
            length = walks.acyclic(*arrays)
        else:
            length = walks.cyclic(*arrays, self._adjacency, self._heap)
        if among is not None:
            arc = int(among[self.through[among].argmin()])
            length = float(self.through[arc])
        count = (
            0 if length == math.inf else walks.trace(ends, source, self._links, arc, self._found)
        )
        return length, self._found[:count]

    def _one_tree(self, among: IndexArray | None) -> tuple[float, IndexArray]:
        ends, weights, keys = self._ends, self.weights, self._lengths[0]
        found, first = self._found[: len(keys)], self._found[:0] if among is None else among
        held: FloatArray = weights[first]
        weights[first] = -np.finfo(np.float64).max
        exists = trees.lightest(ends, weights, self._adjacency, keys, self._heap, found)
        weights[first] = held
        if not exists:
            self.through.fill(math.inf)
            return math.inf, found[:0]
        total = float(weights[found].sum())
        if among is None:
            tree, at_root = found[2:][weights[found[2:]].argsort()], weights[found[1]]
            trees.with_each(ends, weights, tree, at_root, total, keys, self._heap, self.through)
        return total, found
