"""Supports of a model, by search: the best one, and one for each open pair."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.ledger.evidence import Support, WarmStart
from acpar.ledger.goal import Goal
from acpar.models.depth_first import DepthFirstSearch, Node
from acpar.models.domains import DomainStore, Wipeout
from acpar.models.fixpoint import Fixpoint
from acpar.models.subproblem_runner import SubproblemRunner
from acpar.models.tuning import TUNING
from acpar.structures.conjunction import Conjunction


class SupportSearch:
    """A search in a model. Each node is filtered to a fixpoint, under the root's shares."""

    def __init__(self, model: Conjunction, goal: Goal, runner: SubproblemRunner) -> None:
        self._model = model
        self._runner = runner
        self._goal = Goal(effort=replace(goal.effort, probe=False, supports="none"))
        self._found: list[Support] = []

    def search(
        self, root: Fixpoint, pair: int | None, limit: float, work: float, *, first: bool
    ) -> float:
        """Look for supports with `pair` within `limit`, for about so much `work`. Returns a lower
        bound for them, or minus infinity if the search did not run to its end."""
        model = self._model
        runner = self._runner
        pairs = np.flatnonzero(root.domains.alive)
        if pair is not None:
            pairs = pairs[(model.variable_of[pairs] != model.variable_of[pair]) | (pairs == pair)]
        search = DepthFirstSearch(model, self._narrow, limit)
        end = runner.work + work
        try:
            is_over = search.explore(
                pairs, root.warm_start(), lambda: runner.work < end, first=first
            )
        finally:
            if search.best is not None:
                self._found.append(search.best)
        return search.lower_bound if is_over else -math.inf

    def take(self) -> Iterator[Support]:
        """The supports met since the last call."""
        while self._found:
            yield self._found.pop()

    def _narrow(self, pairs: IndexArray, limit: float, warm_start: WarmStart | None) -> Node:
        model = self._model
        runner = self._runner
        runner.deadline.check()
        runner.work += 3 + model.pairs.count // TUNING.node_pairs_a_unit
        domains = DomainStore.at_node(model, pairs, limit)
        supports: list[Support] = []
        fixpoint = Fixpoint(model, domains, self._goal, runner, warm_start, supports.append)
        try:
            fixpoint.reach()
            pairs = np.flatnonzero(domains.alive)
        except Wipeout:
            pairs = pairs[:0]
        self._found += supports
        best = min(supports, key=lambda support: support.cost, default=None)
        return Node(pairs, domains.lower[pairs], best, fixpoint.warm_start())
