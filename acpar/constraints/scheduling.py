"""Tasks that share a resource."""

from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.coefficients import finite
from acpar.constraints.inputs.costs import read_costs, table_of
from acpar.constraints.inputs.integers import MAX_INTEGER, check_few, per_variable, scope_of
from acpar.core.arrays import gather
from acpar.core.errors import InputError, quote
from acpar.filters.cumulative import CumulativeFilter
from acpar.filters.scope import Scope
from acpar.structures.conjunction import Conjunction
from acpar.structures.member import Member

_LARGEST_ENERGY = 2.0**60
"""The limit on time times demand, so that edge finding cannot overflow an int64."""


class Cumulative(Constraint):
    """Tasks that share a resource of limited capacity.

    At no time do the demands of the tasks that are running add up to over the `capacity`.

    The variables are the tasks' starts. Durations and demands are one integer, a sequence or a
    dict. A task runs from its start until just before its end, so one of no duration uses nothing.
    It is filtered by timetabling and edge finding.

    Aggoun and Beldiceanu (1993); Mercier and Van Hentenryck (2008).

    Examples:
        >>> tasks = acpar.Cumulative({"a": {0}, "b": range(4)}, durations=2, demands=2, capacity=3)
        >>> acpar.filter_domains(tasks).domains["b"]
        [2, 3]
    """

    _no_support = "the tasks do not fit on the resource"

    def __init__(
        self, starts: Any, durations: Any, demands: Any, capacity: int, *, maximize: bool = False
    ) -> None:
        super().__init__(pairs := read_costs(starts, maximize, grid=False), maximize)
        check_few(pairs, type(self).__name__)
        self._scope = scope_of(pairs)
        self._durations = per_variable(pairs, durations, "durations")
        self._demands = per_variable(pairs, demands, "demands")
        figure = float(finite([capacity], lambda _: "capacity", signed=False)[0])
        if figure % 1 or figure > MAX_INTEGER:
            raise InputError(f"capacity: {quote(capacity)} is not an integer of at most 1e15")
        self._capacity = int(figure)
        horizon = np.abs(self._scope.numbers).max(initial=0) + self._durations.sum(dtype=float)
        if horizon * (figure + self._demands.sum(dtype=float)) > _LARGEST_ENERGY:
            raise InputError("times multiplied by demands pass 2**60: use coarser units")

    def _arguments(self) -> dict[str, Any]:
        return {
            "starts": table_of(self._pairs, self._maximize),
            "durations": self._durations,
            "demands": self._demands,
            "capacity": self._capacity,
            "maximize": bool(self._maximize),
        }

    def _structure(self) -> Conjunction:
        tasks = np.flatnonzero((self._durations > 0) & (self._demands > 0))
        pairs, starts = gather(self._scope.starts, tasks)
        scope = Scope(starts, self._scope.numbers[pairs])
        propagator = CumulativeFilter(
            scope, self._durations[tasks], self._demands[tasks], self._capacity
        )
        return Conjunction.of(self._pairs, [Member(propagator, pairs)] if len(tasks) else [])


class Disjunctive(Cumulative):
    """Tasks that share a machine which does one at a time.

    No two tasks overlap. It is also filtered by the rules not-first and not-last.

    Carlier and Pinson (1989); Vilím (2004).

    Examples:
        >>> tasks = acpar.Disjunctive({"a": {1}, "b": range(5)}, durations=2)
        >>> acpar.filter_domains(tasks).domains["b"]
        [3, 4]
    """

    def __init__(self, starts: Any, durations: Any, *, maximize: bool = False) -> None:
        super().__init__(starts, durations, 1, 1, maximize=maximize)

    def _arguments(self) -> dict[str, Any]:
        arguments = super()._arguments()
        del arguments["demands"], arguments["capacity"]
        return arguments
