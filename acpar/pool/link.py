"""The way from a pool to its workers, whatever carries the messages."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from acpar.pool.executor import Task


@dataclass(frozen=True)
class WorkerLoss:
    """What comes in place of a reply if the worker is gone."""

    out_of_memory: bool = False
    """Ray killed it for that."""
    blameless: bool = False
    """Its work cannot have been the cause."""


Arrival = bytes | Exception | WorkerLoss
"""What `Worker.solve` returned, what it raised, or word that it never will."""


class WorkerLink(Protocol):
    """Carries tasks and messages to workers. Several threads may use it at once."""

    @property
    def closed(self) -> bool: ...

    @property
    def fault(self) -> str | None:
        """Why no worker can be reached for now."""

    def workers(self) -> Mapping[int, bool]:
        """For each, whether it is on this machine. The same object while they stay the same."""

    def offer(self, number: int, task: Task[Any, Any]) -> None:
        """Make a task available under a new number."""

    def send(
        self, worker: int, number: int, message: bytes, deliver: Callable[[Arrival], None]
    ) -> None:
        """`deliver` is called once, on any thread. A worker takes its messages in order."""

    def lose(self, worker: int) -> bool:
        """Forget a worker that is gone. Returns whether that was news."""

    def withdraw(self, number: int) -> None:
        """Free what the workers hold for a task."""
