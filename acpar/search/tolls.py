"""A plan far from some others, found by putting a toll on whatever agrees with them."""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline

Plan = TypeVar("Plan")
_MOST_SOLVES = 12


class Tried(NamedTuple, Generic[Plan]):
    """The cheapest plan under some tolls."""

    plan: Plan
    is_within: bool
    """At its true cost."""
    distances: IndexArray
    """From each of the earlier plans."""


def farthest_by_tolls(
    cheapest: Callable[[FloatArray, Deadline], Tried[Plan] | None],
    costs: FloatArray,
    agreements: FloatArray,
    budget: float,
    deadline: Deadline,
) -> Plan | None:
    """The toll rises for as long as the plan stays within `budget` of the optimum, and its weight
    moves to the plans that stay near. Each solve is as easy as the original problem.

    `agreements` has a row for each earlier plan, like `costs`, which is 1 where that plan takes a
    Boolean and otherwise 0 or -1. Returns None if no new plan is found.
    """
    taken = max(int(np.count_nonzero(agreements[0] > 0)), 1)
    toll = (budget if 0 < budget < math.inf else 0.5) / taken
    weights = np.full(len(agreements), 1 / len(agreements))
    kept, broken = 0.0, math.inf
    best, reached = None, 0
    for _ in range(_MOST_SOLVES):
        tolled = costs * (budget < math.inf) + toll * weights @ agreements
        if deadline.passed or (tried := cheapest(tolled, deadline.share(0.3))) is None:
            break
        plan, is_within, distances = tried
        kept, broken = (toll, broken) if is_within else (kept, toll)
        if is_within and distances.min() > reached:
            best, reached = plan, distances.min()
        toll = 3 * toll if broken == math.inf else math.sqrt(kept * broken) or toll / 3
        weights *= np.exp(-2 * distances / max(distances.max(), 1))
        weights /= weights.sum()
    return best
