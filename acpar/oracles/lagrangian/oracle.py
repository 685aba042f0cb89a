"""The coordinator's side of the Lagrangian oracle: the climb at the root, and the plan to probe."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.core.deadline import Deadline
from acpar.ledger.evidence import Evidence, RootResult
from acpar.ledger.goal import Goal
from acpar.ledger.ledger import Intervals
from acpar.lp.lagrangian_form import HasLagrangianForm
from acpar.oracles.heuristics.incumbents import Incumbents
from acpar.oracles.lagrangian.ascent import maximise, scale_of
from acpar.oracles.lagrangian.evaluation import Evaluation
from acpar.oracles.lagrangian.independent_set import independent_rows
from acpar.oracles.lagrangian.probing import ProbeTask
from acpar.oracles.lagrangian.relaxation import LagrangianRelaxation
from acpar.oracles.lagrangian.solutions import FeasibleSolutions
from acpar.oracles.protocol import OracleContext, Plan, WarmStart
from acpar.structures.base import Problem
from acpar.structures.incompatible_sets import Family

_TURNS = 1000
_WARM_TURNS = 150
_ROUNDS = 20
_FEW_PROBES = 200_000_000  # pairs times arcs


class LagrangianOracle:
    _relaxation: LagrangianRelaxation
    _best: Evaluation
    _root: RootResult

    def __init__(self, problem: Problem, goal: Goal, context: OracleContext) -> None:
        self._structure, self._goal, self._context = problem.structure, goal, context
        self._greedy = problem.recipe is not None and problem.recipe.greedy
        self._warm = WarmStart.of(context)
        self._incumbents = Incumbents(problem.structure, goal, context)

    def solve_root(self, deadline: Deadline) -> RootResult:
        """At the deadline it returns what it has."""
        structure, incumbents = self._structure, self._incumbents
        assert isinstance(structure, HasLagrangianForm)
        form, cost_range = structure.lagrangian_form(), structure.cost_range
        self._relaxation = relaxation = LagrangianRelaxation(
            form, cost_range, incumbents.limit, self._goal.certify
        )
        self._solutions = FeasibleSolutions(structure, form)
        deadline.check()
        start, iterations = self._warm.multipliers, _WARM_TURNS
        if self._greedy:
            start, iterations = independent_rows(form), 0
        elif start is None or len(start) != len(form.lower):
            start, iterations = np.zeros(len(form.lower)), _TURNS
        self._best = self._evaluate(start)
        self._scale = scale_of(form, self._best)
        self._search(0.1, deadline)
        self._ascend(iterations, deadline)
        self._search(1.0, deadline)
        for _ in range(_ROUNDS if iterations else 0):
            removed = relaxation.removed
            self._check_resources(deadline)
            self._best = self._evaluate(self._best.multipliers)
            if relaxation.removed == removed or self._is_over(deadline):
                break
            self._ascend(_WARM_TURNS, deadline)
        relaxation.at(self._best.multipliers, final=True)

        lower_bound = float(cost_range.sharpen_lower(np.array([relaxation.bound]))[0])
        lower = cost_range.sharpen_lower(relaxation.pair_bounds())
        warm_start = replace(self._warm, multipliers=self._best.multipliers)
        self._root = incumbents.root(lower_bound, lower, tuple(relaxation.steps), warm_start)
        return self._root

    def plan(self, intervals: Intervals, deadline: Deadline) -> Plan:
        kept, relaxation, probing = self._root.kept, self._relaxation, self._context.probing
        assert kept is not None
        work = (
            intervals.open_count * len(relaxation.form.tails) * (30 if len(relaxation.least) else 1)
        )
        wanted = probing != "never" and (probing != "few" or work <= _FEW_PROBES)
        family = Family(kept.searchsorted(self._structure.pairs.starts) if wanted else kept[:1] * 0)
        task = ProbeTask(
            self._structure,
            relaxation,
            self._best.multipliers,
            self._scale,
            self._goal.effort.method,
            kept,
            intervals.lower,
            intervals.upper,
            intervals.thresholds,
            self._goal.certify,
        )
        return Plan(task, family, np.arange(len(family)))

    def cheap_evidence(self, intervals: Intervals, deadline: Deadline) -> Iterator[Evidence]:
        return self._incumbents.confirm(self._root, intervals, deadline)

    def _evaluate(self, multipliers: FloatArray) -> Evaluation:
        relaxation, removed = self._relaxation, self._relaxation.removed
        evaluation = relaxation.at(multipliers)
        if self._incumbents.keep(self._solutions.support(evaluation)):
            relaxation.tighten(self._incumbents.limit)
        if relaxation.removed > removed:
            relaxation.shrink()
        return evaluation

    def _ascend(self, iterations: int, deadline: Deadline) -> None:
        if iterations and not self._is_over(deadline):
            form, method = self._relaxation.form, self._goal.effort.method
            arguments = (form, self._scale, method, iterations, self._ceiling, deadline)
            self._best = maximise(self._evaluate, self._best, *arguments)

    def _ceiling(self) -> float:
        """Just over the cost of a known support, or over the limit."""
        cost_range, most = (
            self._structure.cost_range,
            min(self._incumbents.upper_bound, self._relaxation.limit),
        )
        return most + cost_range.integral / 4 + 8 * cost_range.tolerance(most)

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
