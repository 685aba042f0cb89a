"""What `why` is asked about: a constraint or a model, and perhaps one pair."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any, NamedTuple

from numpy.typing import NDArray

from acpar.bridges.rulebook import Rulebook, Verdict
from acpar.coordinator.work import Work
from acpar.core.arrays import IndexArray
from acpar.core.cost_range import CostRange
from acpar.reasons.forcing import Assignment, Change
from acpar.reasons.wording import quoted


class Pair(NamedTuple):
    """One that is forced, or forbidden."""

    variable: Hashable
    value: Hashable
    is_forbidden: bool


class Comparison(NamedTuple):
    """The best plan, beside the best one under the pair. Profits are negated."""

    optimum: float
    forced_cost: float
    forced: Assignment
    changes: list[Change]
    unproved: bool
    naive: NDArray[Any]
    """The values of the best plan with nothing changed but the pair, for the rulebook."""


class Subject(ABC):
    """It knows the user's words for its rules and its solutions."""

    maximize: bool
    pair: Pair | None
    are_cells = False
    """Its variables are the cells of an allocation."""

    @property
    @abstractmethod
    def book(self) -> Rulebook:
        """With the pair as a part that always holds."""

    @property
    @abstractmethod
    def cost_range(self) -> CostRange: ...

    @abstractmethod
    def first_verdict(self, work: Work) -> Verdict | None:
        """On all the rules. None if `compare` is to tell that there is a solution."""

    @abstractmethod
    def compare(self, work: Work) -> Comparison:
        """Once it is known that there is a solution. Raises `OutOfTime`."""

    @abstractmethod
    def solution(self, values: NDArray[Any]) -> Assignment: ...

    def sentence_for(self, conflict: IndexArray) -> str | None:
        """If it can do better than a list of the rules."""
        return None

    def phrase_for(self, rule: int, amount: float | None, name: str) -> str:
        """Of a change to one rule, to follow the word "with"."""
        return f"{quoted(name)} " + ("dropped" if amount is None else f"loosened by {amount:.6g}")
