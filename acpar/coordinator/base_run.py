"""How any run starts, stops and ends."""

import time
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing

from acpar.coordinator.dispatch import WorkersLost
from acpar.coordinator.request import Resources
from acpar.coordinator.verdict import Progress
from acpar.core.deadline import Deadline, OutOfTime
from acpar.ledger.ledger import Snapshot
from acpar.results.result import Result


class BaseRun(ABC):
    """`steps` does the work. `result` is valid between any two steps, and after any exception."""

    warm_start: object
    """For a run on a restriction of the same constraint."""

    def __init__(self, resources: Resources, no_support: str) -> None:
        self._started = time.perf_counter()
        self._deadline = resources.deadline or Deadline(resources.time_limit)
        self._why_out_of_time = "the time limit was reached"
        self._progress = Progress(no_support)

    @property
    @abstractmethod
    def snapshot(self) -> Snapshot: ...

    @abstractmethod
    def result(self, snapshot: Snapshot | None = None) -> Result:
        """`snapshot` is this run's page, retold for a constraint with more pairs."""

    @abstractmethod
    def _work(self, streaming: bool) -> Iterator[None]: ...

    def steps(self, *, streaming: bool) -> Generator[None, None, None]:
        """Yields whenever there is news and more work to do."""
        try:
            with ExitStack() as self._cleanup:
                yield from self._work(streaming)
            self._progress.finished = True
        except OutOfTime:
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
        with closing(self.steps(streaming=False)) as steps:
            for _ in steps:
                pass
