"""How any long call starts, stops and ends."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import Generic, TypeVar

from acpar.coordinator.executor_choice import ExecutorChoice
from acpar.coordinator.request import Resources
from acpar.coordinator.verdict import Progress
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.errors import Interrupted
from acpar.pool.scheduler import WorkersLost

_Outcome = TypeVar("_Outcome")
_TIME_IS_UP = "the time limit was reached"


class Work:
    """One long call, with its deadline and its workers. It may be stopped at any time."""

    def __init__(self, resources: Resources, tell: Callable[[str], None] | None = None) -> None:
        """`tell` shows the user a line of news."""
        self.resources = resources
        self.tell = tell
        self.deadline = resources.deadline or Deadline(resources.time_limit)
        self.executors = ExecutorChoice(resources, self.deadline)
        self.progress = Progress()
        self.is_out_of_time = False
        """The time limit has ended it, and nothing else."""
        self.has_lost_workers = False
        self._started = time.perf_counter()
        self._why_out_of_time = _TIME_IS_UP

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def steps_of(self, stages: Iterator[None]) -> Generator[None, None, None]:
        """The same steps. They end quietly at the deadline, or when the workers are lost."""
        try:
            with self.executors:
                yield from stages
            self.progress.finished = True
        except OutOfTime:
            self.is_out_of_time = self._why_out_of_time is _TIME_IS_UP
            self.progress.why_stopped = self._why_out_of_time
        except WorkersLost as loss:
            self.has_lost_workers = True
            self.progress.why_stopped = str(loss)
        except KeyboardInterrupt:
            self.progress.why_stopped = "interrupted"
            raise

    def go_through(self, stages: Iterator[None]) -> None:
        """Take all the steps, with nobody watching."""
        with closing(self.steps_of(stages)) as steps:
            for _ in steps:
                pass

    def outcome_of(self, stages: Iterator[None], outcome: Callable[[], _Outcome]) -> _Outcome:
        """Once all the steps are taken. On Ctrl-C, `Interrupted` carries the outcome so far."""
        try:
            self.go_through(stages)
        except KeyboardInterrupt:
            raise Interrupted(outcome()) from None
        return outcome()

    def stop(self, reason: str) -> None:
        """End it as a time limit would. Any thread may call this."""
        self._why_out_of_time = reason
        self.deadline.expire()


class Run(Work, ABC, Generic[_Outcome]):
    """`steps` does the work. `result` is valid between any two steps, and after any exception."""

    @abstractmethod
    def result(self) -> _Outcome: ...

    @abstractmethod
    def _work(self, streaming: bool) -> Iterator[None]: ...

    def steps(self, *, streaming: bool) -> Generator[None, None, None]:
        """Yields whenever there is news and more work to do."""
        return self.steps_of(self._work(streaming))

    def finish(self) -> None:
        self.go_through(self._work(streaming=False))

    def final_result(self) -> _Outcome:
        return self.outcome_of(self._work(streaming=False), self.result)
