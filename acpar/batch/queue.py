"""The durable queue: a store, and the threads that work through it."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from acpar.batch.execution import JobUpdate, encode
from acpar.batch.large_jobs import LargeJobRunner
from acpar.batch.protocol import Entry, Info, StackLimits, StackReport
from acpar.batch.shared_state import Closing, QueueState
from acpar.batch.small_jobs import SmallJobRunner
from acpar.batch.stacked_jobs import StackedJobs
from acpar.batch.store import Store
from acpar.batch.tuning import TUNING
from acpar.core.errors import QueueError
from acpar.pool.pool import Pool

MAX_QUEUE = 100_000
"""The default limit on unfinished jobs."""


class Queue:
    """The `Backend` that runs jobs. It accepts jobs at once, and runs them from `start` on."""

    def __init__(self, folder: Path, max_queue: int = MAX_QUEUE) -> None:
        self.store = Store(folder)
        self.max_queue = max_queue
        self.shared = QueueState(self.store)
        self._stacked = StackedJobs(self.store)
        self._large_jobs = LargeJobRunner(self.shared, None)
        self._small_jobs: SmallJobRunner | None = None
        self._threads: list[threading.Thread] = []

    def start(self, pool: Pool | None) -> None:
        self._large_jobs = LargeJobRunner(self.shared, pool)
        self._small_jobs = SmallJobRunner(self.shared, pool)
        loops: list[Callable[[], None]] = [self._small_jobs.run]
        loops += [
            partial(self._large_jobs.run, lane) for lane in range(TUNING.lanes if pool else 1)
        ]
        for loop in loops:
            self._threads.append(threading.Thread(target=self._guard, args=(loop,), daemon=True))
            self._threads[-1].start()

    def close(self) -> None:
        """Running jobs are saved as they stand, for the next queue on this store."""
        if self.shared.closing.is_set():
            return
        self.shared.closing.set()
        self._stop(list(self._large_jobs.attempts), "the queue was closed")
        self._wake()
        self.shared.large_queued.announce()
        try:
            for thread in self._threads:
                thread.join()
            with suppress(QueueError):
                self.store.release_all()
        finally:
            self.store.close()

    def pause_large_jobs(self, reason: str) -> None:
        """They are saved as they stand, and go on when the pool has workers."""
        for attempt in list(self._large_jobs.attempts.values()):
            attempt.pause(reason)

    def submit(self, entries: list[Entry], wait: float) -> int:
        def add() -> int:
            return self.store.add(entries, self.max_queue)

        accepted = self.shared.changed.wait_for(add, wait if entries else 0)
        if accepted:
            self._wake()
            if any(map(self.store.is_large, entries)):
                self.shared.large_queued.announce()
        elif entries:
            self._check_faults()
        return accepted

    def finished(self, ids: list[str], wait: float, in_order: bool, results: bool) -> list[Info]:
        def look() -> list[Info]:
            found = self.store.finished(ids, in_order, results)
            if not found and wait:
                self._check_faults()
            return found

        ended = []
        size = 0
        for info in self.shared.changed.wait_for(look, wait):
            ended.append(self._stacked.completed(info, with_result=results))
            size += len(ended[-1].result or b"")
            if size > TUNING.reply_bytes:
                break
        return ended

    def stack_limits(self) -> StackLimits:
        """A stack is accepted whole, so it must not need most of the queue."""
        return StackLimits(min(TUNING.jobs_a_stack, self.max_queue // 4), TUNING.stack_bytes)

    def stack_report(self, id: str, wait: float) -> StackReport | None:
        def look() -> StackReport | None:
            report = self.store.stack_report(id)
            if report is None and wait:
                self._check_faults()
            return report

        return self.shared.changed.wait_for(look, wait)

    def describe(self, id: str) -> Info:
        return self._stacked.completed(self.store.describe(id))

    def listing(self, after: int) -> list[Info]:
        infos = map(self._stacked.completed, self.store.listing(after))
        return [info for info in infos if info.state != "deleted"]

    def snapshot(self, id: str) -> bytes | None:
        info = self.store.describe(id)
        attempt = self._large_jobs.attempts.get(info.number)
        if attempt is not None and info.state == "running":
            return encode(attempt.run.result())
        stacked = self._stacked.completed(info, with_result=True)
        return stacked.result or self.store.result(info.number)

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

    def _cancelled(self, number: int, seconds: float) -> JobUpdate:
        attempt = self._large_jobs.attempts.get(number)
        outcome = (
            JobUpdate(number, "", seconds) if attempt is None else attempt.outcome(paused=True)
        )
        return outcome._replace(state="cancelled")

    def _stop(self, numbers: list[int], reason: str) -> None:
        for attempt in filter(None, map(self._large_jobs.attempts.get, numbers)):
            attempt.run.stop(reason)

    def _wake(self) -> None:
        self.shared.changed.announce()
        if self._small_jobs is not None:
            self._small_jobs.wake()

    def _check_faults(self) -> None:
        for fault in list(self.shared.faults.values()):
            raise QueueError(fault)

    def _guard(self, loop: Callable[[], None]) -> None:
        try:
            loop()
        except Closing:
            pass
        except Exception as error:
            self.shared.report(f"the queue has stopped, and keeps its jobs for a restart: {error}")
