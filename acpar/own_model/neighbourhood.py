"""The solutions near a known one, found without the solver.

A move gives one variable a new value. Each constraint that this breaks is mended by changing one
more variable, which may break others, and so on: an ejection chain, with a little backtracking.
That shifts a task within its slack, swaps two values of a permutation, and updates whatever the
model derives from them. Costs are as in a `Solution`.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.checklist import Checklist, Wish
from acpar.bridges.reductions import Reductions
from acpar.core.arrays import FloatArray
from acpar.own_model.tuning import TUNING

_Change = tuple[int, Any]
"""A variable and a value."""
_ROUNDING = 1e-9


class _Reach(NamedTuple):
    """What depends on one variable."""

    terms: list[tuple[int, Any]]
    """The place of each sum, with the variable's factor in it."""
    rows: list[tuple[int, int, Any, Any]]
    rules: list[int]


class Neighbourhood:
    """One assignment of all the variables, which is a solution between moves."""

    def __init__(self, checklist: Checklist, costs: FloatArray) -> None:
        self._checklist = checklist
        self._cost_of: list[float] = costs.tolist()
        self._by_column = checklist.sums.tocsc()
        self._rows_at: dict[int, list[tuple[int, int, Any, Any]]] = {}
        self._rules_at: dict[int, list[int]] = {}
        guards, places, least, most = checklist.rows
        self._room = _ROUNDING if least.dtype.kind == "f" else 0
        """By which a row may be missed. A move never aims there, for it could beat the optimum."""
        columns = guards, places, least - self._room, most + self._room
        for row in zip(*(column.tolist() for column in columns), strict=True):
            for place in row[:2]:
                self._rows_at.setdefault(place, []).append(row)
        for number, rule in enumerate(checklist.rules):
            for place in np.concatenate([[rule.guard], *map(np.ravel, rule.arguments)]).tolist():
                self._rules_at.setdefault(int(place), []).append(number)
        self._arguments = [[at.tolist() for at in rule.arguments] for rule in checklist.rules]
        self._is_integer: list[bool] = checklist.is_integer.tolist()
        self._reaches: dict[int, _Reach] = {}
        self._values: list[Any] = []
        self._totals: list[Any] = []
        self._before: dict[int, Any] = {}
        """The variables that the present move has changed, with their former values."""
        self._effort_left = 0
        self.cost = 0.0
        self.confine(Reductions())

    def confine(self, within: Reductions) -> None:
        """Later moves keep to these domains and to this limit on the cost."""
        lower, upper = within.ends(self._checklist.lower, self._checklist.upper)
        self._lower: list[float] = lower.tolist()
        self._upper: list[float] = upper.tolist()
        self._is_free = lower < upper
        self._free_terms: dict[int, list[tuple[int, Any]]] = {}
        self._most = within.most

    def start_at(self, values: NDArray[Any], cost: float) -> None:
        self._values = values.tolist()
        self._totals = (self._checklist.sums @ values + self._checklist.constants).tolist()
        self.cost = cost

    def move(self, variable: int, value: Any, effort: int) -> dict[int, Any] | None:
        """Returns the new values of the variables that changed, or None if no chain was found
        within about so many reads of a term. Then nothing has changed."""
        self._before = {}
        self._effort_left = effort
        if not self._holds_after((variable, value), [], set()):
            return None
        return {each: self._values[each] for each in self._before}

    def undo(self) -> None:
        """The last move."""
        while self._before:
            self._set(*self._before.popitem())

    def _holds_after(self, change: _Change, rows: list[Any], rules: set[int]) -> bool:
        """Whether a chain that goes on with this change ends in a solution. Before the change,
        only these `rows` and `rules` could be broken."""
        variable, value = change
        reach = self._reach_of(variable)
        self._before[variable] = self._values[variable]
        self._set(variable, value)
        rows = self._broken([*rows, *reach.rows])
        rules = rules.union(reach.rules)
        wishes = self._wishes_for(rows, rules)
        if wishes is None:
            return True
        if self._effort_left > 0 and len(self._before) < TUNING.longest_chain:
            for following in self._changes_for(wishes, rows):
                if self._holds_after(following, rows, rules):
                    return True
                if self._effort_left <= 0:
                    break
        self._set(variable, self._before.pop(variable))
        return False

    def _wishes_for(self, rows: list[Any], rules: set[int]) -> list[Wish] | None:
        """For the first thing that is broken, and None if nothing is. The `rules` lose those that
        are found to hold."""
        if rows:
            guard, place, least, most = min(rows, key=lambda row: len(self._terms_of(row[1])))
            return [(place, least + self._room, most - self._room), (guard, 1, math.inf)]
        while rules:
            number = rules.pop()
            guard, _, holds, wishes = self._checklist.rules[number]
            if self._totals[guard]:
                continue
            places = self._arguments[number]
            sums = list(map(self._totals_at, places))
            if not holds(*sums):
                rules.add(number)
                arguments = (each for both in zip(places, sums, strict=True) for each in both)
                return [*(wishes(*arguments) if wishes else ()), (guard, 1, math.inf)]
        return None if self.cost <= self._most + _ROUNDING else []

    def _changes_for(self, wishes: list[Wish], broken: list[Any]) -> list[_Change]:
        """The few that leave the fewest rows broken, and among those the cheapest."""
        values, cost_of = self._values, self._cost_of
        changes = [change for wish in wishes for change in self._towards(*wish)]
        if len(changes) > 1:
            changes.sort(key=lambda each: cost_of[each[0]] * (each[1] - values[each[0]]))
            del changes[TUNING.changes_weighed :]
            changes.sort(key=lambda each: self._broken_after(each, broken))
        return changes[: TUNING.changes_tried]

    def _towards(self, place: int, least: float, most: float) -> Iterator[_Change]:
        """For each variable of a sum, the value that brings the sum nearest to the limits."""
        total = self._totals[place]
        miss = (least if total < least else most) - total
        terms = self._terms_of(place)
        self._effort_left -= len(terms) // 4
        for variable, factor in terms:
            if variable in self._before:
                continue
            old = self._values[variable]
            step = miss / factor
            value = min(max(old + step, self._lower[variable]), self._upper[variable])
            if value == old:
                continue
            if self._is_integer[variable]:
                value = math.ceil(value - _ROUNDING) if step > 0 else math.floor(value + _ROUNDING)
            if (ends := self._checklist.holes.get(variable)) is not None:
                value = _out_of_hole(ends, value, upwards=step > 0)
            yield variable, value

    def _broken_after(self, change: _Change, broken: list[Any]) -> int:
        variable, value = change
        old = self._values[variable]
        self._set(variable, value)
        count = len(self._broken([*broken, *self._reach_of(variable).rows]))
        self._set(variable, old)
        return count

    def _broken(self, rows: list[Any]) -> list[Any]:
        totals = self._totals
        self._effort_left -= len(rows) + TUNING.effort_a_step
        broken = [row for row in rows if not (totals[row[0]] or row[2] <= totals[row[1]] <= row[3])]
        return list(dict.fromkeys(broken)) if len(broken) > 1 else broken

    def _set(self, variable: int, value: Any) -> None:
        step = value - self._values[variable]
        self._values[variable] = value
        self.cost += self._cost_of[variable] * step
        totals = self._totals
        for place, factor in self._reach_of(variable).terms:
            totals[place] += factor * step

    def _totals_at(self, places: Any) -> Any:
        if type(places) is not list:
            return self._totals[places]
        if places and type(places[0]) is list:
            return list(map(self._totals_at, places))
        self._effort_left -= len(places)
        return [self._totals[place] for place in places]

    def _reach_of(self, variable: int) -> _Reach:
        if (reach := self._reaches.get(variable)) is None:
            terms = _entries(self._by_column, variable)
            rows = {row: None for place, _ in terms for row in self._rows_at.get(place, ())}
            rules = {rule: None for place, _ in terms for rule in self._rules_at.get(place, ())}
            reach = self._reaches[variable] = _Reach(terms, list(rows), list(rules))
        return reach

    def _terms_of(self, place: int) -> list[tuple[int, Any]]:
        """The variables of a sum that are free to change, with their factors."""
        if (terms := self._free_terms.get(place)) is None:
            terms = _entries(self._checklist.sums, place, self._is_free)
            self._free_terms[place] = terms
        return terms


def _entries(matrix: Any, line: int, is_wanted: Any = None) -> list[tuple[int, Any]]:
    """Of one line of a compressed matrix."""
    own = slice(matrix.indptr[line], matrix.indptr[line + 1])
    indices, factors = matrix.indices[own], matrix.data[own]
    if is_wanted is not None:
        indices, factors = indices[is_wanted[indices]], factors[is_wanted[indices]]
    return list(zip(indices.tolist(), factors.tolist(), strict=True))


def _out_of_hole(ends: list[Any], value: Any, *, upwards: bool) -> Any:
    """The next value of a domain in one direction, from one between its least and its greatest."""
    place = bisect_right(ends, value)
    if place % 2 or ends[place - 1] == value or not 0 < place < len(ends):
        return value
    return ends[place] if upwards else ends[place - 1]
