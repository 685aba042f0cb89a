"""Constraints over shared variables."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.coefficients import finite
from acpar.constraints.inputs.join import pairs_of, share, with_costs_added
from acpar.constraints.inputs.scalars import as_flag, is_single
from acpar.constraints.variable import Variable, name_of
from acpar.core.arrays import FloatArray
from acpar.core.errors import InputError, quote
from acpar.core.frozen import FrozenDict
from acpar.core.pairs import Pairs
from acpar.structures.conjunction import Conjunction

_MOST_NESTED = 32
"""The limit on lists within lists, which also stops at a list that holds itself."""


class Model(Constraint):
    """All the `constraints` hold. They share the variables that have the same label.

    A variable has the values that all its constraints give it. The cost is the sum of the
    constraints' own costs and of the `objective`, which gives variables a coefficient or
    `{value: cost}`. Unless `maximize` is given, it is that of the constraints with costs.

    A model never changes: `model + constraint` and `model += constraint` make a new one.

    It cannot hold another model, and has no certificates.

    Examples:
        >>> x, y = acpar.Variable("x", range(4)), acpar.Variable("y", range(4))
        >>> rules = [acpar.AllDifferent([x, y]), acpar.Sum([x, y], lower=4)]
        >>> acpar.filter_domains(acpar.Model(rules, objective={x: 1, y: 2}), gap=0).mandatory
        {'x': 3, 'y': 1}
    """

    _no_support = "no choice of values satisfies all the constraints"

    def __init__(
        self,
        constraints: Iterable[Any] = (),
        *,
        objective: Mapping[Any, Any] | None = None,
        maximize: bool | None = None,
    ) -> None:
        if objective is not None and not hasattr(objective, "items"):
            raise InputError(f"objective must be {{variable: coefficient}}, not {quote(objective)}")
        terms = list(objective.items()) if objective is not None else []
        self._parts = (*_flattened(constraints), *(x for x, _ in terms if isinstance(x, Variable)))
        self._objective = FrozenDict((name_of(x), _term(x, term)) for x, term in terms)
        self._direction = None if maximize is None else as_flag(maximize, "maximize")
        if self._parts:
            self._structure()

    def __add__(self, constraints: Any) -> "Model":
        """They are joined when the model is first used, so that adding one by one is cheap."""
        model = Model(maximize=self._direction)
        model._parts = (*self._parts, *_flattened(constraints))
        model._objective = self._objective
        return model

    def __repr__(self) -> str:
        count = sum(isinstance(part, Constraint) for part in self._parts)
        return f"<Model: {count:,} constraint{'' if count == 1 else 's'}>"

    @property
    def _pairs(self) -> Pairs:  # type: ignore[override]
        return self._joined[0].pairs

    @property
    def _maximize(self) -> bool:  # type: ignore[override]
        return self._joined[1]

    def _arguments(self) -> dict[str, Any]:
        own = {"objective": self._objective, "maximize": self._maximize}
        return {"constraints": list(self._parts)} | own

    def _structure(self) -> Conjunction:
        return self._joined[0]

    @cached_property
    def _joined(self) -> tuple[Conjunction, bool]:
        if not self._parts:
            raise InputError("the model is empty: it needs a constraint")
        tables = [pairs_of(x) if isinstance(x, Variable) else x._pairs for x in self._parts]
        groups = [[] if isinstance(x, Variable) else x._members() for x in self._parts]
        paying = [not any(member.has_own_cost for member in group) for group in groups]
        maximize = self._find_direction(paying)
        pairs, images = share(tables, paying)
        if self._objective:
            extra = _costs_of(self._objective, pairs)
            pairs = with_costs_added(pairs, [(pairs.present(), -extra if maximize else extra)])
        members = (m.placed(own) for group, own in zip(groups, images, strict=True) for m in group)
        return Conjunction.of(pairs, members), maximize

    def _find_direction(self, paying: list[bool]) -> bool:
        maximize = self._direction
        for at, (part, pays) in enumerate(zip(self._parts, paying, strict=True)):
            if isinstance(part, Variable):
                continue
            cost_range = part._pairs.cost_range if pays else part._structure().cost_range
            if cost_range.cheapest or cost_range.dearest or cost_range.credit:
                if maximize not in (None, part._maximize):
                    own = "maximises" if part._maximize else "minimises"
                    other = "minimises" if part._maximize else "maximises"
                    raise InputError(
                        f"constraints[{at}], a {type(part).__name__}, {own} its costs, but the "
                        f"model {other}: give them the same maximize"
                    )
                maximize = bool(part._maximize)
        return bool(maximize)


def _flattened(given: Any, room: int = _MOST_NESTED) -> Iterator[Constraint | Variable]:
    if isinstance(given, Model):
        raise InputError("a model cannot be part of a model: add its constraints instead")
    if isinstance(given, Constraint | Variable):
        yield given
    elif is_single(given) or hasattr(given, "keys") or not room:
        raise InputError(f"expected a constraint or a list of them, not {quote(given)}")
    else:
        for item in given:
            yield from _flattened(item, room - 1)


def _term(variable: Hashable, term: Any) -> float | dict[Hashable, float]:
    where = f"objective, variable {quote(name_of(variable))}"
    if not hasattr(term, "items"):
        return float(finite([term], lambda _: where)[0])
    values, costs = zip(*term.items(), strict=True) if len(term) else ((), ())
    figures = finite(list(costs), lambda at: f"{where}, value {quote(values[at])}")
    return FrozenDict(zip(values, figures.tolist(), strict=True))


def _costs_of(objective: Mapping[Hashable, Any], pairs: Pairs) -> FloatArray:
    """A value that a term does not list costs nothing."""
    costs = np.zeros(pairs.count)
    for variable, term in objective.items():
        row = pairs.variables.position(variable, "variable in the objective,")
        own = np.arange(*pairs.starts[row : row + 2])
        values = pairs.values.array[pairs.value_of(own)].tolist()
        where = quote(variable)
        if isinstance(term, Mapping):
            for value in term:
                pairs.values.position(value, f"value of {where} in the objective,")
            costs[own] = [term.get(value, 0.0) for value in values]
        else:
            costs[own] = _times(term, values, f"objective, a value of {where}")
    return costs


def _times(coefficient: float, values: list[Hashable], where: str) -> FloatArray:
    with np.errstate(over="ignore"):
        return np.clip(coefficient * finite(values, lambda _: where), -1e200, 1e200)
