"""Plans that are equally good: whether there are any, and a draw among them."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from acpar import api
from acpar.bridges.ruled import Ruled
from acpar.constraints.base import Constraint
from acpar.core.deadline import Deadline
from acpar.core.errors import TimeLimitReached
from acpar.search.k_best import RankedSolution

_LOTS = 256
"""Each cell draws one of so many."""
_SHRINKINGS = 4


def has_ties(constraint: Constraint, best: RankedSolution, seconds: float) -> bool | None:
    """None if that is not known in time. A MIP first asks the flow around its plan."""
    deadline, ruled = Deadline(seconds), Ruled.of(constraint)
    askable = [constraint]
    if ruled._model is not None:
        askable.insert(0, ruled.around(ruled._table.taken_by(best.solution)))
    with suppress(TimeLimitReached):
        plans = (api.solutions(x, gap=0, limit=2, time_limit=deadline.remaining) for x in askable)
        return any(len(list(each)) > 1 for each in plans)
    return None


def drawn(
    constraint: Constraint, best: RankedSolution, seed: int, deadline: Deadline
) -> RankedSolution:
    """Each cell gets a small random cost, so any of the best plans can win, wherever its rows stand
    in the sheet. If that lets a worse plan win, as it can with fractions, the lots shrink."""
    ruled = Ruled.of(constraint)
    table = ruled._table
    lots = np.random.default_rng(seed).integers(0, _LOTS, len(table.costs)) / _LOTS
    most_taken = min(ruled._flow.quotas.rows.upper.sum(), len(lots))
    step = 1.0 if ruled._pairs.cost_range.integral else np.abs(table.costs).max() / 1000
    size = 2.0 ** math.floor(math.log2(step / (1 + most_taken)))
    optimum = ruled.cost_of(table.taken_by(best.solution))
    for _ in range(_SHRINKINGS):
        with_lots = Ruled.on(
            ruled._base, replace(table, costs=table.costs + size * lots), ruled._stand_ins
        )
        found = next(api.solutions(with_lots, limit=1, time_limit=deadline.remaining))
        cost = ruled.cost_of(table.taken_by(found.solution))
        if cost <= optimum + ruled._pairs.cost_range.tolerance(optimum):
            plan = RankedSolution(best.cost, found.solution)
            plan.unproved = best.unproved
            return plan
        size /= 64
    return best
