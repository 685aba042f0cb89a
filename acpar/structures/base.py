"""What a constraint tells the oracles about itself."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from acpar.core.arrays import IndexArray
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.lp.formulation import Formulation
from acpar.structures.incompatible_sets import Family
from acpar.structures.strategy import Recipe


class Structure(Protocol):
    """The supports of a constraint, in a form that some oracle can solve."""

    @property
    def pairs(self) -> Pairs: ...

    @property
    def cost_range(self) -> CostRange: ...

    def formulation(self) -> Formulation:
        """An LP whose first columns are the pairs, under the same numbers."""

    def cost_of(self, chosen: IndexArray) -> float | None:
        """The cost, rounded up, of one pair for each variable. None if they are no support."""

    def trivial_infeasibility(self) -> str | None:
        """Why there is no support, if counting shows it."""

    def restrict(self, kept: IndexArray) -> "Structure":
        """The supports that use only the sorted pairs `kept`, renumbered from zero."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A structure to filter. Its costs are already negated if the user maximises."""

    structure: Structure
    maximize: bool
    family: Callable[[], Family]
    """Built on demand, because not every oracle needs one."""
    no_support: str
    """What to say when an oracle proves that there is no support."""
    obstacle: str | None = None
    """Why there is no support, if the constraint's input already shows it."""
    recipe: Recipe | None = None
    """For a hard constraint."""
    needed: IndexArray | None = None
    """The sorted values that every support uses, if counting shows any."""

    @classmethod
    def plain(cls, structure: Structure) -> "Problem":
        """For a structure that is no constraint of the user's."""
        family = partial(Family, structure.pairs.starts)
        return cls(structure, False, family, "no choice of values satisfies the constraints")

    def on(self, structure: Structure) -> "Problem":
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
