"""The cheapest support with a given pair, without it, or among some pairs."""

import math
from collections.abc import Hashable
from contextlib import closing, suppress
from fractions import Fraction
from typing import NamedTuple

from acpar.coordinator.request import Request
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline, limited
from acpar.core.errors import InputError, TimeLimitReached
from acpar.core.machine import kernel_threads
from acpar.ledger.evidence import Support
from acpar.ledger.goal import Effort, Goal
from acpar.ledger.restriction import Restriction
from acpar.ledger.snapshot import Snapshot
from acpar.oracles import factory
from acpar.oracles.protocol import FallBackToHighs, OracleContext
from acpar.runs import run_for

ONLY_THE_OPTIMUM = Goal(gap=0, strict=True, effort=Effort(complete=True, probe=False))
"""A strict gap of zero removes every pair once the optimum is known, so no more is done."""
_GAP_GROWTH = 8
"""Each trial solves the whole flow again, so there should be few."""


class Cheapest(NamedTuple):
    """The cheapest support with some property, or None if there is none."""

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
        deadline = request.resources.deadline or Deadline()
        sparing = factory.interpreting_if_small(first, problem.structure, deadline)
        with suppress(FallBackToHighs), limited(), sparing:
            if not factory.wait_for_kernels(first, request.oracle, problem.structure, deadline):
                context = context._replace(phase=first.on_highs())
            return Cheapest(factory.cheapest_support(problem, pair, context, deadline))
    return _cheapest_among(request, factory.only_with(problem.structure, pair))


def cheapest_without(request: Request, pair: int) -> Cheapest:
    """Where costs are not stored, it looks among the pairs within a gap that grows."""
    pairs = request.problem.structure.pairs
    if pairs.points is None:
        kept = pairs.present()
        return _cheapest_among(request, kept[kept != pair])
    gap = 0.0
    while True:
        near = _classic_filter(request, gap)
        if near.support is None:
            return Cheapest(None)
        listed, _, _ = near.kept()
        kept = pairs.present() if listed is None else listed
        found = _cheapest_among(request, kept[kept != pair])
        is_within = found.support is not None and found.support.cost <= near.thresholds.remove
        if is_within or len(kept) == pairs.count:
            return found
        if found.support is not None:
            gap = found.support.cost - near.lower_bound
        else:
            spread = pairs.cost_range.dearest - pairs.cost_range.cheapest
            gap = max(_GAP_GROWTH * gap, spread / pairs.count)


def finished(request: Request, kept: IndexArray, goal: Goal) -> Snapshot:
    """What a run proves of the sorted pairs `kept`, which it numbers from zero.

    Raises:
        TimeLimitReached: With the best support that the run has found, in the request's pairs.
    """
    run = run_for(_for_one_run(request, goal)._replace(problem=request.problem.restrict(kept)))
    run.finish()
    if run.is_out_of_time:
        support = run.snapshot.support
        raise TimeLimitReached(support and support.lifted(Restriction(kept)))
    return run.snapshot


def solved(request: Request, kept: IndexArray, goal: Goal = ONLY_THE_OPTIMUM) -> Snapshot:
    """The same with the cheapest support, or with the proof that there is none."""
    snapshot = finished(request, kept, goal)
    if snapshot.support is None and snapshot.lower_bound < math.inf:
        raise InputError("no support was found, and none could be ruled out")
    return snapshot


def _cheapest_among(request: Request, kept: IndexArray) -> Cheapest:
    snapshot = solved(request, kept)
    support = snapshot.support and snapshot.support.lifted(Restriction(kept))
    return Cheapest(support, snapshot.unproved().bound)


def _classic_filter(request: Request, gap: float) -> Snapshot:
    """By the root's reduced costs alone."""
    run = run_for(_for_one_run(request, Goal(gap=Fraction(gap))))
    with closing(run.steps(streaming=True)) as steps:
        next(steps, None)
    if run.is_out_of_time:
        raise TimeLimitReached
    return run.snapshot


def _for_one_run(request: Request, goal: Goal) -> Request:
    """With the time that is left. A run that stops ends its own deadline, and not the request's."""
    deadline = request.resources.deadline or Deadline()
    resources = request.resources._replace(time_limit=deadline.remaining, deadline=None)
    return request._replace(goal=goal, resources=resources)
