"""The network oracle when the evidence is to be kept: a dual and a point for each domain.

The usual kernels prove most pairs in bulk, and keep neither. Here one search for each domain gives
both, on the flow's LP formulation. HiGHS takes whatever rounding leaves open.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.ledger.evidence import Chunk, Evidence, Support
from acpar.ledger.goal import Goal
from acpar.ledger.intervals import Intervals
from acpar.lp.dual_bounds import DualBounds
from acpar.lp.formulation import Formulation
from acpar.oracles.highs.oracle import HighsOracle
from acpar.oracles.highs.restricted_master import FarkasRay, LpSolution
from acpar.oracles.highs.set_solver import HighsTask, SetSolver
from acpar.oracles.network.matching.cheapest import IfSlow, cheapest_matching
from acpar.oracles.protocol import FallBackToHighs, Plan
from acpar.oracles.proved_bounds import ProvedBounds
from acpar.structures.base import Problem
from acpar.structures.flow import Flow


class CertifyingOracle(HighsOracle):
    """The HiGHS oracle on a flow, with a matching and shortest paths in place of the simplex."""

    _by_domain = True

    def __init__(self, problem: Problem, flow: Flow, goal: Goal, threads: int) -> None:
        super().__init__(problem, goal)
        self._flow = flow
        self._threads = threads

    def plan(self, intervals: Intervals, deadline: Deadline) -> Plan:
        plan = super().plan(intervals, deadline)
        support = self._root.support
        assert support is not None
        chosen = self._kept.searchsorted(support.pairs)
        return replace(
            plan, task=_CertifyingTask(self._task, _amounts(self._task.formulation, chosen))
        )

    def cheap_evidence(self, intervals: Intervals, deadline: Deadline) -> Iterator[Evidence]:
        return iter(())

    def _solve(
        self, deadline: Deadline, forced: int | None = None
    ) -> tuple[LpSolution | FarkasRay | None, Support | None]:
        found = cheapest_matching(self._flow, None, IfSlow.BID, self._threads, deadline)
        support = None if isinstance(found, str) else Support.checked(self._structure, found.pairs)
        if isinstance(found, str) or support is None:
            raise FallBackToHighs  # HiGHS has a ray to show for it
        variable_duals = self._flow.pairs.costs[found.pairs] - found.potentials[found.values]
        dual = DualBounds(self._formulation, np.append(variable_duals, found.potentials))
        answer = LpSolution(dual, found.pairs, np.ones(len(found.pairs)), 1.0)
        if not self._is_cheapest(answer, support, None):
            raise FallBackToHighs
        return answer, support


@dataclass(frozen=True, eq=False)
class _CertifyingTask:
    """What a worker needs to find the dual and the point of each domain."""

    lp: HighsTask
    amounts: FloatArray
    """The cheapest support, as a point."""

    def solver(self, *, in_process: bool) -> "_CertifyingSolver":
        return _CertifyingSolver(self)

    def derive(self, chunk: Chunk, reply: Evidence, proved: ProvedBounds) -> None:
        self.lp.derive(chunk, reply, proved)


class _CertifyingSolver(SetSolver):
    """Solves (D_I) for a domain by Dijkstra's search on the LP's own graph.

    The nodes are the rows, and then a sink. Each column is an arc, from variable to value.
    """

    def __init__(self, task: _CertifyingTask) -> None:
        super().__init__(task.lp)
        self._amounts = task.amounts

    def _solve_set(self, pairs: IndexArray, deadline: Deadline) -> None:
        from scipy.sparse.csgraph import dijkstra

        deadline.check()
        tails, heads = self._ends
        reverse, keys, arcs = self._residual
        target = tails[pairs[0]]
        cutoff = self._decisive_cost()
        columns = len(tails)
        distances, ahead = dijkstra(reverse, indices=target, limit=cutoff, return_predecessors=True)
        shifts = np.minimum(distances, cutoff) - min(distances[-1], cutoff)
        shifts[self._formulation.variables :] *= -1
        dual = self._root.shifted(shifts[:-1])
        self._builder.add_dual(dual, pairs)

        # One cycle for each pair, on top of enough copies of the cheapest support.
        reached = pairs[distances[heads[pairs]] < np.inf]
        total = len(reached) + 1.0
        at = heads[reached]
        amounts = total * self._amounts
        amounts[reached] += 1
        while len(at := at[at != target]):
            steps = arcs[keys.searchsorted(ahead[at] * np.int64(len(ahead)) + at)]
            np.add.at(amounts, steps % columns, np.where(steps < columns, 1.0, -1.0))
            at = ahead[at]
        used = np.flatnonzero(amounts)
        self._builder.add_point(dual, LpSolution(dual, used, amounts[used], total), pairs)
        if len(left := self._builder.still_open(pairs)):
            super()._solve_set(left, deadline)

    @cached_property
    def _ends(self) -> tuple[IndexArray, IndexArray]:
        formulation = self._formulation
        matrix = formulation.matrix.take(np.arange(len(formulation.costs)))
        tails = matrix.row_indices[matrix.starts[:-1]]
        heads = matrix.row_indices[matrix.starts[1:] - 1]
        is_slack = matrix.entries[matrix.starts[:-1]] > 0
        is_auxiliary = tails == heads
        tails[is_auxiliary & is_slack] = heads[is_auxiliary & ~is_slack] = matrix.rows
        return tails, heads

    @cached_property
    def _residual(self) -> tuple[object, IndexArray, IndexArray]:
        """The graph turned round, a sorted key for each of its arcs, and which arc that is: a
        column, or for its reverse the column plus the number of columns."""
        from scipy.sparse import csr_array

        tails, heads = self._ends
        nodes = self._formulation.matrix.rows + 1
        amounts = self._amounts
        limits = self._formulation.upper_limits(np.arange(len(tails)))
        reduced = self._root.reduced_costs
        arcs = np.flatnonzero(np.append(amounts < limits, amounts > 0))
        keys = np.append(heads * nodes + tails, tails * nodes + heads)[arcs]
        weights = np.maximum(np.append(reduced, -reduced)[arcs], 0.0)
        order = np.lexsort((weights, keys))
        order = order[np.diff(keys[order], prepend=-1) > 0]
        ends = [end.astype(np.int32) for end in np.divmod(keys[order], nodes)]
        return csr_array((weights[order], tuple(ends)), (nodes, nodes)), keys[order], arcs[order]


def _amounts(formulation: Formulation, chosen: IndexArray) -> FloatArray:
    """A slack takes the room that is left, and the steps of a penalty fill up in order."""
    others = np.arange(formulation.pair_count, len(formulation.costs))
    counts = formulation.matrix.take(chosen).times(np.ones(len(chosen)))
    matrix = formulation.matrix.take(others)
    amounts = np.zeros(len(formulation.costs))
    room = (formulation.rhs - counts)[matrix.row_indices] * matrix.entries
    amounts[chosen] = 1.0
    amounts[others] = np.clip(room - formulation.costs[others], 0.0, formulation.capacities)
    return amounts
