"""The process that joins Ray for a `RelayedPool`. It ends when its parent does."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from acpar.core.errors import InputError, PoolError
from acpar.pool.link import Arrival, WorkerLoss
from acpar.pool.pipes import PipeEnd
from acpar.pool.pool import Pool
from acpar.pool.tuning import TUNING
from acpar.pool.worker import PickledTask


class _Relay:
    """Passes the parent's messages to a pool, and the replies and the head's signs of life back."""

    def __init__(self, pipe: PipeEnd, pool: Pool, first_number: int) -> None:
        self._pipe = pipe
        self._pool = pool
        self._link = pool._link
        self._first_number = first_number
        self._outbox: SimpleQueue[tuple[Any, ...]] = SimpleQueue()

    def run(self) -> None:
        self._pipe.send(self._workers())
        for loop in (self._write, self._watch_head):
            threading.Thread(target=loop, daemon=True).start()
        while True:
            match self._pipe.receive():
                case ("offer", number, data):
                    self._link.offer(number, PickledTask(data))
                case ("send", worker, number, message, ticket):
                    own = worker - self._first_number
                    self._link.send(own, number, message, self._delivery(own, ticket))
                case ("withdraw", number):
                    self._link.withdraw(number)
                case _:
                    return

    def _workers(self) -> dict[int, bool]:
        workers = self._link.workers()
        return {self._first_number + worker: is_here for worker, is_here in workers.items()}

    def _delivery(self, worker: int, ticket: int) -> Callable[[Arrival], None]:
        return lambda arrival: self._outbox.put(("arrival", ticket, arrival, worker))

    def _write(self) -> None:
        """The parent hears that a worker is gone before it hears what was lost with it."""
        told = None
        while True:
            words: tuple[Any, ...] = ()
            with suppress(Empty):
                words = self._outbox.get(timeout=TUNING.poll_seconds)
            if words[:1] == ("arrival",) and isinstance(words[2], WorkerLoss):
                self._link.lose(words[3])
            if (workers := self._link.workers()) is not told:
                told = workers
                self._pipe.send(("workers", self._workers()))
            if words:
                self._pipe.send(words[:3])

    def _watch_head(self) -> None:
        """The question blocks, or raises, while there is no head."""
        while True:
            self._pool._ray.cluster_resources()
            self._outbox.put(("head",))
            time.sleep(TUNING.heartbeat_seconds)


def main() -> None:
    pipe = PipeEnd.of_this_child()
    with suppress(EOFError, OSError):
        workers, address, first_number = pipe.receive()
        try:
            pool = Pool(workers, address=address)
        except (InputError, PoolError) as error:
            pipe.send(error)
            return
        with pool:
            _Relay(pipe, pool, first_number).run()


if __name__ == "__main__":
    main()
