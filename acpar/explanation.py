"""What forcing one pair costs, and which other variables must then change."""

from collections.abc import Hashable
from dataclasses import dataclass

from acpar import api
from acpar.constraints.base import Constraint
from acpar.coordinator.request import Options
from acpar.core.deadline import Deadline
from acpar.propagation.cheapest import cheapest_support
from acpar.propagation.propagator import Propagator
from acpar.propagation.runs import checked_request
from acpar.results.result import Result

_TRIMMING_SECONDS = 10.0
"""The most time for removing needless changes. The explanation is right without that."""

Assignment = dict[Hashable, Hashable]


@dataclass(frozen=True)
class Explanation:
    """The best support, beside the best one that has a given pair."""

    best: Result
    """Holds the optimum and a solution, or the reason why there is none."""
    forced_cost: float | None = None
    """None if no support has the pair."""
    forced: Assignment | None = None
    unproved: bool = False
    """The optimum or the forced cost rests on the MIP solver's word."""


def explain(
    constraint: Constraint, variable: Hashable, value: Hashable, oracle: str
) -> Explanation:
    """Of the cheapest supports with the pair, one that makes no needless change to the best."""
    request = checked_request(constraint, Options(oracle=oracle))
    problem = request.problem
    support, unproved = cheapest_support(request, variable, value)
    best = api.filter_domains(constraint, gap=0, oracle=oracle, complete=problem.strategy.is_hard)
    unproved = unproved or best.bound_unproved
    if support is None or best.solution is None:
        return Explanation(best, unproved=unproved)
    forced = problem.structure.pairs.assignment(support.pairs)
    cost = 0.0 - support.cost if problem.maximize else support.cost
    propagator = Propagator(constraint, bound=cost, oracle=oracle)
    propagator.assign(variable, value)
    return Explanation(best, cost, _trimmed(propagator, best.solution, forced), unproved)


def _trimmed(propagator: Propagator, best: Assignment, forced: Assignment) -> Assignment:
    """Where supports tie, most differences from the best one have nothing to do with the pair."""
    deadline = Deadline(_TRIMMING_SECONDS)
    for variable in sorted(best, key=lambda each: forced[each] != best[each]):
        propagator.push()
        propagator.assign(variable, best[variable])
        if forced[variable] == best[variable]:
            continue
        result = propagator.propagate(time_limit=deadline.remaining)
        if result.counts["consistent"] and result.solution is not None:
            forced = result.solution
        elif deadline.passed:
            break
        else:
            propagator.pop()
    return forced
