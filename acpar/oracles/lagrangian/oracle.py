"""The coordinator's side of the Lagrangian oracle: the root's ascent, and the plan to probe."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.core.deadline import Deadline
from acpar.ledger.evidence import Evidence, RootResult
from acpar.ledger.goal import Goal
from acpar.ledger.intervals import Intervals
from acpar.lp.lagrangian_form import HasLagrangianForm
from acpar.oracles.heuristics.incumbents import Incumbents
from acpar.oracles.lagrangian.ascent import maximise, scale_of, target_above
from acpar.oracles.lagrangian.core_problem import CoreProblem, is_dense
from acpar.oracles.lagrangian.evaluation import Evaluation
from acpar.oracles.lagrangian.independent_set import independent_rows
from acpar.oracles.lagrangian.probing import ProbeTask
from acpar.oracles.lagrangian.relaxation import LagrangianRelaxation
from acpar.oracles.lagrangian.solutions import FeasibleSolutions
from acpar.oracles.lagrangian.tuning import TUNING
from acpar.oracles.protocol import OracleContext, Plan, RelaxationWarmStart
from acpar.structures.base import Structure
from acpar.structures.incompatible_sets import Family
from acpar.structures.strategy import Probing


class LagrangianOracle:
    """Maximises the Lagrangian dual, filtering at every step, and plans a probe for each pair."""

    _relaxation: LagrangianRelaxation
    _best: Evaluation
    _root: RootResult

    def __init__(self, structure: Structure, goal: Goal, context: OracleContext) -> None:
        self._structure = structure
        self._goal = goal
        self._context = context
        self._warm = RelaxationWarmStart.of(context)
        self._incumbents = Incumbents(structure, goal, context)

    def solve_root(self, deadline: Deadline) -> RootResult:
        """At the deadline it returns what it has."""
        structure = self._structure
        incumbents = self._incumbents
        assert isinstance(structure, HasLagrangianForm)
        form = structure.lagrangian_form()
        cost_range = structure.cost_range
        self._relaxation = relaxation = LagrangianRelaxation(
            form, cost_range, incumbents.limit, self._goal.certify
        )
        self._solutions = FeasibleSolutions(structure, form)
        deadline.check()
        is_greedy = self._context.phase.greedy
        start = independent_rows(form) if is_greedy else self._warm.multipliers
        is_cold = start is None or len(start) != len(form.lower)
        if is_cold:
            start = form.first_multipliers
        self._best = self._evaluate(np.zeros(len(form.lower)) if start is None else start)
        self._scale = scale_of(form, self._best)
        self._search(TUNING.first_search_effort, deadline)
        if is_cold and incumbents.best and is_dense(form):
            self._ascend_on_core(CoreProblem(form, cost_range, incumbents.best), deadline)
        elif not is_greedy:
            self._ascend(TUNING.cold_iterations if is_cold else TUNING.warm_iterations, deadline)
        self._search(1.0, deadline)
        for _ in range(0 if is_greedy else TUNING.most_rounds):
            if deadline.passed:
                break
            removed = relaxation.removed
            self._check_resources(deadline)
            self._best = self._evaluate(self._best.multipliers)
            if relaxation.removed == removed or self._is_over(deadline):
                break
            self._ascend(TUNING.warm_iterations, deadline)
        relaxation.at(self._best.multipliers, final=True)

        lower_bound = float(cost_range.sharpen_lower(np.array([relaxation.bound]))[0])
        lower = cost_range.sharpen_lower(relaxation.pair_bounds())
        warm_start = replace(self._warm, multipliers=self._best.multipliers)
        self._root = incumbents.root(lower_bound, lower, tuple(relaxation.steps), warm_start)
        return self._root

    def plan(self, intervals: Intervals, deadline: Deadline) -> Plan:
        kept = self._root.kept
        assert kept is not None
        family = Family(np.zeros(1, dtype=np.int64))
        if self._probes(intervals.open_count):
            family = Family(kept.searchsorted(self._structure.pairs.starts))
        task = ProbeTask(
            structure=self._structure,
            relaxation=self._relaxation,
            multipliers=self._best.multipliers,
            scale=self._scale,
            method=self._goal.effort.method,
            restriction=self._root.restriction,
            lower=intervals.lower,
            upper=intervals.upper,
            thresholds=intervals.thresholds,
            raises_optimum=self._goal.effort.supports == "all",
        )
        return Plan(task, family, np.arange(len(family)))

    def cheap_evidence(self, intervals: Intervals, deadline: Deadline) -> Iterator[Evidence]:
        return self._incumbents.confirm(self._root, intervals, deadline)

    def _probes(self, open_pairs: int) -> bool:
        probing = self._context.phase.probing
        if probing is not Probing.IF_CHEAP:
            return probing is not Probing.NEVER
        form = self._relaxation.form
        iterations = TUNING.probe_iterations if len(form.lower) else 1
        return open_pairs * iterations * form.work <= TUNING.cheap_probes

    def _evaluate(self, multipliers: FloatArray) -> Evaluation:
        relaxation = self._relaxation
        removed = self._relaxation.removed
        evaluation = relaxation.at(multipliers)
        if self._incumbents.keep(self._solutions.support(evaluation)):
            relaxation.tighten(self._incumbents.limit)
        if relaxation.removed > removed:
            relaxation.shrink()
        return evaluation

    def _ascend(self, iterations: int, deadline: Deadline) -> None:
        if not self._is_over(deadline):
            self._best = maximise(
                self._evaluate,
                self._best,
                self._relaxation.form,
                self._scale,
                method=self._goal.effort.method,
                iterations=iterations,
                target=self._target,
                deadline=deadline,
            )

    def _ascend_on_core(self, core: CoreProblem, deadline: Deadline) -> None:
        """Each round prices all the columns once, and the core takes in the best."""
        method = self._goal.effort.method
        last = self._evaluate(self._best.multipliers)
        for _ in range(TUNING.most_core_rounds):
            if self._is_over(deadline):
                return
            core.widen(last, self._relaxation.column_nearness(), Deadline())
            on_core = core.ascend(
                last.multipliers, self._scale, method, TUNING.cold_iterations, deadline
            )
            last = self._evaluate(on_core.multipliers)
            if last.value > self._best.value:
                self._best = last
            if on_core.value - last.value <= TUNING.core_slack * (self._target() - last.value):
                return

    def _target(self) -> float:
        most = min(self._incumbents.upper_bound, self._relaxation.limit)
        return target_above(most, self._structure.cost_range)

    def _search(self, effort: float, deadline: Deadline) -> None:
        """Look for a good support near the best solution of the relaxation."""
        relaxation = self._relaxation
        if self._incumbents.can_search and not self._is_over(deadline):
            self._evaluate(self._best.multipliers)
            self._incumbents.search(relaxation.nearness(), relaxation.bound, effort, deadline)
            relaxation.tighten(self._incumbents.limit)

    def _check_resources(self, deadline: Deadline) -> None:
        relaxation = self._relaxation
        if relaxation.form.resources:
            for sign, ends in ((-1.0, relaxation.least), (1.0, relaxation.most)):
                for row in np.flatnonzero(ends).tolist():
                    if not self._is_over(deadline):
                        relaxation.check_resource(row, sign)

    def _is_over(self, deadline: Deadline) -> bool:
        relaxation = self._relaxation
        return (
            deadline.passed or relaxation.bound > relaxation.limit or self._best.value == math.inf
        )
