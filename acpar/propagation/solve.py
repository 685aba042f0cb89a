"""Branch and bound on any constraint, with its own filter at every node."""

import time
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from acpar.coordinator.request import Resources
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.frozen import FrozenDict
from acpar.ledger.evidence import Support
from acpar.ledger.goal import Goal
from acpar.propagation.runs import run_for
from acpar.propagation.search import DepthFirstSearch, Node
from acpar.structures.base import Problem


@dataclass(frozen=True)
class Outcome:
    """What a search found, and the size of its tree."""

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    """"feasible" and "unknown" mean that it stopped early, with a solution or with none."""
    solution: dict[Hashable, Hashable] | None
    cost: float | None
    nodes: int
    failures: int
    seconds: float


class BranchAndBound:
    """No local search takes part, so that the tree shows what the filter alone achieves."""

    def __init__(self, problem: Problem, goal: Goal, oracle: str, resources: Resources) -> None:
        self._problem, self._oracle, self._started = problem, oracle, time.perf_counter()
        self._effort, self._deadline = (
            replace(goal.effort, supports="none"),
            Deadline(resources.time_limit),
        )
        self._resources, cost_range = (
            replace(resources, deadline=self._deadline),
            problem.structure.cost_range,
        )
        run_for(problem)(problem, goal, oracle, resources)  # which checks the options
        limit = goal.thresholds(cost_range, cost_range.cheapest, np.inf).remove
        self._search, self._is_over = (
            DepthFirstSearch(problem.structure, self._narrow, limit),
            False,
        )

    def finish(self, most_nodes: float, *, first: bool) -> None:
        search, pairs = self._search, self._problem.structure.pairs.present()
        with suppress(OutOfTime):
            self._is_over = search.explore(
                pairs, None, lambda: search.nodes < most_nodes, first=first
            )

    def outcome(self) -> Outcome:
        search, structure = self._search, self._problem.structure
        work = search.nodes, search.failures, time.perf_counter() - self._started
        if search.best is None:
            return Outcome("infeasible" if self._is_over else "unknown", None, None, *work)
        cost = 0.0 - search.best.cost if self._problem.maximize else search.best.cost
        return Outcome(
            "optimal"
            if self._is_over or search.limit < structure.cost_range.cheapest
            else "feasible",
            FrozenDict(structure.pairs.assignment(search.best.pairs)),
            int(cost) if structure.cost_range.integral else cost,
            *work,
        )

    def _narrow(self, pairs: IndexArray, limit: float, warm_start: object) -> Node:
        self._deadline.check()
        if limit < self._problem.structure.cost_range.cheapest:
            return Node(pairs[:0], np.empty(0))
        problem, goal = self._problem.restrict(pairs), Goal(Fraction(limit), effort=self._effort)
        run = run_for(problem)(problem, goal, self._oracle, self._resources, warm_start)
        run.finish()
        snapshot = run.snapshot
        lower = np.maximum(snapshot.spread(*snapshot.kept()[1:])[0], snapshot.lower_bound)
        support = snapshot.support and Support(pairs[snapshot.support.pairs], snapshot.support.cost)
        return Node(pairs, lower, support, run.warm_start)
