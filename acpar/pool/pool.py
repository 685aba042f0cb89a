"""A pool of Ray workers, and the crew that one run makes of it."""

import atexit
import itertools
import pickle
from contextlib import ExitStack, suppress
from typing import Any, Self

import numpy as np

from acpar.core.errors import InputError, PoolError, quote
from acpar.core.evidence import Chunk
from acpar.oracles.protocol import Task
from acpar.pool.cores import available_cores
from acpar.pool.crew import Reply
from acpar.pool.worker import Worker

MAX_WORKERS = 1024
_START_TIMEOUT = 120.0
_POLL_SECONDS = 1.0
_run_numbers = itertools.count()


def checked_workers(workers: object, least: int) -> int:
    most = min(MAX_WORKERS, max(16, 4 * available_cores()))
    if (
        isinstance(workers, int | np.integer)
        and type(workers) is not bool
        and least <= workers <= most
    ):
        return int(workers)
    raise InputError(f"workers must be a whole number from {least} to {most}, not {quote(workers)}")


class Pool:
    """Ray workers that stay warm from call to call. By default there is one for each core.

    Unless the program has already started Ray, the pool starts one of its own that reaches only
    loopback, and ends it on `close`. Use the pool in a `with` block.
    """

    def __init__(self, workers: int | None = None) -> None:
        from acpar.pool.runtime import running_ray

        self._workers = available_cores() if workers is None else checked_workers(workers, 1)
        self._actors: list[Any] = []
        with ExitStack() as stack:
            self._ray = ray = stack.enter_context(running_ray(self._workers))
            stack.callback(self._end_actors)
            # An actor that claims a core which Ray cannot spare would wait for ever.
            cpus = int(ray.available_resources().get("CPU", 0) >= self._workers)
            self._actor_class = ray.remote(num_cpus=cpus)(Worker)
            self._actors = [self._actor_class.remote() for _ in range(self._workers)]
            try:
                ray.get([actor.warm_up.remote() for actor in self._actors], timeout=_START_TIMEOUT)
            except ray.exceptions.RayError as error:
                raise PoolError(f"the Ray workers did not start: {error}") from error
            self._cleanup = stack.pop_all()
        atexit.register(self.close)

    @property
    def workers(self) -> int:
        return self._workers

    def close(self) -> None:
        """End the workers. Closing twice does no harm."""
        atexit.unregister(self.close)
        self._cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Pool: {self._workers} workers{'' if self._actors else ', closed'}>"

    def _end_actors(self) -> None:
        actors, self._actors = self._actors, []
        if self._ray.is_initialized():
            for actor in actors:
                self._ray.kill(actor)


def check_open(pool: object) -> None:
    if not isinstance(pool, Pool):
        raise InputError(f"pool must be an acpar.Pool, not {quote(pool)}")
    if not pool._actors or not pool._ray.is_initialized():
        raise InputError("the pool is closed")


class RayCrew:
    """One run on a pool. The task goes to the object store once."""

    depth = 2
    chunk_seconds = 0.4

    def __init__(self, pool: Pool, task: Task) -> None:
        check_open(pool)
        self._pool, self._ray, self._run = pool, pool._ray, next(_run_numbers)
        self.size = pool.workers
        self._task = self._ray.put(task)
        self._actors: dict[int, Any] = {}
        """The actors that have been given the task."""
        self._pending: dict[Any, tuple[int, Any]] = {}

    def send(self, worker: int, chunk: Chunk) -> None:
        check_open(self._pool)
        actor = self._pool._actors[worker]
        if self._actors.get(worker) is not actor:
            self._actors[worker] = actor
            actor.accept.remote(self._run, self._task)
        self._pending[actor.solve.remote(self._run, pickle.dumps(chunk))] = worker, actor

    def receive(self, timeout: float) -> Reply | None:
        check_open(self._pool)
        ready, _ = self._ray.wait(list(self._pending), timeout=min(timeout, _POLL_SECONDS))
        if not ready:
            return None
        worker, _ = self._pending[ready[0]]
        oldest = next(reply for reply, (owner, _) in self._pending.items() if owner == worker)
        _, actor = self._pending.pop(oldest)
        try:
            return Reply(worker, *pickle.loads(self._ray.get(oldest)))
        except self._ray.exceptions.RayTaskError as error:
            raise error.cause from None
        except self._ray.exceptions.RayError:
            if self._pool._actors[worker] is actor:
                self._pool._actors[worker] = self._pool._actor_class.remote()
            return Reply(worker, None)

    def dismiss(self) -> None:
        with suppress(InputError):
            check_open(self._pool)
            for actor in self._actors.values():
                actor.release.remote(self._run)
        self._pending, self._actors, self._task = {}, {}, None
