"""What forcing one pair costs, and which other variables must then change."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from acpar import api
from acpar.constraints.base import Constraint, problem_of
from acpar.core.deadline import Deadline
from acpar.core.result import Result
from acpar.propagation.propagator import Propagator
from acpar.propagation.runs import needs_search

_TRIMMING_SECONDS = 10.0

Assignment = dict[Hashable, Hashable]


@dataclass(frozen=True)
class Explanation:
    best: Result
    """Holds the optimum and a solution, or the reason why there is none."""
    forced_cost: float | None = None
    """None if no support has the pair."""
    forced: Assignment | None = None


def explain(
    constraint: Constraint, variable: Hashable, value: Hashable, oracle: str
) -> Explanation:
    """Of the cheapest supports with the pair, one that makes no needless change to the best."""
    forced = api.support(constraint, variable, value, oracle=oracle)
    problem = problem_of(constraint)
    best = api.filter_domains(constraint, gap=0, oracle=oracle, complete=needs_search(problem))
    if forced is None or best.solution is None:
        return Explanation(best)
    chosen = np.array([problem.structure.pairs.find(*pair) for pair in forced.items()])
    cost = problem.structure.cost_of(chosen)
    assert cost is not None
    cost = 0.0 - cost if problem.maximize else cost
    propagator = Propagator(constraint, bound=cost, oracle=oracle)
    propagator.assign(variable, value)
    return Explanation(best, cost, _trimmed(propagator, best.solution, forced))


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
