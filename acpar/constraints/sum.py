"""A linear constraint on integer values."""

from dataclasses import replace
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.coefficients import pair_table
from acpar.constraints.inputs.costs import read_costs, table_of
from acpar.constraints.inputs.integers import per_variable, scope_of
from acpar.constraints.inputs.scalars import as_limits
from acpar.constraints.knapsack import Knapsack
from acpar.core.errors import InputError
from acpar.filters.sum_bounds import SumBounds
from acpar.structures.base import Problem
from acpar.structures.conjunction import Conjunction
from acpar.structures.linear_system import LinearSystem
from acpar.structures.member import Member, Role

_LARGEST = 2**52
"""The limit on the sum of the terms, so that it is exact as a float."""
_MOST_CELLS = 1_000_000
"""Totals times pairs, up to which the sum also gets a knapsack table for its costs."""


class Sum(Constraint):
    """The values, each times its variable's weight, add up to between `lower` and `upper`.

    Values and weights are integers, and None is no limit. For a sum that equals a variable, give
    that one the weight -1 and set both limits to 0. Without costs it is filtered by its bounds;
    `Knapsack` filters every value.

    Examples:
        >>> acpar.filter_domains(acpar.Sum({"x": range(4), "y": range(4)}, lower=5)).domains["x"]
        [2, 3]
    """

    _no_support = "no choice of values has a sum within the limits"

    def __init__(
        self,
        variables: Any,
        lower: float | None = None,
        upper: float | None = None,
        *,
        weights: Any = 1,
        maximize: bool = False,
    ) -> None:
        super().__init__(pairs := read_costs(variables, maximize, grid=False), maximize)
        self._weights = per_variable(pairs, weights, "weights", signed=True)
        scope = scope_of(pairs)
        self._terms = np.multiply(self._weights[scope.owners], scope.numbers, dtype=np.float64)
        if np.abs(self._terms).sum() >= _LARGEST:
            raise InputError("the weighted values add up past 2**52, where exact answers end")
        (low,), (high,) = as_limits(lower, upper, 1, lambda _: "the sum")
        self._limits = low, high
        least, most = map(int, np.clip([np.ceil(low), np.floor(high)], -_LARGEST, _LARGEST))
        self._propagator = SumBounds(
            replace(scope, numbers=self._terms.astype(np.int64)), least, most
        )

    def _arguments(self) -> dict[str, Any]:
        lower, upper = self._limits
        table = table_of(self._pairs, self._maximize)
        own = {"lower": lower, "upper": upper, "weights": self._weights}
        return {"variables": table} | own | {"maximize": bool(self._maximize)}

    def _structure(self) -> Conjunction:
        from scipy.sparse import csr_array

        pairs = self._pairs
        propagator = self._propagator
        members = [Member(propagator, pairs.present())]
        if pairs.empty_domain is None and propagator.least <= propagator.most:
            limits = np.array([[propagator.least], [propagator.most]], dtype=np.float64)
            row = LinearSystem(pairs, csr_array(self._terms[None]), limits[0], limits[1])
            members.append(Member.whole(Problem.plain(row), Role.LP_ONLY))
            low, high = propagator.terms.ends(np.ones(pairs.count, dtype=np.bool_))
            totals = min(
                propagator.most - low.sum(), high.sum() - propagator.least, (high - low).sum()
            )
            if int(totals) * pairs.count <= _MOST_CELLS:
                tables = table_of(pairs, False), pair_table(pairs, self._terms)
                knapsack = Knapsack(*tables, propagator.least, propagator.most)
                members.append(Member.whole(knapsack._problem(), Role.COST_ONLY))
        return Conjunction.of(pairs, members)
