"""How any run starts, stops and ends."""

import time
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from contextlib import closing

from acpar.coordinator.executor_choice import ExecutorChoice
from acpar.coordinator.request import Request
from acpar.coordinator.verdict import Progress
from acpar.core.deadline import Deadline, OutOfTime
from acpar.ledger.evidence import WarmStart
from acpar.ledger.snapshot import Snapshot
from acpar.pool.scheduler import WorkersLost
from acpar.results.result import Result, Stats

_TIME_IS_UP = "the time limit was reached"


class BaseRun(ABC):
    """The work on one request, which may be stopped at any time.

    `steps` does the work. `result` is valid between any two steps, and after any exception.
    """

    def __init__(
        self, request: Request, warm_start: WarmStart | None = None, earlier: Result | None = None
    ) -> None:
        """`earlier` is an unfinished result of the same request, which this run carries on."""
        resources = request.resources
        self._request = request
        self._earlier = earlier
        """Set to None once the ledger knows as much."""
        self._started = time.perf_counter()
        self._deadline = resources.deadline or Deadline(resources.time_limit)
        self._why_out_of_time = _TIME_IS_UP
        self.is_out_of_time = False
        """The time limit has ended the run, and nothing else."""
        self._progress = Progress(request.problem.no_support)
        self._executors = ExecutorChoice(resources, self._deadline)
        self.warm_start = warm_start
        """For a run on a restriction of the same constraint."""

    @staticmethod
    @abstractmethod
    def check(request: Request) -> None:
        """Raise `InputError` if the options do not suit the constraint."""

    @property
    @abstractmethod
    def snapshot(self) -> Snapshot: ...

    @abstractmethod
    def stats(self) -> Stats: ...

    @abstractmethod
    def _result_from(self, snapshot: Snapshot) -> Result: ...

    @abstractmethod
    def _work(self, streaming: bool) -> Iterator[None]: ...

    def result(self, snapshot: Snapshot | None = None) -> Result:
        """`snapshot` may be this run's, translated for a constraint with more pairs."""
        if snapshot is None:
            snapshot = self.snapshot if self._earlier is None else self._earlier._snapshot
        return self._result_from(snapshot)

    def steps(self, *, streaming: bool) -> Generator[None, None, None]:
        """Yields whenever there is news and more work to do."""
        try:
            with self._executors:
                yield from self._work(streaming)
            self._progress.finished = True
        except OutOfTime:
            self.is_out_of_time = self._why_out_of_time is _TIME_IS_UP
            self._progress.why_stopped = self._why_out_of_time
        except WorkersLost as loss:
            self._progress.why_stopped = str(loss)
        except KeyboardInterrupt:
            self._progress.why_stopped = "interrupted"
            raise

    def stop(self, reason: str) -> None:
        """End the run as a time limit would. Any thread may call this."""
        self._why_out_of_time = reason
        self._deadline.expire()

    def finish(self) -> None:
        """Do all the steps, with nobody watching."""
        with closing(self.steps(streaming=False)) as steps:
            for _ in steps:
                pass
