"""A model as a list of rules, of which any may be left out or loosened.

Costs here are the user's own, negated if they maximise. A set of rules is a mask over them all.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.bridge import Bridge
from acpar.bridges.questions import Ending, Question
from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.core.deadline import Deadline

_INDICES = re.compile(r"[\[(].*|[_\d\s,.:-]*\d[_\d\s,.:-]*$|(?<=\D)\d+", re.S)
_MOST_TERMS = 5
"""In the text of a sum."""


class Naming(NamedTuple):
    """How a model's rows, or its constraints, make up the user's rules."""

    owners: IndexArray
    """The rule of each. With -1 it is part of no rule, and always holds."""
    names: Sequence[str]
    """Of the rules. An empty one stands for the rule's text."""
    scales: FloatArray | None = None
    """Each rule's rows are so many times the user's. NaN if it has no amount to loosen it by."""


class Assumption(NamedTuple):
    """That a variable has a value, or that it has not."""

    column: int
    value: float
    is_forbidden: bool


class Verdict(NamedTuple):
    """On some rules. It has neither part if time ran out."""

    values: NDArray[Any] | None = None
    """A checked solution."""
    core: IndexArray | None = None
    """Some of the rules that have no solution, the weightiest first."""


class Loosening(NamedTuple):
    """Changes to some rules, and a checked solution under them."""

    amounts: dict[int, float | None]
    """By rule. None drops it."""
    values: NDArray[Any]


class Rulebook(ABC):
    """It can be pickled. Every solution that it gives has been checked against its rules."""

    count: int
    is_portable = True
    """Whether it may be sent to a worker."""

    @abstractmethod
    def name(self, rule: int) -> str: ...

    def family(self, rule: int) -> str:
        """What its name shares with those of the rules like it."""
        return family_of(self.name(rule))

    @abstractmethod
    def verdict(self, rules: BoolArray, deadline: Deadline) -> Verdict: ...

    @abstractmethod
    def least_cost(self, rules: BoolArray, deadline: Deadline) -> float:
        """Of the best solution that is found in time. It is -inf if there is no optimum."""

    @abstractmethod
    def loosening(self, rules: BoolArray, most: float, deadline: Deadline) -> Loosening | None:
        """The least change to these rules under which some solution costs at most so much."""

    def suspects(self, values: NDArray[Any], deadline: Deadline) -> IndexArray:
        """Rules that may well keep the cost from falling to that of these values."""
        return np.arange(self.count)

    def proves(self, core: IndexArray, deadline: Deadline) -> bool:
        """Whether acpar's own arithmetic shows that these rules have no solution."""
        return False

    def mask_of(self, rules: IndexArray | Sequence[int]) -> BoolArray:
        mask = np.zeros(self.count, dtype=np.bool_)
        mask[np.asarray(rules, dtype=np.int64)] = True
        return mask


def family_of(name: str) -> str:
    """The name without its indices."""
    return _INDICES.sub("", name[:200]).strip("_ ") or name


def searched(bridge: Bridge, question: Question, deadline: Deadline) -> tuple[Any, float]:
    """The values of the solver's best solution that passes the check, or None. Also its bound."""
    answer = bridge.answer(question, deadline)
    if answer.ending is Ending.INTERRUPTED:
        raise KeyboardInterrupt
    found = (each.values for each in sorted(answer.solutions, key=lambda each: each.cost))
    return next((each for each in found if bridge.fault_of(each) is None), None), answer.least


def sum_text(terms: Sequence[tuple[str, float]]) -> str:
    """As in 3 x - y + ... + z."""
    parts = [
        f"{'-' if factor < 0 else '+'} {'' if abs(factor) == 1 else f'{abs(factor):.9g} '}{name}"
        for name, factor in terms
    ]
    if len(parts) > _MOST_TERMS:
        parts[_MOST_TERMS - 2 : -1] = ["+ ..."]
    text = " ".join(parts) or "0"
    return text.removeprefix("+ ") if text[0] != "-" else f"-{text[2:]}"


def limits_text(total: str, least: float, most: float) -> str:
    if least == most:
        return f"{total} = {most:.12g}"
    if most == np.inf:
        return f"{total} >= {least:.12g}"
    return (
        f"{total} <= {most:.12g}" if least == -np.inf else f"{least:.12g} <= {total} <= {most:.12g}"
    )
