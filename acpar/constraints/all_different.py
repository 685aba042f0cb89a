"""The minimum weight all-different constraint."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.distances import Distances
from acpar.constraints.inputs.costs import read_costs
from acpar.constraints.inputs.integers import check_few, scope_of
from acpar.constraints.inputs.unmatched import with_unmatched
from acpar.core.errors import InputError, quote
from acpar.filters.all_different_bounds import HallIntervals
from acpar.structures.conjunction import Conjunction
from acpar.structures.counted_cells import CountedCells, StatedLimits
from acpar.structures.flow import Flow
from acpar.structures.member import Member


class AllDifferent(Constraint):
    """The assignment constraint: no two variables take the same value, and values may be spare.

    `costs` has a row for each variable and a column for each value. It is a 2-D array (`inf` or
    masked: no such pair), a SciPy sparse matrix (the stored entries are the pairs), a DataFrame,
    `{variable: {value: cost}}`, `Distances`, or a list of `Variable`s.

    `consistency` is "domain", which decides every pair, or for integer values the weaker "range"
    or "bounds", which take each domain for an interval.

    `unmatched` is a price, or one for each variable. Any number of variables may then take the
    value None at that cost, which is a profit like the others when maximising. A variable whose
    price is `inf` or None must be matched.

    Sellmann, "An arc-consistency algorithm for the minimum weight all different constraint", 2002.

    Examples:
        >>> jobs = acpar.AllDifferent({"a": {"x": 1}, "b": {"x": 2}}, unmatched={"a": 3, "b": 9})
        >>> acpar.exact_costs(jobs).solution
        {'a': None, 'b': 'x'}
    """

    _no_support = "the variables cannot all take different values"

    def __init__(
        self,
        costs: Any,
        *,
        consistency: str = "domain",
        maximize: bool = False,
        unmatched: Any = None,
    ) -> None:
        if not isinstance(consistency, str) or consistency not in ("domain", "range", "bounds"):
            raise InputError(
                f'consistency must be "domain", "range" or "bounds", not {quote(consistency)}'
            )
        pairs = read_costs(costs, maximize, grid=consistency == "domain")
        if unmatched is not None:
            if consistency != "domain":
                raise InputError(f'unmatched needs consistency="domain", not "{consistency}"')
            pairs = with_unmatched(pairs, unmatched, maximize)
        super().__init__(pairs, maximize)
        self._has_unmatched = unmatched is not None
        self._consistency = consistency
        self._distances = costs if isinstance(costs, Distances) else None
        if consistency != "domain":
            check_few(pairs, f"{consistency} consistency")
            self._rule = HallIntervals(scope_of(pairs), only_ends=consistency == "bounds")
        elif len(pairs.variables) == len(pairs.values) and unmatched is None:
            self._needed = np.arange(len(pairs.values))

    def _arguments(self) -> dict[str, Any]:
        own = {} if self._consistency == "domain" else {"consistency": self._consistency}
        return super()._arguments() | own

    def _stack_key(self) -> Hashable | None:
        grid = self._pairs.grid_key()
        return grid and (AllDifferent, self._maximize, grid)

    def _counted_cells(self) -> CountedCells | None:
        if not isinstance(flow := self._structure(), Flow):
            return None
        limits = StatedLimits(
            self._pairs.values, flow.lower.astype(float), flow.upper.astype(float)
        )
        return CountedCells.of_choices(self._pairs, limits)

    def _structure(self) -> Flow | Conjunction:
        if self._consistency != "domain":
            return Conjunction.of(self._pairs, [Member(self._rule, self._pairs.present())])
        none = np.zeros(len(self._pairs.values), dtype=np.int64)
        most = none + 1
        if self._has_unmatched:
            most[-1] = len(self._pairs.variables)
        return Flow(self._pairs, none, most)
