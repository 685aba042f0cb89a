"""Who does a run's work: this process, the caller's pool, or Ray workers started for the run."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import Any

import numpy as np

from acpar.coordinator.open_blocks import OpenBlocks
from acpar.coordinator.open_sets import OpenSets
from acpar.coordinator.request import Resources
from acpar.coordinator.tuning import TUNING
from acpar.core.deadline import Deadline
from acpar.core.machine import available_cores
from acpar.ledger.evidence import Chunk, Evidence
from acpar.oracles.protocol import BlockTask, blocks_here
from acpar.pool.executor import Executor, LocalExecutor, Task
from acpar.pool.mixed_executor import MixedExecutor
from acpar.pool.pool import Pool
from acpar.pool.ray_executor import RayExecutor
from acpar.pool.scheduler import Pacing, Scheduler, Workload
from acpar.structures.strategy import OracleName

_log = logging.getLogger(__name__)


class ExecutorChoice(ExitStack):
    """Decides whether and when a run starts Ray. Workers that it starts end when it exits."""

    def __init__(self, resources: Resources, deadline: Deadline) -> None:
        super().__init__()
        self._pool = resources.pool
        self._was_given_pool = resources.pool is not None
        self._wanted = resources.workers
        self._deadline = deadline
        self._started = time.perf_counter()
        self.workers = self._pool.workers if self._pool else 0
        """The most that there have been."""

    def pool(self) -> Pool | None:
        """The pool for work that is worth sending. Starts the workers that were asked for by
        number, unless the time limit has no room for that."""
        has_time = self._deadline.remaining >= 2 * TUNING.ray_start_seconds
        if self._pool is None and isinstance(self._wanted, int) and self._wanted and has_time:
            self._start(self._wanted)
        return self._pool

    def helpers(self, threads: int) -> int:
        """The cores that workers would add to work that can use so many threads here."""
        if self._pool is None:
            return 0 if self._wanted == "auto" else self._wanted
        here, elsewhere = self._cores_of(self._pool)
        return elsewhere + max(0, here - threads)

    def solve(self, sets: OpenSets, oracle: OracleName) -> Iterator[None]:
        """Yields after each merge."""
        plan = sets.plan
        if plan.threads and self._was_given_pool:
            yield from self._on_threads_first(sets, plan.task, plan.threads)
        else:
            yield from self._on_workers_if_any(sets, oracle)
        sets.check_none_abandoned()

    def work(
        self, work: Workload[Any, Any], task: Task[Any, Any], pacing: Pacing, alone: float = 0.0
    ) -> Iterator[None]:
        """Work whose items each take one core. It stays in this process for `alone` seconds.
        Yields after each merge."""
        scheduler: Scheduler[Any, Any] = Scheduler(work)
        time_alone = Deadline(alone)
        if not work.is_finished and (alone or self.pool() is None):
            with closing(LocalExecutor(task)) as here:
                for _ in scheduler.work(here, pacing, self._deadline):
                    yield
                    if not time_alone.passed or work.is_finished:
                        continue
                    may_start = self._wanted == "auto" and self._pool is None
                    if may_start and self._pays(scheduler, work):
                        self._start(None)
                    if self.pool() is not None:
                        break
        if self._pool is not None and not work.is_finished:
            with closing(RayExecutor(self._pool, task)) as workers:
                yield from scheduler.work(workers, pacing, self._deadline)

    def share(self, task: BlockTask, deadline: Deadline) -> list[np.ndarray]:
        """The answer for each block. Ray is not started for this."""
        if self._pool is None or not self.helpers(task.threads):
            return blocks_here(task, deadline)
        blocks = OpenBlocks(task)
        for _ in self._on_threads_first(blocks, task, task.threads):
            pass
        return blocks.answers()

    def _on_workers_if_any(self, sets: OpenSets, oracle: OracleName) -> Iterator[None]:
        scheduler = Scheduler(sets)
        if self.pool() is None:
            with closing(LocalExecutor(sets.plan.task)) as here:
                for _ in scheduler.work(here, TUNING.sets_here, self._deadline):
                    yield
                    if self._wanted == "auto" and self._ray_pays(scheduler, sets, oracle):
                        self._start(None)
                        break
        if self._pool is not None and not sets.is_finished:
            workers = RayExecutor(self._pool, sets.plan.task)
            yield from self._on_pool(scheduler, sets, workers, TUNING.sets_on_ray)

    def _on_threads_first(
        self, work: OpenSets | OpenBlocks, task: Task[Any, Any], threads: int
    ) -> Iterator[None]:
        """The work starts here. The pool joins in once the measured pace shows that this pays."""
        pool = self._pool
        assert pool is not None
        scheduler: Scheduler[Any, Any] = Scheduler(work)
        with closing(LocalExecutor(task)) as here:
            for _ in scheduler.work(here, TUNING.sets_here, self._deadline):
                yield
                helpers = self.helpers(threads)
                ahead = scheduler.seconds_an_item * work.waiting
                if ahead * helpers / (helpers + threads) > TUNING.least_saving_seconds:
                    break
        if work.is_finished:
            return
        cores_here, _ = self._cores_of(pool)
        workers = RayExecutor(pool, task) if cores_here > threads else MixedExecutor(pool, task)
        yield from self._on_pool(scheduler, work, workers, TUNING.threaded_work_on_ray)

    def _on_pool(
        self,
        scheduler: Scheduler[Any, Any],
        work: OpenSets | OpenBlocks,
        workers: Executor[Any, Any],
        pacing: Pacing,
    ) -> Iterator[None]:
        with closing(workers):
            work.share_among(workers.workers())
            for _ in scheduler.work(workers, pacing, self._deadline):
                assert self._pool is not None
                self.workers = max(self.workers, self._pool.workers)
                yield

    @staticmethod
    def _cores_of(pool: Pool) -> tuple[int, int]:
        """Those that its workers can use on this machine, and on others."""
        workers = pool._link.workers()
        here = sum(workers.values())
        return min(here, available_cores()), len(workers) - here

    def _start(self, workers: int | None) -> None:
        self._pool = self.enter_context(Pool(workers))
        self.workers = self._pool.workers
        self._deadline = Deadline(
            self._deadline.remaining - TUNING.ray_stop_seconds, self._deadline
        )
        _log.debug("started %d Ray workers", self.workers)

    def _ray_pays(
        self, scheduler: Scheduler[Chunk, Evidence], sets: OpenSets, oracle: OracleName
    ) -> bool:
        """Whether the work that is left outweighs Ray's start."""
        if oracle is OracleName.NETWORK:  # its threads already use every core
            return False
        has_sample = sets.solved >= TUNING.trial_sets or oracle is OracleName.COMPLETION
        return has_sample and self._pays(scheduler, sets)

    def _pays(self, scheduler: Scheduler[Any, Any], work: Workload[Any, Any]) -> bool:
        if time.perf_counter() - self._started < TUNING.trial_seconds:
            return False
        ahead = min(scheduler.seconds_an_item * work.waiting, self._deadline.remaining)
        saved = ahead * (1 - 1 / available_cores())
        return saved > TUNING.ray_payback * (TUNING.ray_start_seconds + TUNING.ray_stop_seconds)
