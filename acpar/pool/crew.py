"""The workers of one run, as the coordinator sees them."""

import time
from dataclasses import dataclass
from typing import Protocol

from acpar.core.evidence import Chunk, Evidence
from acpar.oracles.protocol import Solver, Task


@dataclass(frozen=True, eq=False)
class Reply:
    worker: int
    evidence: Evidence | None
    """None if the worker died. A new one has then taken its place."""
    seconds: float = 0.0


class Crew(Protocol):
    @property
    def size(self) -> int: ...

    @property
    def depth(self) -> int:
        """How many chunks a worker should hold, so that it never waits for the next."""

    @property
    def chunk_seconds(self) -> float:
        """How long a chunk should take for the cost of sending it not to matter."""

    def send(self, worker: int, chunk: Chunk) -> None:
        """Give a chunk to a worker, which replies to its chunks in order."""

    def receive(self, timeout: float) -> Reply | None:
        """The next reply, or None if there is none in time."""

    def dismiss(self) -> None: ...


class InProcessCrew:
    """One worker, which is this process: it works when it is asked for its reply."""

    size = depth = 1
    chunk_seconds = 0.05

    def __init__(self, task: Task) -> None:
        self._task = task
        self._solver: Solver | None = None
        self._chunks: list[Chunk] = []

    def send(self, worker: int, chunk: Chunk) -> None:
        self._chunks.append(chunk)

    def receive(self, timeout: float) -> Reply:
        self._solver = self._solver or self._task.solver(in_process=True)
        started = time.perf_counter()
        evidence = self._solver.solve(self._chunks.pop())
        return Reply(0, evidence, time.perf_counter() - started)

    def dismiss(self) -> None:
        self._solver = None
