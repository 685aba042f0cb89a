"""Upper bounds on forced costs in bulk, from a flow within a model around one solution."""

import math

from acpar.bridges.reductions import Solution
from acpar.coordinator.constraint_run import ConstraintRun
from acpar.coordinator.request import Request, Resources
from acpar.core.deadline import Deadline
from acpar.ledger.goal import Goal
from acpar.own_model.driver import Driver
from acpar.own_model.record import Record


class EasyParts:
    """Every support of such a part is a solution of the model."""

    def __init__(self, driver: Driver, record: Record) -> None:
        self._driver = driver
        self._record = record
        self._last: Solution | None = None

    def explore(self, deadline: Deadline) -> None:
        """Around the best solution at first, and then around the latest."""
        driver, model = self._driver, self._record.model
        solution = driver.best if self._last is None or not driver.met else driver.met[-1]
        if solution is None or solution is self._last or deadline.passed:
            return
        self._last = solution
        support, part = model.support_of(solution), model.easy_part(solution)
        if support is None or part is None:
            return
        problem, places = part
        own = Resources(time_limit=deadline.remaining)
        result = ConstraintRun(Request(problem, Goal(exact=True), resources=own)).final_result()
        beyond_pairs = max(support.cost - math.fsum(model.pairs.costs[support.pairs]), 0.0)
        self._record.add_upper_bounds(places, result.upper + beyond_pairs)
