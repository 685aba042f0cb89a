"""What runs inside a Ray actor."""

import pickle
import time
from collections.abc import Callable

from acpar.core.version import VERSION
from acpar.oracles.protocol import Solver, Task


class Worker:
    """Keeps a solver for each run that is using the pool."""

    def __init__(self) -> None:
        self._tasks: dict[int, Task] = {}
        self._solvers: dict[int, Solver] = {}

    def warm_up(self) -> str:
        """Load the solver's libraries, so that no run pays for that. Returns the version."""
        import scipy.sparse  # noqa: F401

        import acpar.oracles.highs.set_solver  # noqa: F401

        return VERSION

    def accept(self, run: int, task: Task) -> None:
        self._tasks[run] = task

    def solve(self, run: int, chunk: bytes) -> bytes:
        """The evidence for a pickled chunk and the seconds it took, pickled in turn.

        Arrays sent as they are would be views into Ray's store, and results outlive Ray.
        """
        if run not in self._solvers:
            self._solvers[run] = self._tasks[run].solver(in_process=False)
        started = time.perf_counter()
        evidence = self._solvers[run].solve(pickle.loads(chunk))
        return pickle.dumps((evidence, time.perf_counter() - started), pickle.HIGHEST_PROTOCOL)

    def apply(self, function: Callable[..., object], *arguments: object) -> object:
        """For work that needs nothing kept between calls."""
        return function(*arguments)

    def release(self, run: int) -> None:
        self._tasks.pop(run, None)
        self._solvers.pop(run, None)
