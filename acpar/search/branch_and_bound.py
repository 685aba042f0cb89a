"""Branch and bound on any constraint, with its own filter at every node."""

import time
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from acpar.coordinator.request import Request
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.frozen import FrozenDict
from acpar.ledger.evidence import WarmStart
from acpar.ledger.goal import Goal
from acpar.ledger.restriction import Restriction
from acpar.models.depth_first import DepthFirstSearch, Node
from acpar.runs import run_for


@dataclass(frozen=True)
class Outcome:
    """What a search found, and the size of its tree."""

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    """It is "optimal" or "infeasible". If the search stopped early, it is "feasible" with a
    solution and "unknown" with none."""
    solution: dict[Hashable, Hashable] | None
    """The best support found, as `{variable: value}`."""
    cost: float | None
    """What that support costs."""
    nodes: int
    """The size of the search tree."""
    failures: int
    """The nodes at which filtering left no support."""
    seconds: float
    """How long the search took."""


class BranchAndBound:
    """Depth-first search that makes a run of the request at every node.

    No local search takes part, so that the tree shows what the filter alone achieves.
    """

    def __init__(self, request: Request) -> None:
        self._started = time.perf_counter()
        self._problem = request.problem
        self._oracle = request.oracle
        self._effort = replace(request.goal.effort, supports="none")
        self._deadline = Deadline(request.resources.time_limit)
        self._resources = request.resources._replace(deadline=self._deadline)
        structure = request.problem.structure
        cost_range = structure.cost_range
        limit = request.goal.thresholds(cost_range, cost_range.cheapest, np.inf).remove
        self._search = DepthFirstSearch(structure, self._narrow, limit)
        self._is_over = False

    def finish(self, most_nodes: float, *, first: bool) -> None:
        search = self._search
        pairs = self._problem.structure.pairs.present()
        with suppress(OutOfTime):
            self._is_over = search.explore(
                pairs, None, lambda: search.nodes < most_nodes, first=first
            )

    def outcome(self) -> Outcome:
        search = self._search
        structure = self._problem.structure
        work = search.nodes, search.failures, time.perf_counter() - self._started
        if search.best is None:
            return Outcome("infeasible" if self._is_over else "unknown", None, None, *work)
        cost = 0.0 - search.best.cost if self._problem.maximize else search.best.cost
        is_optimal = self._is_over or search.limit < structure.cost_range.cheapest
        return Outcome(
            "optimal" if is_optimal else "feasible",
            FrozenDict(structure.pairs.assignment(search.best.pairs)),
            int(cost) if structure.cost_range.integral else cost,
            *work,
        )

    def _narrow(self, pairs: IndexArray, limit: float, warm_start: WarmStart | None) -> Node:
        self._deadline.check()
        if limit < self._problem.structure.cost_range.cheapest:
            return Node(pairs[:0], np.empty(0))
        goal = Goal(bound=Fraction(limit), effort=self._effort)
        request = Request(self._problem.restrict(pairs), goal, self._oracle, self._resources)
        run = run_for(request, warm_start=warm_start)
        run.finish()
        snapshot = run.snapshot
        support = snapshot.support and snapshot.support.lifted(Restriction(pairs))
        return Node(pairs, snapshot.lower(), support, run.warm_start)
