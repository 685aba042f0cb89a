"""The shortest path constraint, over successor variables."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.arcs import ArcList, find_cycle
from acpar.constraints.inputs.costs import Entries, mark_absent, read_costs, table_of
from acpar.constraints.inputs.scalars import as_flag, as_floats
from acpar.core.arrays import IndexArray
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.structures.dag_path import DagPath
from acpar.structures.incompatible_sets import Family
from acpar.structures.tour import Tour


class ShortestPath(Constraint):
    """The variables describe a path from `source` to `target`.

    `arcs` holds `(tail, head, cost)` triples; of parallel arcs the cheapest counts, or the most
    profitable when maximising. Each vertex but the target is a variable. Its value is its
    successor, or the vertex itself, at no cost, when the path avoids it. `family` is "layers",
    which needs fewer LPs, or "domains".

    An acyclic graph is filtered exactly. A graph with cycles must have no negative cost, or when
    maximising no positive one, and some of its pairs may stay unknown.

    Claus, Cambazard and Jost, "Arc-consistency and linear programming duality", 2022.

    Examples:
        >>> arcs = [("s", "a", 1), ("a", "t", 1), ("s", "t", 5)]
        >>> acpar.exact_costs(acpar.ShortestPath(arcs, "s", "t")).forced_costs["s"]["t"]
        5
    """

    def __init__(
        self,
        arcs: Any,
        source: Hashable,
        target: Hashable,
        *,
        family: str = "layers",
        maximize: bool = False,
    ) -> None:
        if not isinstance(family, str) or family not in ("layers", "domains"):
            raise InputError(f'family must be "layers" or "domains", not {quote(family)}')
        graph = ArcList.read(arcs)
        graph = graph.with_last(graph.vertices.position(target, "target"))
        self._source = graph.vertices.position(source, "source")
        self._layered = family == "layers"
        self._no_support = f"no path leads from {quote(source)} to {quote(target)}"

        vertices = graph.vertices
        last = len(graph.vertices) - 1
        if not last:
            raise InputError(f"the only arc is a cycle at {vertices.name(0)}")
        costs, _ = as_floats(graph.costs, "arcs[{}]".format)
        mark_absent(costs, as_flag(maximize, "maximize"), "arcs[{}]".format)
        real = costs < np.inf
        real &= (graph.tails != last) & (graph.tails != graph.heads)  # no path has those
        self._cycle = find_cycle(len(vertices), graph.tails[real], graph.heads[real])
        themselves = np.arange(last)
        entries = Entries(
            Labels(vertices.array[:last]),
            vertices,
            np.append(graph.tails[real], themselves),
            np.append(graph.heads[real], themselves),
            np.append(costs[real], np.zeros(last)),
        )
        super().__init__(read_costs(entries, maximize), maximize)

    def _arguments(self) -> dict[str, Any]:
        pairs = self._pairs
        table = table_of(pairs, self._maximize)
        assert isinstance(table, Entries)
        real = table.rows != table.columns
        source, target = pairs.values.array[[self._source, -1]].tolist()
        return {
            "arcs": ArcList(pairs.values, table.rows[real], table.columns[real], table.costs[real]),
            "source": source,
            "target": target,
            "family": "layers" if self._layered else "domains",
            "maximize": bool(self._maximize),
        }

    def _reading_order(self, values: IndexArray) -> list[int]:
        """Along the path, without the vertices that it avoids."""
        order = []
        vertex = self._source
        while vertex < len(values):
            order.append(vertex)
            vertex = int(values[vertex])
        return order

    def _structure(self) -> DagPath | Tour:
        return DagPath(self._pairs, self._source) if self._cycle is None else self._tour()

    def _tour(self) -> Tour:
        if self._cycle is not None and self._pairs.cost_range.credit:
            names = [self._pairs.values.name(vertex) for vertex in self._cycle[:9]]
            if len(self._cycle) > len(names):
                names.append("...")
            arc = self._pairs.name(int(self._pairs.costs.argmin()))
            raise InputError(
                f"the graph has the cycle {' -> '.join(names)}, so no arc may have a "
                f"{'positive profit' if self._maximize else 'negative cost'}, but {arc} has"
            )
        return Tour(self._pairs, self._source, acyclic=self._cycle is None)

    def _family(self) -> Family:
        if self._layered and self._cycle is None:
            return DagPath(self._pairs, self._source).layers()
        return super()._family()
