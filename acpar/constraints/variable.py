"""A named variable, for constraints that share it."""

import numbers
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from acpar.core.errors import InputError, quote
from acpar.core.labels import MAX_LABELS, Constant, Labels, Occurrence


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Variable:
    """A name and its values. A list of variables may stand wherever costs or domains do.
    It may hold a variable twice, and constants.

    In a `Model`, whatever has the same name is the same variable, and so is a row of costs with
    that label. A variable equals its name, so either finds it in a result.

    Examples:
        >>> x, y = acpar.Variable("x", [1, 2]), acpar.Variable("y", [1, 2, 3])
        >>> acpar.filter_domains(acpar.AllDifferent([x, y, 1])).domains[y]
        [3]
    """

    name: Hashable
    values: tuple[Hashable, ...]

    def __init__(self, name: Hashable, values: Iterable[Hashable]) -> None:
        try:
            hash(name)
        except TypeError:
            raise InputError(f"a variable's name must be hashable, not {quote(name)}") from None
        if isinstance(name, Variable):
            raise InputError("a variable's name must not be a variable")
        listed = Labels.of(distinct_values(values, f"variable {quote(name)}")).array.tolist()
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "values", tuple(listed))

    def __eq__(self, other: object) -> bool:
        return bool(self.name == name_of(other))

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return f"<Variable {quote(self.name)}: {len(self.values):,} values>"


def name_of(variable: Any) -> Any:
    return variable.name if isinstance(variable, Variable) else variable


def are_variables(given: Any) -> bool:
    is_list = isinstance(given, list | tuple | np.ndarray) and getattr(given, "ndim", 1) == 1
    return is_list and any(isinstance(item, Variable) for item in given)


def named_domains(given: Any) -> dict[Hashable, dict[Hashable, int]] | None:
    """The costs, all zero, of a list of variables and constants. None for anything else.

    A constant, or a variable that has come before, gets a row of its own under an `Occurrence`.
    """
    if not are_variables(given):
        return None
    names = {item.name for item in given if isinstance(item, Variable)}
    domains: dict[Hashable, dict[Hashable, int]] = {}
    for place, item in enumerate(given):
        if isinstance(item, Variable):
            label = Occurrence(place, item.name) if item.name in domains else item.name
            domains[label] = dict.fromkeys(item.values, 0)
        else:
            value = _constant(item, names)
            domains[Occurrence(place, Constant(value))] = {value: 0}
    return domains


def _constant(item: Any, names: set[Hashable]) -> Any:
    value = item.item() if isinstance(item, np.generic) else item
    if not isinstance(value, numbers.Real | str) or value != value:
        raise InputError(
            f"a list of variables may also hold numbers and text, but has {quote(item)}: "
            "make it a Variable with one value"
        )
    if isinstance(value, str) and value in names:
        raise InputError(
            f"{quote(value)} in a list of variables could be a name or a constant: "
            "give the Variable itself"
        )
    return value


def in_order(values: Iterable[Any]) -> Iterable[Any]:
    """A set sorted, so that results do not depend on its hashing. Anything else as it is."""
    if not isinstance(values, set | frozenset):
        return values
    try:
        return sorted(values)
    except TypeError:
        return sorted(values, key=repr)


def distinct_values(domain: Any, where: str) -> dict[Hashable, int]:
    """Each value, at the cost zero."""
    if isinstance(domain, str | bytes | Mapping) or not isinstance(domain, Iterable):
        raise InputError(f"{where}: expected a list or a set of values, not {quote(domain)}")
    if isinstance(domain, range) and domain[MAX_LABELS:]:
        raise InputError(f"{where}: a domain is limited to {MAX_LABELS:,} values")
    try:
        costs = dict.fromkeys(islice(in_order(domain), MAX_LABELS + 1), 0)
    except TypeError:
        raise InputError(f"{where}: values must be hashable, but are {quote(domain)}") from None
    if len(costs) > MAX_LABELS:
        raise InputError(f"{where}: a domain is limited to {MAX_LABELS:,} values")
    if any(value != value for value in costs):
        raise InputError(f"{where}: NaN is not a value")
    return costs
