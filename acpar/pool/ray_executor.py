"""The crew that one run makes of a pool."""

import itertools
import pickle
from collections.abc import Collection
from contextlib import suppress

from acpar.core.errors import InputError
from acpar.ledger.evidence import Chunk
from acpar.oracles.protocol import Task
from acpar.pool.executor import Reply
from acpar.pool.pool import Pool
from acpar.pool.rpc import ActorCalls

_run_numbers = itertools.count()


class RayExecutor:
    """The task goes to the object store once, and to each worker with its first chunk."""

    depth = 2
    chunk_seconds = 0.4

    def __init__(self, pool: Pool, task: Task) -> None:
        self._calls, self._run = ActorCalls(pool), next(_run_numbers)
        self._task = self._calls.share(task)
        self._briefed: set[int] = set()

    def workers(self) -> Collection[int]:
        return self._calls.workers()

    def send(self, worker: int, ticket: int, chunk: Chunk) -> None:
        if worker not in self._briefed:
            self._briefed.add(worker)
            self._calls.tell(worker, "accept", self._run, self._task)
        self._calls.ask(worker, ticket, "solve", self._run, pickle.dumps(chunk))

    def receive(self, timeout: float) -> Reply | None:
        answer = self._calls.receive(timeout)
        if answer is None:
            return None
        if answer.value is None:
            return Reply(answer.ticket, None)
        return Reply(answer.ticket, *pickle.loads(answer.value))

    def close(self) -> None:
        with suppress(InputError):  # the pool may be closed by now
            for worker in self._briefed.intersection(self._calls.workers()):
                self._calls.tell(worker, "release", self._run)
        self._briefed, self._task = set(), None
