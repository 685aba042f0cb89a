"""Several members over shared variables."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import BoolArray, IndexArray, owners
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.core.rounding import sum_up
from acpar.lp.formulation import Formulation
from acpar.structures.base import Problem
from acpar.structures.domain_filter import DomainFilter
from acpar.structures.joint_lp import joint_formulation
from acpar.structures.member import Member, Role
from acpar.structures.mixed_integer_system import MixedIntegerSystem


@dataclass(frozen=True, eq=False)
class Conjunction:
    """A support satisfies every member. It costs its pairs, and what members add of their own.

    The members point into `whole`, which is not a grid, so a restriction leaves them as they are.
    """

    whole: Pairs
    members: tuple[Member, ...]
    cost_range: CostRange
    kept: IndexArray
    variable_of: IndexArray
    """For each pair of the whole."""
    watchers: tuple[tuple[int, ...], ...]
    """For each variable, the members that have it."""
    rules: dict[int, DomainFilter]
    """The members that are rules."""
    depth: int
    """The most members that one pair is in, repeats included."""

    @classmethod
    def of(cls, pairs: Pairs, members: Iterable[Member]) -> "Conjunction":
        members, variable_of = tuple(members), owners(pairs.starts)
        watchers: list[list[int]] = [[] for _ in range(len(pairs.variables))]
        cost_ranges = [pairs.cost_range]
        for number, member in enumerate(members):
            for variable in np.unique(variable_of[member.images[member.images >= 0]]).tolist():
                watchers[variable].append(number)
            if isinstance(member.part, Problem) and member.has_own_cost:
                cost_ranges.append(member.part.structure.cost_range)
        cheapest, dearest, credit, integral = np.array(
            [(each.cheapest, each.dearest, each.credit, each.integral) for each in cost_ranges]
        ).T
        cost_range = replace(
            CostRange.of(cheapest, dearest, bool(integral.all())), credit=float(credit.sum())
        )
        rules = {k: m.part for k, m in enumerate(members) if not isinstance(m.part, Problem)}
        own = pairs.present()
        images = np.concatenate([own, *(member.images for member in members)])
        depth = int(np.bincount(images[images >= 0]).max(initial=0))
        by_variable = tuple(map(tuple, watchers))
        return cls(pairs, members, cost_range, own, variable_of, by_variable, rules, depth)

    @cached_property
    def pairs(self) -> Pairs:
        return self.whole if len(self.kept) == self.whole.count else self.whole.restrict(self.kept)

    @property
    def has_costs(self) -> bool:
        return bool(self.cost_range.cheapest or self.cost_range.dearest)

    @property
    def can_check(self) -> bool:
        """Whether pairs that `cost_of` rejects are truly no support, as a search assumes."""
        problems = (member.part for member in self.members if isinstance(member.part, Problem))
        return not any(isinstance(problem.structure, MixedIntegerSystem) for problem in problems)

    def formulation(self) -> Formulation:
        return joint_formulation(
            self.pairs, self.cost_range, self.members, self.kept, self.whole.count
        )

    def cost_of(self, chosen: IndexArray) -> float | None:
        is_chosen, own_costs = self.mask_of(self.kept[chosen]), []
        for member in self.members:
            part, own = member.part, np.flatnonzero(is_chosen[member.images])
            if not isinstance(part, Problem):
                if not part.is_satisfied(own):
                    return None
            elif member.role is not Role.COST_ONLY:
                if (cost := part.structure.cost_of(own)) is None:
                    return None
                own_costs += [cost] * member.has_own_cost
        return sum_up(self.pairs.costs[chosen], np.array(own_costs))

    def trivial_infeasibility(self) -> str | None:
        problems = (member.part for member in self.members if isinstance(member.part, Problem))
        return next(filter(None, (problem.obstacle for problem in problems)), None)

    def restrict(self, kept: IndexArray) -> "Conjunction":
        return replace(self, kept=self.kept[kept])

    def mask_of(self, pairs: IndexArray) -> BoolArray:
        """Over the whole, with a last False for the image -1."""
        mask = np.zeros(self.whole.count + 1, dtype=np.bool_)
        mask[pairs] = True
        return mask
