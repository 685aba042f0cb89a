"""The minimum weight all-different constraint."""

from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.costs import read_costs
from acpar.core.flow import Flow


class AllDifferent(Constraint):
    """No two variables take the same value. There may be more values than variables.

    `costs` has a row for each variable and a column for each value. It is a 2-D array (`inf` or
    masked: no such pair), a SciPy sparse matrix (the stored entries are the pairs), a DataFrame,
    or `{variable: {value: cost}}`.

    Sellmann, "An arc-consistency algorithm for the minimum weight all different constraint", 2002.
    """

    _no_support = "the variables cannot all take different values"

    def __init__(self, costs: Any, *, maximize: bool = False) -> None:
        super().__init__(pairs := read_costs(costs, maximize), maximize)
        if len(pairs.variables) == len(pairs.values):
            self._needed = np.arange(len(pairs.values))

    def _structure(self) -> Flow:
        none = np.zeros(len(self._pairs.values), dtype=np.int64)
        return Flow(self._pairs, none, none + 1)
