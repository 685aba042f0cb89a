"""The cheapest support that holds a given pair."""

import math
from collections.abc import Hashable
from contextlib import suppress
from typing import NamedTuple

from acpar.coordinator.request import Request
from acpar.core.errors import InputError
from acpar.core.machine import kernel_threads
from acpar.ledger.evidence import Support
from acpar.ledger.goal import Effort, Goal
from acpar.ledger.restriction import Restriction
from acpar.oracles import factory
from acpar.oracles.protocol import FallBackToHighs, OracleContext
from acpar.propagation.runs import run_for


class Cheapest(NamedTuple):
    """The cheapest support with some pair, or None if there is none."""

    support: Support | None
    unproved: bool = False
    """That none is cheaper, or that there is none, rests on the MIP solver's word."""


def cheapest_support(request: Request, variable: Hashable, value: Hashable) -> Cheapest:
    """By one solve where that settles it, and otherwise by search."""
    problem = request.problem
    pair = problem.structure.pairs.find(variable, value)
    if pair is None or problem.trivial_infeasibility() is not None:
        return Cheapest(None)
    if not problem.strategy.is_hard:
        first = problem.strategy.phases(request.oracle)[0]
        context = OracleContext(phase=first, threads=kernel_threads())
        with suppress(FallBackToHighs):
            return Cheapest(factory.cheapest_support(problem, pair, context))
    return _by_search(request, pair)


def _by_search(request: Request, pair: int) -> Cheapest:
    """A strict gap of zero removes every pair once the optimum is known, so no more is done."""
    problem = request.problem
    kept = factory.only_with(problem.structure, pair)
    goal = Goal(gap=0, strict=True, effort=Effort(complete=True, probe=False))
    run = run_for(request._replace(problem=problem.restrict(kept), goal=goal))
    run.finish()
    snapshot = run.snapshot
    if snapshot.support is None and snapshot.lower_bound < math.inf:
        name = problem.structure.pairs.name(pair)
        raise InputError(f"no support with {name} was found, and none could be ruled out")
    support = snapshot.support and snapshot.support.lifted(Restriction(kept))
    return Cheapest(support, snapshot.unproved().bound)
