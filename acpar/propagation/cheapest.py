"""The cheapest support that holds a given pair."""

import math
from collections.abc import Hashable
from contextlib import suppress
from typing import NamedTuple

from acpar.coordinator.options import Resources
from acpar.core.errors import InputError
from acpar.core.evidence import Support
from acpar.core.goal import Goal
from acpar.core.machine import kernel_threads
from acpar.core.recipe import Effort
from acpar.core.structure import Problem
from acpar.oracles import choice
from acpar.oracles.protocol import Setting, Unsuitable
from acpar.propagation.runs import needs_search, run_for


class Cheapest(NamedTuple):
    """The cheapest support with some pair, or None if there is none."""

    support: Support | None
    unproved: bool = False
    """That none is cheaper, or that there is none, rests on the MIP solver's word."""


def cheapest_support(
    problem: Problem, variable: Hashable, value: Hashable, oracle: str
) -> Cheapest:
    """By one solve where that settles it, and otherwise by search."""
    name = choice.choose(oracle, problem)
    pair = problem.structure.pairs.find(variable, value)
    if pair is None or problem.plain_obstacle() is not None:
        return Cheapest(None)
    if not needs_search(problem):
        with suppress(Unsuitable):
            return Cheapest(choice.cheapest_support(name, problem, pair, Setting(kernel_threads())))
    return _by_search(problem, pair, oracle)


def _by_search(problem: Problem, pair: int, oracle: str) -> Cheapest:
    """A strict gap of zero removes every pair once the optimum is known, so no more is done."""
    kept = choice.only_with(problem.structure, pair)
    goal = Goal(gap=0, strict=True, effort=Effort(complete=True, probe=False))
    run = run_for(problem)(problem.restrict(kept), goal, oracle, Resources())
    run.finish()
    page = run.page
    if page.support is None and page.lower_bound < math.inf:
        name = problem.structure.pairs.name(pair)
        raise InputError(f"no support with {name} was found, and none could be ruled out")
    support = page.support and Support(kept[page.support.pairs], page.support.cost)
    return Cheapest(support, page.unproved().bound)
