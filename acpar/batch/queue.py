"""The durable queue: a store, and the threads that work through it."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from acpar.batch import packing
from acpar.batch.desk import Closing, Desk
from acpar.batch.protocol import Entry, Info
from acpar.batch.request import Outcome, encode
from acpar.batch.splitting import LANES, Splitter
from acpar.batch.store import Store
from acpar.core.errors import QueueError
from acpar.pool.pool import Pool

MAX_QUEUE = 100_000


class Queue:
    """A `Backend`. It accepts jobs as soon as it is made, and runs them from `start` on."""

    def __init__(self, folder: Path, max_queue: int = MAX_QUEUE) -> None:
        self.store, self.max_queue = Store(folder), max_queue
        self.desk = Desk(self.store)
        self._splitter = Splitter(self.desk, None)
        self._packer: packing.Packer | None = None
        self._threads: list[threading.Thread] = []

    def start(self, pool: Pool | None) -> None:
        self._splitter = Splitter(self.desk, pool)
        self._packer = None if pool is None else packing.Packer(self.desk, pool)
        loops = [self._packer.run if self._packer else partial(packing.run_here, self.desk)]
        loops += [partial(self._splitter.run, lane) for lane in range(LANES if pool else 1)]
        for loop in loops:
            self._threads.append(threading.Thread(target=self._guard, args=(loop,), daemon=True))
            self._threads[-1].start()

    def close(self) -> None:
        """Running jobs are saved as they stand, for the next queue on this store."""
        if self.desk.closing.is_set():
            return
        self.desk.closing.set()
        self._stop(list(self._splitter.attempts), "the queue was closed")
        self._wake()
        self.desk.large_queued.announce()
        try:
            for thread in self._threads:
                thread.join()
            with suppress(QueueError):
                self.store.release_all()
        finally:
            self.store.close()

    def submit(self, entries: list[Entry], wait: float) -> int:
        def add() -> int:
            return self.store.add(entries, self.max_queue)

        accepted = self.desk.changed.wait_for(add, wait if entries else 0)
        if accepted:
            self._wake()
            if any(map(self.store.is_large, entries)):
                self.desk.large_queued.announce()
        elif entries:
            self._check_faults()
        return accepted

    def finished(self, ids: list[str], wait: float, in_order: bool, results: bool) -> list[Info]:
        def look() -> list[Info]:
            found = self.store.finished(ids, in_order, results)
            if not found and wait:
                self._check_faults()
            return found

        return self.desk.changed.wait_for(look, wait)

    def describe(self, id: str) -> Info:
        return self.store.describe(id)

    def listing(self, after: int) -> list[Info]:
        return self.store.listing(after)

    def snapshot(self, id: str) -> bytes | None:
        info = self.describe(id)
        attempt = self._splitter.attempts.get(info.number)
        if attempt is not None and info.state == "running":
            return encode(attempt.run.result())
        return self.store.result(info.number)

    def cancel(self, id: str) -> bool:
        """What a large job has proved stays as its snapshot."""
        info = self.describe(id)
        self.store.record([self._cancelled(info.number, info.seconds)])
        self._stop([info.number], "cancelled")
        self._wake()
        return self.describe(id).state == "cancelled"

    def delete(self, ids: list[str]) -> None:
        self._stop(self.store.delete(ids), "deleted")
        self._wake()

    def _cancelled(self, number: int, seconds: float) -> Outcome:
        attempt = self._splitter.attempts.get(number)
        outcome = Outcome(number, "", seconds) if attempt is None else attempt.outcome(paused=True)
        return outcome._replace(state="cancelled")

    def _stop(self, numbers: list[int], reason: str) -> None:
        for attempt in filter(None, map(self._splitter.attempts.get, numbers)):
            attempt.run.stop(reason)

    def _wake(self) -> None:
        self.desk.changed.announce()
        if self._packer is not None:
            self._packer.wake()

    def _check_faults(self) -> None:
        for fault in list(self.desk.faults.values()):
            raise QueueError(fault)

    def _guard(self, loop: Callable[[], None]) -> None:
        try:
            loop()
        except Closing:
            pass
        except Exception as error:
            self.desk.report(f"the queue has stopped, and keeps its jobs for a restart: {error}")
