"""Filters each member of a model in turn, until none removes more."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import OutOfTime
from acpar.ledger.evidence import Support, WarmStart
from acpar.ledger.goal import Goal
from acpar.models import cost_split
from acpar.models.domains import DomainStore
from acpar.models.subproblem_runner import SubproblemRunner
from acpar.models.subproblems import Subproblem, SubproblemBounds
from acpar.models.tuning import TUNING
from acpar.oracles.protocol import RelaxationWarmStart
from acpar.structures.base import Problem
from acpar.structures.conjunction import Conjunction
from acpar.structures.member import Role
from acpar.structures.subtour_cuts import SubtourCuts


@dataclass(frozen=True, eq=False)
class ModelWarmStart(WarmStart):
    """What a fixpoint on fewer pairs can start from."""

    domain_sizes: IndexArray
    """Domains only shrink, so their sizes tell which variables have changed since."""
    bounds: dict[int, SubproblemBounds]

    @property
    def subtours(self) -> dict[int, SubtourCuts]:
        """By member, the cuts that its LP leans on."""
        return {
            key: bounds.warm_start.priced
            for key, bounds in self.bounds.items()
            if isinstance(bounds.warm_start, RelaxationWarmStart)
        }


class Fixpoint:
    """The propagation loop of a model. Domain filters go first, because they are cheap.

    Its methods raise `Wipeout` and `OutOfTime`.
    """

    def __init__(
        self,
        model: Conjunction,
        domains: DomainStore,
        goal: Goal,
        runner: SubproblemRunner,
        warm_start: WarmStart | None,
        found: Callable[[Support], None],
    ) -> None:
        """`found` is told of each support of the whole model that turns up."""
        self.model = model
        self.domains = domains
        self.runner = runner
        self._goal = goal
        self._found = found
        self._total = -math.inf
        """The sum of the members' bounds."""
        self._waiting: set[int] = set()
        """The members whose variables have lost values since they were last filtered."""
        if isinstance(warm_start, ModelWarmStart):
            self.bounds = dict(warm_start.bounds)
            domains.touched.update(np.flatnonzero(domains.sizes < warm_start.domain_sizes).tolist())
        else:
            self.bounds = cost_split.first_bounds(model)
            self._waiting.update(range(len(model.members)))

    def warm_start(self) -> ModelWarmStart:
        return ModelWarmStart(self.domains.sizes.copy(), dict(self.bounds))

    def rounds(self) -> Iterator[None]:
        """Yields after each round of subproblems."""
        self.domains.follow_limit()
        while True:
            self._run_filters()
            self.add_up()
            if self.domains.touched:
                continue
            keys = [key for key in self.bounds if self._is_due(key)]
            self._waiting.clear()
            if not keys:
                return
            self.solve({key: self.bounds[key].shares for key in keys})
            yield

    def reach(self) -> None:
        """Run all the rounds."""
        for _ in self.rounds():
            pass

    def solve(self, shares: dict[int, FloatArray | None]) -> None:
        """Solve these members under these shares, and try their solutions for the whole."""
        subproblems = {key: self._subproblem(key, own) for key, own in shares.items()}
        with closing(self.runner.solve_all(subproblems)) as answers:
            for key, bounds in answers:
                self.bounds[key] = bounds
                self._remove(self.model.images[key][bounds.lower == math.inf])
        if self.runner.deadline.passed:
            self.add_up()  # or the members' last work would be lost
            raise OutOfTime
        self._guess(shares)

    def add_up(self) -> float:
        """Filter by the members' bounds, and return their sum."""
        if self.model.has_costs:
            bound = cost_split.add_up(self.model, self.bounds, self.domains.alive)
            self._total = bound.total
            self.domains.raise_to(bound.pairs, bound.lower)
        return self._total

    def _run_filters(self) -> None:
        runner = self.runner
        self._wake()
        while keys := sorted(self._waiting.intersection(self.model.filters)):
            for key in keys:
                runner.deadline.check()
                self._waiting.remove(key)
                images = self.model.images[key]
                runner.work += 1 + len(images) // TUNING.filtered_pairs_a_unit
                alive = self.domains.alive[images]
                own = self.model.filters[key]
                is_out = alive & ~own.filter(alive, runner.filter)
                runner.has_claims |= bool(is_out.any()) and not own.is_proved(alive)
                self._remove(images[is_out])
                self._wake()

    def _remove(self, pairs: IndexArray) -> None:
        if len(pairs := pairs[self.domains.alive[pairs]]):
            self.domains.remove(pairs)

    def _wake(self) -> None:
        touched = self.domains.touched
        self._waiting.update(key for variable in touched for key in self.model.watchers[variable])
        touched.clear()

    def _is_due(self, key: int) -> bool:
        """Whether others have taken pairs from the member, or a notable share of its budget."""
        member = self.model.members[key]
        bounds = self.bounds[key]
        has_costs = bounds.shares is not None or member.has_own_cost
        if member.role is Role.LP_ONLY or (member.role is Role.COST_ONLY and not has_costs):
            return False
        if bounds.budget is None:
            return True
        if key in self._waiting:
            was_left = (bounds.lower <= bounds.budget) & (bounds.lower < math.inf)
            lost = np.count_nonzero(was_left & ~self.domains.alive[self.model.images[key]])
            ignored_share = TUNING.notable_share if self._goal.effort.brief else 0.0
            if lost > ignored_share * np.count_nonzero(was_left):
                return True
        if bounds.is_exact or not has_costs:
            return False
        noise = 64 * self.model.cost_range.tolerance(bounds.least)
        slack = self._budget(key) - bounds.least + noise
        return slack < (1 - TUNING.notable_share) * (bounds.budget - bounds.least)

    def _budget(self, key: int) -> float:
        """The most that the member may cost, and infinity if any cost will do."""
        limit = self.domains.limit
        if limit >= self.model.cost_range.dearest or self._total == -math.inf:
            return math.inf
        return max(limit - self._total, 0.0) + self.bounds[key].least

    def _subproblem(self, key: int, shares: FloatArray | None) -> Subproblem:
        member = self.model.members[key]
        assert isinstance(member.part, Problem)
        alive = self.domains.alive[self.model.images[key]]
        is_small_network = (
            member.is_network and np.count_nonzero(alive) <= TUNING.exact_member_pairs
        )
        budget = self._budget(key)
        goal = Goal(effort=self._goal.effort)
        if shares is None and not member.has_own_cost:
            shares = np.zeros(len(alive))
            budget = math.inf
        elif self._goal.exact or is_small_network:
            goal = replace(goal, exact=True)
        elif budget < math.inf:
            goal = replace(goal, bound=Fraction(budget))
        elif self._goal.gap is not None:  # which needs a support first
            goal = replace(goal, gap=0, strict=True)
        return Subproblem(member.part, alive, goal, shares, self.bounds[key].warm_start, budget)

    def _guess(self, keys: Iterable[int]) -> None:
        """Try the most promising values, under the members' solutions, the largest on top."""
        model = self.model
        firsts = model.pairs.starts[:-1]
        lower = np.where(self.domains.alive[:-1], self.domains.lower, math.inf)
        best = np.flatnonzero(lower == np.minimum.reduceat(lower, firsts)[model.variable_of])
        chosen = best[best.searchsorted(firsts)]
        for key in sorted(keys, key=self._rank):
            if (own := self.bounds[key].chosen) is not None:
                pairs = model.images[key][own]
                chosen[model.variable_of[pairs]] = pairs
        if self.domains.alive[chosen].all() and (support := Support.checked(model, chosen)):
            self._found(support)

    def _rank(self, key: int) -> tuple[bool, int]:
        return self.bounds[key].shares is not None, len(self.bounds[key].lower)
