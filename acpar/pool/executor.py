"""Executors: the workers that a scheduler sends messages to, here or on Ray."""

import threading
import time
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from acpar.pool.tuning import TUNING

Message = TypeVar("Message")
Answer = TypeVar("Answer")
_Message_contra = TypeVar("_Message_contra", contravariant=True)
_Answer_co = TypeVar("_Answer_co", covariant=True)

THIS_PROCESS = -1
"""Its number as a worker."""
_ONLY_THIS_PROCESS = (THIS_PROCESS,)


class Solver(Protocol[_Message_contra, _Answer_co]):
    """What answers messages on one worker. It may keep state from one to the next."""

    def solve(self, message: _Message_contra, /) -> _Answer_co: ...


class Task(Protocol[_Message_contra, _Answer_co]):
    """What every worker gets once, and makes its solver from."""

    def solver(self, *, in_process: bool) -> Solver[_Message_contra, _Answer_co]: ...


@dataclass(frozen=True, eq=False)
class Reply(Generic[Answer]):
    """A worker's answer to the message that had this ticket."""

    ticket: int
    answer: Answer
    seconds: float
    """How long the worker took."""
    sender: str | None = None
    """The worker, as an error message names it. None for this process."""


@dataclass(frozen=True)
class Death:
    """Word that the worker died which held the message with this ticket."""

    ticket: int
    out_of_memory: bool = False
    blameless: bool = False
    """Its work cannot have been the cause."""


class Executor(Protocol[_Message_contra, Answer]):
    """Some workers, all with the same task."""

    def workers(self) -> Collection[int]:
        """Those there are now. The same object for as long as they stay the same."""

    def send(self, worker: int, ticket: int, message: _Message_contra) -> None:
        """Give a message to a worker, which takes its messages in order."""

    def receive(self, timeout: float) -> Reply[Answer] | Death | None:
        """The next news, or None if there is none for now."""

    def wake(self) -> None:
        """Make `receive` stop waiting. Any thread may call this."""

    def close(self) -> None: ...


class LocalExecutor(Generic[Message, Answer]):
    """One worker, which is the calling thread. It works when it is asked for its reply."""

    def __init__(self, task: Task[Message, Answer]) -> None:
        self._task = task
        self._solver: Solver[Message, Answer] | None = None
        self._inbox: deque[tuple[int, Message]] = deque()
        self._woken = threading.Event()

    def workers(self) -> Collection[int]:
        return _ONLY_THIS_PROCESS

    def send(self, worker: int, ticket: int, message: Message) -> None:
        self._inbox.append((ticket, message))

    def receive(self, timeout: float) -> Reply[Answer] | None:
        if not self._inbox:
            self._woken.wait(min(timeout, TUNING.idle_seconds))
            self._woken.clear()
            return None
        if self._solver is None:
            self._solver = self._task.solver(in_process=True)
        ticket, message = self._inbox.popleft()
        started = time.perf_counter()
        answer = self._solver.solve(message)
        return Reply(ticket, answer, time.perf_counter() - started)

    def wake(self) -> None:
        self._woken.set()

    def close(self) -> None:
        self._solver = None
