"""Oracles by name. Each is imported only when it is chosen."""

from acpar.core.errors import InputError, quote
from acpar.core.goal import Goal
from acpar.core.structure import Problem
from acpar.oracles.protocol import Oracle

NAMES = ("auto", "highs")


def choose(name: str, problem: Problem) -> str:
    """The oracle that `name` stands for on this problem."""
    if not isinstance(name, str) or name not in NAMES:
        raise InputError(f"unknown oracle {quote(name)}: choose from {', '.join(NAMES)}")
    return "highs"


def make(name: str, problem: Problem, goal: Goal) -> Oracle:
    from acpar.oracles.highs.oracle import HighsOracle

    return HighsOracle(problem, goal)
