"""A constraint that lists its solutions."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.costs import read_costs, table_of
from acpar.constraints.inputs.scalars import is_single
from acpar.constraints.variable import in_order
from acpar.core.arrays import IndexArray, locate, owners, starts_of
from acpar.core.errors import InputError, quote
from acpar.core.labels import variable_at
from acpar.core.pairs import Pairs
from acpar.filters.table import TableFilter
from acpar.structures.layered_graph import LayeredGraph, check_table
from acpar.structures.member import Member, Role


class Table(Constraint):
    """The values of the variables, in order, are one of the `tuples`.

    A tuple with a value outside its variable's domain is passed over. It is filtered exactly, as
    a state machine with a state for each tuple.

    Examples:
        >>> table = acpar.Table({"x": {1, 2, 3}, "y": {1, 2}}, [(1, 2), (3, 1), (2, 9)])
        >>> acpar.filter_domains(table).domains["x"]
        [1, 3]
    """

    _no_support = "the domains allow none of the tuples"

    def __init__(self, variables: Any, tuples: Iterable[Any], *, maximize: bool = False) -> None:
        super().__init__(pairs := read_costs(variables, maximize, grid=False), maximize)
        self._rows = np.unique(_agreeing(pairs, _numbered(pairs, tuples)), axis=0)
        check_table(len(pairs.variables), len(self._rows), "tuples", "split the table")
        if not len(self._rows):
            self._obstacle = self._no_support

    def _arguments(self) -> dict[str, Any]:
        pairs = self._pairs
        tuples = pairs.values.array[pairs.value_of(self._rows)].tolist()
        own = {"tuples": tuples, "maximize": bool(self._maximize)}
        return {"variables": table_of(pairs, self._maximize)} | own

    def _structure(self) -> LayeredGraph:
        count, width = self._rows.shape
        order = np.argsort(self._rows.reshape(-1), kind="stable")
        states = order // width
        is_first = order % width == 0
        firsts = np.where(is_first, 0, states)
        return LayeredGraph(
            self._pairs,
            groups=self._pairs.present(),
            group_starts=starts_of(np.bincount(self._rows.flat, minlength=self._pairs.count)),
            moves=np.column_stack([firsts, firsts + 1, states - firsts]),
            states=max(1, count),
            start=0,
            accepting=np.arange(count),
        )

    def _members(self) -> list[Member]:
        propagator = Member(TableFilter(self._rows), self._pairs.present())
        return [propagator, Member.whole(self._problem(), Role.COST_ONLY)]


def _agreeing(pairs: Pairs, rows: IndexArray) -> IndexArray:
    """The tuples that give all occurrences of a variable the same value."""
    if not pairs.variables.has_occurrences:
        return rows
    firsts: dict[Hashable, int] = {}
    names = map(variable_at, pairs.variables.array.tolist())
    places = [firsts.setdefault(name, place) for place, name in enumerate(names)]
    values = pairs.value_of(rows)
    return np.compress((values == values[:, places]).all(axis=1), rows, axis=0)


def _numbered(pairs: Pairs, tuples: Any) -> IndexArray:
    """The pairs of each tuple that the domains allow."""
    if hasattr(tuples, "itertuples"):
        tuples = tuples.itertuples(index=False)
    if is_single(tuples) or hasattr(tuples, "keys"):
        raise InputError(f"tuples must be a list of tuples of values, not {quote(tuples)}")
    height = len(pairs.variables)
    width = len(pairs.values)
    rows = []
    for at, row in enumerate(in_order(tuples)):
        try:
            values = [] if is_single(row) else [pairs.values.get(value) for value in row]
        except TypeError:
            values = []
        if len(values) != height:
            raise InputError(f"tuples[{at}]: expected {height:,} values, not {quote(row)}")
        if None not in values:
            rows.append(values)
    cells = owners(pairs.starts) * width + pairs.value_of(pairs.present())
    wanted = np.array(rows, dtype=np.int64).reshape(-1, height) + width * np.arange(height)
    is_allowed = locate(cells, wanted.reshape(-1))[1].reshape(wanted.shape).all(axis=1)
    return np.asarray(cells.searchsorted(wanted[is_allowed]))
