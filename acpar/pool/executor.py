"""The workers of one run, as the coordinator sees them."""

import time
from collections.abc import Collection
from dataclasses import dataclass
from typing import Protocol

from acpar.ledger.evidence import Chunk, Evidence
from acpar.oracles.protocol import Solver, Task

_ONE = (0,)


@dataclass(frozen=True, eq=False)
class Reply:
    ticket: int
    evidence: Evidence | None
    """None if the worker died."""
    seconds: float = 0.0


class Executor(Protocol):
    @property
    def depth(self) -> int:
        """How many chunks a worker should hold, so that it never waits for the next."""

    @property
    def chunk_seconds(self) -> float:
        """How long a chunk should take for the cost of sending it not to matter."""

    def workers(self) -> Collection[int]:
        """Those there are now. The same object for as long as they stay the same."""

    def send(self, worker: int, ticket: int, chunk: Chunk) -> None:
        """Give a chunk to a worker, which takes its chunks in order."""

    def receive(self, timeout: float) -> Reply | None:
        """The next reply, or None if there is none for now."""

    def close(self) -> None: ...


class LocalExecutor:
    """One worker, which is this process: it works when it is asked for its reply."""

    depth = 1
    chunk_seconds = 0.05

    def __init__(self, task: Task) -> None:
        self._task = task
        self._solver: Solver | None = None
        self._chunks: list[tuple[int, Chunk]] = []

    def workers(self) -> Collection[int]:
        return _ONE

    def send(self, worker: int, ticket: int, chunk: Chunk) -> None:
        self._chunks.append((ticket, chunk))

    def receive(self, timeout: float) -> Reply:
        self._solver = self._solver or self._task.solver(in_process=True)
        (ticket, chunk), started = self._chunks.pop(), time.perf_counter()
        evidence = self._solver.solve(chunk)
        return Reply(ticket, evidence, time.perf_counter() - started)

    def close(self) -> None:
        self._solver = None
