"""Solves a stack of matrices: by the dense kernel, and as constraints what that leaves undone."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from acpar.api import exact_costs
from acpar.assignment.plan import AssignmentPlan
from acpar.assignment.tuning import TUNING
from acpar.constraints.all_different import AllDifferent
from acpar.coordinator.executor_choice import ExecutorChoice
from acpar.coordinator.request import Resources
from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError, PoolError
from acpar.core.machine import check_memory, kernel_threads
from acpar.oracles.network.flows.dense_assignment import assign_each, scratch
from acpar.oracles.threads import in_parallel
from acpar.pool.pool import Pool
from acpar.pool.scheduler import WorkersLost


class MatrixError(InputError):
    """Something is wrong with the matrix at `index` of a stack."""

    def __init__(self, index: int, cause: InputError) -> None:
        super().__init__(str(cause))
        self.index = index


def solve_stack(
    costs: np.ndarray, prices: FloatArray | float, maximize: bool, pool: Pool | None
) -> AssignmentPlan:
    """`costs` has three axes, and `prices` is one number or has the first two of them."""
    count, rows, columns = costs.shape
    check_memory("costs", costs.shape, 8)
    plan = AssignmentPlan._blank(count, rows, columns)
    plan.margins[...] = prices
    if rows > TUNING.most_rows or rows * columns > TUNING.most_cells:
        plan.cost.fill(np.nan)
    elif costs.size <= TUNING.block_cells:
        if not _fill(plan, costs, maximize):
            return plan
    else:
        stride = 1 + TUNING.block_cells // (rows * columns)
        _StackTask(costs, plan.margins, maximize, stride, kernel_threads()).fill(plan, pool)
    for index in np.flatnonzero(np.isnan(plan.cost)).tolist():
        own = prices[index] if isinstance(prices, np.ndarray) else prices
        try:
            plan._set(index, as_constraint(costs[index], own, maximize, pool))
        except InputError as error:
            raise MatrixError(index, error) from None
    return plan


def as_constraint(costs: Any, prices: Any, maximize: bool, pool: Pool | None) -> AssignmentPlan:
    """For one matrix in any form that an `AllDifferent` takes."""
    has_prices = not np.all(np.equal(prices, np.inf))
    constraint = AllDifferent(costs, maximize=maximize, unmatched=prices if has_prices else None)
    pairs = constraint._pairs
    rows = len(pairs.variables)
    columns = len(pairs.values) - has_prices
    check_memory("forced_costs", (rows, columns), 8)
    result = exact_costs(constraint, pool=pool)
    sign = -1.0 if maximize else 1.0
    support = result._snapshot.support
    if result.status == "stopped":
        raise PoolError(result.reason)
    if support is None:
        forced = np.full((rows, columns), sign * np.inf)
        worst: Any = np.float64(sign * np.inf)
        return AssignmentPlan(np.full(rows, -1), worst, forced, np.full(rows, np.inf))
    chosen = pairs.value_of(support.pairs)
    forced = result.to_matrix("lower" if maximize else "upper")
    others = sign * forced
    others[np.arange(rows), chosen] = np.inf
    margins = np.maximum(others.min(axis=1) - support.cost, 0.0)
    margins[margins <= pairs.cost_range.tolerance(support.cost)] = 0.0
    total: Any = np.float64(sign * support.cost + 0.0)
    return AssignmentPlan(
        np.where(chosen < columns, chosen, -1), total, forced[:, :columns], margins
    )


def _fill(plan: AssignmentPlan, costs: np.ndarray, maximize: bool) -> int:
    """The plan's margins must hold the prices. Returns how many matrices are left undone."""
    plan.forced_costs[...] = costs
    room = scratch(*costs.shape[1:])
    return assign_each(plan.forced_costs, plan.margins, plan.columns, plan.cost, maximize, *room)


@dataclass(frozen=True, eq=False)
class _StackTask:
    """A stack in blocks, as a `BlockTask`. A worker answers with a block's plans in one array."""

    costs: np.ndarray
    prices: FloatArray
    maximize: bool
    stride: int
    """The matrices in a block."""
    threads: int

    @property
    def blocks(self) -> int:
        return -(-len(self.costs) // self.stride)

    def fill(self, plan: AssignmentPlan, pool: Pool | None) -> None:
        """Threads write straight into the plan, unless a pool has more cores to offer."""
        never = Deadline()
        with ExecutorChoice(Resources(pool), never) as executors:
            if not executors.helpers(self.threads):
                parts = list(map(self._matrices, range(self.blocks)))
                in_parallel(lambda part: self._fill_part(plan, part), parts, self.threads, never)
                return
            try:
                answers = executors.share(self, never)
            except WorkersLost as loss:
                raise PoolError(str(loss)) from None
        for block, answer in enumerate(answers):
            plan._set(self._matrices(block), self._unpacked(answer))

    def solver(self, *, in_process: bool) -> "_StackTask":
        """A Ray worker has one core."""
        return self if in_process else replace(self, threads=1)

    def solve(self, blocks: IndexArray) -> list[FloatArray]:
        return in_parallel(self._packed, blocks.tolist(), self.threads, Deadline())

    def _matrices(self, block: int) -> slice:
        return slice(block * self.stride, (block + 1) * self.stride)

    def _fill_part(self, plan: AssignmentPlan, part: slice) -> None:
        _fill(plan._part(part), self.costs[part], self.maximize)

    def _packed(self, block: int) -> FloatArray:
        """A row for each matrix: its total, its columns, its margins and its forced costs."""
        part = self._matrices(block)
        costs = self.costs[part]
        plan = AssignmentPlan._blank(*costs.shape)
        plan.margins[...] = self.prices[part]
        plan.columns.fill(-1)  # so that a matrix which is left undone is the same in an audit
        _fill(plan, costs, self.maximize)
        forced = plan.forced_costs.reshape(len(costs), -1)
        return np.column_stack([plan.cost, plan.columns, plan.margins, forced])

    def _unpacked(self, answer: np.ndarray) -> AssignmentPlan:
        rows = self.costs.shape[1]
        cost, columns, margins, forced = np.split(answer, [1, 1 + rows, 1 + 2 * rows], axis=1)
        shape = len(answer), *self.costs.shape[1:]
        return AssignmentPlan(columns.astype(np.int64), cost[:, 0], forced.reshape(shape), margins)
