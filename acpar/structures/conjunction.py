"""The structure of a model: several members over shared variables."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import BoolArray, IndexArray, owners
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.core.rounding import sum_up
from acpar.lp.formulation import Formulation
from acpar.structures.base import Problem, Structure
from acpar.structures.domain_filter import DomainFilter
from acpar.structures.joint_lp import joint_formulation
from acpar.structures.member import Member, Role
from acpar.structures.strategy import ALGORITHM_1, Strategy

_STRATEGY = Strategy(auto=(ALGORITHM_1,), highs=(ALGORITHM_1,))
"""For the joint LP. Each member has a strategy of its own."""


@dataclass(frozen=True, eq=False)
class Conjunction(Structure):
    """Members that must all hold. A support costs its pairs, and what members add of their own.

    `pairs` is not a grid.
    """

    pairs: Pairs
    members: tuple[Member, ...]
    cost_range: CostRange
    watchers: tuple[tuple[int, ...], ...]
    """For each variable, the members that have it."""
    filters: dict[int, DomainFilter]
    """The members that are domain filters, by their number."""
    depth: int
    """The most members that one pair is in, repeats included."""
    renumbering: IndexArray | None = None
    """After a restriction: the present number of each pair that the members point to, or -1.
    A last -1 is for the image -1."""

    @classmethod
    def of(cls, pairs: Pairs, members: Iterable[Member]) -> "Conjunction":
        members = tuple(members)
        variable_of = owners(pairs.starts)
        watchers: list[list[int]] = [[] for _ in range(len(pairs.variables))]
        cost_ranges = [pairs.cost_range]
        filters = {}
        for number, member in enumerate(members):
            for variable in np.unique(variable_of[member.images[member.images >= 0]]).tolist():
                watchers[variable].append(number)
            if not isinstance(member.part, Problem):
                filters[number] = member.part
            elif member.has_own_cost:
                cost_ranges.append(member.part.structure.cost_range)
        images = np.concatenate([pairs.present(), *(member.images for member in members)])
        depth = int(np.bincount(images[images >= 0]).max(initial=0))
        return cls(
            pairs, members, _sum_of(cost_ranges), tuple(map(tuple, watchers)), filters, depth
        )

    @cached_property
    def images(self) -> list[IndexArray]:
        """For each member and each of its pairs, the model's pair, or -1 if the model lacks it."""
        if self.renumbering is None:
            return [member.images for member in self.members]
        return [self.renumbering[member.images] for member in self.members]

    @cached_property
    def variable_of(self) -> IndexArray:
        """For each pair."""
        return owners(self.pairs.starts)

    @property
    def has_costs(self) -> bool:
        return bool(self.cost_range.cheapest or self.cost_range.dearest)

    @property
    def strategy(self) -> Strategy:
        return _STRATEGY

    @property
    def is_portable(self) -> bool:
        """Whether it may be sent to a worker."""
        return all(each.is_portable for each in self.filters.values())

    @property
    def can_check(self) -> bool:
        return all(problem.structure.can_check for problem in self._problems())

    def formulation(self) -> Formulation:
        return joint_formulation(
            self.pairs, self.cost_range, zip(self.members, self.images, strict=True)
        )

    def cost_of(self, chosen: IndexArray) -> float | None:
        is_chosen = self.mask_of(chosen)
        own_costs = []
        for member, images in zip(self.members, self.images, strict=True):
            own = np.flatnonzero(is_chosen[images])
            if not isinstance(member.part, Problem):
                if not member.part.is_satisfied(own):
                    return None
            elif member.role is not Role.COST_ONLY:
                cost = member.part.structure.cost_of(own)
                if cost is None:
                    return None
                if member.has_own_cost:
                    own_costs.append(cost)
        return sum_up(self.pairs.costs[chosen], np.array(own_costs))

    def trivial_infeasibility(self) -> str | None:
        return next((each.obstacle for each in self._problems() if each.obstacle), None)

    def restrict(self, kept: IndexArray) -> "Conjunction":
        """The members keep all their pairs, so what is known of them stays in place."""
        numbers = np.full(self.pairs.count + 1, -1)
        numbers[kept] = np.arange(len(kept))
        if self.renumbering is not None:
            numbers = numbers[self.renumbering]
        return replace(self, pairs=self.pairs.restrict(kept), renumbering=numbers)

    def mask_of(self, pairs: IndexArray) -> BoolArray:
        """Which pairs are among `pairs`, with a last False for the image -1."""
        mask = np.zeros(self.pairs.count + 1, dtype=np.bool_)
        mask[pairs] = True
        return mask

    def _problems(self) -> Iterator[Problem]:
        return (member.part for member in self.members if isinstance(member.part, Problem))


def _sum_of(cost_ranges: list[CostRange]) -> CostRange:
    total = CostRange.of(
        np.array([each.cheapest for each in cost_ranges]),
        np.array([each.dearest for each in cost_ranges]),
        all(each.integral for each in cost_ranges),
    )
    return replace(total, credit=sum(each.credit for each in cost_ranges))
