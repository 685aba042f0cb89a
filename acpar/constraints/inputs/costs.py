"""Costs in any accepted form, checked and turned into pairs."""

import sys
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from acpar.constraints.distances import Distances
from acpar.constraints.inputs.scalars import Place, as_flag, as_floats, as_table
from acpar.constraints.variable import distinct_values, name_of, named_domains
from acpar.core.arrays import (
    FloatArray,
    IndexArray,
    blocks,
    owners,
    read_only,
    reduce_segments,
    starts_of,
)
from acpar.core.cost_range import CostRange
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.core.machine import check_memory
from acpar.core.pairs import Pairs

_LARGEST = sys.float_info.max
_FEW_DISTANCES = 10_000
"""So many distances take no memory worth saving, and are solved fastest when stored."""
_GRID_BYTES = 9
"""For each cell, while a dense table is read: its cost, and whether it is there."""
_LISTED_BYTES = 40
"""The same if the pairs are then listed: also a row, two copies of a column, and a second cost."""


@dataclass(frozen=True, eq=False)
class Grid:
    """A cost for every cell."""

    variables: Labels
    values: Labels
    costs: Any
    absent: Any = None


@dataclass(frozen=True, eq=False)
class Entries:
    """A cost for each listed cell, in any order. Of repeated cells the best counts."""

    variables: Labels
    values: Labels
    rows: IndexArray
    columns: IndexArray
    costs: Any


def read_costs(costs: Any, maximize: bool, *, grid: bool = True) -> Pairs:
    """The pairs of an array, a sparse matrix, a DataFrame or nested dicts. O(entries).

    With `grid=False` the pairs are listed even if the costs are dense. Only a grid of `Distances`
    may have no rows, as a tracker's has before it sees anything.
    """
    as_flag(maximize, "maximize")
    if grid and isinstance(costs, Distances) and (pairs := _from_points(costs, maximize)):
        return pairs
    table = recognise(costs, grid=grid)
    if not len(table.variables) and not (grid and isinstance(costs, Distances)):
        raise InputError("costs has no rows: a constraint needs at least one variable")
    return pairs_in(table, maximize, grid=grid)


def pairs_in(table: Grid | Entries, maximize: bool, *, grid: bool = True) -> Pairs:
    if isinstance(table, Entries):
        return _from_entries(table, maximize)
    return _from_grid(table, maximize, grid)


def table_of(pairs: Pairs, maximize: bool) -> Grid | Entries:
    """Costs from which `read_costs` makes these pairs."""
    costs = 0.0 - pairs.costs if maximize else pairs.costs
    if pairs.value_indices is None:
        return Grid(pairs.variables, pairs.values, costs.reshape(len(pairs.variables), -1))
    return Entries(pairs.variables, pairs.values, owners(pairs.starts), pairs.value_indices, costs)


def is_sparse(matrix: Any) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(matrix)


def recognise(costs: Any, *, grid: bool = True) -> Grid | Entries:
    """The form of `costs`, with its labels. `grid` is as for `read_costs`."""
    cell_bytes = _GRID_BYTES if grid else _LISTED_BYTES
    if isinstance(costs, Grid):
        check_memory("costs", (len(costs.variables), len(costs.values)), cell_bytes)
    if isinstance(costs, Grid | Entries):
        return costs
    if isinstance(costs, Distances):
        check_memory("costs", costs.shape, cell_bytes + _GRID_BYTES)
        return Grid(*costs._labels(), costs._matrix())
    costs = named_domains(costs) or costs
    if not isinstance(costs, np.ndarray):
        if is_sparse(costs):
            return _sparse_entries(costs)
        if isinstance(costs, Mapping):
            return _dict_entries(costs)
        if hasattr(costs, "index") and hasattr(costs, "columns"):
            check_memory("costs", costs.shape, cell_bytes)
            return Grid(
                _distinct(costs.index, "row"), _distinct(costs.columns, "column"), costs.to_numpy()
            )
    table = as_table(costs, "costs")
    check_memory("costs", table.shape, cell_bytes)
    absent = np.ma.getmaskarray(costs) if hasattr(costs, "mask") else None
    return Grid(Labels.counting(table.shape[0]), Labels.counting(table.shape[1]), table, absent)


def _distinct(labels: Any, kind: str) -> Labels:
    seen: dict[Hashable, None] = {}
    for label in labels:
        if label in seen:
            raise InputError(f"costs has the {kind} label {quote(label)} twice")
        seen[label] = None
    return Labels.of(seen)


def _sparse_entries(matrix: Any) -> Entries:
    if matrix.ndim != 2:
        raise InputError(f"costs must be a 2-D table, but it has {matrix.ndim} dimension(s)")
    variables, values = map(Labels.counting, matrix.shape)
    if matrix.format == "dia":  # SciPy's own conversion drops the stored zeros
        numbered = np.arange(1, matrix.data.size + 1).reshape(matrix.data.shape)
        cells = type(matrix)((numbered, matrix.offsets), shape=matrix.shape).tocoo()
        costs = matrix.data.reshape(-1)[cells.data - 1]
    else:
        if not getattr(matrix, "has_canonical_format", True):
            # Repeated entries add up, as they do in SciPy, and must not overflow on the way.
            matrix = matrix.tocoo(copy=True)
            if matrix.dtype.kind in "biu":
                matrix.data = matrix.data.astype(np.float64)
            matrix = matrix.tocsr()
        cells = matrix.tocoo()
        costs = cells.data
    return Entries(variables, values, cells.row.astype(np.int64), cells.col.astype(np.int64), costs)


def _dict_entries(domains: Mapping[Hashable, Any]) -> Entries:
    positions: dict[Hashable, int] = {}
    rows: list[int] = []
    columns: list[int] = []
    costs: list[Any] = []
    for row, (variable, domain) in enumerate(domains.items()):
        if isinstance(domain, set | frozenset | range):
            domain = distinct_values(domain, f"costs, variable {quote(variable)}")
        if not isinstance(domain, Mapping):
            raise InputError(
                f"costs, variable {quote(variable)}: expected {{value: cost}}, not {quote(domain)}"
            )
        rows += [row] * len(domain)
        columns += [positions.setdefault(value, len(positions)) for value in domain]
        costs += domain.values()
    indices = np.array([rows, columns], dtype=np.int64)
    variables = _distinct(map(name_of, domains), "row")
    return Entries(variables, Labels.of(positions), indices[0], indices[1], costs)


def _from_points(distances: Distances, maximize: bool) -> Pairs | None:
    """None if the costs are better stored."""
    height, width = distances.shape
    costs = distances._computed(maximize=maximize)
    if costs is None or len(costs) <= _FEW_DISTANCES:
        return None
    starts = np.arange(height + 1) * width
    return Pairs(*distances._labels(), starts, None, costs, costs.cost_range(), len(costs), None)


def _from_grid(table: Grid, maximize: bool, stay_grid: bool) -> Pairs:
    height, width = len(table.variables), len(table.values)

    def place(cell: int) -> str:
        return _cell_name(table, *divmod(cell, width))

    entries = table.costs if table.absent is None else np.where(table.absent, 0, table.costs)
    costs, integral = as_floats(entries, place)
    if table.absent is not None:
        costs[table.absent.reshape(-1)] = np.inf
    if maximize:
        _negate(costs)
    cells = costs.reshape(height, width)
    count = len(costs)
    lowest, highest = cells.min(axis=1, initial=np.inf), cells.max(axis=1, initial=-np.inf)
    all_finite = integral and table.absent is None
    if height and not (all_finite or -_LARGEST < lowest.min() <= highest.max() < _LARGEST):
        mark_absent(costs, maximize, place)
        present = cells < np.inf
        count = int(np.count_nonzero(present))
        lowest = cells.min(axis=1, initial=np.inf)
        highest = cells.max(axis=1, initial=-np.inf, where=present)

    if stay_grid and 4 * count > len(costs):
        starts = np.arange(height + 1) * width
        return _pairs(table, starts, None, costs, count, lowest, highest, integral)
    rows, columns = np.nonzero(cells < np.inf)
    starts = starts_of(np.bincount(rows, minlength=height))
    return _pairs(
        table, starts, columns.copy(), cells[rows, columns], count, lowest, highest, integral
    )


def _from_entries(table: Entries, maximize: bool) -> Pairs:
    def place(entry: int) -> str:
        return _cell_name(table, table.rows[entry], table.columns[entry])

    rows = table.rows
    columns = table.columns
    costs, integral = as_floats(table.costs, place)
    if maximize:
        _negate(costs)
    if not integral:
        mark_absent(costs, maximize, place)
        if costs.max(initial=0.0) == np.inf:
            present = costs < np.inf
            rows = rows[present]
            columns = columns[present]
            costs = costs[present]

    cells = rows * len(table.values) + columns
    if (cells[1:] <= cells[:-1]).any():
        order = np.argsort(cells, kind="stable")
        cells, costs = cells[order], costs[order]
        is_first = np.append(True, cells[1:] != cells[:-1])
        if not is_first.all():
            costs = np.minimum.reduceat(costs, np.flatnonzero(is_first))
            cells, order = cells[is_first], order[is_first]
        columns = columns[order]
    starts = cells.searchsorted(np.arange(len(table.variables) + 1) * len(table.values))
    lowest = reduce_segments(np.minimum, costs, starts, np.inf)
    highest = reduce_segments(np.maximum, costs, starts, -np.inf)
    columns = np.ascontiguousarray(columns)
    return _pairs(table, starts, columns, costs, len(costs), lowest, highest, integral)


def _negate(costs: FloatArray) -> None:
    with np.errstate(invalid="ignore"):  # a signalling NaN is refused later, like any other
        np.subtract(0.0, costs, out=costs)


def mark_absent(costs: FloatArray, maximize: bool, place: Place) -> None:
    """Put inf wherever a cost means no such pair, and refuse those that mean nothing."""
    for where in blocks(len(costs)):
        block = costs[where]
        wrong = np.isnan(block) if maximize else ~(block > -_LARGEST)
        if wrong.any():
            position = int(wrong.argmax())
            found = "NaN" if np.isnan(block[position]) else "-inf"
            cell = place(where.start + position)
            raise InputError(f"{cell}: {found} is not a cost; write inf for no such pair")
        block[np.abs(block) >= _LARGEST] = np.inf


def _pairs(
    table: Grid | Entries,
    starts: IndexArray,
    value_indices: IndexArray | None,
    costs: FloatArray,
    count: int,
    lowest: FloatArray,
    highest: FloatArray,
    integral: bool,
) -> Pairs:
    empty_domain = None
    if np.count_nonzero(lowest == np.inf):
        empty_domain = int(lowest.argmax())
        lowest, highest = lowest[lowest < np.inf], highest[lowest < np.inf]
    integral = integral or all((np.rint(costs[b]) == costs[b]).all() for b in blocks(len(costs)))
    cost_range = CostRange.of(lowest, highest, integral)
    return Pairs(
        table.variables,
        table.values,
        starts,
        value_indices,
        read_only(costs),
        cost_range,
        count,
        empty_domain,
    )


def _cell_name(table: Grid | Entries, row: int, column: int) -> str:
    return f"costs, row {table.variables.name(row)}, column {table.values.name(column)}"
