"""Plans that really differ: each next one is as far from the nearest earlier one as can be found.

Distance is counted in the variables that differ. The first plan is an optimum.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from acpar.bridges.recognised import LinearRows
from acpar.bridges.reductions import Reductions, Solution
from acpar.bridges.solver_model import SolverModel
from acpar.coordinator.request import Request, Resources
from acpar.coordinator.work import Work
from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import TimeLimitReached
from acpar.ledger.evidence import Support
from acpar.ledger.goal import Effort, Goal
from acpar.own_model.driver import Driver
from acpar.own_model.optimum import OptimumSearch
from acpar.own_model.promise import is_promising
from acpar.search.cheapest import ONLY_THE_OPTIMUM, finished, solved
from acpar.search.farthest import FarthestSearch
from acpar.search.tolls import Tried, farthest_by_tolls
from acpar.structures.b_matching import BMatching
from acpar.structures.base import Problem
from acpar.structures.conjunction import Conjunction
from acpar.structures.extended_system import ExtendedSystem
from acpar.structures.flow import Flow
from acpar.structures.linear_system import LinearSystem
from acpar.structures.member import Member

_TOLL_SECONDS = 6.0
_EXACT_SECONDS = 2.0
"""For each plan. Only if neither stage finds any does the search go on."""
_WITHOUT_SEARCH = Goal(gap=0, strict=True, effort=Effort(probe=False))
"""Under tolls, a good support will do."""


def diverse_solutions(
    model: SolverModel, goal: Goal, wanted: float, work: Work
) -> Iterator[Solution]:
    """Of another solver's model."""
    bridge, units = model._bridge, model._units
    driver = Driver(bridge, work)
    work.go_through(OptimumSearch(driver, work.deadline, is_one_of_many=True).steps())
    if work.deadline.passed and not driver.is_solved:
        raise TimeLimitReached(driver.best)
    cost = units.in_ledger(driver.best_cost)
    most = units.from_ledger(
        goal.thresholds(model._cost_range, cost, cost).remove, model._cost_range
    )
    if driver.best is None or driver.best_cost > most:
        return
    yield driver.best
    if driver.relaxed is None and is_promising(bridge):
        driver.relax_briefly(Deadline(_TOLL_SECONDS, work.deadline))
    within = replace(driver.narrowed(Reductions(most=most)), most=math.inf)
    columns = model._columns[bridge.can_exclude[model._columns]]
    plans = [driver.best.values]
    while len(columns):
        search = FarthestSearch(bridge, columns, plans, most, within)
        left = wanted - len(plans)
        start = search.by_tolls(_patience(_TOLL_SECONDS, work.deadline, left))
        values = search.beyond(start, _patience(_EXACT_SECONDS, work.deadline, left), work.deadline)
        if values is None:
            return
        plans.append(values)
        yield driver.objective.solution(values)


def diverse_supports(request: Request, wanted: float) -> Iterator[Support]:
    """Of one of acpar's own constraints. Only the pairs that filtering leaves take part."""
    problem, deadline = request.problem, request.resources.deadline or Deadline()
    every = problem.structure.pairs.present()
    if problem.trivial_infeasibility() is not None or not (best := solved(request, every).support):
        return
    limit = request.goal.thresholds(problem.structure.cost_range, best.cost, best.cost).confirm
    if best.cost > limit:
        return
    yield replace(best, pairs=every[best.pairs])
    removals = replace(
        request.goal, bound=Fraction(limit), gap=None, effort=Effort(supports="none")
    )
    left, lower, _ = finished(request, every, removals).kept()
    left = (np.arange(len(every)) if left is None else left)[lower <= limit]
    kept = every[left]
    narrowed = request._replace(problem=problem.restrict(kept))
    plans = [left.searchsorted(best.pairs)]
    find = _by_the_formulation if _has_exact_rows(problem) else _by_search
    exact_seconds = _EXACT_SECONDS
    while True:
        count = wanted - len(plans)
        start = _by_tolls(narrowed, plans, limit, _patience(_TOLL_SECONDS, deadline, count))
        patience = _patience(exact_seconds, deadline, count)
        if (found := find(narrowed, plans, limit, start, patience)) is None:
            return
        if start and patience.passed and np.array_equal(found.pairs, start.pairs):
            exact_seconds /= 4
        plans.append(found.pairs)
        yield replace(found, pairs=kept[found.pairs])


def _patience(seconds: float, deadline: Deadline, plans_left: float) -> Deadline:
    """For one of the two stages of a plan."""
    return Deadline(min(seconds, 0.45 * deadline.remaining / min(max(plans_left, 1), 5)), deadline)


def _distances(plans: list[IndexArray], support: Support) -> IndexArray:
    return np.array([np.count_nonzero(plan != support.pairs) for plan in plans])


def _by_tolls(
    request: Request, plans: list[IndexArray], limit: float, patience: Deadline
) -> Support | None:
    structure = request.problem.structure
    every = structure.pairs.present()
    if structure.has_own_cost or isinstance(structure, Conjunction):
        return None

    def cheapest(costs: FloatArray, deadline: Deadline) -> Tried[Support] | None:
        problem = request.problem.with_structure(structure.with_costs(costs))
        own = Request(problem, ONLY_THE_OPTIMUM, resources=Resources(deadline=deadline))
        try:
            support = finished(own, every, _WITHOUT_SEARCH).support
        except TimeLimitReached as stop:
            support = stop.result
        if support is None or (cost := structure.cost_of(support.pairs)) is None:
            return None
        return Tried(Support(support.pairs, cost), cost <= limit, _distances(plans, support))

    agreements = np.array([np.isin(every, plan) for plan in plans], dtype=np.float64)
    budget = limit - structure.pairs.costs[plans[0]].sum()
    return farthest_by_tolls(cheapest, structure.pairs.costs, agreements, budget, patience)


def _has_exact_rows(problem: Problem) -> bool:
    """Whether the whole points of its formulation are its supports, at the cost of their pairs."""
    structure = problem.structure
    is_flow = bool(problem.strategy.network) and isinstance(structure, Flow | BMatching)
    return (is_flow and not structure.has_own_cost) or isinstance(
        structure, LinearSystem | ExtendedSystem
    )


def _by_the_formulation(
    request: Request,
    plans: list[IndexArray],
    limit: float,
    start: Support | None,
    patience: Deadline,
) -> Support | None:
    """The distance is half the number of pairs that differ."""
    from acpar.bridges.highs.program import Program

    structure = request.problem.structure
    own = structure.formulation()
    every = np.arange(len(own.costs))
    rows = LinearRows(own.matrix.take(every).transposed.T.tocsr(), own.rhs, own.rhs)
    upper = np.append(np.ones(own.pair_count), own.capacities)
    kinds = 1 * (every < own.pair_count + own.binary_auxiliaries)
    bridge = Program(rows, 0 * upper, upper, kinds, own.costs).bridge()
    most = bridge.full_objective().units.from_user(limit)
    deadline = request.resources.deadline or Deadline()
    earlier = [1.0 * np.isin(every, plan) for plan in plans]
    pairs = every[: own.pair_count]
    search = FarthestSearch(bridge, pairs, earlier, most, Reductions())
    first = None if start is None else 1.0 * np.isin(every, start.pairs)
    values = search.beyond(first, patience, deadline)
    if values is None or (cost := structure.cost_of(chosen := pairs[values[pairs] > 0.5])) is None:
        return None
    return Support(chosen, cost) if cost <= limit else None


def _by_search(
    request: Request,
    plans: list[IndexArray],
    limit: float,
    found: Support | None,
    patience: Deadline,
) -> Support | None:
    """Bisection on the distance. Each step is a model of the constraint and a row for each plan."""
    from scipy import sparse

    problem = request.problem
    structure, pairs = problem.structure, problem.structure.pairs
    members = [Member.whole(problem)]
    if isinstance(structure, Conjunction):
        members = [
            replace(x, images=own)
            for x, own in zip(structure.members, structure.images, strict=True)
        ]
    elif structure.has_own_cost:
        pairs = pairs.with_costs(0 * pairs.costs)
    variables = len(pairs.variables)
    starts = variables * np.arange(len(plans) + 1)
    agreements = sparse.csr_array(
        (np.ones(starts[-1]), np.concatenate(plans), starts), (len(plans), pairs.count)
    )
    free = pairs.with_costs(0 * pairs.costs)
    reached, impossible = 0 if found is None else _distances(plans, found).min(), variables + 1
    while impossible - reached > 1 and not (found and patience.passed):
        distance = 1 if found is None else (reached + impossible) // 2
        most = np.full(len(plans), float(variables - distance))
        rows = Member.whole(Problem.plain(LinearSystem(free, agreements, 0 * most, most)))
        model = Problem.plain(Conjunction.of(pairs, [*members, rows]))
        own = request.resources if found is None else Resources(deadline=patience.share(0.4))
        try:
            support = solved(
                Request(model, ONLY_THE_OPTIMUM, resources=own), pairs.present()
            ).support
        except TimeLimitReached as stop:
            if found is None:
                raise TimeLimitReached from None
            support = stop.result
        if support is None or support.cost > limit:
            impossible = distance
        else:
            found = support
            reached = _distances(plans, support).min()
    return found
