"""Solves (D_I) for one set after another, on one hot HiGHS model."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, locate, segment_of
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.rounding import power_of_two_above
from acpar.ledger.evidence import Chunk, Evidence
from acpar.ledger.goal import Thresholds
from acpar.ledger.intervals import Intervals
from acpar.ledger.proof_steps import Dual, Point
from acpar.ledger.restriction import Restriction
from acpar.lp.dual_bounds import DualBounds
from acpar.lp.formulation import Formulation
from acpar.oracles.evidence_builder import EvidenceBuilder, exclusive_columns
from acpar.oracles.highs.restricted_master import (
    FarkasRay,
    LpSolution,
    RestrictedMaster,
    RewardColumns,
)
from acpar.oracles.highs.root_lp import forcing, vertex_support
from acpar.oracles.highs.tuning import TUNING
from acpar.oracles.proved_bounds import ProvedBounds
from acpar.structures.base import Structure


@dataclass(frozen=True, eq=False)
class HighsTask:
    """What a worker needs to solve LPs. Its arrays are over the pairs that the root kept."""

    structure: Structure
    restriction: Restriction
    formulation: Formulation
    lower: FloatArray
    upper: FloatArray
    thresholds: Thresholds
    root_duals: tuple[FloatArray, ...]
    columns: IndexArray
    """The first working set."""
    typical_cost: float
    largest_set: int
    alone: BoolArray | None
    """As in `Family`."""
    solves_sets: bool
    """Solve (D_I) before any pair is probed."""
    unprobed: BoolArray
    """The pairs not to probe."""

    def solver(self, *, in_process: bool) -> "SetSolver":
        return SetSolver(self)

    def derive(self, chunk: Chunk, reply: Evidence, proved: ProvedBounds) -> None:
        """O(entries of the matrix) for each dual."""
        pairs = proved.pairs
        cap = self.restriction.cap
        dual = None
        for step in reply.steps:
            if isinstance(step, Dual) and step.costless:
                ray = DualBounds(self.formulation.costless, *step.terms)
                proved.add(pairs[ray.lower(pairs) > 0], lower=cap(np.inf))
            elif isinstance(step, Dual):
                dual = DualBounds(self.formulation, *step.terms)
                proved.add(pairs, lower=cap(dual.lower(pairs)))
                proved.lower_bound = max(proved.lower_bound, cap(dual.lower_bound))
            elif isinstance(step, Point) and dual and self._is_incompatible(step, chunk):
                exclusive = exclusive_columns(step.columns, step.incompatible)
                upper = dual.upper(step.columns, step.amounts, step.total, exclusive)
                if upper is not None:
                    proved.add(step.columns[: len(upper)], upper=upper)

    def _is_incompatible(self, point: Point, chunk: Chunk) -> bool:
        """Whether the pairs that the point takes to be incompatible lie within one of the sets."""
        pairs = point.incompatible
        if pairs is None or not len(pairs):
            return True
        if self.alone is not None and self.alone[pairs].any():
            return False
        sets = segment_of(chunk.starts, np.flatnonzero(chunk.members == pairs[0]))
        return any(
            np.isin(pairs, chunk.members[chunk.starts[each] : chunk.starts[each + 1]]).all()
            for each in sets
        )


class SetSolver:
    """Solves the paper's dual LP (D_I) for one incompatible set I after another.

    Write the constraint as min c·x subject to Ax = b and x >= 0, and let r = c - Aᵀy be the
    reduced costs of a dual y. Then (D_I) is

        maximise    b·y + (1 / |I|) Σ r_e over the pairs e in I
        subject to  r >= 0.

    If the formulation is ideal, then b·y + r_e at the optimum is the forced cost of every pair e
    in I (Claus, Cambazard and Jost, 2022). But (D_I) is unbounded if a pair has no support. So
    each pair is rewarded only up to a target t_e, which lies just past what decides its mark:

        maximise    b·y + s Σ min(r_e, t_e) over the pairs e in I
        subject to  r >= 0,

    where the share s is at most 1 / (|I| + 1). HiGHS solves the primal of this, which is the
    constraint's own LP with a second column z_e for each pair of I:

        minimise    c·x + Σ (c_e - t_e) z_e
        subject to  Ax + Σ A_e z_e = b,  x >= 0,  0 <= z_e <= s.

    Only those few columns change from set to set, so one model stays hot throughout. Nothing is
    taken on HiGHS's word: `DualBounds` works out every bound from y and checks the point.
    """

    _root: DualBounds
    _builder: EvidenceBuilder

    def __init__(self, task: HighsTask) -> None:
        self._task = task
        self._formulation = task.formulation
        self._total = power_of_two_above(task.largest_set)
        self._ready = False

    def _set_up(self, deadline: Deadline) -> None:
        """Several passes over all the pairs, so it waits for a deadline to heed."""
        if not self._ready:
            task = self._task
            self._root = DualBounds(task.formulation, *task.root_duals)
            intervals = Intervals(task.lower, task.upper, task.thresholds, deadline)
            self._builder = EvidenceBuilder(task.restriction, intervals)
            self._ready = True
            deadline.check()

    @cached_property
    def _lp(self) -> RestrictedMaster:
        return RestrictedMaster(self._root, self._task.columns, self._total)

    @cached_property
    def _costless(self) -> DualBounds:
        return DualBounds(self._formulation.costless, np.zeros(self._formulation.matrix.rows))

    def solve(self, chunk: Chunk) -> Evidence:
        deadline = Deadline(chunk.seconds)
        turn = Deadline(TUNING.reply_seconds)
        solved = skipped = 0
        with suppress(OutOfTime):
            self._set_up(deadline)
            self._builder.set_thresholds(chunk.thresholds)
            for members in chunk.open_pairs():
                pairs = self._builder.still_open(members)
                if not len(pairs):
                    skipped += 1
                    continue
                self._solve_set(pairs, deadline)
                solved += 1
                if turn.passed:
                    break
        return self._builder.flush(solved, skipped) if self._ready else Evidence.nothing()

    def find_ties(self, pairs: IndexArray, deadline: Deadline) -> Evidence:
        """Property 4: of these pairs of zero reduced cost, settle those that are in an optimal
        support, for which the root dual is already exact. One LP for all of them."""
        self._set_up(deadline)
        cost_range = self._formulation.cost_range
        step = 1.0 if cost_range.integral else self._task.typical_cost * 2.0**-20
        # No support can earn enough from its pairs to make up for costing a step more.
        reward = step / power_of_two_above(2 * self._formulation.variables)
        columns = self._task.columns
        free = columns[self._root.reduced_costs[columns] <= reward]
        answer = self._mix(self._root, free, pairs, reward, deadline)
        if isinstance(answer, LpSolution):
            self._builder.add_dual(answer.dual, pairs)
            self._builder.add_point(self._root, answer, None)
        return self._builder.flush()

    def _solve_set(self, pairs: IndexArray, deadline: Deadline) -> None:
        """All together if possible, hot and then cold. What is left, one pair at a time."""
        builder = self._builder
        formulation = self._formulation
        alone = self._task.alone
        together = pairs if alone is None else pairs[~alone[pairs]]
        if builder.thresholds.unbounded and formulation.ideal:
            self._find_supported(together, deadline)
        elif len(together) and self._task.solves_sets:
            self._solve_capped_dual(together, deadline)
            together = builder.still_open(together)
            if len(together) and formulation.trusts_points:
                self._lp.forget_basis()
                self._solve_capped_dual(together, deadline)
        for pair in builder.still_open(pairs[~self._task.unprobed[pairs]]).tolist():
            if builder.is_open(pair):
                self._probe(pair, deadline)

    def _solve_capped_dual(self, pairs: IndexArray, deadline: Deadline) -> None:
        """The capped (D_I). A pair whose second column is used gets its forced cost. The others
        are shown to reach their targets.

        Targets far above the costs would drown them, so they start low and rise for the pairs
        that still reach them.
        """
        reach = TUNING.first_reach * self._task.typical_cost
        enough = self._decisive_cost()
        while len(pairs):
            targets = np.minimum(np.abs(self._root.reduced_costs[pairs]) + reach, enough)
            share = 1.0 if self._formulation.ideal else self._total // (len(pairs) + 1)
            answer = self._lp.solve(
                RewardColumns(pairs, targets, 0.0, share), min(reach, enough), deadline
            )
            if not isinstance(answer, LpSolution):
                return
            self._builder.add_dual(answer.dual, pairs)
            self._builder.add_point(answer.dual, answer, pairs)
            if reach >= enough:
                return
            pairs = self._builder.still_open(pairs)
            pairs = pairs[~locate(answer.columns, pairs)[1]]
            reach *= TUNING.reach_growth

    def _decisive_cost(self) -> float:
        """A reduced cost just large enough to finish with a pair."""
        thresholds = self._builder.thresholds
        cost_range = self._formulation.cost_range
        limit = thresholds.cutoff
        gap = max(limit - self._root.value, 0.0)
        over = max(0.5 if cost_range.integral else 4 * cost_range.tolerance(limit), gap * 2.0**-30)
        return gap + over or self._task.typical_cost

    def _find_supported(self, pairs: IndexArray, deadline: Deadline) -> None:
        """Property 3: with costs ignored, one LP tells which of the pairs have a support."""
        costless = self._costless
        deadline.check()
        answer = self._mix(costless, self._task.columns, pairs, 1.0, deadline)
        if isinstance(answer, LpSolution):
            self._builder.add_ray(answer.dual)
            self._builder.add_point(self._root, answer, None)

    def _mix(
        self,
        base: DualBounds,
        columns: IndexArray,
        pairs: IndexArray,
        reward: float,
        deadline: Deadline,
    ) -> LpSolution | FarkasRay | None:
        """A mix of supports that earns `reward` for each of the pairs that it uses at all."""
        lp = RestrictedMaster(base, columns, power_of_two_above(len(pairs)))
        targets = np.abs(base.reduced_costs[pairs]) + reward
        return lp.solve(
            RewardColumns(pairs, targets, 0.0, 1.0), 2.0**10 * reward, deadline, reward / 4
        )

    def _probe(self, pair: int, deadline: Deadline) -> None:
        """The LP with one pair forced, whose vertex may be a support."""
        rewards = forcing(pair, self._root, self._total)
        scale = min(TUNING.first_reach * self._task.typical_cost, self._decisive_cost())
        answer = self._lp.solve(rewards, scale, deadline)
        if isinstance(answer, FarkasRay):
            self._builder.add_ray(answer.ray)
        elif answer is not None:
            self._builder.add_dual(answer.dual, rewards.pairs)
            support = vertex_support(self._task.structure, answer, self._task.restriction.kept)
            if support is not None:
                self._builder.add_support(support)
