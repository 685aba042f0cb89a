"""The user's arcs, with their vertices numbered."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels


@dataclass(frozen=True, eq=False)
class ArcList:
    """A directed graph, as a list of arcs with costs."""

    vertices: Labels
    tails: IndexArray
    heads: IndexArray
    costs: Any
    """Not yet checked."""

    @classmethod
    def read(cls, arcs: Any) -> "ArcList":
        """From `(tail, head, cost)` triples, or an array or a DataFrame with those columns."""
        if isinstance(arcs, ArcList):
            return arcs
        if hasattr(arcs, "itertuples"):
            arcs = arcs.itertuples(index=False)
        if isinstance(arcs, np.ndarray) and arcs.dtype.kind in "iuf" and arcs.shape[1:] == (3,):
            ends = arcs[:, :2]
            if len(arcs) and ends.min() > -(2**53) and ends.max() < 2**53:
                whole = ends.astype(np.int64)
                if arcs.dtype.kind != "f" or (whole == ends).all():
                    return cls._from_integers(whole, arcs[:, 2])
        if not isinstance(arcs, Iterable) or isinstance(arcs, str):
            raise InputError(f"arcs must be (tail, head, cost) triples, not {quote(arcs)}")
        return cls._from_triples(arcs)

    def with_last(self, vertex: int) -> "ArcList":
        """The same graph with `vertex` moved to the end of the numbering."""
        numbers = np.arange(len(self.vertices))
        if vertex == len(numbers) - 1:
            return self
        labels = Labels(self.vertices.array[np.append(np.delete(numbers, vertex), vertex)])
        numbers[vertex + 1 :] -= 1
        numbers[vertex] = len(numbers) - 1
        return ArcList(labels, numbers[self.tails], numbers[self.heads], self.costs)

    @classmethod
    def _from_integers(cls, ends: IndexArray, costs: Any) -> "ArcList":
        least = int(ends.min())
        if int(ends.max()) - least < 2 * ends.size:  # a table of all labels is cheaper than a sort
            ends -= least
            used = np.bincount(ends.reshape(-1)) > 0
            labels = np.flatnonzero(used) + least
            numbers = np.cumsum(used) - 1
            return cls(Labels(labels), numbers[ends[:, 0]], numbers[ends[:, 1]], costs)
        labels = np.unique(ends)
        tails, heads = np.searchsorted(labels, ends.T)
        return cls(Labels(labels), tails, heads, costs)

    @classmethod
    def _from_triples(cls, arcs: Iterable[Any]) -> "ArcList":
        numbers: dict[Hashable, int] = {}
        ends = []
        costs = []
        for index, arc in enumerate(arcs):
            try:
                tail, head, cost = arc
                ends.append(numbers.setdefault(tail, len(numbers)))
                ends.append(numbers.setdefault(head, len(numbers)))
            except (TypeError, ValueError):
                raise InputError(
                    f"arcs[{index}]: expected (tail, head, cost) with hashable vertices, "
                    f"not {quote(arc)}"
                ) from None
            if tail != tail or head != head:
                raise InputError(f"arcs[{index}]: NaN is not a vertex")
            costs.append(cost)
        if not costs:
            raise InputError("arcs is empty: a path needs at least one")
        numbered = np.array(ends, dtype=np.int64)
        return cls(Labels.of(numbers), numbered[0::2], numbered[1::2], costs)


def find_cycle(vertices: int, tails: IndexArray, heads: IndexArray) -> list[int] | None:
    """The vertices of some cycle, the first again at the end. No arc may be a loop. O(arcs)."""
    if (tails < heads).all():
        return None
    from scipy.sparse import csgraph, csr_array

    graph = csr_array((np.ones(len(tails), dtype=np.bool_), (tails, heads)), (vertices, vertices))
    count, components = csgraph.connected_components(graph, connection="strong")
    if count == vertices:
        return None
    arc = int((components[tails] == components[heads]).argmax())
    _, parents = csgraph.breadth_first_order(graph, heads[arc])
    backwards = [int(heads[arc]), int(tails[arc])]
    while backwards[-1] != backwards[0]:
        backwards.append(int(parents[backwards[-1]]))
    return backwards[::-1]
