"""A handle on one job of a queue."""

from concurrent.futures import CancelledError
from typing import Any

from acpar.batch.protocol import MAX_WAIT_SECONDS, UNFINISHED, Backend, Info
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError, QueueError
from acpar.core.limits import limit_of
from acpar.formats.stored.documents import result_in
from acpar.results.ranges import RangesResult
from acpar.results.result import Result


class Job:
    """A handle on one job, much like a `concurrent.futures.Future`. A `Client` makes these."""

    def __init__(self, backend: Backend, info: Info) -> None:
        self._backend = backend
        self._info = info
        self._result: Result | RangesResult | None = None

    @property
    def id(self) -> str:
        """What identifies it in the store."""
        return self._info.id

    @property
    def name(self) -> str:
        """The name that it was submitted under."""
        return self._info.name

    @property
    def state(self) -> str:
        """Now: "queued", "running", "done", "failed", "cancelled" or "deleted"."""
        if self._info.state in UNFINISHED:
            self._info = self._backend.describe(self.id)
        return self._info.state

    def done(self) -> bool:
        """Whether it has ended, in any way."""
        return self.state not in UNFINISHED

    def running(self) -> bool:
        """Whether it has started and not ended."""
        return self.state == "running"

    def cancelled(self) -> bool:
        """Whether it was cancelled."""
        return self.state == "cancelled"

    def result(self, timeout: float | None = None) -> Any:
        """Wait for the result: a `Result`, or that of `ranges` for a `Ranges`.

        Raises:
            InputError: The constraint could not be filtered.
            QueueError: The job broke down or was deleted, or the queue is out of reach or stuck.
            CancelledError: The one of `concurrent.futures`.
            TimeoutError: It has not ended within `timeout` seconds.
        """
        error = self.exception(timeout)
        if error is not None:
            raise error
        assert self._result is not None
        return self._result

    def exception(self, timeout: float | None = None) -> Exception | None:
        """Wait for the end, and return what the job failed with."""
        deadline = Deadline(limit_of(timeout, "timeout"))
        while not self._collect(min(deadline.remaining, MAX_WAIT_SECONDS)):
            if deadline.passed:
                raise TimeoutError(f"job {self.id} has not ended")
        info = self._info
        if info.state == "cancelled":
            raise CancelledError(f"job {self.id} was cancelled")
        if info.state == "deleted":
            return QueueError(f"job {self.id} was deleted")
        if info.state == "failed":
            return (
                InputError(info.error)
                if info.bad_input
                else QueueError(f"job {self.id} failed: {info.error}")
            )
        if self._result is None:
            self._result = self._decode(info.result or b"")
            self._info = info._replace(result=None)
        return None

    def snapshot(self) -> Any:
        """What is proved so far. None until the job is done or has turned out to be long."""
        if self._info.state == "done":
            return self.result()
        data = self._backend.snapshot(self.id)
        return None if data is None else self._decode(data)

    def cancel(self) -> bool:
        """Stop the job, even if it is running. False if it had already ended otherwise."""
        if self._info.state in UNFINISHED:
            self._backend.cancel(self.id)
        return self.cancelled()

    def delete(self) -> None:
        """Remove the job and its result from the store, stopping it if need be."""
        self._backend.delete([self.id])
        self._info = Info(self.id, "deleted", name=self.name)
        self._result = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Job) and other.id == self.id

    def __hash__(self) -> int:
        return hash(self.id)

    def __repr__(self) -> str:
        return f"<Job {self.id}>"

    def _collect(self, wait: float = 0.0) -> bool:
        """Fetch how the job ended, unless that is already here. False if it has not."""
        info = self._info
        if self._result or info.result is not None or info.state not in (*UNFINISHED, "done"):
            return True
        found = self._backend.finished([self.id], wait, True, True)
        self._info = found[0] if found else info
        return bool(found)

    def _decode(self, data: bytes) -> Result | RangesResult:
        try:
            return result_in(data)
        except InputError as error:
            raise QueueError(f"the result of job {self.id} cannot be read: {error}") from None
