"""Structures and problems: what a constraint tells the oracles about itself."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.lp.formulation import Formulation
from acpar.structures.incompatible_sets import Family
from acpar.structures.strategy import Strategy


class Structure:
    """The supports of a constraint, in a form that some oracle can solve.

    mypy enforces the abstract methods. As an `ABC` it would make every small call slower.
    """

    if TYPE_CHECKING:  # each structure has these two, as fields or as properties

        @property
        def pairs(self) -> Pairs: ...

        @property
        def cost_range(self) -> CostRange: ...

    @property
    @abstractmethod
    def strategy(self) -> Strategy:
        """The phases that filter it, unless its constraint chooses others."""

    @abstractmethod
    def formulation(self) -> Formulation:
        """An LP whose first columns are the pairs, under the same numbers."""

    @abstractmethod
    def cost_of(self, chosen: IndexArray) -> float | None:
        """The cost, rounded up, of one pair for each variable. None if they are no support."""

    @abstractmethod
    def restrict(self, kept: IndexArray) -> "Structure":
        """The supports that use only the sorted pairs `kept`, renumbered from zero."""

    def trivial_infeasibility(self) -> str | None:
        """Why there is no support, if counting shows it."""
        return None

    def why_infeasible(self) -> str | None:
        """Once an oracle has proved that there is no support: why, if it can say more than that."""
        return None

    @property
    def can_check(self) -> bool:
        """Whether pairs that `cost_of` rejects are truly no support, as a search assumes."""
        return True

    @property
    def has_own_cost(self) -> bool:
        """Whether the cost of a support is something other than the sum over its pairs."""
        return False

    def with_costs(self, costs: FloatArray) -> "Structure":
        """The same supports under other costs, unless it has a cost of its own or is a grid.

        The costs of a domain may all be shifted by one amount, so read them back from the answer.
        """
        return replace(self, pairs=self.pairs.with_costs(costs))  # type: ignore[type-var]

    def mirror_images(self) -> IndexArray | None:
        """For each pair, one that symmetry gives the same forced cost. None without symmetry."""
        return None

    def taken_together(self, pairs: IndexArray, pair: int) -> BoolArray:
        """Which of `pairs` a search may as well take once it takes `pair`, itself included."""
        return np.asarray(pairs == pair)


@dataclass(frozen=True, eq=False)
class Problem:
    """A structure to filter. Its costs are already negated if the user maximises."""

    structure: Structure
    maximize: bool
    family: Callable[[], Family]
    """Built on demand, because not every oracle needs one."""
    no_support: str
    """What to say when an oracle proves that there is no support."""
    strategy: Strategy
    obstacle: str | None = None
    """Why there is no support, if the constraint's input already shows it."""
    needed: IndexArray | None = None
    """The sorted values that every support uses, if counting shows any."""

    @classmethod
    def plain(cls, structure: Structure) -> "Problem":
        """For a structure that is no constraint of the user's."""
        family = partial(Family, structure.pairs.starts)
        no_support = "no choice of values satisfies the constraints"
        return cls(structure, False, family, no_support, structure.strategy)

    def with_structure(self, structure: Structure) -> "Problem":
        """With a structure over other pairs, which is solved in place of its own."""
        return replace(self, structure=structure, family=lambda: Family(structure.pairs.starts))

    def restrict(self, kept: IndexArray) -> "Problem":
        """With only the sorted pairs `kept`, renumbered from zero."""
        structure = self.structure.restrict(kept)
        return replace(self, structure=structure, family=lambda: self.family().restrict(kept))

    def trivial_infeasibility(self) -> str | None:
        """Why there is no support, if that is clear without solving anything."""
        pairs = self.structure.pairs
        if pairs.empty_domain is not None:
            return f"variable {pairs.variables.name(pairs.empty_domain)} has an empty domain"
        return self.obstacle or self.structure.trivial_infeasibility()
