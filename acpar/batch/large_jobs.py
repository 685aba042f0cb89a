"""Runs large jobs, each split by set over the whole pool, and saves their ledgers as they go."""

import time
from contextlib import closing, suppress

from acpar.batch.execution import Attempt, ClaimedJob, JobUpdate, failure
from acpar.batch.log import log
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
            needed = 1 if lane < 2 else 1 + lane * TUNING.workers_a_lane
            if self._pool is not None and self._pool.workers < needed:
                return []
            return shared.retry_write(lambda: shared.store.claim(1, large=True))

        while not shared.closing.is_set():
            for work in shared.large_queued.wait_for(claim, TUNING.look_again_seconds):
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
        if work.checkpoint is not None:
            log.info("job %s resumes after %.1f s of work", store.id_of(work.number), work.seconds)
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
        has_no_worker = self._pool is not None and not self._pool.workers
        return attempt.outcome(paused=has_no_worker or self._shared.closing.is_set())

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
