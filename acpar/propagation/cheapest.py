"""The cheapest support that holds a given pair."""

import math
from collections.abc import Hashable
from contextlib import suppress
from typing import NamedTuple

from acpar.coordinator.request import Resources
from acpar.core.errors import InputError
from acpar.core.machine import kernel_threads
from acpar.ledger.evidence import Support
from acpar.ledger.goal import Goal
from acpar.oracles import factory
from acpar.oracles.protocol import FallBackToHighs, OracleContext
from acpar.propagation.runs import needs_search, run_for
from acpar.structures.base import Problem
from acpar.structures.strategy import Effort


class Cheapest(NamedTuple):
    """The cheapest support with some pair, or None if there is none."""

    support: Support | None
    unproved: bool = False
    """That none is cheaper, or that there is none, rests on the MIP solver's word."""


def cheapest_support(
    problem: Problem, variable: Hashable, value: Hashable, oracle: str
) -> Cheapest:
    """By one solve where that settles it, and otherwise by search."""
    name = factory.choose(oracle, problem)
    pair = problem.structure.pairs.find(variable, value)
    if pair is None or problem.trivial_infeasibility() is not None:
        return Cheapest(None)
    if not needs_search(problem):
        with suppress(FallBackToHighs):
            return Cheapest(
                factory.cheapest_support(name, problem, pair, OracleContext(kernel_threads()))
            )
    return _by_search(problem, pair, oracle)


def _by_search(problem: Problem, pair: int, oracle: str) -> Cheapest:
    """A strict gap of zero removes every pair once the optimum is known, so no more is done."""
    kept = factory.only_with(problem.structure, pair)
    goal = Goal(gap=0, strict=True, effort=Effort(complete=True, probe=False))
    run = run_for(problem)(problem.restrict(kept), goal, oracle, Resources())
    run.finish()
    snapshot = run.snapshot
    if snapshot.support is None and snapshot.lower_bound < math.inf:
        name = problem.structure.pairs.name(pair)
        raise InputError(f"no support with {name} was found, and none could be ruled out")
    support = snapshot.support and Support(kept[snapshot.support.pairs], snapshot.support.cost)
    return Cheapest(support, snapshot.unproved().bound)
