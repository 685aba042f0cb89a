"""One part of a model: a rule or a problem, on some of the model's variables."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.core.flow import Flow
from acpar.core.layers import Layers
from acpar.core.path import Path
from acpar.core.repricing import can_reprice
from acpar.core.rule import Rule
from acpar.core.structure import Problem
from acpar.core.tour import Subtours


class Role(Enum):
    FILTER = auto()
    PRICE = auto()
    """Other members imply it, so it is solved only for its share of the costs."""
    ROWS = auto()
    """It is solved only as part of the model's LP."""


@dataclass(frozen=True, eq=False)
class Member:
    part: Rule | Problem
    images: IndexArray
    """For each of its pairs the model's, or -1 if the model lacks it."""
    role: Role = Role.FILTER
    subtours: Subtours = field(default_factory=Subtours.none)
    """Worth a row each in the model's LP."""

    @classmethod
    def whole(cls, part: Problem, role: Role = Role.FILTER) -> "Member":
        return cls(part, np.arange(len(part.structure.pairs.costs)), role)

    def placed(self, images: IndexArray) -> "Member":
        """In a larger model, where the present one's pairs have these `images`."""
        return replace(self, images=np.append(images, -1)[self.images])

    @cached_property
    def has_own_cost(self) -> bool:
        """Its cost is no sum over pairs. So it stays with the member, and is added to the model's.
        Any other member's costs are already among those of the model's pairs."""
        return isinstance(self.part, Problem) and not can_reprice(self.part.structure)

    @cached_property
    def repeats(self) -> bool:
        """Two of its variables are the same."""
        images = self.images[self.images >= 0]
        return len(np.unique(images)) < len(images)

    @cached_property
    def is_network(self) -> bool:
        return isinstance(self.part, Problem) and isinstance(
            self.part.structure, Flow | Path | Layers
        )
