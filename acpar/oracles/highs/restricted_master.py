"""An LP of which HiGHS sees only a working set of columns. NumPy prices the rest."""

from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.rounding import EPSILON, power_of_two_above
from acpar.lp.dual_bounds import DualBounds
from acpar.lp.formulation import Formulation
from acpar.lp.matrix import SparseMatrix
from acpar.oracles.highs.backend import HighsProgram, SolveStatus
from acpar.oracles.highs.columns import most_promising
from acpar.oracles.highs.scaling import Scaling
from acpar.oracles.highs.tuning import TUNING

_RANGE = 2.0**20
"""HiGHS's tolerances are absolute, so the costs of interest are scaled up to this."""
_LARGEST_COST = 2.0**24
"""Costs are clipped here, since far larger ones would drown those."""
_ZERO = 1e-6
"""A smaller amount is noise. It is ten times HiGHS's tolerance."""


@dataclass(frozen=True, eq=False)
class RewardColumns:
    """Second columns for some pairs, each between `least` and `most`, for one solve.

    Such a column costs its pair's reduced cost less its target. So the dual gains by raising that
    reduced cost as far as the target, which is what (D_I) asks for.
    """

    pairs: IndexArray
    targets: FloatArray
    least: float
    most: float


NO_REWARDS = RewardColumns(np.empty(0, dtype=np.int64), np.empty(0), 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class LpSolution:
    """What HiGHS calls optimal: a dual, and the point `amounts / total` on sorted `columns`."""

    dual: DualBounds
    columns: IndexArray
    amounts: FloatArray
    total: float


@dataclass(frozen=True, eq=False)
class FarkasRay:
    """A checked proof of infeasibility: a dual under which no support can cost zero."""

    ray: DualBounds


class RestrictedMaster:
    """A formulation with every right-hand side multiplied by `total`, kept hot between solves.

    A large `total` gives reward columns integer bounds. A totally unimodular matrix then gives
    an integer point, which can be checked exactly.
    """

    def __init__(self, base: DualBounds, columns: IndexArray, total: float = 1.0) -> None:
        self._formulation = base.formulation
        self._start = base
        self._total = total
        self._base = base
        self._unit = 1.0
        """HiGHS sees the reduced costs of `_base`, divided by `_unit`."""
        all_ones = self._formulation.integral and self._formulation.matrix.row_scales.max() <= 1
        self._scaling = Scaling(self._formulation)
        rhs = total * self._formulation.rhs * self._scaling.rows
        self._model = HighsProgram(rhs, rhs, scale_matrix=not all_ones)
        self._is_nearby = False
        """The basis is that of a solve with the same rows, so the next needs few pivots."""
        self._inside = np.zeros(len(self._formulation.costs), dtype=np.bool_)
        self._columns = np.empty(0, dtype=np.int64)
        self._is_reward = np.empty(0, dtype=np.bool_)
        self._targets = np.empty(0)
        self._least = np.empty(0)
        self._most = np.empty(0)
        self._enter(columns)

    def forget_basis(self) -> None:
        self._model.forget_basis()

    def extend(self, formulation: Formulation) -> None:
        """Go on with `formulation`, which has more rows and their slacks at the end."""
        rows = self._formulation.matrix.rows
        columns = len(self._inside)
        self._scaling = Scaling(formulation)
        taken = self._scaling.applied(formulation.matrix.take(self._columns), self._columns)
        added = taken.transposed[:, rows:]
        rhs = self._total * (formulation.rhs * self._scaling.rows)[rows:]
        self._model.add_rows(SparseMatrix.from_scipy(added), rhs, rhs)
        self._is_nearby = False
        duals = (np.append(term, 0 * rhs) for term in self._start.duals)
        self._formulation = formulation
        self._start = DualBounds(formulation, *duals)
        self._reprice(self._start, self._unit * _RANGE / 2)
        self._inside = np.append(self._inside, np.zeros(len(formulation.costs) - columns, np.bool_))
        self._enter(np.arange(columns, len(self._inside)))

    def restrict(self, start: DualBounds) -> None:
        """Go on with the formulation of `start`, which differs from the present one only in the
        columns that an infinite cost bars."""
        self._formulation = start.formulation
        self._start = start
        most = self._total * self._formulation.upper_limits(self._columns)
        is_barred = self._is_reward | (self._formulation.costs[self._columns] == np.inf)
        self._most = np.where(is_barred, 0.0, most / self._scaling.columns(self._columns))
        self._model.set_upper_bounds(np.arange(len(most)), self._most)

    def solve(
        self, rewards: RewardColumns, scale: float, deadline: Deadline, precision: float = np.inf
    ) -> LpSolution | FarkasRay | None:
        """Optimise over all columns and the rewards. None if HiGHS fails, hot and cold.

        `scale` is the size of the largest costs that matter. The dual is refined until it is
        within `precision` of optimal, and in any case well within the costs' tolerance.
        """
        self._reprice(self._start, scale)
        self._add(rewards.pairs, rewards.targets, rewards.least, rewards.most, is_reward=True)
        try:
            for _ in range(2):
                answer = self._optimise(rewards, deadline, precision)
                if answer is not None:
                    return answer
                self.forget_basis()
            return None
        finally:
            self._is_nearby = True
            self._retire_rewards()

    def _optimise(
        self, rewards: RewardColumns, deadline: Deadline, precision: float
    ) -> LpSolution | FarkasRay | None:
        cost_range = self._formulation.cost_range
        width = 2
        refinements = 0
        while True:
            outcome = self._model.run(deadline, nearby=self._is_nearby)
            if outcome is SolveStatus.FAILED:
                return None
            if outcome is SolveStatus.INFEASIBLE:
                ray = self._ray()
                if ray is None:
                    return None
                if ray.value > 0 or (rewards.least > 0 and ray.lower(rewards.pairs).any()):
                    return FarkasRay(ray)
                known = len(self._columns)
                if not self._enter_best(ray, 1e-9, self._base.reduced_costs, width, deadline):
                    return None
                needed = float(np.median(self._base.reduced_costs[self._columns[known:]]))
                self._reprice(self._base, max(needed, self._unit * _RANGE / 2))
                width *= 2
                if width == 2**TUNING.most_rays:
                    self._enter_the_rest_if_few()
                continue

            amounts, duals = self._model.solution()
            deadline.check()
            dual = self._base.shifted(self._unit * self._scaling.rows * duals)
            enough = min(
                precision,
                2.0**-10 if cost_range.integral else cost_range.tolerance(dual.value) / 16,
            )
            slight = enough / self._formulation.variables
            if self._enter_best(dual, slight, dual.reduced_costs, width, deadline):
                width += 1 + width // 4
                continue
            faults = self._faults(dual, amounts)
            if faults.sum() <= enough or refinements == TUNING.most_refinements:
                return self._solved(dual, amounts)
            # Iterative refinement: solve again for what is left, magnified.
            self._reprice(dual, 2.0**8 * float(faults.max()))
            refinements += 1

    def _ray(self) -> DualBounds | None:
        ray = self._model.ray()
        if ray is None or not np.isfinite(ray).all() or not ray.any():
            return None
        ray = ray * self._scaling.rows
        return DualBounds(self._formulation.costless, ray / power_of_two_above(np.abs(ray).max()))

    def _faults(self, dual: DualBounds, amounts: FloatArray) -> FloatArray:
        """By how much each column breaks complementary slackness."""
        reduced = dual.reduced_costs[self._columns] - self._targets
        reduced *= self._scaling.columns(self._columns)
        wrong = (reduced < 0) & (amounts < self._most - _ZERO)
        wrong |= (reduced > 0) & (amounts > self._least + _ZERO)
        return np.maximum(np.abs(reduced[wrong]) - 4 * EPSILON * self._targets[wrong], 0.0)

    def _solved(self, dual: DualBounds, amounts: FloatArray) -> LpSolution:
        used = amounts > _ZERO
        amounts = amounts * self._scaling.columns(self._columns)
        columns = self._columns[used]
        order = np.argsort(columns, kind="stable")  # a few sorted runs, which this merges quickly
        firsts = np.flatnonzero(np.diff(columns[order], prepend=-1))
        merged = np.add.reduceat(amounts[used][order], firsts)
        return LpSolution(dual, columns[order[firsts]], merged, self._total)

    def _enter_best(
        self, dual: DualBounds, slight: float, scores: FloatArray, width: int, deadline: Deadline
    ) -> bool:
        """Add the best of the columns that `dual` make negative. False if there is none."""
        suspects = dual.negative_columns
        reduced = dual.reduced_costs[suspects] * self._scaling.columns(suspects)
        candidates = suspects[(reduced < -slight) & ~self._inside[suspects]]
        if len(candidates):
            matrix = self._formulation.matrix
            self._enter(most_promising(matrix, candidates, scores, width, deadline))
        return len(candidates) > 0

    def _enter_the_rest_if_few(self) -> None:
        """A ray may speak of a single row, so pricing can take a round for each."""
        rest = np.flatnonzero(~self._inside & (self._formulation.costs < np.inf))
        if len(rest) <= TUNING.first_columns_a_row * self._formulation.matrix.rows:
            self._enter(rest)

    def _enter(self, columns: IndexArray) -> None:
        most = (
            self._total * self._formulation.upper_limits(columns) / self._scaling.columns(columns)
        )
        self._add(columns, np.zeros(len(columns)), 0.0, most, is_reward=False)
        self._inside[columns] = True

    def _add(
        self,
        columns: IndexArray,
        targets: FloatArray,
        least: float,
        most: FloatArray | float,
        *,
        is_reward: bool,
    ) -> None:
        lower, upper = np.full(len(columns), least), np.full(len(columns), most)
        matrix = self._scaling.applied(self._formulation.matrix.take(columns), columns)
        self._model.add_columns(matrix, self._costs(columns, targets), lower, upper)
        self._columns = np.concatenate([self._columns, columns])
        self._is_reward = np.concatenate([self._is_reward, np.full(len(columns), is_reward)])
        self._targets = np.concatenate([self._targets, targets])
        self._least = np.concatenate([self._least, lower])
        self._most = np.concatenate([self._most, upper])

    def _retire_rewards(self) -> None:
        """Deleting a basic column would lose the basis, so such a reward stays on, held at zero."""
        stay = ~self._is_reward
        basic = self._model.basic_columns()
        basic = np.sort(basic[self._is_reward[basic]])
        if len(basic):
            self._model.set_upper_bounds(basic, np.zeros(len(basic)))
            self._least[basic] = self._most[basic] = 0.0
            stay[basic] = True
        self._model.delete_columns(np.flatnonzero(~stay))
        self._columns = self._columns[stay]
        self._is_reward = self._is_reward[stay]
        self._targets = self._targets[stay]
        self._least = self._least[stay]
        self._most = self._most[stay]

    def _reprice(self, base: DualBounds, scale: float) -> None:
        unit = power_of_two_above(max(scale, 1e-290)) / _RANGE
        if base is not self._base or unit != self._unit:
            self._base = base
            self._unit = unit
            self._model.set_costs(self._costs(self._columns, self._targets))

    def _costs(self, columns: IndexArray, targets: FloatArray) -> FloatArray:
        """Clipped: if HiGHS uses a column for a false cost, refinement puts that right."""
        largest = _LARGEST_COST * self._unit
        costs = (self._base.reduced_costs[columns] - targets) * self._scaling.columns(columns)
        return np.clip(costs, -largest, largest) / self._unit
