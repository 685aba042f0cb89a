"""The executor for work that the threads of this process share with other machines."""

from collections.abc import Collection, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Generic

from acpar.pool.executor import THIS_PROCESS, Answer, Death, LocalExecutor, Message, Reply, Task
from acpar.pool.pool import Pool
from acpar.pool.ray_executor import RayExecutor


class MixedExecutor(Generic[Message, Answer]):
    """The pool's workers on other machines, and this process as one more.

    The pool's workers on this machine are left out, because they would only compete for its cores.
    The task's solver must release the GIL, since it works beside the scheduler.
    """

    def __init__(self, pool: Pool, task: Task[Message, Answer]) -> None:
        self._pool = pool
        self._remote = RayExecutor(pool, task)
        self._here = LocalExecutor(task)
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="acpar")
        self._answered: SimpleQueue[Future[Reply[Answer] | None]] = SimpleQueue()
        self._known: Mapping[int, bool] | None = None
        self._workers: dict[int, None] = {}

    def workers(self) -> Collection[int]:
        self._remote.workers()  # which raises if the pool is closed
        known = self._pool._link.workers()
        if known is not self._known:
            self._known = known
            others = (worker for worker, is_here in known.items() if not is_here)
            self._workers = dict.fromkeys([THIS_PROCESS, *others])
        return self._workers

    def send(self, worker: int, ticket: int, message: Message) -> None:
        if worker != THIS_PROCESS:
            self._remote.send(worker, ticket, message)
            return
        self._here.send(worker, ticket, message)
        self._thread.submit(self._here.receive, 0.0).add_done_callback(self._announce)

    def receive(self, timeout: float) -> Reply[Answer] | Death | None:
        if self._answered.empty():
            return self._remote.receive(timeout)
        return self._answered.get().result()

    def wake(self) -> None:
        self._remote.wake()

    def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)
        self._remote.close()

    def _announce(self, answered: Future[Reply[Answer] | None]) -> None:
        self._answered.put(answered)
        self.wake()
