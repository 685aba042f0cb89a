"""A pool whose workers are simulated. Each gives a recorded reply after the recorded time."""

import heapq
import itertools
import pickle
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any
from unittest.mock import patch

import acpar
from acpar.coordinator import executor_choice as choice
from acpar.pool.executor import Reply

_RAY_MESSAGE_SECONDS = 5e-4

Replay = Callable[[Any, Any], tuple[Any, float]]
"""From a task and a message to the answer and the seconds that it takes."""


class SimulatedPool(acpar.Pool):
    """Everything above the link to the workers is real, and runs on the real clock."""

    def __init__(self, workers: int, replay: Replay, message_seconds: float) -> None:
        link = _Link(workers, replay, message_seconds)
        cleanup = ExitStack()
        cleanup.callback(link.close)
        self._adopt(link, cleanup)


class _Link:
    """It spends as much of this process's time on a message as Ray does."""

    fault = None

    def __init__(self, workers: int, replay: Replay, message_seconds: float) -> None:
        self.closed = False
        self._workers = dict.fromkeys(range(workers), True)
        self._replay = replay
        self._message_seconds = message_seconds
        self._tasks: dict[int, Any] = {}
        self._busy_until = dict.fromkeys(self._workers, 0.0)
        self._due: list[tuple[float, int, Callable[[bytes], None], bytes]] = []
        self._order = itertools.count()
        self._changed = threading.Condition()
        self._replayer = ThreadPoolExecutor(1)
        threading.Thread(target=self._deliver, daemon=True).start()

    def workers(self) -> dict[int, bool]:
        return self._workers

    def offer(self, number: int, task: Any) -> None:
        pickle.dumps(task, pickle.HIGHEST_PROTOCOL)
        self._tasks[number] = task

    def send(self, worker: int, number: int, message: bytes, deliver: Any) -> None:
        end = time.thread_time() + self._message_seconds
        while time.thread_time() < end:
            pass
        sent = time.monotonic()
        self._replayer.submit(self._answer, worker, self._tasks[number], message, deliver, sent)

    def withdraw(self, number: int) -> None:
        del self._tasks[number]

    def close(self) -> None:
        self.closed = True
        self._replayer.shutdown(cancel_futures=True)

    def _answer(self, worker: int, task: Any, message: bytes, deliver: Any, sent: float) -> None:
        try:
            answer, seconds = self._replay(task, pickle.loads(message))
        except Exception as error:
            deliver(error)
            return
        due = self._busy_until[worker] = max(sent, self._busy_until[worker]) + seconds
        reply = pickle.dumps((answer, seconds, "simulated"), pickle.HIGHEST_PROTOCOL)
        with self._changed:
            heapq.heappush(self._due, (due, next(self._order), deliver, reply))
            self._changed.notify()

    def _deliver(self) -> None:
        with self._changed:
            while not self.closed:
                wait = self._due[0][0] - time.monotonic() if self._due else 0.1
                if wait > 0:
                    self._changed.wait(wait)
                else:
                    _, _, deliver, reply = heapq.heappop(self._due)
                    deliver(reply)


def on_clocks_of_their_own(workers: int, job: Callable[[acpar.Pool], float]) -> float:
    """The seconds of a job that times itself. Its workers really solve, one after another in this
    process, and each solve counts only on the clock of its worker."""
    skipped = 0.0

    def now() -> float:
        return time.perf_counter() + skipped

    class Clocked:
        def __init__(self, _: acpar.Pool, task: Any) -> None:
            sent = pickle.dumps(task)
            self._solvers = dict.fromkeys(range(workers), sent)
            self._due: list[tuple[float, int, bytes, float]] = []

        def workers(self) -> dict[int, Any]:
            return self._solvers

        def send(self, worker: int, ticket: int, message: Any) -> None:
            nonlocal skipped
            sent = pickle.dumps(message)
            started = time.perf_counter()
            if isinstance(task := self._solvers[worker], bytes):
                self._solvers[worker] = pickle.loads(task).solver(in_process=False)
            answer = pickle.dumps(self._solvers[worker].solve(pickle.loads(sent)))
            seconds = time.perf_counter() - started
            skipped += _RAY_MESSAGE_SECONDS - seconds
            heapq.heappush(self._due, (now() + seconds, ticket, answer, seconds))

        def receive(self, timeout: float) -> Reply[Any]:
            nonlocal skipped
            due, ticket, answer, seconds = heapq.heappop(self._due)
            skipped += max(due - now(), 0.0)
            return Reply(ticket, pickle.loads(answer), seconds, "simulated")

        def close(self) -> None:
            pass

    with SimulatedPool(workers, None, 0.0) as pool, patch.object(choice, "RayExecutor", Clocked):
        return job(pool) + skipped
