"""The coordinator's side of the Lagrangian oracle: the climb at the root, and the plan to probe."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.core.deadline import Deadline
from acpar.core.evidence import Evidence, Root
from acpar.core.family import Family
from acpar.core.goal import Goal
from acpar.core.ledger import Intervals
from acpar.core.split import Splittable
from acpar.core.structure import Problem
from acpar.oracles.harvest import Harvest
from acpar.oracles.lagrangian.ascent import climb, scale_of
from acpar.oracles.lagrangian.independent import independent_rows
from acpar.oracles.lagrangian.probing import ProbeTask
from acpar.oracles.lagrangian.reading import Reading
from acpar.oracles.lagrangian.relaxation import Relaxation
from acpar.oracles.lagrangian.solutions import Solutions
from acpar.oracles.protocol import Plan, Setting, WarmStart

_TURNS = 1000
_WARM_TURNS = 150
_ROUNDS = 20
_FEW_PROBES = 200_000_000  # pairs times arcs


class LagrangianOracle:
    _relaxation: Relaxation
    _best: Reading
    _root: Root

    def __init__(self, problem: Problem, goal: Goal, setting: Setting) -> None:
        self._structure, self._goal, self._setting = problem.structure, goal, setting
        self._greedy = problem.recipe is not None and problem.recipe.greedy
        self._warm = WarmStart.of(setting)
        self._harvest = Harvest(problem.structure, goal, setting)

    def solve_root(self, deadline: Deadline) -> Root:
        """At the deadline it returns what it has."""
        structure, harvest = self._structure, self._harvest
        assert isinstance(structure, Splittable)
        split, span = structure.split(), structure.span
        self._relaxation = relaxation = Relaxation(split, span, harvest.limit, self._goal.certify)
        self._solutions = Solutions(structure, split)
        deadline.check()
        start, turns = self._warm.multipliers, _WARM_TURNS
        if self._greedy:
            start, turns = independent_rows(split), 0
        elif start is None or len(start) != len(split.lower):
            start, turns = np.zeros(len(split.lower)), _TURNS
        self._best = self._read(start)
        self._scale = scale_of(split, self._best)
        self._search(0.1, deadline)
        self._climb(turns, deadline)
        self._search(1.0, deadline)
        for _ in range(_ROUNDS if turns else 0):
            removed = relaxation.removed
            self._check_resources(deadline)
            self._best = self._read(self._best.multipliers)
            if relaxation.removed == removed or self._is_over(deadline):
                break
            self._climb(_WARM_TURNS, deadline)
        relaxation.at(self._best.multipliers, final=True)

        lower_bound = float(span.sharpen_lower(np.array([relaxation.bound]))[0])
        lower = span.sharpen_lower(relaxation.pair_bounds())
        warm_start = replace(self._warm, multipliers=self._best.multipliers)
        self._root = harvest.root(lower_bound, lower, tuple(relaxation.steps), warm_start)
        return self._root

    def plan(self, intervals: Intervals, deadline: Deadline) -> Plan:
        kept, relaxation, probing = self._root.kept, self._relaxation, self._setting.probing
        assert kept is not None
        work = (
            intervals.open_count
            * len(relaxation.split.tails)
            * (30 if len(relaxation.least) else 1)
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
            intervals.limits,
            self._goal.certify,
        )
        return Plan(task, family, np.arange(len(family)))

    def shortcuts(self, intervals: Intervals, deadline: Deadline) -> Iterator[Evidence]:
        return self._harvest.confirm(self._root, intervals, deadline)

    def _read(self, multipliers: FloatArray) -> Reading:
        relaxation, removed = self._relaxation, self._relaxation.removed
        reading = relaxation.at(multipliers)
        if self._harvest.keep(self._solutions.support(reading)):
            relaxation.tighten(self._harvest.limit)
        if relaxation.removed > removed:
            relaxation.shrink()
        return reading

    def _climb(self, turns: int, deadline: Deadline) -> None:
        if turns and not self._is_over(deadline):
            split, method = self._relaxation.split, self._goal.effort.method
            arguments = (split, self._scale, method, turns, self._ceiling, deadline)
            self._best = climb(self._read, self._best, *arguments)

    def _ceiling(self) -> float:
        """Just over the cost of a known support, or over the limit."""
        span, most = self._structure.span, min(self._harvest.upper_bound, self._relaxation.limit)
        return most + span.integral / 4 + 8 * span.tolerance(most)

    def _search(self, effort: float, deadline: Deadline) -> None:
        """Look for a good support near the best solution of the relaxation."""
        relaxation = self._relaxation
        if self._harvest.can_search and not self._is_over(deadline):
            self._read(self._best.multipliers)
            self._harvest.search(relaxation.nearness(), relaxation.bound, effort, deadline)
            relaxation.tighten(self._harvest.limit)

    def _check_resources(self, deadline: Deadline) -> None:
        relaxation = self._relaxation
        if relaxation.split.resources:
            for sign, ends in ((-1.0, relaxation.least), (1.0, relaxation.most)):
                for row in np.flatnonzero(ends).tolist():
                    if not self._is_over(deadline):
                        relaxation.check_resource(row, sign)

    def _is_over(self, deadline: Deadline) -> bool:
        relaxation = self._relaxation
        return (
            deadline.passed or relaxation.bound > relaxation.limit or self._best.value == math.inf
        )
