"""The weighted circuit constraint: the travelling salesman's tours."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint, strategy_for
from acpar.constraints.distances import Distances
from acpar.constraints.inputs.costs import Entries, Grid, read_costs, recognise
from acpar.constraints.inputs.scalars import as_flag
from acpar.core.arrays import IndexArray, first_true
from acpar.core.errors import InputError
from acpar.core.pairs import Pairs
from acpar.structures.base import Structure
from acpar.structures.member import Member
from acpar.structures.strategy import (
    ASCENT_AND_PROBES,
    LP_BY_SET,
    OracleName,
    Phase,
    Repeat,
    Strategy,
)
from acpar.structures.tour import CIRCUIT, Tour
from acpar.structures.walk import MAX_WALK_ARCS

_MOST_EXCHANGE_CITIES = 5_000
"""Exchanges keep a full table of costs, which then takes 200 MB."""
_MULTIPLIERS = (ASCENT_AND_PROBES,)
_ASSIGNMENT = (replace(LP_BY_SET, cuts_subtours=False),)
_EXCHANGES = tuple(
    Phase(OracleName.EXCHANGE, repeat=Repeat.WHILE_IT_PAYS, level=level) for level in range(5)
)
_STRATEGIES = {
    "subtour": None,
    "exchange": replace(CIRCUIT, for_optima=_EXCHANGES, relaxation="exchange"),
    "1-tree": Strategy(auto=_MULTIPLIERS, lagrangian=_MULTIPLIERS, relaxation="1-tree"),
    "n-path": Strategy(auto=_MULTIPLIERS, lagrangian=_MULTIPLIERS, relaxation="n-path"),
    "assignment": Strategy(auto=_ASSIGNMENT, highs=_ASSIGNMENT, relaxation="assignment"),
}


class Circuit(Constraint):
    """A travelling salesman's tour: each city's value is its successor.

    The rows and the columns of `costs` are the same cities, and the diagonal is no pair. Symmetric
    costs are recognised. `relaxation` is "subtour", which runs 1-trees and then the
    subtour LP; "1-tree" alone; "n-path", a shortest walk of n arcs that never goes straight back;
    or "assignment", the weakest. "exchange" runs "subtour" and then removes the arcs that a local
    exchange always improves. It is only for symmetric costs and `gap=0`.

    "n-path" takes up to 10 million cities times arcs. "exchange" takes up to 5,000 cities, and
    cannot be part of a `Model` or a `Propagator`. It puts no figure on an arc that it removes,
    whose `lower` may therefore be within the bound.

    Held and Karp (1970); Focacci, Lodi and Milano (1999); Benchimol et al. (2012).

    Examples:
        >>> costs = [[0, 2, 9, 10], [1, 0, 6, 4], [15, 7, 0, 8], [6, 3, 12, 0]]
        >>> acpar.filter_domains(acpar.Circuit(costs), gap=0).mandatory
        {0: 2, 1: 0, 2: 3, 3: 1}
    """

    _no_support = "no tour visits every city"

    def __init__(self, costs: Any, *, relaxation: str = "subtour", maximize: bool = False) -> None:
        self._relaxation = relaxation
        self._strategy = strategy_for(relaxation, _STRATEGIES)
        self._maximize = as_flag(maximize, "maximize")
        if isinstance(costs, Distances):
            _check_square(*costs.shape)
            self._distances = costs
            self._needed = np.arange(costs.shape[0])
        else:
            self._pairs = _arcs(costs, maximize)
            self._needed = np.arange(len(self._pairs.values))
        if relaxation == "exchange":
            _check_exchanges(self._pairs)
        if relaxation == "n-path":
            cities = len(self._needed)
            _check_walks(cities, cities * (cities - 1) if self._distances else self._pairs.count)

    @cached_property
    def _pairs(self) -> Pairs:  # type: ignore[override]
        """Distances are not worked out for a circuit that is only saved or sent."""
        return _arcs(self._distances, self._maximize)

    def _size(self) -> str:
        if self._distances is None:
            return super()._size()
        cities, _ = self._distances.shape
        return f"{cities:,} variables, {cities:,} values, {cities * (cities - 1):,} pairs"

    def _arguments(self) -> dict[str, Any]:
        if self._distances is None:
            return super()._arguments() | {"relaxation": self._relaxation}
        return {
            "costs": self._distances,
            "maximize": self._maximize,
            "relaxation": self._relaxation,
        }

    def _reading_order(self, values: IndexArray) -> list[int]:
        """Along the tour."""
        order = [0]
        while len(order) < len(values):
            order.append(int(values[order[-1]]))
        return order

    def _structure(self) -> Structure:
        tour = Tour(self._pairs, by_walks=self._relaxation == "n-path")
        return tour.with_table() if self._relaxation == "exchange" else tour

    def _members(self) -> list[Member]:
        if self._relaxation == "exchange":
            raise InputError(
                'relaxation="exchange" cannot be part of a Model, whose best tour may be no '
                "shortest one"
            )
        return super()._members()


def _arcs(costs: Any, maximize: bool) -> Pairs:
    return read_costs(_by_city(recognise(costs, grid=False)), maximize, grid=False)


def _check_square(rows: int, columns: int) -> None:
    if rows != columns:
        raise InputError(f"costs must be square, but has {rows:,} rows and {columns:,} columns")


def _check_exchanges(pairs: Pairs) -> None:
    if len(pairs.values) > _MOST_EXCHANGE_CITIES:
        raise InputError(
            f'relaxation="exchange" is for up to {_MOST_EXCHANGE_CITIES:,} cities, not '
            f"{len(pairs.values):,}"
        )
    tour = Tour(pairs).with_table()
    assert tour.table is not None
    if (pair := first_true(tour.table[tour.heads, tour.tails] != pairs.costs)) is not None:
        raise InputError(
            f'relaxation="exchange" needs symmetric costs, but the arc {pairs.name(pair)} does not '
            "cost the same as its reverse"
        )


def _check_walks(cities: int, arcs: int) -> None:
    if cities * arcs > MAX_WALK_ARCS:
        raise InputError(
            f'relaxation="n-path" has a copy of each arc for each city, and {cities * arcs:,} is '
            f'over the limit of {MAX_WALK_ARCS:,}: use "1-tree" or "subtour"'
        )


def _by_city(table: Grid | Entries) -> Grid | Entries:
    """With the columns in the order of the rows, and no diagonal."""
    cities = table.variables
    labels = table.values.array.tolist()
    if cities.has_occurrences:
        raise InputError("the variables of a circuit are cities: none may repeat or be a constant")
    if isinstance(table, Grid):
        _check_square(len(cities), len(labels))
    found = list(map(cities.get, labels))
    if None in found:
        name = table.values.name(found.index(None))
        raise InputError(f"costs has the successor {name}, but no row for such a city")
    places = np.array(found, dtype=np.int64)
    if isinstance(table, Grid):
        order = np.argsort(places)
        absent = np.eye(len(cities), dtype=np.bool_)
        absent |= table.absent is not None and table.absent[:, order]
        return Grid(cities, cities, table.costs[:, order], absent)
    real = np.flatnonzero(table.rows != places[table.columns])
    costs = (
        table.costs[real]
        if isinstance(table.costs, np.ndarray)
        else [table.costs[at] for at in real.tolist()]
    )
    return Entries(cities, cities, table.rows[real], places[table.columns[real]], costs)
