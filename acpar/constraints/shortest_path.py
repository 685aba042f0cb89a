"""The shortest path constraint, over successor variables."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.costs import Entries, mark_absent, read_costs, table_of
from acpar.constraints.graph import Graph, find_cycle
from acpar.constraints.numbers import as_flag, as_floats
from acpar.core.errors import InputError, quote
from acpar.core.family import Family
from acpar.core.labels import Labels
from acpar.core.path import Path


class ShortestPath(Constraint):
    """The variables describe a path from `source` to `target` in an acyclic graph.

    `arcs` holds `(tail, head, cost)` triples; of parallel arcs the cheapest counts, or the most
    profitable when maximising. Each vertex but the target is a variable. Its value is its
    successor, or the vertex itself, at no cost, when the path avoids it. `family` is "layers",
    which needs fewer LPs, or "domains".

    Claus, Cambazard and Jost, "Arc-consistency and linear programming duality", 2022.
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
        graph = Graph.read(arcs)
        graph = graph.with_last(graph.vertices.position(target, "target"))
        self._source = graph.vertices.position(source, "source")
        self._layered = family == "layers"
        self._no_support = f"no path leads from {quote(source)} to {quote(target)}"

        vertices, last = graph.vertices, len(graph.vertices) - 1
        if not last:
            raise InputError(f"the only arc is a cycle at {vertices.name(0)}")
        costs, _ = as_floats(graph.costs, "arcs[{}]".format)
        mark_absent(costs, as_flag(maximize, "maximize"), "arcs[{}]".format)
        real = costs < np.inf
        self._cycle = find_cycle(len(vertices), graph.tails[real], graph.heads[real])

        idle = real & ((graph.tails == last) | (graph.tails == graph.heads))
        self._idle_arcs = graph.tails[idle], graph.heads[idle], costs[idle]
        """They are no pairs, but may close a cycle."""
        real &= ~idle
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
        pairs, (tails, heads, costs) = self._pairs, self._idle_arcs
        table = table_of(pairs, self._maximize)
        assert isinstance(table, Entries)
        real = table.rows != table.columns
        tails, heads = np.append(table.rows[real], tails), np.append(table.columns[real], heads)
        source, target = pairs.values.array[[self._source, -1]].tolist()
        return {
            "arcs": Graph(pairs.values, tails, heads, np.append(table.costs[real], costs)),
            "source": source,
            "target": target,
            "family": "layers" if self._layered else "domains",
            "maximize": bool(self._maximize),
        }

    def _structure(self) -> Path:
        if self._cycle is not None:
            names = [self._pairs.values.name(vertex) for vertex in self._cycle[:9]]
            names += ["..."] * (len(self._cycle) > 9)
            raise InputError(f"the graph must be acyclic, but has the cycle {' -> '.join(names)}")
        return Path(self._pairs, self._source)

    def _family(self) -> Family:
        return self._structure().layers() if self._layered else super()._family()
