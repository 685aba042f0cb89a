"""Good supports under linear rows, and supports with a given pair."""

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, owners, reduce_segments
from acpar.core.deadline import Deadline
from acpar.lp.matrix import SparseMatrix
from acpar.oracles.heuristics import row_moves
from acpar.oracles.heuristics.row_moves import (
    ACTIVITY,
    CHOSEN,
    INCREMENT,
    LOWER,
    RESTS_UNTIL,
    UPPER,
    WEIGHT,
)
from acpar.oracles.heuristics.tuning import TUNING
from acpar.structures.bins import Bins
from acpar.structures.linear_system import LinearSystem

_FOREVER = 2**62
"""A step that the search never reaches."""


class RowRepair:
    """The local search under linear rows.

    Each bin of a `Bins` with opening costs is one more variable, which is closed or open.
    """

    def __init__(self, structure: LinearSystem | Bins) -> None:
        self._pairs = structure.pairs
        self._steps = min(TUNING.repair_steps_a_pair * self._pairs.count, TUNING.most_repair_steps)
        self.brief_effort = min(1.0, TUNING.brief_repair_steps / max(self._steps, 1))
        self._integral = structure.cost_range.integral
        starts = self._pairs.starts
        costs = self._pairs.costs
        self._bins = 0
        if isinstance(structure, Bins) and structure.opening.any():
            matrix, room = structure.opening_rows()
            self._bins = len(structure.opening)
            lower = room - np.inf
            upper = 0 * room
            count = self._pairs.count
            closed = np.repeat(matrix.starts[count:], 2)[:-1]
            matrix = SparseMatrix(
                matrix.rows,
                np.append(matrix.starts[:count], closed),
                matrix.row_indices,
                matrix.entries,
            )
            starts = np.append(starts, count + 2 + 2 * np.arange(self._bins))
            costs = np.append(costs, np.column_stack([0 * structure.opening, structure.opening]))
        else:
            rows = structure if isinstance(structure, LinearSystem) else structure.loads
            matrix = rows.columns
            lower, upper = rows.limits
        cheapest = reduce_segments(np.minimum, costs, starts, 0.0)
        variable_of = owners(starts)
        self._floor = float(cheapest.sum())
        extra = costs - cheapest[variable_of]
        paid = np.append(0, np.cumsum(extra > 0))
        matrix = matrix.above(SparseMatrix(1, paid, np.zeros(paid[-1], np.int64), extra[extra > 0]))
        by_row = matrix.transposed.tocsc()
        self._system = row_moves.System(
            np.array(starts),
            variable_of,
            matrix.starts,
            matrix.row_indices,
            matrix.entries,
            by_row.indptr.astype(np.int64),
            by_row.indices.astype(np.int64),
            by_row.data,
        )
        self._state = row_moves.RepairState(
            np.zeros((5, matrix.rows)),
            np.zeros((2, len(cheapest)), dtype=np.int64),
            np.full((2, matrix.rows), -1),
            np.zeros(3, dtype=np.int64),
        )
        sums = np.bincount(matrix.row_indices, np.abs(matrix.entries), matrix.rows)
        table = self._state.rows
        table[LOWER], table[UPPER] = np.append(lower, -np.inf), np.append(upper, np.inf)
        table[INCREMENT] = np.diff(by_row.indptr) / np.maximum(sums, 1e-100)

    def best(
        self,
        scores: FloatArray,
        start: IndexArray | None,
        floor: float,
        effort: float,
        deadline: Deadline,
    ) -> IndexArray | None:
        starts = self._pairs.starts
        found = None
        order = np.lexsort((self._pairs.costs, scores, owners(starts)))
        self._restart(order[starts[:-1]], np.inf)
        steps = int(effort * self._steps) + 1
        while steps > 0 and not deadline.passed:
            turn = min(steps, TUNING.repair_slice)
            steps -= max(1, turn - row_moves.mend(self._system, self._state, turn))
            if not self._state.seed[1]:
                found = self._chosen()
                extra = self._state.rows[ACTIVITY, -1]
                if extra <= max(floor - self._floor, 0.0):
                    break
                self._state.rows[UPPER, -1] = extra - (1 if self._integral else extra * 1e-6)
                row_moves.restart(self._system, self._state)
        return found

    def want(self, pairs: IndexArray, start: IndexArray) -> None:
        self._start = start

    def through(self, pair: int, limit: float) -> IndexArray | None:
        chosen = self._start.copy()
        variable = self._system.variable_of[pair]
        chosen[variable] = pair
        self._restart(chosen, limit - self._floor)
        self._state.variables[RESTS_UNTIL, variable] = _FOREVER
        row_moves.mend(
            self._system, self._state, min(TUNING.repair_steps_through, 4 * self._pairs.count)
        )
        return None if self._state.seed[1] else self._chosen()

    def _restart(self, chosen: IndexArray, most: float) -> None:
        state = self._state
        if self._bins:
            is_open = np.bincount(self._pairs.value_of(chosen), minlength=self._bins) > 0
            chosen = np.append(chosen, self._pairs.count + 2 * np.arange(self._bins) + is_open)
        state.variables[CHOSEN] = chosen
        state.variables[RESTS_UNTIL] = 0
        state.rows[WEIGHT] = state.rows[INCREMENT]
        state.rows[UPPER, -1] = most
        row_moves.restart(self._system, state)

    def _chosen(self) -> IndexArray:
        return np.array(self._state.variables[CHOSEN, : len(self._pairs.variables)])
