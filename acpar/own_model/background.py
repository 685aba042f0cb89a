"""A question that the solver works on in a thread, so that other work does not restart it."""

import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager

from acpar.bridges.bridge import Bridge
from acpar.bridges.questions import Answer, Question
from acpar.core.deadline import Deadline
from acpar.own_model.asking import SolverTask
from acpar.pool.executor import Reply

_POLL_SECONDS = 0.1
"""On Windows, Ctrl-C does not end a wait."""


class Background(AbstractContextManager["Background"]):
    """The solver starts at once, and is stopped on the way out."""

    def __init__(self, bridge: Bridge, question: Question, deadline: Deadline) -> None:
        self.question = question
        self.until_answered = Deadline(parent=deadline)
        """It passes when the answer is there, and so ends whatever else is under way."""
        self._started = time.perf_counter()
        self._thread = ThreadPoolExecutor(1, "acpar-background")
        task = SolverTask(bridge, self.until_answered)
        self._answer = self._thread.submit(task.solve, question)
        self._answer.add_done_callback(lambda _: self.until_answered.expire())

    def __exit__(self, *_: object) -> None:
        self.until_answered.expire()
        self._thread.shutdown()

    def goes_on_after(self, seconds: float) -> bool:
        """Waits so long at most."""
        pause = Deadline(seconds)
        while not (pause.passed or self._answer.done()):
            wait([self._answer], min(pause.remaining, _POLL_SECONDS))
        return not self._answer.done()

    def reply(self) -> Reply[Answer]:
        """With what the solver has found by now. It stops."""
        self.until_answered.expire()
        return Reply(0, self._answer.result(), time.perf_counter() - self._started)
