"""Filters each member of a model in turn, until none removes more."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.ledger.evidence import Support
from acpar.ledger.goal import Goal
from acpar.oracles.protocol import WarmStart
from acpar.propagation.model import cost_split
from acpar.propagation.model.domains import DomainStore
from acpar.propagation.model.subproblems import Subproblem, SubproblemBounds, SubproblemRunner
from acpar.structures.base import Problem
from acpar.structures.conjunction import Conjunction
from acpar.structures.member import Role
from acpar.structures.tour import SubtourCuts

_FEW_PAIRS = 300_000  # for which every forced cost is worth finding
_NOTABLE = 0.05


@dataclass(frozen=True, eq=False)
class ModelWarmStart:
    """What a fixpoint on fewer pairs can start from."""

    alive: BoolArray
    bounds: dict[int, SubproblemBounds]

    @property
    def subtours(self) -> dict[int, SubtourCuts]:
        """Those that the members' LPs lean on."""
        starts = {key: own.warm_start for key, own in self.bounds.items()}
        return {key: own.priced for key, own in starts.items() if isinstance(own, WarmStart)}


class Fixpoint:
    """Rules go first, because they are cheap. Its methods raise `Wipeout` and `OutOfTime`."""

    def __init__(
        self,
        model: Conjunction,
        domains: DomainStore,
        goal: Goal,
        runner: SubproblemRunner,
        memory: object,
        found: Callable[[Support], None],
    ) -> None:
        """`model` is not restricted. `found` is told of its supports."""
        self.model, self.domains, self.runner = model, domains, runner
        self._goal, self._found = goal, found
        self._total = -math.inf
        if isinstance(memory, ModelWarmStart):
            self.bounds, self._waiting = dict(memory.bounds), set[int]()
            lost = np.flatnonzero(memory.alive & ~domains.alive)
            domains.touched.update(model.variable_of[lost].tolist())
        else:
            self.bounds, self._waiting = (
                cost_split.first_bounds(model),
                set(range(len(model.members))),
            )

    def memory(self) -> ModelWarmStart:
        return ModelWarmStart(self.domains.alive.copy(), dict(self.bounds))

    def rounds(self) -> Iterator[None]:
        """Yields after each round of problems."""
        self.domains.tighten(self.domains.limit)
        while True:
            self._follow_rules()
            self.add_up()
            if self.domains.touched:
                continue
            keys = [key for key in self.bounds if self._is_due(key)]
            self._waiting.clear()
            if not keys:
                return
            self.solve({key: self.bounds[key].shares for key in keys})
            yield

    def solve(self, costs: dict[int, FloatArray | None]) -> None:
        """Solve these members under these shares, and try their solutions for the whole."""
        runner = {key: self._subproblem(key, own) for key, own in costs.items()}
        for key, bounds in self.runner.solve_subproblem(runner):
            self.bounds[key] = bounds
            self._remove(self.model.members[key].images[bounds.lower == math.inf])
        self.runner.deadline.check()
        self._guess(costs)

    def add_up(self) -> float:
        """Filter by the members' bounds, and return their sum."""
        if self.model.has_costs:
            self._total, pairs, lower = cost_split.add_up(
                self.model, self.bounds, self.domains.alive
            )
            self.domains.raise_to(pairs, lower)
        return self._total

    def _follow_rules(self) -> None:
        members, alive, runner = self.model.members, self.domains.alive, self.runner
        self._wake()
        while keys := sorted(self._waiting.intersection(self.model.rules)):
            for key in keys:
                runner.deadline.check()
                self._waiting.remove(key)
                own, runner.work = (
                    alive[members[key].images],
                    runner.work + 1 + len(members[key].images) // 300,
                )
                is_out = own & ~self.model.rules[key].filter(own, runner.solve)
                self._remove(members[key].images[is_out])
                self._wake()

    def _remove(self, pairs: IndexArray) -> None:
        if len(pairs := pairs[self.domains.alive[pairs]]):
            self.domains.remove(pairs)

    def _wake(self) -> None:
        watchers, touched = self.model.watchers, self.domains.touched
        self._waiting.update(key for each in touched for key in watchers[each])
        touched.clear()

    def _is_due(self, key: int) -> bool:
        """Whether others have taken pairs from it, or a notable share of its room."""
        member, bounds = self.model.members[key], self.bounds[key]
        has_costs = bounds.shares is not None or member.has_own_cost
        if member.role is Role.LP_ONLY or (member.role is Role.COST_ONLY and not has_costs):
            return False
        if bounds.room is None:
            return True
        if key in self._waiting:
            was_left = (bounds.lower <= bounds.room) & (bounds.lower < math.inf)
            lost = np.count_nonzero(was_left & ~self.domains.alive[member.images])
            if lost > _NOTABLE * np.count_nonzero(was_left) * self._goal.effort.brief:
                return True
        if bounds.is_exact or not has_costs:
            return False
        noise = 64 * self.model.cost_range.tolerance(bounds.least)
        return self._room(key) - bounds.least + noise < (1 - _NOTABLE) * (
            bounds.room - bounds.least
        )

    def _room(self, key: int) -> float:
        """The most that the member may cost, and infinity if any cost will do."""
        cost_range, limit = self.model.cost_range, self.domains.limit
        if limit >= cost_range.dearest or self._total == -math.inf:
            return math.inf
        return max(limit - self._total, 0.0) + self.bounds[key].least

    def _subproblem(self, key: int, own: FloatArray | None) -> Subproblem:
        member, goal = self.model.members[key], Goal(effort=self._goal.effort)
        assert isinstance(member.part, Problem)
        alive, room = self.domains.alive[member.images], self._room(key)
        if own is None and not member.has_own_cost:
            own, room = np.zeros(len(alive)), math.inf
        elif self._goal.exact or (member.is_network and np.count_nonzero(alive) <= _FEW_PAIRS):
            goal = replace(goal, exact=True)
        elif room < math.inf:
            goal = replace(goal, bound=Fraction(room))
        elif self._goal.gap is not None:  # which needs a support first
            goal = replace(goal, gap=0, strict=True)
        warm_start = self.bounds[key].warm_start
        return Subproblem(member.part, alive, goal, member.is_network, own, warm_start, room)

    def _guess(self, keys: Iterable[int]) -> None:
        """The members' solutions, the largest on top, over the most promising values."""
        model, domains = self.model, self.domains
        lower, starts = np.where(domains.alive, domains.lower, math.inf)[:-1], model.whole.starts
        best = np.flatnonzero(lower == np.minimum.reduceat(lower, starts[:-1])[model.variable_of])
        chosen = best[best.searchsorted(starts[:-1])]
        for key in sorted(keys, key=self._rank):
            if (own := self.bounds[key].chosen) is not None:
                pairs = model.members[key].images[own]
                chosen[model.variable_of[pairs]] = pairs
        if domains.alive[chosen].all() and (support := Support.checked(model, chosen)):
            self._found(support)

    def _rank(self, key: int) -> tuple[bool, int]:
        return self.bounds[key].shares is not None, len(self.bounds[key].lower)
