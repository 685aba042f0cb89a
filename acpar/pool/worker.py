"""What runs inside a Ray actor."""

import os
import pickle
import socket
import time
from dataclasses import dataclass
from typing import Any

from acpar.core.version import VERSION
from acpar.pool.executor import Solver, Task


@dataclass(frozen=True)
class PickledTask:
    """A task that has passed through a relay, which has no need to open it."""

    data: bytes

    def solver(self, *, in_process: bool) -> Solver[Any, Any]:
        task: Task[Any, Any] = pickle.loads(self.data)
        return task.solver(in_process=in_process)


class Worker:
    """One worker process. It keeps a solver for each task that is using the pool."""

    def __init__(self) -> None:
        self._tasks: dict[int, Task[Any, Any]] = {}
        self._solvers: dict[int, Solver[Any, Any]] = {}
        self._name = f"process {os.getpid()} on {socket.gethostname()}"

    def warm_up(self) -> str:
        """Load the solver's libraries, so that no run pays for that. Returns the version."""
        import scipy.sparse  # noqa: F401

        import acpar.oracles.highs.set_solver  # noqa: F401

        return VERSION

    def node(self) -> str:
        """Ray's name for the machine."""
        import ray

        return str(ray.get_runtime_context().get_node_id())

    def accept(self, number: int, task: Task[Any, Any]) -> None:
        self._tasks[number] = task

    def solve(self, number: int, message: bytes) -> bytes:
        """The answer to a pickled message, the seconds it took and this worker's name, pickled.

        Arrays sent as they are would be views into Ray's store, and results outlive Ray.
        """
        if number not in self._solvers:
            self._solvers[number] = self._tasks[number].solver(in_process=False)
        started = time.perf_counter()
        answer = self._solvers[number].solve(pickle.loads(message))
        seconds = time.perf_counter() - started
        return pickle.dumps((answer, seconds, self._name), pickle.HIGHEST_PROTOCOL)

    def release(self, number: int) -> None:
        self._tasks.pop(number, None)
        self._solvers.pop(number, None)
