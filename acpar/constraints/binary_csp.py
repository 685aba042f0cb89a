"""A constraint satisfaction problem whose constraints each have two variables."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint, strategy_for
from acpar.constraints.inputs.domains import read_domains
from acpar.constraints.inputs.scalars import is_single
from acpar.core.arrays import BoolArray, IndexArray, starts_of
from acpar.core.errors import InputError, quote
from acpar.core.frozen import FrozenDict
from acpar.core.pairs import Pairs
from acpar.structures.linear_system import LinearSystem
from acpar.structures.strategy import (
    ASCENT,
    ROOT_LP,
    Probing,
    Repeat,
    Strategy,
)


def _strategy(probing: Probing, repeat: Repeat) -> Strategy:
    by_lp = (replace(ROOT_LP, probing=probing, repeat=repeat),)
    by_ascent = (replace(ASCENT, probing=probing, repeat=repeat),)
    return Strategy(auto=by_lp, highs=by_lp, lagrangian=by_ascent)


_STRATEGIES = {
    "iterated-lp": _strategy(Probing.ALL, Repeat.TO_FIXPOINT),
    "lp-filtering": _strategy(Probing.UNUSED, Repeat.NEVER),
    "lp-pruning": _strategy(Probing.NEVER, Repeat.NEVER),
}
_MOST_CELLS = 50_000_000
"""The limit on the cells of all the constraints' tables, which are built in full."""


class BinaryCSP(Constraint):
    """A constraint satisfaction problem whose constraints each have two variables.

    For each `(x, y)` in `allowed`, the values of x and y are one of the pairs listed there.

    `domains` is `{variable: values}`, or a sequence with the values of each variable. Every
    support costs zero. The LP says that a value needs one that goes with it in each constraint.
    "lp-pruning" only solves it. "lp-filtering" then forces each pair that its solution does not
    use, and "iterated-lp" forces every pair until no more are removed.

    There may be 50 million pairs of values in all.

    Aron, Leventhal and Sellmann, "A totally unimodular description of the consistent value
    polytope for binary constraint programming", 2006.

    Examples:
        >>> csp = acpar.BinaryCSP({"x": [1, 2], "y": [1, 2]}, {("x", "y"): [(1, 1), (1, 2)]})
        >>> acpar.filter_domains(csp).domains
        {'x': [1], 'y': [1, 2]}
    """

    _no_support = "no choice of values is allowed by all the constraints"

    def __init__(self, domains: Any, allowed: Any, *, relaxation: str = "iterated-lp") -> None:
        from scipy.sparse import csr_array

        self._relaxation = relaxation
        self._strategy = strategy_for(relaxation, _STRATEGIES)
        super().__init__(pairs := read_domains(domains), False)
        if not hasattr(allowed, "items"):
            raise InputError(
                f"allowed must be {{(variable, variable): pairs of values}}, not {quote(allowed)}"
            )
        scopes = [_scope(pairs, key) for key in allowed]
        sizes = np.diff(pairs.starts).tolist()
        if sum(sizes[x] * sizes[y] for x, y in scopes) > _MOST_CELLS:
            raise InputError(
                f"the constraints span over the limit of {_MOST_CELLS:,} pairs of values"
            )
        self._tables = {
            scope: _table(pairs, scope, *item)
            for scope, item in zip(scopes, allowed.items(), strict=True)
        }
        rows = list(self._support_rows())
        columns = np.concatenate([pairs.starts[:0], *(members for members, _ in rows)])
        starts = starts_of(np.array([len(members) for members, _ in rows], np.int64))
        upper = np.array([most for _, most in rows], np.float64)
        entries = np.repeat(2 * upper - 1, np.diff(starts))
        entries[starts[:-1]] = 1.0
        matrix = csr_array((entries, columns, starts), (len(rows), pairs.count))
        self._rows = LinearSystem(pairs, matrix.sorted_indices(), upper - np.inf, upper)

    def _support_rows(self) -> Iterator[tuple[IndexArray, int]]:
        """A pair, then those that go with it and the limit 0, or if fewer the others and 1."""
        starts = self._pairs.starts
        for (x, y), table in self._tables.items():
            for own, other, lines in ((x, y, table), (y, x, table.T)):
                for value, line in enumerate(lines):
                    if not line.all():
                        forbid = 2 * line.sum() > len(line)
                        members = starts[other] + np.flatnonzero(line != forbid)
                        yield np.append(starts[own] + value, members), int(forbid)

    def _arguments(self) -> dict[str, Any]:
        pairs = self._pairs
        allowed = {}
        for scope, table in self._tables.items():
            places = (
                pairs.starts[x] + found for x, found in zip(scope, table.nonzero(), strict=True)
            )
            values = (pairs.values.array[pairs.value_of(each)].tolist() for each in places)
            allowed[tuple(pairs.variables.array[list(scope)].tolist())] = list(
                map(list, zip(*values, strict=True))
            )
        own = {"allowed": FrozenDict(allowed), "relaxation": self._relaxation}
        return {"domains": super()._arguments()["costs"]} | own

    def _structure(self) -> LinearSystem:
        return self._rows


def _scope(pairs: Pairs, key: Hashable) -> tuple[int, int]:
    if not isinstance(key, tuple) or len(key) != 2 or key[0] == key[1]:
        raise InputError(f"allowed: the key {quote(key)} is not two different variables")
    return pairs.variables.position(key[0], "variable"), pairs.variables.position(
        key[1], "variable"
    )


def _table(pairs: Pairs, scope: tuple[int, int], key: Hashable, listed: Any) -> BoolArray:
    """Values outside the domains are passed over."""
    domains = (np.arange(*pairs.starts[x : x + 2]) for x in scope)
    rows, columns = (
        {value: at for at, value in enumerate(pairs.values.array[pairs.value_of(each)].tolist())}
        for each in domains
    )
    table = np.zeros((len(rows), len(columns)), dtype=np.bool_)
    try:
        for item in listed:
            first, second = [] if is_single(item) else item
            if first in rows and second in columns:
                table[rows[first], columns[second]] = True
    except (TypeError, ValueError):
        raise InputError(
            f"allowed[{quote(key)}]: expected pairs of values, not {quote(listed)}"
        ) from None
    return table
