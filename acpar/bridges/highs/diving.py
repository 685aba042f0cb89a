"""Short depth-first searches on one hot-started LP, each for a solution with one given value.

A call of a MIP solver takes tens of milliseconds before its first node. Where the LP is nearly
integral, a dive takes a few. Costs are as in a `Solution`.
"""

from typing import NamedTuple

import highspy
import numpy as np

from acpar.bridges.highs.building import model_of
from acpar.bridges.recognised import LinearRows, RecognisedPart
from acpar.bridges.reductions import Reductions
from acpar.bridges.scaling import FEASIBILITY
from acpar.core.arrays import FloatArray
from acpar.core.deadline import Deadline
from acpar.oracles.highs.running import run_leaving_threads


class _Box(NamedTuple):
    """The bounds of the free columns."""

    lower: FloatArray
    upper: FloatArray

    def with_ends(self, column: int, least: float, most: float) -> "_Box":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[column], upper[column] = max(least, lower[column]), min(most, upper[column])
        return _Box(lower, upper)


class Dive(NamedTuple):
    """How one search ended."""

    values: FloatArray | None
    """Of all the variables."""
    is_exhausted: bool
    """A longer one would find nothing either."""


class Diver:
    """It proves nothing, and what it finds has yet to be checked."""

    def __init__(self, parsed: RecognisedPart, costs: FloatArray, within: Reductions) -> None:
        """The LP has only the columns that `within` leaves free, and the rows that hold those."""
        lower, upper = within.ends(parsed.lower, parsed.upper)
        self._free = free = np.flatnonzero(lower < upper)
        self._fixed_values = np.where(lower < upper, 0.0, lower)
        matrix, least, most = parsed.rows
        taken = matrix @ self._fixed_values
        matrix = matrix[:, free]
        used = np.flatnonzero(np.diff(matrix.indptr))
        rows = LinearRows(matrix[used], (least - taken)[used], (most - taken)[used])
        self._root = self._loaded = _Box(lower[free], upper[free])
        self._is_integer = parsed.integer[free]
        self._highs = model_of(rows, self._root, 0 * free, costs[free], 0.0, maximize=False)
        self._most = within.most - float(costs @ self._fixed_values)
        self._most += FEASIBILITY * (1 + abs(self._most))
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("objective_bound", self._most)

    def dive(self, variable: int, value: int, nodes: int, deadline: Deadline) -> Dive:
        """Through so many nodes at most."""
        column = int(self._free.searchsorted(variable))
        if variable not in self._free[column : column + 1]:
            return Dive(None, is_exhausted=True)
        waiting = [self._root.with_ends(column, value, value)]
        for _ in range(nodes):
            if not waiting or deadline.passed:
                break
            if (solved := self._solve(waiting.pop(), deadline)) is None:
                continue
            node, point = solved
            fractions = np.where(self._is_integer, (point + FEASIBILITY) % 1, 0.0)
            if fractions[column := int(fractions.argmax())] <= 2 * FEASIBILITY:
                values = self._fixed_values.copy()
                values[self._free] = np.where(self._is_integer, np.rint(point), point).clip(*node)
                return Dive(values + 0.0, is_exhausted=False)
            below = np.floor(point[column])
            waiting += (
                node.with_ends(column, -np.inf, below),
                node.with_ends(column, below + 1, np.inf),
            )
        return Dive(None, is_exhausted=not (waiting or deadline.passed))

    def _solve(self, node: _Box, deadline: Deadline) -> tuple[_Box, FloatArray] | None:
        """The LP's optimum, with the node that its reduced costs leave. None beyond the limit."""
        highs = self._highs
        loaded, self._loaded = self._loaded, node
        changed = np.flatnonzero((node.lower != loaded.lower) | (node.upper != loaded.upper))
        ends = node.lower[changed], node.upper[changed]
        highs.changeColsBounds(len(changed), changed.astype(np.int32), *ends)
        highs.setOptionValue("time_limit", highs.getRunTime() + deadline.remaining)
        run_leaving_threads(highs)
        room = self._most - highs.getObjectiveValue()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal or room < 0:
            return None
        solution = highs.getSolution()
        reduced_costs = np.where(self._is_integer, solution.col_dual, 0.0)
        lower = np.where(reduced_costs < -room, node.upper, node.lower)
        upper = np.where(reduced_costs > room, node.lower, node.upper)
        return _Box(lower, upper), np.array(solution.col_value)
