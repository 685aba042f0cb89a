"""One part of a model: a domain filter or a problem, on some of the model's variables."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.structures.base import Problem
from acpar.structures.domain_filter import DomainFilter
from acpar.structures.subtour_cuts import SubtourCuts


class Role(Enum):
    """What a model uses a member for."""

    FILTER = auto()
    """It is solved by itself, and removes pairs."""
    COST_ONLY = auto()
    """Other members imply it, so it is solved only for its share of the costs."""
    LP_ONLY = auto()
    """It is solved only as part of the model's LP."""


@dataclass(frozen=True, eq=False)
class Member:
    """A part of a model, and where its pairs are among the model's."""

    part: DomainFilter | Problem
    images: IndexArray
    """For each of its pairs the model's, or -1 if the model lacks it. Once the model may have been
    restricted, read them from `Conjunction.images`."""
    role: Role = Role.FILTER
    subtours: SubtourCuts = field(default_factory=SubtourCuts.none)
    """Worth a row each in the model's LP."""

    @classmethod
    def whole(cls, part: Problem, role: Role = Role.FILTER) -> "Member":
        """For a model that has just the pairs of `part`."""
        return cls(part, np.arange(len(part.structure.pairs.costs)), role)

    def placed(self, images: IndexArray) -> "Member":
        """In a larger model, where the present one's pairs have these `images`."""
        return replace(self, images=np.append(images, -1)[self.images])

    @cached_property
    def has_own_cost(self) -> bool:
        """Its cost is no sum over pairs. So it stays with the member, and is added to the model's.
        Any other member's costs are already among those of the model's pairs."""
        return isinstance(self.part, Problem) and self.part.structure.has_own_cost

    @cached_property
    def is_network(self) -> bool:
        """The network oracle finds all its forced costs."""
        return isinstance(self.part, Problem) and bool(self.part.strategy.network)
