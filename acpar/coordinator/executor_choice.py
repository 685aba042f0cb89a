"""Who does a run's work: this process, the caller's pool, or Ray workers started for the run."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing

from acpar.coordinator.open_sets import OpenSets
from acpar.coordinator.request import Resources
from acpar.coordinator.tuning import TUNING
from acpar.core.deadline import Deadline
from acpar.core.machine import available_cores
from acpar.ledger.evidence import Chunk, Evidence
from acpar.pool.executor import LocalExecutor
from acpar.pool.pool import Pool
from acpar.pool.ray_executor import RayExecutor
from acpar.pool.scheduler import Scheduler
from acpar.structures.strategy import OracleName

_log = logging.getLogger(__name__)


class ExecutorChoice(ExitStack):
    """Decides whether and when a run starts Ray. Workers that it starts end when it exits."""

    def __init__(self, resources: Resources, deadline: Deadline) -> None:
        super().__init__()
        self._pool = resources.pool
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

    def solve(self, sets: OpenSets, oracle: OracleName) -> Iterator[None]:
        """Yields after each merge."""
        scheduler = Scheduler(sets)
        if self.pool() is None:
            with closing(LocalExecutor(sets.plan.task)) as here:
                for _ in scheduler.work(here, TUNING.sets_here, self._deadline):
                    yield
                    if self._wanted == "auto" and self._ray_pays(scheduler, sets, oracle):
                        self._start(None)
                        break
        if self._pool is not None and not sets.is_finished:
            with closing(RayExecutor(self._pool, sets.plan.task)) as workers:
                sets.share_among(workers.workers())
                for _ in scheduler.work(workers, TUNING.sets_on_ray, self._deadline):
                    self.workers = max(self.workers, scheduler.most_workers)
                    yield
        sets.check_none_abandoned()

    def _start(self, workers: int | None) -> None:
        self._pool = self.enter_context(Pool(workers))
        self.workers = self._pool.workers
        self._deadline = Deadline(self._deadline.remaining - TUNING.ray_stop_seconds)
        _log.debug("started %d Ray workers", self.workers)

    def _ray_pays(
        self, scheduler: Scheduler[Chunk, Evidence], sets: OpenSets, oracle: OracleName
    ) -> bool:
        """Whether the work that is left outweighs Ray's start."""
        if oracle is OracleName.NETWORK:  # its threads already use every core
            return False
        has_sample = sets.solved >= TUNING.trial_sets or oracle is OracleName.COMPLETION
        if not has_sample or time.perf_counter() - self._started < TUNING.trial_seconds:
            return False
        ahead = min(scheduler.seconds_an_item * sets.waiting, self._deadline.remaining)
        saved = ahead * (1 - 1 / available_cores())
        return saved > TUNING.ray_payback * (TUNING.ray_start_seconds + TUNING.ray_stop_seconds)
