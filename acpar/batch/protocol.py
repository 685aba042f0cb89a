"""What a client asks of a queue, in its own process or over HTTP."""

import os
import re
from typing import NamedTuple, Protocol

from acpar.core.errors import InputError, quote

UNFINISHED = ("queued", "running")
STATES = (*UNFINISHED, "done", "failed", "cancelled")

MAX_JOBS_PER_CALL = 10_000
"""The limit on one call, so that none holds the store for long."""
MAX_WAIT_SECONDS = 2.0
"""The longest that a call waits, so that it ends before a proxy or a shutdown cuts it."""
_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.:-]{0,63}")
_LONGEST_NAME = 500
"""The limit on a job's name, in characters."""


class Entry(NamedTuple):
    """A job to submit. The client picks its id, so submitting it twice makes one job.

    The names of its fields are the keys on the wire, so they must not change.
    """

    id: str
    name: str
    priority: int
    request: bytes
    stack_size: int = 0
    """If the request is a stack, how many jobs it holds. See `id_in_stack`."""

    def check(self) -> "Entry":
        check_id(self.id)
        if type(self.name) is not str or len(self.name) > _LONGEST_NAME:
            raise InputError(f"name must be text of at most {_LONGEST_NAME} characters")
        if type(self.priority) is not int or abs(self.priority) >= 2**31:
            raise InputError(
                f"priority must be a whole number under 2**31, not {quote(self.priority)}"
            )
        if type(self.request) is not bytes:
            raise InputError("a job's request must be bytes")
        if type(self.stack_size) is not int or not 0 <= self.stack_size <= MAX_JOBS_PER_CALL:
            raise InputError(f"a stack holds up to {MAX_JOBS_PER_CALL:,} jobs")
        if self.stack_size:
            check_id(id_in_stack(self.id, self.stack_size))
        return self


def id_in_stack(stack_id: str, place: int) -> str:
    """The id of one job of a stack."""
    return f"{stack_id}.{place}"


class StackLimits(NamedTuple):
    """The largest stack that a queue takes. A service of acpar 0.1 takes none."""

    jobs: int
    size: int
    """In bytes."""


class StackReport(NamedTuple):
    """What became of a stack. The names of its fields are keys on the wire."""

    solved: list[int]
    """The places of the jobs whose answers are in `result`. Ask after the others by their ids."""
    result: bytes | None


class Info(NamedTuple):
    """What the queue knows of a job.

    The names of its fields are keys on the wire and columns of the store, so they must not change.
    """

    id: str
    state: str
    """One of `STATES`, or "deleted" for an id that the queue does not have."""
    number: int = 0
    """Rises in the order of submission."""
    name: str = ""
    priority: int = 0
    submitted: float = 0.0
    seconds: float = 0.0
    status: str | None = None
    error: str | None = None
    bad_input: bool = False
    result: bytes | None = None


class Backend(Protocol):
    """A queue, as its client sees it. Every call may be repeated safely."""

    def submit(self, entries: list[Entry], wait: float) -> int:
        """Store as many of the entries, from the first, as there is room for within `wait`."""

    def finished(self, ids: list[str], wait: float, in_order: bool, results: bool) -> list[Info]:
        """Those of the jobs that have ended, once there are any or `wait` is over.

        With `in_order`, only up to the first that has not. Results may cut the list short.
        """

    def stack_limits(self) -> StackLimits: ...

    def stack_report(self, id: str, wait: float) -> StackReport | None:
        """None if the stack has not had its turn within `wait`."""

    def describe(self, id: str) -> Info: ...

    def listing(self, after: int) -> list[Info]:
        """A page of the jobs whose numbers are above `after`."""

    def snapshot(self, id: str) -> bytes | None: ...

    def cancel(self, id: str) -> bool:
        """Whether the job is now cancelled."""

    def delete(self, ids: list[str]) -> None:
        """The id of a stack stands for all its jobs."""

    def close(self) -> None: ...


def new_id() -> str:
    return os.urandom(10).hex()


def check_id(id: object) -> str:
    if type(id) is not str or not _ID.fullmatch(id):
        raise InputError(f"a job's id is up to 64 letters, digits and ._:- marks, not {quote(id)}")
    return id
