"""Cardinalities that are variables: a flow within their bounds, and bounds from the domains."""

from dataclasses import dataclass, replace

import numpy as np

from acpar.core.arrays import BoolArray, IndexArray
from acpar.filters.scope import Scope
from acpar.structures.base import Problem
from acpar.structures.domain_filter import DomainFilter, Solve
from acpar.structures.flow import Flow


@dataclass(frozen=True, eq=False)
class CardinalityCounts(DomainFilter):
    """The propagator of a global cardinality constraint whose counts are variables.

    After the pairs of `problem`, a flow with no costs, come those of the `counts`.
    """

    problem: Problem
    counts: Scope
    counted: IndexArray
    """The value that each count is about, or -1 if no domain has it."""

    def is_satisfied(self, chosen: IndexArray) -> bool:
        pairs = self.problem.structure.pairs
        own, counts = np.split(chosen, [len(pairs.variables)])
        uses = self._uses(own)[self.counted]
        return bool((uses == self.counts.numbers[counts - pairs.count]).all())

    def filter(self, alive: BoolArray, solve: Solve, /) -> BoolArray:
        flow = self.problem.structure
        assert isinstance(flow, Flow)
        own, counts = np.split(alive, [flow.pairs.count])
        left = np.flatnonzero(own)
        starts = left.searchsorted(flow.pairs.starts)
        total = len(flow.pairs.variables)
        lower = np.maximum(self._uses(left[starts[:-1][np.diff(starts) == 1]]), [*flow.lower, 0])
        upper = np.minimum(self._uses(left), [*flow.upper, 0])
        low, high = self.counts.ends(counts)
        np.maximum.at(lower, self.counted, low)
        np.minimum.at(upper, self.counted, high)
        lower, upper = (
            np.maximum(lower, total - (upper.sum() - upper)),
            np.minimum(upper, total - (lower.sum() - lower)),
        )
        if (lower > upper).any():
            return np.zeros_like(alive)
        within = self.problem.with_structure(replace(flow, lower=lower[:-1], upper=upper[:-1]))
        counts = self.counts.between(lower[self.counted], upper[self.counted])
        return np.append(solve(within, own, 0.0)[1], counts)

    def _uses(self, chosen: IndexArray) -> IndexArray:
        """With a last zero, for a value that no domain has."""
        pairs = self.problem.structure.pairs
        return np.bincount(pairs.value_of(chosen), minlength=len(pairs.values) + 1)
