"""The global cardinality constraint with costs."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.distances import Distances
from acpar.constraints.inputs.coefficients import is_dict
from acpar.constraints.inputs.costs import read_costs, table_of
from acpar.constraints.inputs.integers import scope_of
from acpar.constraints.inputs.join import pairs_of, share
from acpar.constraints.inputs.scalars import as_limits, is_single
from acpar.constraints.variable import Variable
from acpar.core.arrays import first_true
from acpar.core.errors import InputError, quote
from acpar.core.frozen import FrozenDict
from acpar.filters.cardinality_counts import CardinalityCounts
from acpar.structures.base import Problem
from acpar.structures.conjunction import Conjunction
from acpar.structures.flow import Flow
from acpar.structures.member import Member


class Cardinality(Constraint):
    """The global cardinality constraint, which is an assignment with capacities.

    Each value is taken by at least `lower` and at most `upper` of the variables.

    A count is one number for all values, a sequence with an entry for each column of `costs`, or
    `{value: count}`, in which a value that is left out has no limit. None is no limit too.
    `counts` is `{value: Variable}`, for variables that equal how often a value is taken.

    Régin, "Cost-based arc consistency for global cardinality constraints", 2002.
    """

    _no_support = "no choice of values meets all the counts"

    def __init__(
        self,
        costs: Any,
        lower: Any = None,
        upper: Any = None,
        *,
        counts: Mapping[Hashable, Variable] | None = None,
        maximize: bool = False,
    ) -> None:
        self._counters = _counters(counts)
        self._own = pairs = read_costs(costs, maximize, grid=not self._counters)
        super().__init__(pairs, maximize)
        self._distances = costs if isinstance(costs, Distances) else None
        values = pairs.values.array.tolist()
        variables = len(pairs.variables)
        if is_dict(costs):
            lower, upper = _by_number(lower, "lower", values), _by_number(upper, "upper", values)
        named = [each for each in (lower, upper) if hasattr(each, "keys")]
        # A count may name a value that is in no domain. Those come last.
        labels = list(dict.fromkeys([*values, *(key for each in named for key in each.keys())]))  # noqa: SIM118

        def place(at: int) -> str:
            return f"value {quote(labels[at])}"

        given = (_in_order(lower, labels, len(values)), _in_order(upper, labels, len(values)))
        least, most = as_limits(*given, len(labels), place)
        least[least == -np.inf] = 0
        for name, figures in (("lower", least), ("upper", most)):
            if (at := first_true((figures < 0) | (figures != np.rint(figures)))) is not None:
                raise InputError(f"{name}, {place(at)}: {figures[at]:g} is not a count")

        if (extra := first_true(least[len(values) :] > 0)) is not None:
            at = len(values) + extra
            self._obstacle = f"{place(at)} has the lower count {least[at]:g}, but is in no domain"
        if np.minimum(least, 1e200).sum() > variables:
            self._obstacle = f"the lower counts add up to more than the {variables:,} variables"
        limits = (np.minimum(each[: len(values)], variables) for each in (least, most))
        self._given = labels, least, most
        fewest, most_of_each = (each.astype(np.int64) for each in limits)
        flow = Flow(pairs, fewest, most_of_each)
        self._built = self._tally(flow) if self._counters else flow
        self._pairs = self._built.pairs
        self._needed = None if self._counters else np.flatnonzero(flow.fewest)

    def _arguments(self) -> dict[str, Any]:
        labels, *limits = self._given
        lower, upper = (FrozenDict(zip(labels, each.tolist(), strict=True)) for each in limits)
        table = self._distances or table_of(self._own, self._maximize)
        costs = {"costs": table, "maximize": bool(self._maximize)}
        counts = {"counts": self._counters} if self._counters else {}
        return costs | {"lower": lower, "upper": upper} | counts

    def _stack_key(self) -> Hashable | None:
        grid = None if self._counters or self._obstacle else self._pairs.grid_key()
        _, least, most = self._given
        return grid and (Cardinality, self._maximize, grid, least.tobytes(), most.tobytes())

    def _structure(self) -> Flow | Conjunction:
        return self._built

    def _tally(self, flow: Flow) -> Conjunction:
        own = flow.pairs
        tables = list(map(pairs_of, self._counters.values()))
        counted = np.array([-1 if at is None else at for at in map(own.values.get, self._counters)])
        free = Problem.plain(replace(flow, pairs=own.with_costs(0 * own.costs)))
        pairs, images = share([own, *tables])
        members = [
            Member(replace(Problem.plain(flow), obstacle=self._obstacle), images[0]),
            Member(CardinalityCounts(free, scope_of(*tables), counted), np.concatenate(images)),
        ]
        return Conjunction.of(pairs, members)


def _counters(counts: Any) -> dict[Hashable, Variable]:
    if counts is None:
        return {}
    if not (hasattr(counts, "items") and all(isinstance(x, Variable) for _, x in counts.items())):
        raise InputError(f"counts must be {{value: Variable}}, not {quote(counts)}")
    return FrozenDict(counts)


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
