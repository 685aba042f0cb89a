"""The knapsacks of a `BinPacking` as one acyclic graph.

Stored certificates whose multipliers are not `by_knapsacks` speak of exactly this graph.
"""

import numpy as np

from acpar.core.arrays import IndexArray, owners, starts_of
from acpar.core.rounding import power_of_two_above
from acpar.lp.lagrangian_form import LagrangianForm, SubproblemKind
from acpar.lp.matrix import SparseMatrix
from acpar.structures.bins import Bins

_MOST_NODES = 1 << 17


def unrolled(bins: Bins) -> LagrangianForm:
    """A knapsack for each bin, one after another. That each item is packed once is a side row.

    A node is a load after some of the bin's pairs. If there would be too many, sizes are
    rounded down to a coarser unit.
    """
    count = bins.pairs.count
    width = len(bins.opening)
    values = bins.pairs.value_of(np.arange(count))
    free = count + width
    by_bin = np.argsort(values, kind="stable")
    starts = starts_of(np.bincount(values, None, width))
    most_loads = max(1, min(_MOST_NODES // (count + width), 4096))
    parts = []
    node = 0
    for value, capacity in enumerate(bins.capacities.tolist()):
        members = by_bin[starts[value] : starts[value + 1]]
        sizes = bins.sizes[members]
        finest = 0.5 if (sizes == np.rint(sizes)).all() else max(capacity / 128, 1e-100)
        unit = power_of_two_above(max(capacity / most_loads, finest))
        steps = np.minimum(sizes // unit, most_loads + 1).astype(np.int64)
        tails, heads, items = _knapsack(steps, int(capacity // unit))
        end = int(heads[-1])
        parts.append(np.array([[node, node], [node + 1, node + 1 + end], [count + value, free]]))
        columns = np.append(members, free)[items]
        parts.append(np.array([node + 1 + tails, node + 1 + heads, columns]))
        node += 1 + end
    tails, heads, columns = np.concatenate(parts, axis=1)
    costs = np.concatenate([bins.pairs.costs, bins.opening, [0.0]])
    form = LagrangianForm(
        SubproblemKind.ACYCLIC, node + 1, tails, heads, columns, costs, np.arange(count)
    )
    ones = np.ones(len(bins.pairs.variables))
    once = SparseMatrix(len(ones), np.arange(count + 1), owners(bins.pairs.starts), np.ones(count))
    return form.with_rows(once, ones, ones, ones)


def _knapsack(sizes: IndexArray, capacity: int) -> tuple[IndexArray, IndexArray, IndexArray]:
    """Tails, heads and the item taken, or -1, for paths from node 0 to the last that fit."""
    loads = capacity + 1
    fitting = np.flatnonzero(sizes <= capacity)
    tails = np.repeat(np.arange(len(fitting) * loads), 2)
    items = fitting[tails // loads]
    items[::2] = -1
    steps = np.where(items < 0, 0, sizes[items]) if len(sizes) else items
    fits = tails % loads + steps < loads
    last = len(fitting) * loads + np.arange(loads)
    return (
        np.append(tails[fits], last),
        np.append((tails + loads + steps)[fits], np.full(loads, last[-1] + 1)),
        np.append(items[fits], np.full(loads, -1)),
    )
