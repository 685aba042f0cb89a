"""The shortest path constraint with limited resources."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.arcs import ArcList
from acpar.constraints.inputs.coefficients import finite
from acpar.constraints.inputs.costs import is_sparse
from acpar.constraints.inputs.row_scaling import resource_rows
from acpar.constraints.inputs.scalars import as_floats, as_limits, as_table, is_single
from acpar.constraints.shortest_path import ShortestPath
from acpar.core.arrays import BoolArray, FloatArray, IndexArray, first_true, locate, owners
from acpar.core.errors import InputError, quote
from acpar.core.machine import check_memory
from acpar.structures.side_constrained import SideConstrained


class ResourcePath(Constraint):
    """A `ShortestPath` on which each resource's total use is between `lower` and `upper`.

    `uses` has a row for each of the `arcs` and a column for each resource, or is a sequence if
    there is one resource. A limit is a number or one for each resource, and None is no limit.
    Of parallel arcs, one must be as good as the others in its cost and in every use.

    Beasley and Christofides (1989); Gellermann, Sellmann and Wright (2005).

    Examples:
        >>> arcs = [("s", "a", 1), ("a", "t", 1), ("s", "t", 5)]
        >>> path = acpar.ResourcePath(arcs, "s", "t", uses=[4, 4, 1], lower=None, upper=6)
        >>> acpar.exact_costs(path, complete=True).solution["s"]
        't'
    """

    def __init__(
        self,
        arcs: Any,
        source: Hashable,
        target: Hashable,
        uses: Any,
        lower: Any,
        upper: Any,
        *,
        maximize: bool = False,
    ) -> None:
        graph = ArcList.read(arcs)
        self._path = ShortestPath(graph, source, target, maximize=maximize)
        super().__init__(pairs := self._path._pairs, maximize)
        self._no_support = f"no path from {quote(source)} to {quote(target)} keeps the limits"
        table = _table(uses, len(graph.tails))
        self._limits = as_limits(lower, upper, table.shape[1], "resource {}".format)

        graph = graph.with_last(graph.vertices.position(target, "target"))
        width = len(pairs.values)
        costs = as_floats(graph.costs, "arcs[{}]".format)[0]
        real = np.flatnonzero(
            (np.abs(costs) < np.finfo(np.float64).max) & (graph.tails != graph.heads)
        )
        cells = owners(pairs.starts) * width + pairs.value_of(pairs.present())
        numbers, found = locate(cells, graph.tails[real] * width + graph.heads[real])
        real = real[found]
        self._uses = np.zeros((table.shape[1], pairs.count))
        best = self._best_arcs(numbers, -costs[real] if maximize else costs[real], table[real])
        self._uses[:, numbers[best]] = table[real[best]].T
        self._rows = resource_rows(pairs, self._uses, *self._limits)

    def _best_arcs(self, numbers: IndexArray, costs: FloatArray, uses: FloatArray) -> IndexArray:
        """For each pair, the one of its arcs that makes the others needless."""
        lower, upper = self._limits
        has_floor: BoolArray = lower > np.minimum(uses, 0).sum(axis=0)
        has_cap: BoolArray = upper < np.inf
        order = np.lexsort((*(uses * np.where(has_cap, 1, -1)).T, costs, numbers))
        is_first = np.diff(numbers[order], prepend=-1) > 0
        excess = uses[order[is_first]][np.cumsum(is_first) - 1] - uses[order]
        is_worse = ((excess > 0) & has_cap) | ((excess < 0) & has_floor)
        if (at := first_true(is_worse.any(axis=1))) is not None:
            raise InputError(
                f"there are parallel arcs {self._pairs.name(numbers[order[at]])}, and none is best "
                "in both cost and uses: put a vertex in the middle of one"
            )
        return order[is_first]

    def _arguments(self) -> dict[str, Any]:
        from scipy.sparse import coo_array

        path = self._path._arguments()
        pairs = self._pairs
        lower, upper = self._limits
        del path["family"]
        is_arc = owners(pairs.starts) != pairs.value_of(pairs.present())
        uses = coo_array(self._uses[:, is_arc].T)
        uses.resize((len(path["arcs"].tails), len(lower)))
        return path | {"uses": uses, "lower": lower, "upper": upper}

    def _reading_order(self, values: IndexArray) -> list[int]:
        return self._path._reading_order(values)

    def _structure(self) -> SideConstrained:
        return SideConstrained(self._path._tour(), self._rows)


def _table(uses: Any, arcs: int) -> FloatArray:
    """With a row for each arc. A row for each resource will do, if the shape leaves no doubt."""
    if is_sparse(uses) and uses.ndim == 2 and uses.shape[0] * uses.shape[1] <= 1 << 28:
        uses = uses.toarray()
    if (
        is_single(uses)
        or is_sparse(uses)
        or (hasattr(uses, "keys") and not hasattr(uses, "to_numpy"))
    ):
        raise InputError(f"uses must have a row for each arc, not be {quote(uses)}")
    rows = (
        uses.to_numpy()
        if hasattr(uses, "to_numpy")
        else uses
        if hasattr(uses, "ndim")
        else list(uses)
    )
    table = as_table([rows] if len(rows) and is_single(rows[0]) else rows, "uses")
    if len(table) != arcs:
        table = table.T
    if len(table) != arcs:
        raise InputError(f"uses has {len(rows):,} rows, but there are {arcs:,} arcs")
    check_memory("uses", table.shape, 3 * 8)  # the copy, and two more by pair
    width = table.shape[1]
    return finite(table, lambda at: f"uses, arc {at // width}").reshape(arcs, width)
