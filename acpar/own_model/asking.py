"""Questions to a model's solver: the workers' side, and the check of what they send back."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from acpar.bridges.bridge import Bridge
from acpar.bridges.questions import Aim, Answer, Ending, Question
from acpar.bridges.reductions import Solution
from acpar.coordinator.audit import blamed_on
from acpar.core.deadline import Deadline
from acpar.core.errors import EvidenceError
from acpar.own_model.tuning import TUNING
from acpar.pool.executor import Reply


@dataclass(frozen=True, eq=False)
class SolverTask:
    """The task of answering questions about one model."""

    bridge: Bridge
    deadline: Deadline
    """Only for this process. Other workers go by the seconds in each question."""

    def solver(self, *, in_process: bool) -> "SolverTask":
        return self if in_process else replace(self, deadline=Deadline())

    def solve(self, question: Question) -> Answer:
        """The presolves of both solvers have called feasible models infeasible. So before the user
        is told that, the solver looks again without its presolve: longest if that alone said so."""
        started = time.perf_counter()
        answer = self.bridge.answer(question, self.deadline)
        if not question.is_last or answer.solutions or answer.least < math.inf:
            return answer
        spent = time.perf_counter() - started
        seconds = max(TUNING.second_look_seconds, spent)
        if answer.has_branched:
            seconds = TUNING.second_look_share * spent + TUNING.least_second_look_seconds
        seconds = min(seconds, max(question.seconds - spent, 0.0))
        question = replace(question, presolve=False)
        again = self.bridge.answer(replace(question, seconds=seconds), self.deadline)
        if again.ending is Ending.STOPPED and again.solutions and question.aim is Aim.CHEAPEST:
            left = max(question.seconds - (time.perf_counter() - started), 0.0)
            rest = self.bridge.answer(replace(question, seconds=left), self.deadline)
            return replace(rest, solutions=again.solutions + rest.solutions)
        return again if again.solutions or again.ending is Ending.INTERRUPTED else answer


def checked_answer(bridge: Bridge, reply: Reply[Answer]) -> Answer:
    """Raises `EvidenceError` unless each solution is one of the model, at its stated cost."""
    with blamed_on(reply.sender):
        for solution in reply.answer.solutions:
            if (fault := _fault_of(bridge, solution)) is not None:
                raise EvidenceError(f"the solver's solution {fault}")
    return reply.answer


def _fault_of(bridge: Bridge, solution: Solution) -> str | None:
    if np.shape(solution.values) != (bridge.variables,):
        return "does not have one value for each variable"
    if (fault := bridge.fault_of(solution.values)) is not None:
        return fault
    objective = bridge.full_objective()
    cost = objective.solution(solution.values).cost
    if not math.isclose(cost, solution.cost, rel_tol=1e-15):
        true, stated = map(objective.units.shown, (cost, solution.cost))
        return f"costs {true:.17g}, not {stated:.17g}"
    return None
