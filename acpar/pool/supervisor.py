"""The workers of a pool, as they start, die and are replaced, and as nodes come and go."""

import itertools
import threading
import time
from concurrent.futures import Future
from typing import Any, NamedTuple

from acpar.core.deadline import Deadline
from acpar.core.errors import PoolError
from acpar.core.version import VERSION
from acpar.pool.tuning import TUNING
from acpar.pool.worker import Worker

MAX_WORKERS = 4096
"""The limit on a pool, so that a mistyped number does not flood a cluster."""


class _Starting(NamedTuple):
    """An actor that has been asked for its version of acpar and for its machine."""

    actor: Any
    version: Future[str]
    node: Future[str]


class ActorSupervisor:
    """Keeps the wanted number of Ray actors alive.

    Ray places each one when a core is free, and it counts as a worker once it has answered. Safe
    to share among threads.
    """

    def __init__(self, ray: Any, wanted: int | None, claims_cores: bool) -> None:
        """With `wanted=None`, there is a worker for each core of the cluster."""
        self._ray = ray
        self._wanted = wanted
        self._claims_cores = claims_cores
        self._actor_class = ray.remote(num_cpus=int(claims_cores))(Worker)
        self._lock = threading.Lock()
        self._numbers = itertools.count()
        self._ready: dict[int, Any] = {}
        self._starting: list[_Starting] = []
        self._next_review = self._next_count = Deadline(0)
        self._failures = 0
        self.fault: str | None = None
        """Why the last worker that failed to start did so."""
        self.closed = False
        self.on_this_node: set[int] = set()
        self._node = ray.get_runtime_context().get_node_id()

    def __len__(self) -> int:
        return len(self._ready)

    def gather(self) -> None:
        """Start the workers, and wait for all that have a core."""
        free = int(self._ray.available_resources().get("CPU", 0))
        expected = min(self._target(), free) if self._claims_cores else self._target()
        deadline = Deadline(TUNING.start_seconds if expected else TUNING.no_core_seconds)
        patience = None
        while len(self.actors()) < max(1, expected):
            if self.fault is not None:
                raise PoolError(self.fault)
            if self._ready and self._claims_cores:  # others may have taken some of the cores
                patience = patience or Deadline(TUNING.no_core_seconds)
                if patience.passed:
                    return
            elif deadline.passed:
                cause = "in time" if expected else "because the cluster has no free core"
                raise PoolError(f"the Ray workers did not start {cause}")
            time.sleep(0.01)

    def actors(self) -> dict[int, Any]:
        """The ready workers by number. The dict is replaced when they change, never altered."""
        if self._next_review.passed and self._lock.acquire(blocking=False):
            try:
                if not self.closed:
                    self._review()
            finally:
                self._lock.release()
        return self._ready

    def lose(self, worker: int) -> bool:
        """Forget a worker that died, and start another. Returns whether its death was news."""
        with self._lock:
            was_ready = worker in self._ready
            self._ready = {number: each for number, each in self._ready.items() if number != worker}
            self._next_review = self._next_count = Deadline(0)
        return was_ready

    def replace(self, worker: int) -> None:
        """End a worker, and start another."""
        actor = self._ready.get(worker)
        if self.lose(worker) and self._ray.is_initialized():
            self._ray.kill(actor)
            self.actors()

    def close(self) -> None:
        with self._lock:
            actors = [*self._ready.values(), *(each.actor for each in self._starting)]
            self.closed = True
            self._ready = {}
            self._starting = []
        if self._ray.is_initialized():
            for actor in actors:
                self._ray.kill(actor)

    def _target(self) -> int:
        if self._wanted is not None:
            return self._wanted
        return min(MAX_WORKERS, int(self._ray.cluster_resources().get("CPU", 0)))

    def _review(self) -> None:
        starting = self._starting
        self._starting = []
        for each in starting:
            if each.version.done() and each.node.done():
                self._admit(*each)
            else:
                self._starting.append(each)
        if self._next_count.passed:
            for _ in range(self._target() - len(self._ready) - len(self._starting)):
                actor = self._actor_class.remote()
                greetings = actor.warm_up.remote().future(), actor.node.remote().future()
                self._starting.append(_Starting(actor, *greetings))
            self._next_count = Deadline(TUNING.count_seconds * 2 ** min(self._failures, 6))
        self._next_review = Deadline(TUNING.review_seconds)

    def _admit(self, actor: Any, greeting: Future[str], node: Future[str]) -> None:
        error = greeting.exception()
        if error is None and greeting.result() == VERSION:
            number = next(self._numbers)
            if node.exception() is None and node.result() == self._node:
                self.on_this_node.add(number)
            self._ready = self._ready | {number: actor}
            self._failures = 0
            return
        self._failures += 1
        self._ray.kill(actor)
        if error is None:
            self.fault = f"a node has acpar {greeting.result()}, but this process has {VERSION}"
        elif "No module named" in str(error):
            self.fault = "a node lacks acpar or a dependency: install the same acpar on every node"
        elif not self._ready and self._failures >= TUNING.most_failed_starts:
            self.fault = f"a Ray worker did not start: {str(error).strip().splitlines()[-1]}"
