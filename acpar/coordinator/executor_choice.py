"""Who solves a run's sets: this process, the caller's pool, or Ray workers started for the run."""

import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing

from acpar.coordinator.dispatch import Dispatcher
from acpar.coordinator.request import Resources
from acpar.core.deadline import Deadline
from acpar.core.machine import available_cores
from acpar.oracles.protocol import Task
from acpar.pool.executor import Executor, LocalExecutor
from acpar.pool.pool import Pool
from acpar.pool.ray_executor import RayExecutor

# Neither a start nor a shutdown of Ray can be cut short, so a time limit must have room for both.
RAY_START_SECONDS = 4.0
_RAY_STOP_SECONDS = 0.4


class ExecutorChoice(ExitStack):
    """Workers that it starts serve every later pass, and end when it exits."""

    def __init__(self, resources: Resources, deadline: Deadline) -> None:
        super().__init__()
        self._pool, self._wanted, self._deadline = resources.pool, resources.workers, deadline
        self._started = time.perf_counter()
        self.workers = self._pool.workers if self._pool else 0

    def solve(self, dispatcher: Dispatcher, task: Task, oracle: str) -> Iterator[None]:
        """Yields whenever there is news and more work to do."""
        wanted = self._wanted
        if self._pool is None:
            if wanted == "auto" or not wanted or self._deadline.remaining < 2 * RAY_START_SECONDS:
                with closing(self._drive(dispatcher, LocalExecutor(task))) as steps:
                    for _ in steps:
                        yield
                        # The network oracle's threads already use every core.
                        if (
                            wanted == "auto"
                            and oracle != "network"
                            and self._pays(dispatcher, oracle)
                        ):
                            break
                    else:
                        return
            self._pool = self.enter_context(Pool(None if wanted == "auto" else wanted))
            self.workers = self._pool.workers
            self._deadline = Deadline(self._deadline.remaining - _RAY_STOP_SECONDS)
        yield from self._drive(dispatcher, RayExecutor(self._pool, task))

    def _drive(self, dispatcher: Dispatcher, executor: Executor) -> Generator[None, None, None]:
        try:
            for _ in dispatcher.work(executor, self._deadline):
                if not dispatcher.finished:
                    yield
        finally:
            executor.close()

    def _pays(self, dispatcher: Dispatcher, oracle: str) -> bool:
        """Whether what is left outweighs Ray's start. The first second is too soon to tell."""
        if time.perf_counter() - self._started < 1.0 or (dispatcher.solved < 8 and oracle != "mip"):
            return False
        ahead = min(dispatcher.seconds_left, self._deadline.remaining)
        saved = ahead * (1 - 1 / available_cores())
        return saved > 1.5 * (RAY_START_SECONDS + _RAY_STOP_SECONDS)
