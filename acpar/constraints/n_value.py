"""Constraints on how many distinct values the variables take."""

from dataclasses import replace
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint, strategy_for
from acpar.constraints.inputs.coefficients import finite, per_label
from acpar.constraints.inputs.costs import read_costs, table_of
from acpar.constraints.inputs.domains import read_domains
from acpar.constraints.inputs.integers import scope_of
from acpar.constraints.inputs.join import pairs_of, share
from acpar.constraints.variable import Variable
from acpar.core.cost_range import CostRange
from acpar.core.errors import InputError, quote
from acpar.core.frozen import FrozenDict
from acpar.filters.n_value import NValueCount
from acpar.structures.conjunction import Conjunction
from acpar.structures.flow import Flow
from acpar.structures.member import Member
from acpar.structures.strategy import (
    ASCENT,
    Strategy,
)
from acpar.structures.value_cover import ValueCover

_GREEDY = (replace(ASCENT, greedy=True),)
_STRATEGIES = {
    "cover": None,
    "greedy": Strategy(auto=_GREEDY, lagrangian=_GREEDY, relaxation="greedy"),
}


class AtMostNValue(Constraint):
    """A limit on the number of distinct values, which is a set cover.

    Any choice of values is a support, and costs the number of distinct values that it uses.

    `domains` is `{variable: values}`, or a sequence with the values of each variable. With
    `weights`, `{value: weight}` or a sequence indexed by the values, the cost is their total
    weight. A result's `mandatory_values` and `forbidden_values` tell of the values themselves.
    `relaxation` is "cover", the set cover's LP, or "greedy", the classic independent set.

    Bessiere et al. (2006); Cambazard and Fages, "New filtering for AtMostNValue and its weighted
    variant: a Lagrangian approach", 2015.

    Examples:
        >>> result = acpar.filter_domains(acpar.AtMostNValue([[1, 2], [2, 3], [4, 5]]), bound=2)
        >>> result.mandatory_values, result.forbidden_values
        ([2], [1, 3])
    """

    def __init__(self, domains: Any, weights: Any = None, *, relaxation: str = "cover") -> None:
        self._relaxation = relaxation
        self._strategy = strategy_for(relaxation, _STRATEGIES)
        super().__init__(read_domains(domains), False)
        values = self._pairs.values
        given = per_label(values, 1 if weights is None else weights, "weights", indexed=True)
        figures = finite(given, lambda at: f"weights, value {values.name(at)}", signed=False)
        cost_range = CostRange.of(0 * figures, figures, bool((figures == np.rint(figures)).all()))
        self._value_cover = ValueCover(self._pairs, figures, cost_range)

    def _arguments(self) -> dict[str, Any]:
        weights = zip(
            self._pairs.values.array.tolist(), self._value_cover.weights.tolist(), strict=True
        )
        own = {"weights": FrozenDict(weights), "relaxation": self._relaxation}
        return {"domains": super()._arguments()["costs"]} | own

    def _structure(self) -> ValueCover:
        return self._value_cover


class AtLeastNValue(Constraint):
    """A floor on the number of distinct values.

    Any choice of values is a support, and is worth the number of distinct values that it uses.

    That is maximised, so the bound is a floor. It is a matching, and is filtered exactly.
    `domains` is as for `AtMostNValue`.

    Petit, Régin and Bessière (2001).

    Examples:
        >>> acpar.filter_domains(acpar.AtLeastNValue([[1], [1, 2], [1, 2, 3]]), bound=3).mandatory
        {0: 1, 1: 2, 2: 3}
    """

    def __init__(self, domains: Any) -> None:
        table = table_of(read_domains(domains), False)
        super().__init__(read_costs(replace(table, costs=table.costs + 1), True), True)

    def _arguments(self) -> dict[str, Any]:
        table = table_of(self._pairs, True)
        return {"domains": replace(table, costs=table.costs - 1)}

    def _structure(self) -> Flow:
        """Each variable earns one, and pays it back if another has its value."""
        pairs = self._pairs
        takers = np.bincount(pairs.value_of(pairs.present()), minlength=len(pairs.values))
        return Flow(pairs, np.zeros_like(takers), takers, penalty_cap=1)


class NValue(Constraint):
    """The variables take exactly `count` distinct values. It has no cost.

    `count` is an integer or a `Variable`. It is filtered from above as an `AtMostNValue`, with that
    `relaxation`, and from below as an `AtLeastNValue`.

    Examples:
        >>> acpar.filter_domains(acpar.NValue([[1], [1, 2], [1, 3]], 1)).domains
        {0: [1], 1: [1], 2: [1]}
    """

    _no_support = "no choice of values has that many distinct ones"

    def __init__(self, domains: Any, count: Variable | int, *, relaxation: str = "cover") -> None:
        if isinstance(count, bool) or not isinstance(count, Variable | int | np.integer):
            raise InputError(f"count must be an integer or a Variable, not {quote(count)}")
        self._fewest = AtMostNValue(domains, relaxation=relaxation)
        self._count = count if isinstance(count, Variable) else int(count)
        own = self._fewest._pairs
        counter = pairs_of(count if isinstance(count, Variable) else Variable(None, [count]))
        pairs, images = share([own, counter] if isinstance(count, Variable) else [own])
        super().__init__(pairs, False)
        most = AtLeastNValue(table_of(own, False))._problem()
        propagator = NValueCount(self._fewest._problem(), most, scope_of(counter).numbers)
        self._conjunction = Conjunction.of(pairs, [Member(propagator, np.concatenate(images))])

    def _arguments(self) -> dict[str, Any]:
        arguments = self._fewest._arguments() | {"count": self._count}
        del arguments["weights"]
        return arguments

    def _structure(self) -> Conjunction:
        return self._conjunction
