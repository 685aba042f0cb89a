"""The global cardinality constraint with costs."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.distances import Distances
from acpar.constraints.inputs.coefficients import is_dict
from acpar.constraints.inputs.costs import read_costs
from acpar.constraints.inputs.counts import by_number, labels_named, read_counts
from acpar.constraints.inputs.integers import scope_of
from acpar.constraints.inputs.join import pairs_of, share
from acpar.constraints.inputs.unmatched import with_unmatched
from acpar.constraints.variable import Variable
from acpar.core.arrays import IndexArray, first_true
from acpar.core.errors import InputError, quote
from acpar.core.frozen import FrozenDict
from acpar.core.labels import Labels
from acpar.filters.cardinality_counts import CardinalityCounts
from acpar.filters.scope import Scope
from acpar.structures.base import Problem
from acpar.structures.conjunction import Conjunction
from acpar.structures.counted_cells import CountedCells, StatedLimits
from acpar.structures.flow import Flow
from acpar.structures.member import Member


class Cardinality(Constraint):
    """The global cardinality constraint, which is an assignment with capacities.

    Each value is taken by at least `lower` and at most `upper` of the variables.

    A count is one number for all values, a sequence with an entry for each column of `costs`, or
    `{value: count}`, in which a value that is left out has no limit. None is no limit too.
    `counts` is `{value: Variable}`, for variables that equal how often a value is taken.
    `unmatched` is as for `AllDifferent`. Only a dict of counts can limit its value None.

    If `costs` is a dict, a sequence of counts is indexed by the values themselves. A lower count on
    a value that is in no domain leaves no support.

    Régin, "Cost-based arc consistency for global cardinality constraints", 2002.

    Examples:
        >>> shifts = {"ann": {"day": 1, "night": 4}, "bob": {"day": 2, "night": 3}}
        >>> acpar.exact_costs(acpar.Cardinality(shifts, lower={"night": 1})).solution
        {'ann': 'day', 'bob': 'night'}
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
        unmatched: Any = None,
    ) -> None:
        self._counters = _counters(counts)
        pairs = read_costs(costs, maximize, grid=not self._counters)
        values = pairs.values.array.tolist()
        variables = len(pairs.variables)
        if is_dict(costs):
            lower, upper = by_number(lower, "lower", values), by_number(upper, "upper", values)
        if unmatched is not None:
            pairs = with_unmatched(pairs, unmatched, maximize)
            lower, upper = _by_value(lower, upper, values)
            values.append(None)
        super().__init__(pairs, maximize)
        self._own = pairs
        self._distances = costs if isinstance(costs, Distances) else None
        self._has_unmatched = unmatched is not None
        # A count may name a value that is in no domain. Those come last.
        labels = list(dict.fromkeys([*values, *labels_named(lower, upper)]))

        def place(at: int) -> str:
            return f"value {quote(labels[at])}"

        least, most = read_counts(labels, len(values), lower, upper, place)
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
        costs = self._cost_arguments(self._own)
        counts = {"counts": self._counters} if self._counters else {}
        return costs | {"lower": lower, "upper": upper} | counts

    def _stack_key(self) -> Hashable | None:
        grid = None if self._counters or self._obstacle else self._pairs.grid_key()
        _, least, most = self._given
        return grid and (Cardinality, self._maximize, grid, least.tobytes(), most.tobytes())

    def _counted_cells(self) -> CountedCells | None:
        labels, least, most = self._given
        limits = StatedLimits(Labels.of(labels), least.clip(max=1e15), most)
        return None if self._counters else CountedCells.of_choices(self._pairs, limits)

    def _structure(self) -> Flow | Conjunction:
        return self._built

    def _tally(self, flow: Flow) -> Conjunction:
        own = flow.pairs
        tables = list(map(pairs_of, self._counters.values()))
        counted = np.array([-1 if at is None else at for at in map(own.values.get, self._counters)])
        scope = scope_of(*tables)
        flow = _within_counts(flow, scope, counted)
        free = Problem.plain(replace(flow, pairs=own.with_costs(0 * own.costs)))
        pairs, images = share([own, *tables])
        members = [
            Member(replace(Problem.plain(flow), obstacle=self._obstacle), images[0]),
            Member(CardinalityCounts(free, scope, counted), np.concatenate(images)),
        ]
        return Conjunction.of(pairs, members)


def _within_counts(flow: Flow, counts: Scope, counted: IndexArray) -> Flow:
    """With no more room than their domains leave, so that its bound on the cost is as strong."""
    if not np.diff(counts.starts).all():
        return flow
    low, high = counts.ends(np.ones(len(counts.numbers), dtype=np.bool_))
    lower, upper = np.append(flow.lower, 0), np.append(flow.upper, 0)
    np.maximum.at(lower, counted, low)
    np.minimum.at(upper, counted, high)
    can_hold = (lower <= upper).all() and lower.sum() <= len(flow.pairs.variables) <= upper.sum()
    return replace(flow, lower=lower[:-1], upper=upper[:-1]) if can_hold else flow


def _counters(counts: Any) -> dict[Hashable, Variable]:
    if counts is None:
        return {}
    if not (hasattr(counts, "items") and all(isinstance(x, Variable) for _, x in counts.items())):
        raise InputError(f"counts must be {{value: Variable}}, not {quote(counts)}")
    return FrozenDict(counts)


def _by_value(lower: Any, upper: Any, values: list[Hashable]) -> list[Any]:
    """The same counts as dicts, which leave any further value without limits."""
    read = read_counts(values, len(values), lower, upper, lambda at: f"value {quote(values[at])}")
    return [
        given if hasattr(given, "keys") else dict(zip(values, counts.tolist(), strict=True))
        for given, counts in zip((lower, upper), read, strict=True)
    ]
