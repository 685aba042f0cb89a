"""The executor whose workers are the Ray actors of a pool."""

import itertools
import logging
import pickle
from collections.abc import Collection
from queue import Empty, SimpleQueue
from typing import Generic

from acpar.pool.executor import Answer, Death, Message, Reply, Task
from acpar.pool.link import Arrival, WorkerLoss
from acpar.pool.pool import Pool, check_open
from acpar.pool.tuning import TUNING

_log = logging.getLogger(__name__)
_task_numbers = itertools.count()


class RayExecutor(Generic[Message, Answer]):
    """The workers of a pool, for one task. Any number of executors may share a pool."""

    def __init__(self, pool: Pool, task: Task[Message, Answer]) -> None:
        check_open(pool)
        self._pool = pool
        self._link = pool._link
        self._number = next(_task_numbers)
        self._arrivals: SimpleQueue[tuple[int, int, Arrival] | None] = SimpleQueue()
        self._link.offer(self._number, task)

    def workers(self) -> Collection[int]:
        check_open(self._pool)
        return self._link.workers()

    def send(self, worker: int, ticket: int, message: Message) -> None:
        arrivals = self._arrivals
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        self._link.send(
            worker, self._number, data, lambda news: arrivals.put((worker, ticket, news))
        )

    def receive(self, timeout: float) -> Reply[Answer] | Death | None:
        try:
            arrival = self._arrivals.get(timeout=min(timeout, TUNING.poll_seconds))
        except Empty:
            return None
        if arrival is None:
            return None
        worker, ticket, news = arrival
        if isinstance(news, Exception):
            raise news from None
        if isinstance(news, WorkerLoss):
            if self._link.lose(worker):
                _log.warning("worker %d was lost, and its work goes to the others", worker)
            return Death(ticket, news.out_of_memory, news.blameless)
        answer, seconds, process = pickle.loads(news)
        return Reply(ticket, answer, seconds, f"worker {worker} ({process})")

    def wake(self) -> None:
        self._arrivals.put(None)

    def close(self) -> None:
        self._link.withdraw(self._number)
