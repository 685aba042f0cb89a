"""The facts of a reason, before they are put into words."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from acpar.reasons.forcing import Change
from acpar.reasons.subject import Pair

Kind = Literal["conflict", "cost", "possible", "unknown"]


@dataclass(frozen=True)
class Repair:
    """Changes to some rules that would allow it."""

    changes: dict[str, float | None]
    """`{rule: amount}`, by which its limit is loosened. With None the rule is dropped."""
    solution: dict[Hashable, Any] = field(repr=False)
    """One that has been checked against the changed rules."""
    _phrases: tuple[str, ...] = field(default=(), repr=False, compare=False)


@dataclass(frozen=True, eq=False)
class Findings:
    """All that `why` has found out."""

    kind: Kind
    """It is "conflict" if it is impossible at any cost, and "cost" if it is over the bound. It is
    "possible" otherwise, or "unknown" if time ran out."""
    rules: list[str] = field(default_factory=list)
    """The rules to blame, the weightiest first. For a conflict, these alone rule it out, with the
    variables' domains and the rules that were kept."""
    minimal: bool = False
    """No rule can be left out of the conflict."""
    groups: dict[str, list[str]] = field(default_factory=dict, repr=False)
    """The same rules by family, as in `{"capacity": ["capacity[2]", "capacity[5]"]}`."""
    extra_cost: float | None = None
    """How much worse than the optimum the best plan with the pair is. With no pair, it is by how
    much the optimum misses the bound."""
    savings: dict[str, float] = field(default_factory=dict, repr=False)
    """For "cost": how much better that plan gets, at least, without each of the rules."""
    changes: list[Change] = field(default_factory=list, repr=False)
    """From the best plan to that one, as `(variable, before, after)`."""
    solution: dict[Hashable, Any] | None = field(default=None, repr=False)
    """That plan. With no bound, for a model of another library, it is any plan with the pair."""
    _pair: Pair | None = field(default=None, repr=False)
    _are_cells: bool = field(default=False, repr=False)
    _figures: tuple[float, float, float | None] = field(
        default=(math.nan, math.nan, None), repr=False
    )
    """The optimum, the forced cost and the bound, as the user sees them."""
    _sentence: str | None = field(default=None, repr=False)
    _find_repairs: Callable[[], list[Repair]] = field(default=list, repr=False)
    _is_proved: Callable[[], bool] = field(default=lambda: True, repr=False)

    @cached_property
    def repairs(self) -> list[Repair]:
        """A few smallest changes that would allow it. They are found when first read, within the
        same time limit again."""
        return self._find_repairs()

    @cached_property
    def unproved(self) -> bool:
        """Whether it rests on a solver's word that there is no plan, or no better one."""
        return not self._is_proved()
