"""What the threads of a queue share: the store, and word of every change to it."""

import threading
from collections.abc import Callable
from typing import TypeVar

from acpar.batch.execution import JobUpdate
from acpar.batch.log import log
from acpar.batch.store import Store
from acpar.batch.tuning import TUNING
from acpar.core.deadline import Deadline
from acpar.core.errors import QueueError

_Answer = TypeVar("_Answer")


class Closing(Exception):
    """The queue closed while a write was still failing."""


class Signal:
    """Word that something has changed."""

    def __init__(self, closing: threading.Event) -> None:
        self._closing = closing
        self._condition = threading.Condition()
        self._count = 0

    def announce(self) -> None:
        with self._condition:
            self._count += 1
            self._condition.notify_all()

    def wait_for(self, look: Callable[[], _Answer], seconds: float) -> _Answer:
        """Look after each change, until the answer is truthy or the time is over."""
        deadline = Deadline(seconds)
        while True:
            seen = self._count
            answer = look()
            if answer or deadline.passed or self._closing.is_set():
                return answer
            with self._condition:
                if self._count == seen:
                    self._condition.wait(deadline.remaining)


class QueueState:
    """The store, and the signals by which the threads of a queue tell each other of changes."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.closing = threading.Event()
        self.changed = Signal(self.closing)
        self.large_queued = Signal(self.closing)
        self.faults: dict[int, str] = {}
        """Why a thread is stuck, by its identity."""
        self.ended = 0

    def retry_write(self, write: Callable[[], _Answer]) -> _Answer:
        """Keep trying, as on a full disk. Meanwhile those who wait for a job are told why."""
        while True:
            try:
                answer = write()
            except QueueError as error:
                self.report(f"{error}. Accepted jobs are kept, and go on once there is room.")
                if self.closing.wait(TUNING.rewrite_seconds):
                    raise Closing from None
            else:
                self.faults.pop(threading.get_ident(), None)
                return answer

    def record(self, outcomes: list[JobUpdate]) -> None:
        for outcome, jobs in self.retry_write(lambda: self.store.record(outcomes)):
            self.ended += jobs
            if outcome.state == "failed":
                log.warning("job %s failed: %s", self.store.id_of(outcome.number), outcome.error)
        self.changed.announce()
        if any(outcome.state == "queued" for outcome in outcomes):
            self.large_queued.announce()

    def report(self, fault: str) -> None:
        if fault not in self.faults.values():
            log.error("%s", fault)
        self.faults[threading.get_ident()] = fault
        self.changed.announce()
