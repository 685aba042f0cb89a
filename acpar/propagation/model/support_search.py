"""Supports of a model, by search: the best one, and one for each open pair."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.ledger.evidence import Support
from acpar.ledger.goal import Goal
from acpar.propagation.model.domains import DomainStore, Wipeout
from acpar.propagation.model.fixpoint import Fixpoint
from acpar.propagation.model.subproblems import SubproblemRunner
from acpar.propagation.search import DepthFirstSearch, Node
from acpar.structures.conjunction import Conjunction


class SupportSearch:
    """Every node is filtered to a fixpoint, under the shares of the costs that the root has."""

    def __init__(self, model: Conjunction, goal: Goal, runner: SubproblemRunner) -> None:
        self._model, self._runner = model, runner
        self._goal = Goal(effort=replace(goal.effort, probe=False, supports="none"))
        self._found: list[Support] = []

    def search(
        self, root: Fixpoint, pair: int | None, limit: float, work: float, *, first: bool
    ) -> float:
        """Look for supports with `pair` within `limit`, for about so much `work`. Returns a lower
        bound for them, or minus infinity if the search did not run to its end."""
        model, runner, pairs = self._model, self._runner, np.flatnonzero(root.domains.alive)
        if pair is not None:
            pairs = pairs[(model.variable_of[pairs] != model.variable_of[pair]) | (pairs == pair)]
        search, end = DepthFirstSearch(model, self._narrow, limit), runner.work + work
        try:
            is_over = search.explore(pairs, root.memory(), lambda: runner.work < end, first=first)
        finally:
            self._found += [search.best] if search.best else []
        return search.lower_bound if is_over else -math.inf

    def take(self) -> Iterator[Support]:
        """The supports met since the last call."""
        while self._found:
            yield self._found.pop()

    def _narrow(self, pairs: IndexArray, limit: float, memory: object) -> Node:
        domains, runner = DomainStore(self._model, pairs, limit), self._runner
        runner.deadline.check()
        runner.work += 3 + self._model.whole.count // 2000
        supports: list[Support] = []
        fixpoint = Fixpoint(self._model, domains, self._goal, runner, memory, supports.append)
        pairs, memory = pairs[:0], None
        with suppress(Wipeout):
            for _ in fixpoint.rounds():
                pass
            pairs, memory = np.flatnonzero(domains.alive), fixpoint.memory()
        self._found += supports
        best = min(supports, key=lambda support: support.cost, default=None)
        return Node(pairs, domains.lower[pairs], best, memory)
