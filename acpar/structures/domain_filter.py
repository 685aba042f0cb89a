"""A constraint that is filtered by reasoning on its domains, with no costs."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from acpar.core.arrays import BoolArray, IndexArray
from acpar.structures.base import Problem

Solve = Callable[[Problem, BoolArray, float], tuple[float, BoolArray]]
"""From a problem, its pairs that are left and the most that a support may cost, to a lower bound
on the optimum and the pairs that may be within that limit."""


class DomainFilter(ABC):
    """A classic propagator, which removes values and knows no costs.

    Its pairs are numbered by variable. Two of its variables may be the same one of a model.
    """

    is_portable = True
    """Whether it may be sent to a worker."""

    def is_proved(self, alive: BoolArray, /) -> bool:
        """Whether acpar can vouch for what it removes from these domains."""
        return True

    @abstractmethod
    def is_satisfied(self, chosen: IndexArray) -> bool:
        """Whether one pair for each variable satisfies it."""

    @abstractmethod
    def filter(self, alive: BoolArray, solve: Solve, /) -> BoolArray:
        """False only for pairs that no solution among those `alive` has. No domain is empty.

        It is called again until it removes no more.
        """
