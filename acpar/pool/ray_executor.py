"""The executor whose workers are the Ray actors of a pool."""

import itertools
import logging
import pickle
from collections.abc import Collection
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, Generic

from acpar.core.errors import InputError
from acpar.pool.executor import Answer, Death, Message, Reply, Task
from acpar.pool.pool import Pool, check_open
from acpar.pool.tuning import TUNING

_log = logging.getLogger(__name__)
_task_numbers = itertools.count()


class RayExecutor(Generic[Message, Answer]):
    """The workers of a pool, for one task. Any number of executors may share a pool.

    The task goes to Ray's object store once, and to each worker with its first message. Each
    message and each reply costs O(1), which `ray.wait` on all of them would not.
    """

    def __init__(self, pool: Pool, task: Task[Message, Answer]) -> None:
        check_open(pool)
        self._pool = pool
        self._number = next(_task_numbers)
        self._task = pool._ray.put(task)
        self._actors: dict[int, Any] = {}
        self._has_task: set[int] = set()
        self._arrivals: SimpleQueue[tuple[int, int, Future[bytes]] | None] = SimpleQueue()

    def workers(self) -> Collection[int]:
        check_open(self._pool)
        self._actors = self._pool._supervisor.actors()
        return self._actors

    def send(self, worker: int, ticket: int, message: Message) -> None:
        actor = self._actors[worker]
        if worker not in self._has_task:
            self._has_task.add(worker)
            actor.accept.remote(self._number, self._task)
        arrivals = self._arrivals
        future = actor.solve.remote(self._number, pickle.dumps(message)).future()
        future.add_done_callback(lambda done: arrivals.put((worker, ticket, done)))

    def receive(self, timeout: float) -> Reply[Answer] | Death | None:
        try:
            arrival = self._arrivals.get(timeout=min(timeout, TUNING.poll_seconds))
        except Empty:
            return None
        if arrival is None:
            return None
        worker, ticket, future = arrival
        error = future.exception()
        if error is None:
            answer, seconds, process = pickle.loads(future.result())
            return Reply(ticket, answer, seconds, f"worker {worker} ({process})")
        if isinstance(error, self._pool._ray.exceptions.RayTaskError):
            raise error.cause from None
        if self._pool._supervisor.lose(worker):
            _log.warning("worker %d died, and its work goes to the others", worker)
        return Death(ticket)

    def wake(self) -> None:
        self._arrivals.put(None)

    def close(self) -> None:
        with suppress(InputError):  # the pool may be closed by now
            for worker in self._has_task.intersection(self.workers()):
                self._actors[worker].release.remote(self._number)
        self._has_task = set()
        self._task = None
