"""Constraints on how many distinct values the variables take."""

from dataclasses import replace
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint, recipe_of
from acpar.constraints.costs import read_costs, table_of
from acpar.constraints.domains import read_domains
from acpar.constraints.figures import finite, per_label
from acpar.core.flow import Flow
from acpar.core.frozen import FrozenDict
from acpar.core.recipe import Recipe
from acpar.core.span import Span
from acpar.core.usage import Usage

_RECIPES = {
    "cover": Recipe(sets=False),
    "greedy": Recipe(oracles=("lagrangian",), only="greedy", greedy=True, probing="never"),
}


class AtMostNValue(Constraint):
    """Any choice of values is a support, and costs the number of distinct values that it uses.

    `domains` is `{variable: values}`, or a sequence with the values of each variable. With
    `weights`, `{value: weight}` or a sequence indexed by the values, the cost is their total
    weight. A result's `mandatory_values` and `forbidden_values` tell of the values themselves.
    `relaxation` is "cover", the set cover's LP, or "greedy", the classic independent set.

    Bessiere et al. (2006); Cambazard and Fages, "New filtering for AtMostNValue and its weighted
    variant: a Lagrangian approach", 2015.
    """

    def __init__(self, domains: Any, weights: Any = None, *, relaxation: str = "cover") -> None:
        self._relaxation, self._recipe = relaxation, recipe_of(relaxation, _RECIPES)
        super().__init__(read_domains(domains), False)
        values = self._pairs.values
        given = per_label(values, 1 if weights is None else weights, "weights", indexed=True)
        figures = finite(given, lambda at: f"weights, value {values.name(at)}", signed=False)
        span = Span.of(0 * figures, figures, bool((figures == np.rint(figures)).all()))
        self._usage = Usage(self._pairs, figures, span)

    def _arguments(self) -> dict[str, Any]:
        weights = zip(self._pairs.values.array.tolist(), self._usage.weights.tolist(), strict=True)
        own = {"weights": FrozenDict(weights), "relaxation": self._relaxation}
        return {"domains": super()._arguments()["costs"]} | own

    def _structure(self) -> Usage:
        return self._usage


class AtLeastNValue(Constraint):
    """Any choice of values is a support, and is worth the number of distinct values that it uses.

    That is maximised, so the bound is a floor. It is a matching, and is filtered exactly.
    `domains` is as for `AtMostNValue`.

    Petit, Régin and Bessière (2001).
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
        return Flow(pairs, np.zeros_like(takers), takers, steepest=1)
