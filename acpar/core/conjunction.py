"""Several members over shared variables."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import BoolArray, IndexArray, owners
from acpar.core.formulation import Formulation
from acpar.core.joint import joint_formulation
from acpar.core.member import Member, Role
from acpar.core.mixed import Mixed
from acpar.core.pairs import Pairs
from acpar.core.rounding import sum_up
from acpar.core.rule import Rule
from acpar.core.span import Span
from acpar.core.structure import Problem


@dataclass(frozen=True, eq=False)
class Conjunction:
    """A support satisfies every member. It costs its pairs, and what members add of their own.

    The members point into `whole`, which is not a grid, so a restriction leaves them as they are.
    """

    whole: Pairs
    members: tuple[Member, ...]
    span: Span
    kept: IndexArray
    variable_of: IndexArray
    """For each pair of the whole."""
    watchers: tuple[tuple[int, ...], ...]
    """For each variable, the members that have it."""
    rules: dict[int, Rule]
    """The members that are rules."""
    depth: int
    """The most members that one pair is in, repeats included."""

    @classmethod
    def of(cls, pairs: Pairs, members: Iterable[Member]) -> "Conjunction":
        members, variable_of = tuple(members), owners(pairs.starts)
        watchers: list[list[int]] = [[] for _ in range(len(pairs.variables))]
        spans = [pairs.span]
        for number, member in enumerate(members):
            for variable in np.unique(variable_of[member.images[member.images >= 0]]).tolist():
                watchers[variable].append(number)
            if isinstance(member.part, Problem) and member.has_own_cost:
                spans.append(member.part.structure.span)
        cheapest, dearest, credit, integral = np.array(
            [(each.cheapest, each.dearest, each.credit, each.integral) for each in spans]
        ).T
        span = replace(Span.of(cheapest, dearest, bool(integral.all())), credit=float(credit.sum()))
        rules = {k: m.part for k, m in enumerate(members) if not isinstance(m.part, Problem)}
        own = pairs.present()
        images = np.concatenate([own, *(member.images for member in members)])
        depth = int(np.bincount(images[images >= 0]).max(initial=0))
        by_variable = tuple(map(tuple, watchers))
        return cls(pairs, members, span, own, variable_of, by_variable, rules, depth)

    @cached_property
    def pairs(self) -> Pairs:
        return self.whole if len(self.kept) == self.whole.count else self.whole.restrict(self.kept)

    @property
    def has_costs(self) -> bool:
        return bool(self.span.cheapest or self.span.dearest)

    @property
    def can_check(self) -> bool:
        """Whether pairs that `cost_of` rejects are truly no support, as a search assumes."""
        problems = (member.part for member in self.members if isinstance(member.part, Problem))
        return not any(isinstance(problem.structure, Mixed) for problem in problems)

    def formulation(self) -> Formulation:
        return joint_formulation(self.pairs, self.span, self.members, self.kept, self.whole.count)

    def cost_of(self, chosen: IndexArray) -> float | None:
        is_chosen, own_costs = self.mask_of(self.kept[chosen]), []
        for member in self.members:
            part, own = member.part, np.flatnonzero(is_chosen[member.images])
            if not isinstance(part, Problem):
                if not part.allows(own):
                    return None
            elif member.role is not Role.PRICE:
                if (cost := part.structure.cost_of(own)) is None:
                    return None
                own_costs += [cost] * member.has_own_cost
        return sum_up(self.pairs.costs[chosen], np.array(own_costs))

    def plain_obstacle(self) -> str | None:
        problems = (member.part for member in self.members if isinstance(member.part, Problem))
        return next(filter(None, (problem.obstacle for problem in problems)), None)

    def restrict(self, kept: IndexArray) -> "Conjunction":
        return replace(self, kept=self.kept[kept])

    def mask_of(self, pairs: IndexArray) -> BoolArray:
        """Over the whole, with a last False for the image -1."""
        mask = np.zeros(self.whole.count + 1, dtype=np.bool_)
        mask[pairs] = True
        return mask
