"""Supports of a model, by search: the best one, and one for each open pair."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.core.conjunction import Conjunction
from acpar.core.evidence import Support
from acpar.core.goal import Goal
from acpar.propagation.domains import Domains, Wipeout
from acpar.propagation.errands import Errands
from acpar.propagation.fixpoint import Fixpoint
from acpar.propagation.search import Node, Search


class Witnesses:
    """Every node is filtered to a fixpoint, under the shares of the costs that the root has."""

    def __init__(self, model: Conjunction, goal: Goal, errands: Errands) -> None:
        self._model, self._errands = model, errands
        self._goal = Goal(effort=replace(goal.effort, probe=False, supports="none"))
        self._found: list[Support] = []

    def search(
        self, root: Fixpoint, pair: int | None, limit: float, work: float, *, first: bool
    ) -> float:
        """Look for supports with `pair` within `limit`, for about so much `work`. Returns a lower
        bound for them, or minus infinity if the search did not run to its end."""
        model, errands, pairs = self._model, self._errands, np.flatnonzero(root.domains.alive)
        if pair is not None:
            pairs = pairs[(model.variable_of[pairs] != model.variable_of[pair]) | (pairs == pair)]
        search, end = Search(model, self._narrow, limit), errands.work + work
        try:
            is_over = search.explore(pairs, root.memory(), lambda: errands.work < end, first=first)
        finally:
            self._found += [search.best] if search.best else []
        return search.lower_bound if is_over else -math.inf

    def take(self) -> Iterator[Support]:
        """The supports met since the last call."""
        while self._found:
            yield self._found.pop()

    def _narrow(self, pairs: IndexArray, limit: float, memory: object) -> Node:
        domains, errands = Domains(self._model, pairs, limit), self._errands
        errands.deadline.check()
        errands.work += 3 + self._model.whole.count // 2000
        supports: list[Support] = []
        fixpoint = Fixpoint(self._model, domains, self._goal, errands, memory, supports.append)
        pairs, memory = pairs[:0], None
        with suppress(Wipeout):
            for _ in fixpoint.rounds():
                pass
            pairs, memory = np.flatnonzero(domains.alive), fixpoint.memory()
        self._found += supports
        best = min(supports, key=lambda support: support.cost, default=None)
        return Node(pairs, domains.lower[pairs], best, memory)
