"""The workers' side: each holds the model, and puts questions to its solver."""

from dataclasses import dataclass, replace

from acpar.bridges.bridge import Bridge
from acpar.bridges.questions import Answer, Question
from acpar.core.deadline import Deadline


@dataclass(frozen=True, eq=False)
class SolverTask:
    """The task of answering questions about one model."""

    bridge: Bridge
    deadline: Deadline
    """Only for this process. Other workers go by the seconds in each question."""

    def solver(self, *, in_process: bool) -> "SolverTask":
        return self if in_process else replace(self, deadline=Deadline())

    def solve(self, question: Question) -> Answer:
        return self.bridge.answer(question, self.deadline)
