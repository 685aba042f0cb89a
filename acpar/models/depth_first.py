"""Depth-first branch and bound over any filter. It is here to measure filters, not to be fast."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.core.cost_range import CostRange
from acpar.ledger.evidence import Support, WarmStart
from acpar.structures.base import Structure


class Node(NamedTuple):
    """What a filter leaves of some pairs, with bounds on their forced costs among those."""

    pairs: IndexArray
    lower: FloatArray
    support: Support | None = None
    warm_start: WarmStart | None = None


Filter = Callable[[IndexArray, float, WarmStart | None], Node]
"""From sorted pairs, the most that a support may cost, and the parent's warm start."""


class DepthFirstSearch:
    """A search that gives a smallest domain its most promising value, and then takes that away."""

    def __init__(self, structure: Structure, narrow: Filter, limit: float) -> None:
        self._structure = structure
        self._narrow = narrow
        self.limit = limit
        self.best: Support | None = None
        self.nodes = self.failures = 0

    @property
    def lower_bound(self) -> float:
        """On the optimum, once the whole tree has been searched."""
        cost_range = self._structure.cost_range
        limit = self.limit
        if limit >= cost_range.dearest:
            return math.inf
        if cost_range.integral:
            return limit + 1
        blur = _blur(cost_range, limit)
        return limit - blur if blur else math.nextafter(limit, math.inf)

    def explore(
        self,
        pairs: IndexArray,
        warm_start: WarmStart | None,
        go_on: Callable[[], bool],
        *,
        first: bool,
    ) -> bool:
        """Look for the cheapest support within the limit, or the `first`. Returns whether the
        whole tree was searched."""
        stack = [(pairs, warm_start)]
        starts = self._structure.pairs.starts
        while stack and go_on():
            pairs, warm_start = stack.pop()
            node = self._narrow(pairs, self.limit, warm_start)
            before = self.best
            self.nodes += 1
            self._keep(node.support)
            is_left = node.lower <= self.limit
            pairs, lower = node.pairs[is_left], node.lower[is_left]
            cuts = pairs.searchsorted(starts)
            sizes = np.diff(cuts)
            if (sizes == 1).all():
                self._keep(Support.checked(self._structure, pairs))
            if first and self.best is not None:
                return False
            if sizes.min() == 0 or sizes.max() == 1:
                if self.best is before:
                    self.failures += 1
                continue
            variable = int(np.where(sizes > 1, sizes, len(pairs) + 1).argmin())
            own = slice(cuts[variable], cuts[variable + 1])
            branches = self._branches(pairs, pairs[own.start + lower[own].argmin()])
            stack += [(pairs[is_kept], node.warm_start) for is_kept in branches]
        return not stack

    def _branches(self, pairs: IndexArray, pair: int) -> tuple[BoolArray, BoolArray]:
        """Without the pair, and with it."""
        is_taken = self._structure.taken_together(pairs, pair)
        variables = self._structure.pairs.variable_of(pairs)
        return ~is_taken, is_taken | ~np.isin(variables, variables[is_taken])

    def _keep(self, support: Support | None) -> None:
        if support is not None and support.cost <= self.limit:
            self.best, self.limit = support, self._structure.cost_range.under(support.cost)


def just_over(cost_range: CostRange, limit: float) -> float:
    """A search that finds nothing within this proves a bound that is over `limit`."""
    return limit if math.isinf(limit) else limit + 2 * _blur(cost_range, limit)


def _blur(cost_range: CostRange, limit: float) -> float:
    """More than the rounding error of a support's cost."""
    return 0.0 if math.isinf(limit) else cost_range.tolerance(limit) / 64
