"""Runs large jobs, each split by set over the whole pool, and saves their ledgers as they go."""

import time
from contextlib import closing, suppress

from acpar.batch.execution import Attempt, ClaimedJob, JobUpdate, failure
from acpar.batch.shared_state import QueueState
from acpar.batch.tuning import TUNING
from acpar.core.deadline import Deadline
from acpar.core.errors import QueueError
from acpar.pool.pool import Pool, check_open


class LargeJobRunner:
    """A lane is a thread that coordinates one job. With two or more, the workers have the sets
    of one job while the root of the next is solved."""

    def __init__(self, shared: QueueState, pool: Pool | None) -> None:
        self._shared = shared
        self._pool = pool
        self.attempts: dict[int, Attempt] = {}
        """Of the jobs that are running."""

    def run(self, lane: int) -> None:
        shared = self._shared

        def claim() -> list[ClaimedJob]:
            if lane >= 2 and self._pool and lane * TUNING.workers_a_lane >= self._pool.workers:
                return []
            return shared.retry_write(lambda: shared.store.claim(1, large=True))

        while not shared.closing.is_set():
            for work in shared.large_queued.wait_for(claim, 5.0):
                try:
                    outcome = self._attempt(work)
                except Exception as error:  # a job fails alone, unless the fault is the pool's
                    if self._pool is not None:
                        check_open(self._pool)
                    outcome = failure(work, error)
                try:
                    shared.record([outcome])
                finally:
                    self.attempts.pop(work.number, None)

    def _attempt(self, work: ClaimedJob) -> JobUpdate:
        store = self._shared.store
        self.attempts[work.number] = attempt = Attempt(work, self._pool)
        if self._shared.closing.is_set() or not store.is_running(work.number):
            return attempt.outcome(paused=True)
        checkpoint = Deadline(TUNING.checkpoint_seconds)
        with closing(attempt.run.steps(streaming=True)) as steps:
            for _ in steps:
                if checkpoint.passed:
                    if store.outranked(work.priority):
                        return attempt.outcome(paused=True)
                    checkpoint = self._save(attempt)
        return attempt.outcome(paused=self._shared.closing.is_set())

    def _save(self, attempt: Attempt) -> Deadline:
        """Returns when to save next."""
        started = time.perf_counter()
        with suppress(QueueError):  # the job can do without
            self._shared.store.record([attempt.outcome(paused=True)._replace(state="running")])
        return Deadline(
            max(
                TUNING.checkpoint_seconds, (time.perf_counter() - started) / TUNING.checkpoint_share
            )
        )
