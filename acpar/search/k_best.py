"""Distinct solutions, best first, as users read them."""

import math
from collections.abc import Hashable, Iterator
from contextlib import suppress
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np

from acpar.bridges.reductions import Solution
from acpar.bridges.ruled import model_behind
from acpar.bridges.solver_model import SolverModel
from acpar.constraints.base import Constraint
from acpar.coordinator.request import Options, Request, Resources
from acpar.coordinator.tuning import TUNING
from acpar.coordinator.work import Work
from acpar.core.arrays import IndexArray
from acpar.core.cost_range import CostRange
from acpar.core.deadline import Deadline, limited
from acpar.core.errors import TimeLimitReached
from acpar.core.machine import kernel_threads
from acpar.core.pairs import Pairs
from acpar.ledger.evidence import Supports
from acpar.oracles import jit
from acpar.oracles.factory import is_best_interpreted, wait_for_kernels
from acpar.oracles.protocol import FallBackToHighs
from acpar.own_model.ranking import ModelRanking
from acpar.runs import checked_request
from acpar.search.diverse import diverse_solutions, diverse_supports
from acpar.search.lawler import LawlerSearch
from acpar.structures.b_matching import as_flow
from acpar.structures.strategy import OracleName, Phase

_ON_THE_NETWORK = Phase(OracleName.NETWORK)
_FEW = 5
"""So many plans of a small flow are not worth a wait for the kernels."""


class _CostAndSolution(NamedTuple):
    """The two things that a solution unpacks to."""

    cost: float
    solution: dict[Hashable, Hashable]


class RankedSolution(_CostAndSolution):
    """A named tuple of a `cost` and a `solution`, which is `{variable: value}`."""

    unproved: bool = False
    """That no better solution was passed over rests on the MIP solver's word. This can only be so
    for an NP-hard constraint."""


def best_first(
    constraint: Constraint, options: Options, wanted: float, *, diverse: bool = False
) -> Iterator[RankedSolution]:
    """Up to `wanted` solutions within the bound. Costs that differ by rounding may come in either
    order, and are then shown as equal. The options are checked at once.

    The iterator raises `TimeLimitReached` with the best solution that it has found and not yielded.
    """
    if (
        model := model_behind(constraint)
    ) is not None:  # whose domains may be too wide to have pairs
        options.check()
        return _of_a_model(
            model, options, wanted, Work(Resources(time_limit=options.seconds())), diverse
        )
    return _of_a_constraint(checked_request(constraint, options).started(), wanted, diverse)


def _of_a_model(
    model: SolverModel, options: Options, wanted: float, work: Work, diverse: bool
) -> Iterator[RankedSolution]:
    def ranked(solution: Solution, unproved: bool, least: float) -> RankedSolution:
        cost = model._units.in_ledger(max(solution.cost, least))
        values = model._assignment(solution.values)
        return _ranked(cost, values, model._cost_range, model._maximize, unproved)

    goal = options.goal(maximize=model._maximize)
    found = ModelRanking(model, work).solutions(goal)
    if diverse:
        found = ((each, True) for each in diverse_solutions(model, goal, wanted, work))
    last_cost = -math.inf
    try:
        for solution, unproved in islice(found, None if wanted == math.inf else int(wanted)):
            yield ranked(solution, unproved, last_cost)
            last_cost = -math.inf if diverse else max(last_cost, solution.cost)
    except TimeLimitReached as stop:
        raise TimeLimitReached(stop.result and ranked(stop.result, True, last_cost)) from None


def _of_a_constraint(request: Request, wanted: float, diverse: bool) -> Iterator[RankedSolution]:
    structure = request.problem.structure
    cost_range = structure.cost_range
    try:
        with limited():
            yield from (_far_apart if diverse else _distinct)(request, wanted)
    except TimeLimitReached as stop:
        best = stop.result
        if best is None or best.cost > request.goal.thresholds(cost_range, *[best.cost] * 2).remove:
            raise TimeLimitReached from None
        values = structure.pairs.assignment(best.pairs)
        found = _ranked(best.cost, values, cost_range, request.problem.maximize, True)
        raise TimeLimitReached(found) from None


def _ranked(
    cost: float, values: dict[Any, Any], cost_range: CostRange, maximize: bool, unproved: bool
) -> RankedSolution:
    shown = 0.0 - cost if maximize else float(cost)
    solution = RankedSolution(int(shown) if cost_range.integral else shown, values)
    if unproved:
        solution.unproved = True
    return solution


def _far_apart(request: Request, wanted: float) -> Iterator[RankedSolution]:
    problem = request.problem
    pairs, cost_range = problem.structure.pairs, problem.structure.cost_range
    supports = diverse_supports(request, wanted)
    for found in islice(supports, None if wanted == math.inf else int(wanted)):
        values = pairs.assignment(found.pairs)
        yield _ranked(found.cost, values, cost_range, problem.maximize, problem.strategy.is_hard)


def _distinct(request: Request, wanted: float) -> Iterator[RankedSolution]:
    problem = request.problem
    structure = problem.structure
    cost_range = structure.cost_range
    if not wanted or problem.trivial_infeasibility() is not None:
        return
    pairs = structure.pairs
    first = None
    last_cost = -math.inf
    seen: set[tuple[int, ...]] = set()
    for supports in _in_order(request, wanted):
        costs = supports.costs.tolist()
        if first is None:
            first = supports.pairs[0]
            best = pairs.assignment(first)
            limit = request.goal.thresholds(cost_range, costs[0], costs[0]).remove
        for cost, (changed, changes) in zip(costs, _changes(pairs, first, supports), strict=True):
            if cost > limit or changed in seen:
                continue
            seen.add(changed)
            assignment = best.copy()
            assignment.update(changes)
            last_cost = max(last_cost, cost)
            yield _ranked(last_cost, assignment, cost_range, problem.maximize, supports.unproved)
            if len(seen) == wanted:
                return


def _changes(
    pairs: Pairs, first: IndexArray, supports: Supports
) -> Iterator[tuple[tuple[int, ...], list[tuple[Hashable, Hashable]]]]:
    """For each support, the pairs that `first` lacks: by number, and as variable and value."""
    places = np.flatnonzero(supports.pairs != first)
    rows, variables = np.divmod(places, len(first))
    changed = supports.pairs.reshape(-1)[places]
    numbers = tuple(changed.tolist())
    values = pairs.values.at(pairs.value_of(changed))
    labelled = list(zip(pairs.variables.at(variables), values, strict=True))
    for start, stop in pairwise(rows.searchsorted(np.arange(len(supports.costs) + 1)).tolist()):
        yield numbers[start:stop], labelled[start:stop]


def _in_order(request: Request, wanted: float) -> Iterator[Supports]:
    """If the network oracle gives up, the search starts again from the cheapest."""
    structure = request.problem.structure
    flow = as_flow(structure)
    deadline = request.resources.deadline or Deadline()
    oracle = request.oracle
    if flow and oracle is not OracleName.HIGHS:
        is_small = wanted <= _FEW and is_best_interpreted(_ON_THE_NETWORK, flow, deadline)
        if is_small or wait_for_kernels(_ON_THE_NETWORK, oracle, flow, deadline):
            from acpar.oracles.network.ranking.supports import ranked_supports

            threads = kernel_threads() if flow.pairs.count > TUNING.threaded_pairs else 1
            variables = len(structure.pairs.variables)
            ranked = ranked_supports(flow, variables, request.goal, wanted, threads, deadline)
            with suppress(FallBackToHighs):
                yield from jit.stepping(jit.Mode.INTERPRETED, ranked) if is_small else ranked
                return
    yield from LawlerSearch(request, wanted).supports()
