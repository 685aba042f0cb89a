"""A propagator that calls the user's functions."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.errors import InputError, quote
from acpar.core.pairs import Pairs
from acpar.structures.domain_filter import DomainFilter, Solve


@dataclass(frozen=True, eq=False)
class UserCode(DomainFilter):
    """The propagator of a `Custom`."""

    pairs: Pairs
    holds: Callable[[list[Any]], object]
    propagate: Callable[[list[list[Any]]], Any] | None

    is_portable = False

    def is_satisfied(self, chosen: IndexArray) -> bool:
        verdict = self.holds([self._values[pair] for pair in chosen.tolist()])
        if verdict is None:
            raise InputError("holds must return True or False, but returned None")
        return bool(verdict)

    def is_proved(self, alive: BoolArray, /) -> bool:
        return self.propagate is None or np.count_nonzero(alive) == len(self.pairs.variables)

    def filter(self, alive: BoolArray, _: Solve, /) -> BoolArray:
        left = np.flatnonzero(alive)
        cuts = left.searchsorted(self.pairs.starts)
        if not self.is_proved(alive):
            return self._by_propagate([left[a:b].tolist() for a, b in pairwise(cuts.tolist())])
        chosen, open_variables = left[cuts[:-1]], np.flatnonzero(np.diff(cuts) > 1)
        keep = alive.copy()
        if len(open_variables) <= 1:
            last = int(open_variables.max(initial=0))
            for chosen[last] in left[cuts[last] : cuts[last + 1]].tolist():  # noqa: B020
                keep[chosen[last]] = self.is_satisfied(chosen)
        return keep

    @cached_property
    def _values(self) -> list[Hashable]:
        """Of each pair."""
        return list(self.pairs.values.at(self.pairs.value_of(self.pairs.present())))

    def _by_propagate(self, domains: list[list[int]]) -> BoolArray:
        assert self.propagate is not None
        answer = self.propagate([[self._values[pair] for pair in own] for own in domains])
        is_a_list = isinstance(answer, Iterable) and not hasattr(answer, "keys")
        smaller = list(answer) if is_a_list else []
        if len(smaller) != len(domains) or not all(isinstance(x, Iterable) for x in smaller):
            raise InputError(
                f"propagate must return a list of values for each of the {len(domains):,} "
                f"variables, but returned {quote(answer)}"
            )
        keep = np.zeros(self.pairs.count, dtype=np.bool_)
        for variable, (own, values) in enumerate(zip(domains, smaller, strict=True)):
            pair_of = {self._values[pair]: pair for pair in own}
            for value in values:
                if not isinstance(value, Hashable) or value not in pair_of:
                    name = self.pairs.variables.name(variable)
                    raise InputError(f"propagate added the value {quote(value)} to {name}")
                keep[pair_of[value]] = True
        return keep
