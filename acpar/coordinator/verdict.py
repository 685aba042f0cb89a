"""The status of a run, and its figures turned back to the user's direction."""

import math
from dataclasses import dataclass

from acpar.coordinator.request import Request
from acpar.core.limits import BEYOND_ALL_COSTS
from acpar.ledger.goal import Number
from acpar.ledger.snapshot import Snapshot
from acpar.results.result import Result, Stats, Status


@dataclass
class Progress:
    """What the ledger does not know about a run."""

    no_support: str = ""
    finished: bool = False
    why_stopped: str = "the run is not finished"


def result_of(
    request: Request, snapshot: Snapshot, progress: Progress, stats: Stats, *, complete: bool
) -> Result:
    """What a user reads of a run. O(1)."""
    goal = request.goal
    maximize = request.problem.maximize
    sign = -1 if maximize else 1
    integral = snapshot.thresholds.cost_range.integral
    best = _shown(sign * snapshot.lower_bound, integral)
    found = _shown(sign * snapshot.upper_bound, integral)
    exact_bound = goal.bound_at(snapshot.upper_bound)
    bound = (
        None if exact_bound is None else _shown(-exact_bound if maximize else exact_bound, integral)
    )

    reason: str | None
    if snapshot.lower_bound == math.inf:
        status = Status.INFEASIBLE
        reason = progress.no_support
    elif snapshot.lower_bound > snapshot.thresholds.remove:
        side = ("at most", "above") if maximize else ("at least", "below")
        known = snapshot.thresholds.cost_range.tolerance(best) >= abs(found - best)
        optimum = f"{found:.15g}" if known else f"{side[0]} {best:.15g}"
        wanted = f"strictly {side[1]}" if goal.strict else "within"
        status = Status.INFEASIBLE
        reason = f"no support is {wanted} the bound {bound:.15g}: the optimum is {optimum}"
    elif complete:
        status = Status.COMPLETE
        reason = None
    elif progress.finished and goal.effort.complete:
        status = Status.PARTIAL
        reason = "some forced costs are within rounding error of the bound"
    elif progress.finished:
        status = Status.PARTIAL
        reason = (
            "the bounds and supports found leave some pairs undecided, which complete=True "
            "(--complete) decides"
        )
    else:
        status = Status.STOPPED
        reason = progress.why_stopped
    lower_bound, upper_bound = (found, best) if maximize else (best, found)
    return Result(status, reason, bound, lower_bound, upper_bound, stats, snapshot, maximize)


def _shown(figure: Number | float, integral: bool) -> float:
    """An int where the costs are integers and so is the figure."""
    whole = figure if isinstance(figure, float) else int(figure)
    if abs(whole) >= BEYOND_ALL_COSTS:
        return math.inf if whole > 0 else -math.inf
    return int(whole) if integral and figure == int(whole) else float(figure) + 0.0
