"""What acpar asks of a model's own solver, and what the solver answers.

Costs are as in a `Solution`: minimised, with no offset or scale.
"""

import math
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from acpar.bridges.reductions import Assignment, Reductions, Solution


@dataclass(frozen=True, eq=False)
class Question:
    """A search for the cheapest solution of a smaller copy of the model."""

    within: Reductions = field(default_factory=Reductions)
    """The domains that are left, and the limits on the cost."""
    one_of: Assignment | None = None
    """A solution must give at least one of these variables its value. They may repeat."""
    first: bool = False
    """Any solution within the limit will do."""
    is_sweep: bool = False
    """The more of `one_of` it has, the better. The solver need not heed that."""
    seconds: float = math.inf
    is_last: bool = False
    """If the solver finds no solution, the user is told that there is none."""
    presolve: bool = True


class Ending(Enum):
    """Why a solver stopped."""

    FINISHED = auto()
    """It has the cheapest solution, to within its own gap, or has shown that there is none."""
    STOPPED = auto()
    """At a limit, or at the first solution, or for lack of precision."""
    INTERRUPTED = auto()


@dataclass(frozen=True, eq=False)
class Answer:
    """What a solver found for a `Question`."""

    ending: Ending
    solutions: list[Solution] = field(default_factory=list)
    """Of the whole model. Some may cost more than the question allows."""
    least: float = -math.inf
    """On the solver's word, no solution that the question allows costs less."""

    @property
    def best(self) -> Solution | None:
        return min(self.solutions, key=lambda solution: solution.cost, default=None)

    def without_bound(self) -> "Answer":
        ending = Ending.STOPPED if self.ending is Ending.FINISHED else self.ending
        return Answer(ending, self.solutions)

    def without_gap(self) -> "Answer":
        """For a solver that was allowed none: what is left of it is rounding."""
        best = self.best
        is_optimal = best is not None and self.ending is Ending.FINISHED and self.least < math.inf
        return replace(self, least=best.cost) if best and is_optimal else self
