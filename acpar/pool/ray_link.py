"""The link to Ray actors, for a process that is itself connected to Ray."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import Any

from acpar.pool.backlog import Backlog, Errand
from acpar.pool.executor import Task
from acpar.pool.link import Arrival, WorkerLoss
from acpar.pool.supervisor import ActorSupervisor


class RayLink:
    """A `WorkerLink`. A task goes to Ray's object store once, and to each worker with its first
    message. Each message and each reply costs O(1), which `ray.wait` on all of them would not."""

    fault = None
    """If the head is lost, Ray ends this process."""

    def __init__(self, ray: Any, supervisor: ActorSupervisor) -> None:
        self._ray = ray
        self._supervisor = supervisor
        self._tasks: dict[int, tuple[Any, set[int]]] = {}
        """By number, the task's reference and the workers that have it."""
        self._known: tuple[dict[int, Any], Mapping[int, bool]] = {}, {}
        """The actors at the last look, and what `workers` gave for them."""
        self._backlog = Backlog(supervisor.replace)

    @property
    def closed(self) -> bool:
        return self._supervisor.closed or not self._ray.is_initialized()

    def workers(self) -> Mapping[int, bool]:
        actors = {} if self.closed else self._supervisor.actors()
        known, workers = self._known
        if actors is not known:
            workers = {worker: worker in self._supervisor.on_this_node for worker in actors}
            self._known = actors, workers
        return workers

    def offer(self, number: int, task: Task[Any, Any]) -> None:
        self._tasks[number] = self._ray.put(task), set()

    def send(
        self, worker: int, number: int, message: bytes, deliver: Callable[[Arrival], None]
    ) -> None:
        actor = self._supervisor.actors().get(worker)
        if actor is None:
            deliver(WorkerLoss(blameless=True))
            return
        task, holders = self._tasks[number]
        if worker not in holders:
            holders.add(worker)
            actor.accept.remote(number, task)
        future = actor.solve.remote(number, message).future()
        errand = self._backlog.add(worker, number)
        future.add_done_callback(lambda done: deliver(self._arrival(done, errand)))

    def lose(self, worker: int) -> bool:
        return self._supervisor.lose(worker)

    def withdraw(self, number: int) -> None:
        _, holders = self._tasks.pop(number, (None, set()))
        self._backlog.withdraw(number)
        actors = {} if self.closed else self._supervisor.actors()
        for worker in holders.intersection(actors):
            actors[worker].release.remote(number)

    def _arrival(self, future: Future[bytes], errand: Errand) -> Arrival:
        self._backlog.remove(errand)
        error = future.exception()
        errors = self._ray.exceptions
        if error is None:
            return future.result()
        if isinstance(error, errors.RayTaskError):
            cause: Exception = error.cause
            return cause
        return WorkerLoss(isinstance(error, errors.OutOfMemoryError), errand.is_blameless)
