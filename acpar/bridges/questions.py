"""What acpar asks of a model's own solver, and what the solver answers.

Costs are as in a `Solution`: minimised, with no offset or scale.
"""

import math
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from acpar.bridges.reductions import Reductions, Solution, Spans


class Aim(Enum):
    """Which solution a question wants."""

    CHEAPEST = auto()
    ANY = auto()
    """The first within the limit. The costs still guide the search."""
    MOST = auto()
    """One that puts as many variables of `one_of` in their spans as the solver soon can."""
    EACH = auto()
    """One for each value of `one_of` in turn, for as long as they come quickly."""

    @property
    def replaces_costs(self) -> bool:
        return self in (Aim.MOST, Aim.EACH)


class Style(Enum):
    """How much the solver prepares and bounds. Which is fastest depends on the model."""

    THOROUGH = auto()
    """With the bridge's own settings."""
    LEAN = auto()
    """With little presolve, and with none of the dearer heuristics."""
    BARE = auto()
    """Also with as little work on LPs as the solver allows."""


@dataclass(frozen=True, eq=False)
class Question:
    """A search for a solution of a smaller copy of the model."""

    within: Reductions = field(default_factory=Reductions)
    """The domains that are left, and the limits on the cost."""
    one_of: Spans | None = None
    """A solution must have a value in at least one of these."""
    aim: Aim = Aim.CHEAPEST
    style: Style = Style.THOROUGH
    seconds: float = math.inf
    patience: float = math.inf
    """The seconds after which the solver gives up, unless it has found a solution."""
    is_last: bool = False
    """If the solver finds no solution, the user is told that there is none."""
    presolve: bool = True

    @property
    def seconds_to_first(self) -> float:
        return min(self.seconds, self.patience)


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
    has_branched: bool = False
    """The solver's presolve was not enough for this answer."""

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
