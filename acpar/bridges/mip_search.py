"""Puts one question to HiGHS's MIP solver."""

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from acpar.bridges.parsed_model import FEASIBILITY, Assignment, Objective, Reductions, Solution
from acpar.bridges.questions import Answer, Ending, Question
from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.errors import InputError
from acpar.oracles.highs.interruptible import run_interruptibly

_STATUS = highspy.HighsModelStatus
_UNBOUNDED = (_STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible)
_BOUND_ERROR = 1e-9
"""The share of itself by which HiGHS's bound may be too high."""


class PosedMip:
    """A copy of a model, changed to hold a question. Its objective becomes `costs @ x`."""

    def __init__(
        self, highs: Any, objective: Objective, is_semi: BoolArray, question: Question
    ) -> None:
        self._highs = highs
        self._costs = objective.costs
        self._is_semi = is_semi
        self._question = question
        self._found: list[FloatArray] = []
        self._least = -math.inf
        lp = highs.getLp()
        self._lower, self._upper = np.array(lp.col_lower_), np.array(lp.col_upper_)
        self._has_integers = highspy.HighsVarType.kContinuous.value < max(
            map(int, lp.integrality_), default=0
        )
        self._set_costs(objective.costs)
        highs.changeObjectiveSense(highspy.ObjSense.kMinimize)
        highs.changeObjectiveOffset(0.0)
        self._narrow(question.within)
        if question.one_of is not None:
            self._require_one_of(question.one_of)
        if (hint := question.within.hint) is not None:
            highs.setSolution(len(hint.values), hint.variables.astype(np.int32), hint.values)

    def answer(
        self, cutoff: float, check: Callable[[FloatArray], Solution | None], deadline: Deadline
    ) -> Answer:
        """HiGHS looks for solutions under `cutoff`. `check` makes its values a solution, or
        rejects them."""
        highs = self._highs
        if (self._lower > self._upper)[~self._is_semi].any():
            return Answer(Ending.FINISHED, least=math.inf)
        highs.setOptionValue("time_limit", min(self._question.seconds, deadline.remaining))
        if cutoff < math.inf and self._has_integers:
            highs.setOptionValue("objective_bound", cutoff)
        if self._question.first:
            highs.setOptionValue("objective_target", cutoff)
        highs.cbMipSolution.subscribe(self._note)
        highs.cbMipInterrupt.subscribe(self._note_bound)
        try:
            ending = self._run(deadline)
        except OutOfTime:
            ending = Ending.STOPPED
        except KeyboardInterrupt:
            ending = Ending.INTERRUPTED
        found = sorted(self._found, key=self._costs.__matmul__)
        solutions = [check(values) for values in found]
        if found and ending is Ending.FINISHED and not self._holds(found[0], solutions[0]):
            ending = Ending.STOPPED
        least = self._least
        if least < math.inf:
            least -= FEASIBILITY + _BOUND_ERROR * abs(least)
        return Answer(ending, list(filter(None, solutions)), least)

    def _run(self, deadline: Deadline) -> Ending:
        highs = self._highs
        outcome = run_interruptibly(highs, deadline)
        status = highs.getModelStatus()
        if status in _UNBOUNDED and self._costs.any():
            return self._tell_unbounded_from_infeasible(deadline)
        if status in (_STATUS.kInfeasible, *_UNBOUNDED):
            self._least = math.inf
            return Ending.FINISHED
        if outcome == highspy.HighsStatus.kError:
            raise InputError(f"HiGHS cannot solve this model: {highs.modelStatusToString(status)}")
        info = highs.getInfo()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            self._found.append(np.array(highs.getSolution().col_value[: len(self._costs)]))
        if self._has_integers:
            self._least = info.mip_dual_bound
        elif status == _STATUS.kOptimal:
            self._least = info.objective_function_value
        return Ending.FINISHED if status == _STATUS.kOptimal else Ending.STOPPED

    def _tell_unbounded_from_infeasible(self, deadline: Deadline) -> Ending:
        self._set_costs(0 * self._costs)
        self._highs.cbMipInterrupt.unsubscribe(self._note_bound)
        self._least = -math.inf
        self._highs.setOptionValue("objective_bound", math.inf)
        run_interruptibly(self._highs, deadline)
        status = self._highs.getModelStatus()
        if status == _STATUS.kOptimal:
            raise InputError("the model is unbounded: its objective can improve without end")
        self._least = math.inf if status == _STATUS.kInfeasible else -math.inf
        return Ending.FINISHED if status == _STATUS.kInfeasible else Ending.STOPPED

    def _holds(self, values: FloatArray, solution: Solution | None) -> bool:
        """Whether the check has left HiGHS's best solution about as good as HiGHS thinks it. If
        rounding adds a whole unit, HiGHS may have passed over a better one."""
        cost = float(self._costs @ values)
        allowance = min(10 * FEASIBILITY * (1 + abs(cost)), 0.5)
        return solution is not None and solution.cost <= cost + allowance

    def _note(self, event: Any) -> None:
        self._found.append(np.array(event.data_out.mip_solution[: len(self._costs)]))

    def _note_bound(self, event: Any) -> None:
        """For a search that is abandoned."""
        self._least = event.data_out.mip_dual_bound

    def _set_costs(self, costs: FloatArray) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def _narrow(self, within: Reductions) -> None:
        """The bounds of a column that may also be zero cannot narrow it, so it gets a row."""
        lower, upper = self._lower, self._upper
        booleans, values = within.fixed
        lower[booleans] = np.maximum(lower[booleans], values)
        upper[booleans] = np.minimum(upper[booleans], values)
        for column, left in within.domains.items():
            if self._is_semi[column]:
                self._add_row({column: 1}, left[0], left[-1])
            else:
                lower[column] = max(lower[column], left[0])
                upper[column] = min(upper[column], left[-1])
            self._leave_holes(column, left)
        if (lower <= upper)[~self._is_semi].all():
            columns = np.flatnonzero(~self._is_semi).astype(np.int32)
            self._highs.changeColsBounds(len(columns), columns, lower[columns], upper[columns])

    def _leave_holes(self, column: int, left: IndexArray) -> None:
        """A new Boolean for each hole says on which side of it the column is."""
        first, last = left[[0, -1]].tolist()
        for place in np.flatnonzero(np.diff(left) > 1).tolist():
            below, above = left[place : place + 2].tolist()
            is_above = self._add_boolean()
            self._add_row({column: 1, is_above: below - last}, -math.inf, below)
            self._add_row({column: 1, is_above: first - above}, first, math.inf)

    def _require_one_of(self, pairs: Assignment) -> None:
        """A column with two values is its own indicator. Any other needs finite bounds."""
        row: dict[int, float] = {}
        least = 1.0
        for column, value in zip(pairs.variables.tolist(), pairs.values.tolist(), strict=True):
            first, last = self._ends_of(column)
            if not first <= value <= last:
                continue
            if last - first == 1:
                sign, other = (1, first) if value == last else (-1, last)
                row[column] = row.get(column, 0) + sign
                least += sign * other
                continue
            holds = self._add_boolean()
            self._add_row({column: 1, holds: last - value}, -math.inf, last)
            self._add_row({column: 1, holds: first - value}, first, math.inf)
            row[holds] = 1
        self._add_row(row, least, math.inf)

    def _ends_of(self, column: int) -> tuple[float, float]:
        if (left := self._question.within.domains.get(column)) is not None:
            return float(left[0]), float(left[-1])
        first, last = self._lower[column], self._upper[column]
        if self._is_semi[column]:
            first, last = min(first, 0), max(last, 0)
        return math.ceil(first - FEASIBILITY), math.floor(last + FEASIBILITY)

    def _add_boolean(self) -> int:
        return int(self._highs.addBinary().index)

    def _add_row(self, entries: dict[int, Any], lower: float, upper: float) -> None:
        columns = np.array([column for column, entry in entries.items() if entry], dtype=np.int32)
        figures = np.array([entry for entry in entries.values() if entry], dtype=np.float64)
        self._highs.addRow(float(lower), float(upper), len(columns), columns, figures)
