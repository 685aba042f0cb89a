"""Plans that really differ: each next one is as far from the nearest earlier one as can be found.

Distance is counted in the variables that differ. The first plan is an optimum.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.bridge import Bridge
from acpar.bridges.derived import aimed_at_distance
from acpar.bridges.questions import Aim, Question
from acpar.bridges.recognised import LinearRows
from acpar.bridges.reductions import Assignment, Reductions, Solution
from acpar.bridges.rulebook import searched
from acpar.bridges.solver_model import SolverModel
from acpar.coordinator.request import Request, Resources
from acpar.coordinator.work import Work
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import TimeLimitReached
from acpar.ledger.evidence import Support
from acpar.ledger.goal import Effort, Goal
from acpar.own_model.driver import Driver
from acpar.own_model.optimum import OptimumSearch
from acpar.own_model.promise import is_promising
from acpar.search.cheapest import ONLY_THE_OPTIMUM, finished, solved
from acpar.structures.b_matching import BMatching
from acpar.structures.base import Problem
from acpar.structures.conjunction import Conjunction
from acpar.structures.flow import Flow
from acpar.structures.linear_system import LinearSystem
from acpar.structures.member import Member

_PLAN_SECONDS = 10.0
"""The search for one plan ends after this long, once it has found any."""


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
        driver.relax_briefly(Deadline(_PLAN_SECONDS, work.deadline))
    within = replace(driver.narrowed(Reductions(most=most)), most=math.inf)
    columns = model._columns[bridge.can_exclude[model._columns]]
    plans = [driver.best.values]
    while len(columns):
        values = _farthest(
            bridge,
            columns,
            plans,
            most,
            within,
            _patience(work.deadline, wanted - len(plans)),
            work.deadline,
        )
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
    while found := find(narrowed, plans, limit, _patience(deadline, wanted - len(plans))):
        plans.append(found.pairs)
        yield replace(found, pairs=kept[found.pairs])


def _patience(deadline: Deadline, plans_left: float) -> Deadline:
    share = deadline.remaining / max(min(plans_left, 5), 1)
    return Deadline(min(_PLAN_SECONDS, 0.9 * share), deadline)


def _farthest(
    bridge: Bridge,
    columns: IndexArray,
    plans: list[NDArray[Any]],
    most: float,
    within: Reductions,
    patience: Deadline,
    deadline: Deadline,
) -> NDArray[Any] | None:
    """A checked solution. None if every one within the limit is among the plans."""
    own = [Assignment(columns, plan[columns]) for plan in plans]
    aimed = aimed_at_distance(bridge, own, most, is_far=True)
    objective = bridge.full_objective()
    room = objective.units.error_at(most) / 10 if objective.units.is_continuous else 0.0
    excluded = own
    for _ in range(len(plans) + 10):
        question = Question(replace(within, excluded=tuple(excluded)))
        values, least = searched(aimed, question, patience)
        if values is None and least < math.inf:
            values, least = searched(aimed, replace(question, aim=Aim.ANY), deadline)
        if values is None:
            break
        values = values[: bridge.variables]
        if bridge.fault_of(values) is None and objective.solution(values).cost <= most + room:
            return values  # type: ignore[no-any-return]
        excluded = [*excluded, Assignment(columns, values[columns])]
    if deadline.passed:
        raise TimeLimitReached
    return None


def _has_exact_rows(problem: Problem) -> bool:
    """Whether the whole points of its formulation are its supports, at the cost of their pairs."""
    structure = problem.structure
    is_flow = bool(problem.strategy.network) and isinstance(structure, Flow | BMatching)
    return (is_flow and not structure.has_own_cost) or isinstance(structure, LinearSystem)


def _by_the_formulation(
    request: Request, plans: list[IndexArray], limit: float, patience: Deadline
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
    values = _farthest(bridge, pairs, earlier, most, Reductions(), patience, deadline)
    if values is None or (cost := structure.cost_of(chosen := pairs[values[pairs] > 0.5])) is None:
        return None
    return Support(chosen, cost) if cost <= limit else None


def _by_search(
    request: Request, plans: list[IndexArray], limit: float, patience: Deadline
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
    found, reached, impossible = None, 0, variables + 1
    while impossible - reached > 1:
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
            reached = min(int(np.count_nonzero(plan != support.pairs)) for plan in plans)
    return found
