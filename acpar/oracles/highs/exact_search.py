"""acpar's own branch and bound, which takes nothing on a solver's word.

HiGHS solves the LP at each node, but a node is pruned only by a bound derived from the duals, and
a solution counts only once it has been checked. One tree decides many pairs at once.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners
from acpar.core.deadline import Deadline
from acpar.ledger.evidence import Support
from acpar.lp.formulation import Formulation
from acpar.lp.matrix import SparseMatrix
from acpar.oracles.highs.columns import sample, typical_cost
from acpar.oracles.highs.restricted_master import (
    NO_REWARDS,
    FarkasRay,
    LpSolution,
    RestrictedMaster,
)
from acpar.oracles.highs.root_lp import trivial_dual
from acpar.oracles.highs.separation import broken_subtours
from acpar.oracles.highs.tuning import TUNING
from acpar.structures.base import Structure
from acpar.structures.side_constrained import tour_in
from acpar.structures.subtour_cuts import SubtourCuts

_FEW_ASSIGNMENTS = 24
"""Checking this many one by one takes about as long as a node's LP and its branching."""
_FRACTIONAL = 1e-6
"""A share this near to an integer counts as one. It is ten times HiGHS's tolerance."""


class _Subtree(NamedTuple):
    """The supports that avoid some columns."""

    is_barred: BoolArray
    """For each pair, then each binary auxiliary column, and then each one's complement."""
    lower: FloatArray
    """For each pair, a bound on the supports of this node that have it."""


class ExactSearch:
    """A depth-first search for the supports that are worth finding, which can be paused.

    `cutoffs()` gives, for each pair, the most that a support with it may cost to be worth finding.
    They may only fall. `found` is told of every support that is met.
    """

    def __init__(
        self,
        structure: Structure,
        subtours: SubtourCuts,
        cutoffs: Callable[[], FloatArray],
        found: Callable[[Support], None],
    ) -> None:
        self._structure = structure
        self._tour = tour_in(structure)
        self._cutoffs = cutoffs
        self._found = found
        own = structure.formulation()
        self._formulation = formulation = _with_complements(own)
        complements = np.arange(len(own.costs), len(formulation.costs))
        self._branching_columns = np.append(
            np.arange(own.pair_count + own.binary_auxiliaries), complements
        )
        if self._tour is not None:
            self._formulation = self._tour.with_subtour_cuts(formulation, subtours)
        self._count = own.pair_count
        self._variable_of = owners(own.starts)
        base = trivial_dual(self._formulation)
        columns = sample(base, TUNING.first_columns_a_row, Deadline())
        self._lp = RestrictedMaster(base, columns)
        self._scale = 2.0**8 * typical_cost(base, columns)
        nothing = np.zeros(len(self._branching_columns), dtype=np.bool_)
        self._stack = [_Subtree(nothing, np.full(self._count, -math.inf))]
        self.lower = np.full(self._count, math.inf)
        """Once the search has ended, a lower bound on each forced cost. It is over the pair's
        cutoff, unless it is the cost of a support that was found."""

    def advance(self, turn: Deadline, deadline: Deadline) -> bool:
        """Search until `turn` has passed. Returns whether the search has ended."""
        while self._stack and not turn.passed:
            deadline.check()
            children = self._expand(self._stack[-1], deadline)
            self._stack[-1:] = children
        return not self._stack

    def _expand(self, node: _Subtree, deadline: Deadline) -> list[_Subtree]:
        """The nodes that take its place. The last is searched first."""
        if not self._prune(node):
            return []
        answer = self._solve(node, deadline)
        if isinstance(answer, FarkasRay):
            return []
        shares = np.zeros(len(self._formulation.costs))
        if answer is not None:
            left = self._left(node)
            node.lower[left] = np.maximum(node.lower[left], answer.dual.lower(left))
            shares[answer.columns] = answer.amounts
            self._check(np.flatnonzero(shares[: self._count] > 0.5))
        if not self._prune(node):
            return []
        if self._cut_subtours(shares, deadline):
            return [node]
        return self._branches(node, shares)

    def _left(self, node: _Subtree) -> IndexArray:
        return np.flatnonzero(~node.is_barred[: self._count])

    def _prune(self, node: _Subtree) -> bool:
        """Bar the pairs that are too dear to be of use. False if that finishes with the node."""
        left = self._left(node)
        lower = node.lower[left]
        cutoffs = self._cutoffs()[left]
        is_dear = lower > cutoffs[lower <= cutoffs].max(initial=-math.inf)
        if is_dear.any():
            # The supports that have a barred pair may have any of the others too.
            self._record(left, np.maximum(lower, lower[is_dear].min()))
            node.is_barred[left[is_dear]] = True
            left = left[~is_dear]
        cuts = left.searchsorted(self._formulation.starts)
        sizes = np.diff(cuts)
        if sizes.min() == 0:
            return False
        if np.log(sizes).sum() > math.log(_FEW_ASSIGNMENTS):
            return True
        for chosen in product(*np.split(left, cuts[1:-1])):
            if (support := self._check(np.array(chosen))) is not None:
                self._record(support.pairs, self._rounded_down(support.cost))
        return False

    def _record(self, pairs: IndexArray, lower: FloatArray | float) -> None:
        """Some supports with these pairs leave the tree, and cost at least `lower`."""
        self.lower[pairs] = np.minimum(self.lower[pairs], lower)

    def _rounded_down(self, cost: float) -> float:
        return cost if self._structure.cost_range.integral else math.nextafter(cost, -math.inf)

    def _check(self, chosen: IndexArray) -> Support | None:
        support = Support.checked(self._structure, chosen)
        if support is not None:
            self._found(support)
        return support

    def _solve(self, node: _Subtree, deadline: Deadline) -> LpSolution | FarkasRay | None:
        costs = np.array(self._formulation.costs)
        costs[self._branching_columns[node.is_barred]] = math.inf
        self._lp.restrict(trivial_dual(replace(self._formulation, costs=costs)))
        return self._lp.solve(NO_REWARDS, self._scale, deadline)

    def _cut_subtours(self, shares: FloatArray, deadline: Deadline) -> bool:
        """Add the rows against subtours that the LP's point breaks. False if there are none."""
        used = np.flatnonzero(shares[: self._count] > 0)
        if self._tour is None or not len(used):
            return False
        formulation = self._formulation
        broken = broken_subtours(self._tour, used, shares[used], deadline)
        # A point that breaks a row which the LP already has would bring the same row for ever.
        activities = formulation.matrix.take(np.arange(len(shares))).times(shares)
        is_feasible = np.abs(activities - formulation.rhs) <= _FRACTIONAL * formulation.row_scales
        if not (len(broken) and is_feasible.all()):
            return False
        self._formulation = self._tour.with_subtour_cuts(formulation, broken)
        self._lp.extend(self._formulation)
        return True

    def _branches(self, node: _Subtree, shares: FloatArray) -> list[_Subtree]:
        """Without one column, and with it."""
        column, rivals = self._binary_to_branch_on(node, shares) or self._pair_to_branch_on(
            node, shares
        )
        without, having = node.is_barred.copy(), node.is_barred.copy()
        without[column] = True
        having[rivals] = True
        return [_Subtree(without, node.lower.copy()), _Subtree(having, node.lower.copy())]

    def _binary_to_branch_on(
        self, node: _Subtree, shares: FloatArray
    ) -> tuple[int, IndexArray] | None:
        """The most fractional, and its complement. These go first, as they carry fixed costs."""
        binary_auxiliaries = self._formulation.binary_auxiliaries
        own = self._count + np.arange(binary_auxiliaries)
        doubts = np.minimum(shares[own], 1 - shares[own])
        doubts[node.is_barred[own] | node.is_barred[own + binary_auxiliaries]] = 0.0
        if doubts.max(initial=0.0) <= _FRACTIONAL:
            return None
        column = int(own[doubts.argmax()])
        return column, np.array([column + binary_auxiliaries])

    def _pair_to_branch_on(self, node: _Subtree, shares: FloatArray) -> tuple[int, IndexArray]:
        """The most fractional or else the most promising, and the other pairs of its variable."""
        left = self._left(node)
        variables = self._variable_of[left]
        free = left[np.bincount(variables)[variables] > 1]
        doubts = np.minimum(shares[free], 1 - shares[free])
        if doubts.max() > _FRACTIONAL:
            pair = int(free[doubts.argmax()])
        else:
            is_useless = node.lower[free] > self._cutoffs()[free]
            pair = int(free[np.lexsort((node.lower[free], is_useless))[0]])
        return pair, left[(variables == self._variable_of[pair]) & (left != pair)]


def _with_complements(formulation: Formulation) -> Formulation:
    """With a column for one minus each binary auxiliary. Barring that sets the binary to one."""
    count = formulation.pair_count
    binary_auxiliaries = formulation.binary_auxiliaries
    if not binary_auxiliaries:
        return formulation
    starts = np.append(np.zeros(count, dtype=np.int64), np.arange(binary_auxiliaries + 1))
    ones = np.ones(binary_auxiliaries)
    rows = SparseMatrix(binary_auxiliaries, starts, np.arange(binary_auxiliaries), ones)
    return formulation.with_rows(rows, ones, ones, ones)
