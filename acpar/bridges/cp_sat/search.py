"""Runs CP-SAT so that a deadline or Ctrl-C can end it, and keeps what it has found by then."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from acpar.bridges.cost_units import Objective, rounding_of
from acpar.bridges.cp_sat.changes import state_objective
from acpar.bridges.questions import Answer, Ending
from acpar.bridges.stagnation import Stagnation
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError, printable

_POLL_SECONDS = 0.01
"""How soon Ctrl-C is noticed, or a stall, or a deadline that another thread has cut short."""


class Collector(cp_model.CpSolverSolutionCallback):
    """Keeps each solution of a sweep in which some watched variable has a new value."""

    def __init__(self, variables: int, watched: IndexArray, patience: float) -> None:
        super().__init__()
        self._variables = variables
        self._watched = watched
        self._seen: set[tuple[int, int]] = set()
        self.stagnation = Stagnation(patience)
        self.found: list[IndexArray] = []

    def on_solution_callback(self) -> None:
        response = self.response_proto
        values = np.fromiter(response.solution, np.int64, self._variables)
        changed = self._watched
        if self.found:
            changed = changed[values[changed] != self.found[-1][changed]]
        pairs = set(zip(changed.tolist(), values[changed].tolist(), strict=True))
        if not pairs <= self._seen:
            self._seen |= pairs
            self.found.append(values)
            self.stagnation.note_solution()


def search(
    model: cp_model.CpModel,
    settings: Any,
    objective: Objective,
    deadline: Deadline,
    collector: Collector | None = None,
) -> Answer:
    """`objective` is that of the original, whose variables come first in `model`. The model and
    the settings are changed."""
    state_objective(model.proto, objective)
    solver = cp_model.CpSolver()
    solver.parameters = settings
    settings.max_time_in_seconds = min(settings.max_time_in_seconds, deadline.remaining)
    settings.catch_sigint_signal = False
    settings.enumerate_all_solutions = False
    settings.fill_additional_solutions_in_response = collector is None
    count = len(objective.costs)
    is_interrupted = solve_interruptibly(solver, model, collector, deadline)
    response = solver.response_proto
    if response.status == cp_model.MODEL_INVALID:
        raise InputError(f"CP-SAT refuses to solve: {printable(response.solution_info[:300])}")

    is_finished = response.status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    ending = Ending.FINISHED if is_finished else Ending.STOPPED
    ending = Ending.INTERRUPTED if is_interrupted else ending
    if response.status == cp_model.INFEASIBLE:
        return Answer(ending, least=math.inf, has_branched=response.num_conflicts > 0)
    found = [np.fromiter(each.values, np.int64, count) for each in response.additional_solutions]
    if collector is not None:
        found += collector.found
    elif response.status != cp_model.UNKNOWN:
        found.append(np.fromiter(response.solution, np.int64, count))
    least = _least_of(response, model.proto, objective) if found else -math.inf
    return Answer(ending, list(map(objective.solution, found)), least)


def solve_interruptibly(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    collector: Collector | None,
    deadline: Deadline,
) -> bool:
    """Returns whether Ctrl-C ended it."""
    is_interrupted = False
    with ThreadPoolExecutor(1, "acpar-cp-sat") as thread:
        solving = thread.submit(solver.solve, model, collector)
        while not solving.done():
            try:
                has_stalled = collector is not None and collector.stagnation.has_set_in
                if is_interrupted or has_stalled or deadline.passed:
                    solver.stop_search()
                wait([solving], _POLL_SECONDS)
            except KeyboardInterrupt:
                is_interrupted = True
    solving.result()
    return is_interrupted


def _least_of(response: Any, proto: Any, objective: Objective) -> float:
    """CP-SAT's bound, which it fills in for certain only when it has a solution."""
    if proto.has_objective():
        least = float(response.inner_objective_lower_bound)
        return least - rounding_of(abs(least))
    if proto.has_floating_point_objective():
        return float(response.best_objective_bound - objective.units.offset)
    return 0.0
