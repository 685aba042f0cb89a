"""Tables whose rows and columns are the same places: paths, tours and the diagonal."""

import numpy as np

from acpar.constraints.inputs.arcs import ArcList
from acpar.constraints.inputs.costs import Entries, Grid, read_costs, table_of
from acpar.core.arrays import IndexArray
from acpar.core.errors import InputError
from acpar.core.labels import Labels
from acpar.formats.tables.sheet import listed

Table = Grid | Entries


def graph_of(table: Table, maximize: bool) -> ArcList:
    """A row and a column with the same label are one vertex. The diagonal is no arc."""
    entries = _listed(table, maximize)
    sides = entries.variables.array.tolist(), entries.values.array.tolist()
    vertices = Labels.of(dict.fromkeys(sides[0] + sides[1]))
    by_row, by_column = (np.array(list(map(vertices.get, side)), dtype=np.int64) for side in sides)
    tails, heads = by_row[entries.rows], by_column[entries.columns]
    real = tails != heads
    return ArcList(vertices, tails[real], heads[real], entries.costs[real])


def tour_table(content: Table | ArcList, maximize: bool, notes: list[str]) -> Entries:
    """The arcs between the places. If each distance is given once, it holds both ways."""
    if isinstance(content, Grid):
        content = _with_shared_labels(content)
        _check_same_places(content)
    graph = content if isinstance(content, ArcList) else graph_of(content, maximize)
    places = graph.vertices
    tails, heads, costs = graph.tails, graph.heads, np.asarray(graph.costs)
    edges = np.unique(np.minimum(tails, heads) * len(places) + np.maximum(tails, heads))
    if len(tails) == len(edges) == len(places) * (len(places) - 1) // 2 > 0:
        notes.append("each distance is given once, and was taken to hold in both directions")
        tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        costs = np.concatenate([costs, costs])
    return Entries(places, places, tails, heads, costs)


def without_diagonal(table: Table, maximize: bool) -> Entries:
    """Without the cells whose row and column have the same label. If no labels are shared, the
    diagonal of a square matrix is the usual one."""
    own = _column_of_each_row(table)
    if (own < 0).all():
        if not isinstance(table, Grid) or len(table.variables) != len(table.values):
            raise InputError("there is no diagonal: no row has the label of a column")
        own = np.arange(len(own))
    entries = _listed(table, maximize)
    kept = entries.columns != own[entries.rows]
    cells = entries.rows[kept], entries.columns[kept], entries.costs[kept]
    return Entries(entries.variables, entries.values, *cells)


def is_table_of_distances(table: Table) -> bool:
    """Whether every place is a row and a column, at no cost to itself and at some to others."""
    if len(table.variables) != len(table.values) or len(table.values) < 3:
        return False
    own = _column_of_each_row(_with_shared_labels(table) if isinstance(table, Grid) else table)
    costs = table.costs
    if (own < 0).any() or not isinstance(costs, np.ndarray) or costs.dtype.kind not in "iuf":
        return False
    if isinstance(table, Grid):
        diagonal = costs[np.arange(len(own)), own]
    else:
        diagonal = costs[table.columns == own[table.rows]]
    return len(diagonal) == len(own) and not diagonal.any() and costs.min() == 0 < costs.max()


def _listed(table: Table, maximize: bool) -> Entries:
    entries = table_of(read_costs(table, maximize, grid=False), maximize)
    assert isinstance(entries, Entries)
    return entries


def _column_of_each_row(table: Table) -> IndexArray:
    """-1 for a row whose label no column has."""
    found = map(table.values.get, table.variables.array.tolist())
    return np.array([-1 if column is None else column for column in found], dtype=np.int64)


def _with_shared_labels(grid: Grid) -> Grid:
    """In a square table with labels on one side, they stand for the other side too."""
    named = [side for side in (grid.variables, grid.values) if side.array.dtype == object]
    if len(named) != 1 or len(grid.variables) != len(grid.values):
        return grid
    return Grid(named[0], named[0], grid.costs, grid.absent)


def _check_same_places(grid: Grid) -> None:
    """A triangle may lack its first row and its last column, or the other way round."""
    rows, columns = grid.variables.array.tolist(), grid.values.array.tolist()
    is_triangle = len(rows) > 1 and (rows[1:] == columns[:-1] or rows[:-1] == columns[1:])
    only_rows = [label for label in rows if grid.values.get(label) is None]
    only_columns = [label for label in columns if grid.variables.get(label) is None]
    if (only_rows or only_columns) and not is_triangle:
        lacking = (
            f"no row for {listed(only_columns)}"
            if only_columns
            else f"no column for {listed(only_rows)}"
        )
        raise InputError(f"a tour needs a row and a column for each place, but there is {lacking}")
