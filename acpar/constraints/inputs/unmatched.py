"""The value None, which a variable may take at a price."""

from dataclasses import replace
from typing import Any

import numpy as np

from acpar.constraints.inputs.coefficients import per_label
from acpar.constraints.inputs.costs import Entries, Grid, mark_absent, pairs_in, table_of
from acpar.constraints.inputs.scalars import as_floats
from acpar.core.arrays import FloatArray
from acpar.core.errors import InputError
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs


def with_unmatched(pairs: Pairs, given: Any, maximize: bool) -> Pairs:
    """With a last value None. `given` is its cost for all the variables or for each, in the user's
    direction. An infinite price, or None, keeps a variable from it."""
    if pairs.values.array.dtype == object and pairs.values.get(None) is not None:
        raise InputError("costs has a value None, which is what unmatched would add")
    prices = _prices(pairs.variables, given, maximize)
    values = Labels(np.append(pairs.values.array.astype(object), np.array([None])))
    if pairs.points is not None and (prices < np.inf).all():
        costs = replace(pairs.points, unmatched=prices)
        starts = np.arange(len(prices) + 1) * len(values)
        return Pairs(
            pairs.variables, values, starts, None, costs, costs.cost_range(), len(costs), None
        )
    table = table_of(pairs, False)
    if isinstance(table, Grid):
        grid = np.column_stack([table.costs, prices])
        return pairs_in(Grid(pairs.variables, values, grid), False)
    rows = np.append(table.rows, np.arange(len(prices)))
    columns = np.append(table.columns, np.full(len(prices), len(values) - 1))
    entries = Entries(pairs.variables, values, rows, columns, np.append(table.costs, prices))
    return pairs_in(entries, False)


def matched_table(pairs: Pairs, maximize: bool) -> Grid | Entries:
    """The costs that `with_unmatched` was given."""
    table = table_of(pairs, maximize)
    values = Labels.of(pairs.values.array[:-1].tolist())
    if isinstance(table, Grid):
        return Grid(pairs.variables, values, table.costs[:, :-1])
    real = table.columns < len(values)
    return Entries(
        pairs.variables, values, table.rows[real], table.columns[real], table.costs[real]
    )


def unmatched_prices(pairs: Pairs, maximize: bool) -> FloatArray:
    """The prices that it was given, with one for each variable."""
    prices = np.full(len(pairs.variables), np.inf)
    last = pairs.starts[1:][np.diff(pairs.starts) > 0] - 1
    own = last[pairs.value_of(last) == len(pairs.values) - 1]
    prices[pairs.variable_of(own)] = pairs.source[own]
    return 0.0 - prices if maximize else prices


def _prices(variables: Labels, given: Any, maximize: bool) -> FloatArray:
    """As costs to minimise."""

    def place(variable: int) -> str:
        return f"unmatched, row {variables.name(variable)}"

    if isinstance(given, bool | np.bool_):
        raise InputError(f"unmatched must be a price, or one for each row, not {given}")
    items = [np.inf if each is None else each for each in per_label(variables, given, "unmatched")]
    prices, _ = as_floats(items, place)
    if maximize:
        prices = 0.0 - prices
    mark_absent(prices, maximize, place)
    return prices
