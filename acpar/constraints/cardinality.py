"""The global cardinality constraint with costs."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.costs import is_sparse, read_costs
from acpar.constraints.numbers import as_limits, is_single
from acpar.core.errors import InputError, quote
from acpar.core.flow import Flow
from acpar.core.frozen import FrozenDict


class Cardinality(Constraint):
    """Each value is taken by at least `lower` and at most `upper` of the variables.

    A count is one number for all values, a sequence with an entry for each column of `costs`, or
    `{value: count}`, in which a value that is left out has no limit. None is no limit too.

    Régin, "Cost-based arc consistency for global cardinality constraints", 2002.
    """

    _no_support = "no choice of values meets all the counts"

    def __init__(self, costs: Any, lower: Any, upper: Any, *, maximize: bool = False) -> None:
        pairs = read_costs(costs, maximize)
        super().__init__(pairs, maximize)
        values, variables = pairs.values.array.tolist(), len(pairs.variables)
        if isinstance(costs, Mapping) and not is_sparse(costs):
            lower, upper = _by_number(lower, "lower", values), _by_number(upper, "upper", values)
        named = [counts for counts in (lower, upper) if hasattr(counts, "keys")]
        # A count may name a value that is in no domain. Those come last.
        labels = list(dict.fromkeys([*values, *(key for each in named for key in each.keys())]))  # noqa: SIM118

        def place(at: int) -> str:
            return f"value {quote(labels[at])}"

        given = (_in_order(lower, labels, len(values)), _in_order(upper, labels, len(values)))
        least, most = as_limits(*given, len(labels), place)
        least[least == -np.inf] = 0
        for name, counts in (("lower", least), ("upper", most)):
            for at in np.flatnonzero((counts < 0) | (counts != np.rint(counts)))[:1]:
                raise InputError(f"{name}, {place(at)}: {counts[at]:g} is not a count")

        for at in len(values) + np.flatnonzero(least[len(values) :])[:1]:
            self._obstacle = f"{place(at)} has the lower count {least[at]:g}, but is in no domain"
        if np.minimum(least, 1e200).sum() > variables:
            self._obstacle = f"the lower counts add up to more than the {variables:,} variables"
        limits = (np.minimum(each[: len(values)], variables) for each in (least, most))
        self._given = labels, least, most
        self._counts = [each.astype(np.int64) for each in limits]
        self._needed = np.flatnonzero(Flow(pairs, self._counts[0], self._counts[1]).fewest)

    def _arguments(self) -> dict[str, Any]:
        labels, *limits = self._given
        lower, upper = (FrozenDict(zip(labels, each.tolist(), strict=True)) for each in limits)
        return super()._arguments() | {"lower": lower, "upper": upper}

    def _structure(self) -> Flow:
        return Flow(self._pairs, self._counts[0], self._counts[1])


def _by_number(counts: Any, name: str, values: list[Hashable]) -> Any:
    """Nested dicts have no columns, so a sequence can only be indexed by the values themselves."""
    if is_single(counts) or hasattr(counts, "keys"):
        return counts
    numbered = dict(enumerate(counts))
    if any(value not in numbered for value in values):
        raise InputError(f"costs is a dict, so give {name} as {{value: count}} or as one number")
    return numbered


def _in_order(counts: Any, labels: list[Hashable], known: int) -> Any:
    """One entry for each label, of which the first `known` are the columns of the costs."""
    if hasattr(counts, "keys"):
        return list(map(dict(counts.items()).get, labels))
    if is_single(counts) or known == len(labels):
        return counts
    return [*counts, *[None] * (len(labels) - known)]
