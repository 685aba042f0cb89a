"""Runs small jobs whole, many to a message."""

import time
from contextlib import closing
from dataclasses import replace

import numpy as np

from acpar.batch.execution import Attempt, ClaimedJob, JobUpdate, failure
from acpar.batch.shared_state import QueueState
from acpar.batch.stack_solving import solve_stack
from acpar.batch.tuning import TUNING
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline
from acpar.pool.executor import Death, Executor, LocalExecutor, Reply
from acpar.pool.in_flight import Lease
from acpar.pool.pool import Pool
from acpar.pool.ray_executor import RayExecutor
from acpar.pool.scheduler import Scheduler, why_abandoned

_Pack = list[ClaimedJob]


class SmallJobRunner:
    """Runs a queue's small jobs on its pool, or else in the calling thread.

    A worker takes packs of jobs in turn with the chunks of large jobs. So neither kind waits for
    more than a few short messages of the other.
    """

    def __init__(self, shared: QueueState, pool: Pool | None) -> None:
        self._shared = shared
        self._pacing = TUNING.packs
        self._executor: Executor[_Pack, list[JobUpdate]]
        if pool is None:
            self._executor = LocalExecutor(_PackSolver())
            self._pacing = replace(self._pacing, depth=1)
        else:
            self._executor = RayExecutor(pool, _PackSolver())

    def wake(self) -> None:
        """There may be new jobs, or the queue may be closing."""
        self._executor.wake()

    def run(self) -> None:
        """Returns when the queue closes."""
        scheduler = Scheduler(_SmallJobs(self._shared))
        with closing(self._executor):
            for _ in scheduler.work(self._executor, self._pacing, Deadline()):
                pass


class _PackSolver:
    """A worker's side. It has no state, so it is its own task."""

    def solver(self, *, in_process: bool) -> "_PackSolver":
        return self

    def solve(self, pack: _Pack) -> list[JobUpdate]:
        """One job after another, until the pack has taken twice as long as it should."""
        end = time.perf_counter() + 2 * TUNING.packs.chunk_seconds
        updates = []
        for job in pack:
            try:
                updates.append(solve_stack(job) if job.stack_size else _solve_alone(job))
            except Exception as error:  # a job fails alone
                updates.append(failure(job, error))
            if time.perf_counter() > end:
                break
        return updates


def _solve_alone(job: ClaimedJob) -> JobUpdate:
    attempt = Attempt(job, None, TUNING.slice_seconds)
    attempt.run.finish()
    return attempt.outcome()


class _SmallJobs:
    """The small jobs of a store, as a workload that ends only when the queue closes."""

    def __init__(self, shared: QueueState) -> None:
        self._shared = shared
        self._claimed: dict[int, ClaimedJob] = {}
        """By number, those taken from the store and not yet answered."""

    @property
    def is_finished(self) -> bool:
        return self._shared.closing.is_set()

    @property
    def waiting(self) -> int:
        return max(0, self._shared.store.unfinished - len(self._claimed))

    def take(self, worker: int, count: int, workers: int) -> IndexArray:
        """Fewer near the end, so that workers finish together."""
        store = self._shared.store
        fair_share = 1 + store.unfinished // (TUNING.packs.depth * workers)
        most = min(fair_share, TUNING.most_jobs_a_pack)
        pack = self._shared.retry_write(lambda: store.claim(count, large=False, most_jobs=most))
        self._claimed.update((job.number, job) for job in pack)
        return np.array([job.number for job in pack], dtype=np.int64)

    def put_back(self, worker: int, items: IndexArray) -> None:
        numbers = [number for number in items.tolist() if self._claimed.pop(number, None)]
        self._shared.retry_write(lambda: self._shared.store.release(numbers))

    def unfinished(self, items: IndexArray) -> IndexArray:
        """A job may also have been cancelled or deleted meanwhile."""
        for number in items.tolist():
            if not self._shared.store.is_running(number):
                self._claimed.pop(number, None)
        return items[np.isin(items, list(self._claimed))]

    def message(self, worker: int, items: IndexArray, seconds: float) -> _Pack:
        return [self._claimed[number] for number in items.tolist()]

    def merge(self, lease: Lease[_Pack], reply: Reply[list[JobUpdate]]) -> int:
        self._shared.record([each for each in reply.answer if self._claimed.pop(each.number, None)])
        return len(reply.answer)

    def abandon(self, item: int, death: Death) -> None:
        """A stack is first taken apart, so that the job to blame fails alone."""
        job = self._claimed.pop(item)
        if job.stack_size and not job.is_suspect:
            self._shared.retry_write(lambda: self._shared.store.release([item], as_suspects=True))
            return
        error = why_abandoned(death, "it")
        self._shared.record([JobUpdate(job.number, "failed", job.seconds, error=error)])
