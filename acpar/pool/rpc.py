"""Calls to a pool's workers, whose answers are taken in the order in which they arrive."""

from collections.abc import Collection
from concurrent.futures import Future
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

from acpar.pool.pool import Pool, check_open

_POLL_SECONDS = 0.1  # how soon a new worker or a straggler is noticed


@dataclass(frozen=True)
class Answer:
    ticket: int
    value: Any
    """None if the worker died."""


class ActorCalls:
    """Each call and each answer costs O(1), which `ray.wait` on all of them would not."""

    def __init__(self, pool: Pool) -> None:
        check_open(pool)
        self._pool, self._supervisor = pool, pool._supervisor
        self._actors: dict[int, Any] = {}
        self._arrivals: SimpleQueue[tuple[int, int, Future[Any]] | None] = SimpleQueue()

    def workers(self) -> Collection[int]:
        """The same object for as long as the workers stay the same."""
        check_open(self._pool)
        self._actors = self._supervisor.actors()
        return self._actors

    def share(self, value: object) -> Any:
        """A reference that may stand for `value` in any number of calls."""
        return self._pool._ray.put(value)

    def tell(self, worker: int, method: str, *arguments: object) -> Any:
        """Call one of the workers last listed, without waiting for an answer."""
        return getattr(self._actors[worker], method).remote(*arguments)

    def ask(self, worker: int, ticket: int, method: str, *arguments: object) -> None:
        arrivals, future = self._arrivals, self.tell(worker, method, *arguments).future()
        future.add_done_callback(lambda done: arrivals.put((worker, ticket, done)))

    def wake(self) -> None:
        """Make `receive` return at once. Any thread may call this."""
        self._arrivals.put(None)

    def receive(self, timeout: float) -> Answer | None:
        """The next answer, or None if there is none for now."""
        try:
            arrival = self._arrivals.get(timeout=min(timeout, _POLL_SECONDS))
        except Empty:
            return None
        if arrival is None:
            return None
        worker, ticket, future = arrival
        error = future.exception()
        if error is None:
            return Answer(ticket, future.result())
        if isinstance(error, self._pool._ray.exceptions.RayTaskError):
            raise error.cause from None
        self._supervisor.lose(worker)
        return Answer(ticket, None)
