"""A question about a mixed-integer program, written as a HiGHS model of its own."""

import math
from typing import Any

import numpy as np

from acpar.bridges.highs.bound_row import bound_row
from acpar.bridges.highs.building import model_of
from acpar.bridges.highs.form import MipForm
from acpar.bridges.highs.origin import move_to
from acpar.bridges.questions import Aim, Question
from acpar.bridges.reductions import Assignment, Spans
from acpar.bridges.scaling import shrinking_factors
from acpar.core.arrays import FloatArray, IndexArray


def posed(
    form: MipForm, costs: FloatArray, offset: float, question: Question, origin: FloatArray
) -> Any:
    """It minimises, and its first columns are the form's, less the origin. None if some column has
    no value left."""
    within = question.within
    lower, upper = within.ends(*form.ends)
    if (lower > upper).any():
        return None

    rows = form.rows.scaled(shrinking_factors(form.rows.matrix))
    highs = model_of(rows, (lower, upper), form.is_integer, costs, offset, maximize=False)
    logic = _Logic(highs, form, lower, upper)
    for column in np.flatnonzero(form.is_semi).tolist():
        logic.switch(column, form.lower[column], form.upper[column])
    for column, left in within.domains.items():
        logic.leave_holes(column, left)
    for assignment in within.excluded:
        logic.exclude(assignment)
    if question.one_of is not None:
        switches = logic.require_one_of(question.one_of)
        if question.aim is Aim.MOST:
            logic.aim_at_most_of(switches, costs, within.most)
    move_to(origin, highs)
    if within.hint is not None:
        columns, values = within.hint
        highs.setSolution(len(values), columns.astype(np.int32), values - origin[columns])
    return highs


class _Logic:
    """Adds the Booleans and the rows that state conditions on columns with finite ends."""

    def __init__(self, highs: Any, form: MipForm, lower: FloatArray, upper: FloatArray) -> None:
        self._highs = highs
        self._form = form
        self._lower = lower
        self._upper = upper

    def switch(self, column: int, least: float, most: float) -> None:
        """The column is zero, or between the two. HiGHS's own form of this stops at 1e5."""
        first, last = self._ends_of(column)
        is_on = self._add_boolean()
        self._add_row({column: 1, is_on: -max(least, first)}, 0, math.inf)
        self._add_row({column: 1, is_on: -min(most, last)}, -math.inf, 0)

    def leave_holes(self, column: int, left: IndexArray) -> None:
        """A new Boolean for each hole says on which side of it the column is."""
        first, last = left[[0, -1]].tolist()
        for place in np.flatnonzero(np.diff(left) > 1).tolist():
            below, above = left[place : place + 2].tolist()
            is_above = self._add_boolean()
            self._add_row({column: 1, is_above: below - last}, -math.inf, below)
            self._add_row({column: 1, is_above: first - above}, first, math.inf)

    def require_one_of(self, spans: Spans) -> dict[int, float]:
        return self._require_one(list(zip(*(part.tolist() for part in spans), strict=True)))

    def aim_at_most_of(self, switches: dict[int, float], costs: FloatArray, most: float) -> None:
        """In place of the costs, whose limit becomes a row as far as that is safe."""
        has_limit = most < math.inf and costs.any()
        if has_limit and (row := bound_row(costs, most, self._lower, self._upper)) is not None:
            self._add_row(dict(enumerate(row.entries.tolist())), -math.inf, row.limit)
        gains = np.zeros(self._highs.getNumCol())
        gains[list(switches)] = list(switches.values())
        self._highs.changeColsCost(len(gains), np.arange(len(gains), dtype=np.int32), -gains)

    def exclude(self, assignment: Assignment) -> None:
        listed = list(zip(assignment.variables.tolist(), assignment.values.tolist(), strict=True))
        below = [(column, -math.inf, value - 1) for column, value in listed]
        self._require_one(below + [(column, value + 1, math.inf) for column, value in listed])

    def _require_one(self, intervals: list[tuple[int, float, float]]) -> dict[int, float]:
        """Some integer column is in its interval. One with two values is its own indicator.
        Returns the row, which grows by one with each that is."""
        row: dict[int, float] = {}
        needed = 1.0
        for column, least, most in intervals:
            first, last = self._ends_of(column)
            least, most = max(least, first), min(most, last)
            if least > most:
                continue
            if last - first == 1 and least == most:
                sign, other = (1, first) if least == last else (-1, last)
                row[column] = row.get(column, 0) + sign
                needed += sign * other
                continue
            holds = self._add_boolean()
            self._add_row({column: 1, holds: last - most}, -math.inf, last)
            self._add_row({column: 1, holds: first - least}, first, math.inf)
            row[holds] = 1
        self._add_row(row, needed, math.inf)
        return row

    def _ends_of(self, column: int) -> tuple[float, float]:
        lower, upper = self._form.implied_ends
        return max(self._lower[column], lower[column]), min(self._upper[column], upper[column])

    def _add_boolean(self) -> int:
        return int(self._highs.addBinary().index)

    def _add_row(self, entries: dict[int, Any], lower: float, upper: float) -> None:
        columns = np.array([column for column, entry in entries.items() if entry], dtype=np.int32)
        figures = np.array([entry for entry in entries.values() if entry], dtype=np.float64)
        self._highs.addRow(float(lower), float(upper), len(columns), columns, figures)
