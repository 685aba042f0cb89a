"""An LP whose rows are switched on and off between hot starts."""

import highspy
import numpy as np

from acpar.bridges.highs.building import model_of
from acpar.bridges.highs.program import Program
from acpar.bridges.scaling import FEASIBILITY
from acpar.core.arrays import BoolArray, FloatArray
from acpar.core.deadline import Deadline
from acpar.lp.polyhedron import Polyhedron, box_of
from acpar.oracles.highs.running import run_leaving_threads

_STATUS = highspy.HighsModelStatus
_FREE = [[-np.inf], [np.inf]]


class SwitchedLp:
    """A program's LP, with its rows scaled. Each solve keeps only some of them."""

    def __init__(self, program: Program) -> None:
        self._program = program
        sizes = Polyhedron(program.rows.matrix, np.empty(0)).row_sizes
        self._rows = rows = program.rows.scaled(np.ldexp(1.0, 1 - np.frexp(sizes)[1]))
        self.form = program.form()
        lower, upper = self.form.ends
        none = np.zeros(len(lower))
        self._highs = model_of(rows, (lower, upper), none, none, 0.0, maximize=False)
        self._highs.setOptionValue("presolve", "off")
        self._box = box_of(np.append(lower, rows.lower), np.append(upper, rows.upper))
        self.polyhedron = Polyhedron(rows.matrix, self._box)
        """With the rows of the last solve."""
        self._is_kept = np.ones(len(rows.lower), dtype=np.bool_)
        self._has_costs = False

    def solve(self, is_kept: BoolArray, deadline: Deadline, *, has_costs: bool) -> bool:
        """Returns whether HiGHS finds it infeasible."""
        highs, rows, costs = self._highs, self._rows, self._program.costs
        changed = np.flatnonzero(is_kept != self._is_kept).astype(np.int32)
        least, most = np.where(is_kept[changed], (rows.lower[changed], rows.upper[changed]), _FREE)
        highs.changeRowsBounds(len(changed), changed, least, most)
        if has_costs != self._has_costs:
            highs.changeColsCost(
                len(costs), np.arange(len(costs), dtype=np.int32), costs * has_costs
            )
        self._is_kept, self._has_costs = is_kept, has_costs
        is_free = np.append(np.zeros(len(costs), dtype=np.bool_), ~is_kept).repeat(2)
        self.polyhedron = self.polyhedron.within(np.where(is_free, np.inf, self._box))
        while True:
            highs.setOptionValue("time_limit", highs.getRunTime() + min(deadline.remaining, 1.0))
            run_leaving_threads(highs)
            if (status := highs.getModelStatus()) != _STATUS.kTimeLimit or deadline.passed:
                return bool(status == _STATUS.kInfeasible)

    def solution(self) -> FloatArray | None:
        """The LP's optimum, if that is a solution of the program."""
        if self._highs.getModelStatus() != _STATUS.kOptimal:
            return None
        optimum = np.array(self._highs.getSolution().col_value)
        values = self.form.rounded(optimum)
        if self._has_costs and (np.abs(values - optimum) > FEASIBILITY).any():
            return None
        return values if self.form.miss(values, self._is_kept) <= 1 else None

    def duals(self) -> FloatArray | None:
        is_optimal = self._highs.getModelStatus() == _STATUS.kOptimal
        return np.array(self._highs.getSolution().row_dual) if is_optimal else None

    def farkas_ray(self) -> FloatArray | None:
        _, has_ray, ray = self._highs.getDualRay()
        return np.where(self._is_kept, ray, 0.0) if has_ray else None
