"""A pool that outlives its cluster's head.

Ray ends a process that has lost its head for a minute. So a child process is the one that joins the
cluster, and it relays the messages. If the head falls silent the child is killed, and new ones try
to join until a head is back.
"""

import itertools
import logging
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from queue import Empty
from typing import Any

from acpar.core.deadline import Deadline
from acpar.core.errors import InputError, PoolError
from acpar.pool.executor import Task
from acpar.pool.link import Arrival, WorkerLoss
from acpar.pool.pipes import PipeEnd
from acpar.pool.pool import Pool
from acpar.pool.tuning import TUNING

_log = logging.getLogger(__name__)

_NUMBERS_A_CHILD = 1_000_000
"""Each child's workers are numbered from a new multiple of this, so that no number comes twice."""


class RelayedPool(Pool):
    """A `Pool` that has no workers while its head is lost, and has them again once one is back."""

    def __init__(self, workers: int | None = None, *, address: str | None = None) -> None:
        self.relay = RelayLink(workers, address)
        cleanup = ExitStack()
        cleanup.callback(self.relay.close)
        self._adopt(self.relay, cleanup)


class _Child:
    """One process that is, or is about to be, connected to Ray."""

    def __init__(self, workers: int | None, address: str | None, first_number: int) -> None:
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", "acpar.pool.relay_child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            **_apart_from_ctrl_c(),
        )
        assert process.stdout is not None
        assert process.stdin is not None
        self.pipe = PipeEnd(process.stdout, process.stdin)
        self.tell(workers, address, first_number)

    def tell(self, *words: object) -> None:
        self.pipe.send(words)

    def end(self, patience: float) -> None:
        if patience:
            threading.Thread(target=self.tell, args=("close",), daemon=True).start()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)
        self._process.kill()
        self._process.wait()
        self.pipe.close()


def _apart_from_ctrl_c() -> dict[str, Any]:
    """Options for the child. Ctrl-C is for the parent, which then closes in order."""
    if (new_group := getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", None)) is not None:
        return {"creationflags": new_group}
    return {"start_new_session": True}


class RelayLink:
    """A `WorkerLink` through a child process, which a thread watches and replaces."""

    def __init__(self, workers: int | None, address: str | None) -> None:
        """Raises what `Pool` would if the first child cannot join."""
        self._wanted = workers, address
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._first_numbers = itertools.count(0, _NUMBERS_A_CHILD)
        self._tickets = itertools.count()
        self._tasks: dict[int, Task[Any, Any]] = {}
        self._offered: set[int] = set()
        """The tasks that the present child has."""
        self._waiting: dict[int, Callable[[Arrival], None]] = {}
        self._workers: Mapping[int, bool] = {}
        self._lost: set[int] = set()
        """Workers whose loss nobody has yet been told of by `lose`."""
        self._child: _Child | None = None
        self.fault: str | None = None
        self.on_loss: Callable[[], None] = lambda: None
        """Called when the head is lost."""
        self._join()
        self._keeper = threading.Thread(target=self._keep, name="acpar-relay", daemon=True)
        self._keeper.start()

    @property
    def closed(self) -> bool:
        return self._closing.is_set()

    def workers(self) -> Mapping[int, bool]:
        return self._workers

    def offer(self, number: int, task: Task[Any, Any]) -> None:
        self._tasks[number] = task

    def send(
        self, worker: int, number: int, message: bytes, deliver: Callable[[Arrival], None]
    ) -> None:
        with self._lock:
            child = self._child
            if child is None or worker not in self._workers:
                deliver(WorkerLoss(blameless=True))
                return
            ticket = next(self._tickets)
            self._waiting[ticket] = deliver
            is_new = number not in self._offered
            self._offered.add(number)
        if is_new:
            child.tell("offer", number, pickle.dumps(self._tasks[number], pickle.HIGHEST_PROTOCOL))
        child.tell("send", worker, number, message, ticket)

    def lose(self, worker: int) -> bool:
        with self._lock:
            was_news = worker in self._lost
            self._lost.discard(worker)
        return was_news

    def withdraw(self, number: int) -> None:
        with self._lock:
            child = self._child if number in self._offered else None
            self._tasks.pop(number, None)
            self._offered.discard(number)
        if child is not None:
            child.tell("withdraw", number)

    def close(self) -> None:
        self._closing.set()
        self._keeper.join()

    def _join(self) -> None:
        child = _Child(*self._wanted, next(self._first_numbers))
        patience = Deadline(TUNING.start_seconds)
        try:
            answer = None
            while answer is None:
                if self.closed or patience.passed:
                    raise PoolError("the cluster did not answer in time")
                with suppress(Empty):
                    answer = child.pipe.receive(TUNING.poll_seconds)
            if isinstance(answer, Exception):
                raise answer
        except BaseException as error:
            child.end(patience=0)
            if isinstance(error, EOFError | OSError):
                raise PoolError("the process that joins the cluster ended unexpectedly") from None
            raise
        with self._lock:
            self._child = child
            self._workers = answer
            self.fault = None

    def _keep(self) -> None:
        while (child := self._child) is not None:
            with suppress(EOFError, OSError):
                self._listen(child.pipe)
            if not self.closed:
                self.fault = "the cluster's head is lost"
                _log.error("%s; jobs are kept, and go on when a head is back", self.fault)
            self._drop_workers()
            child.end(patience=TUNING.relay_stop_seconds if self.closed else 0)
            while self._child is None and not self._closing.wait(TUNING.rejoin_seconds):
                with suppress(PoolError, InputError, OSError):
                    self._join()
                    _log.info("a head is back, with %d Ray workers", len(self._workers))

    def _listen(self, pipe: PipeEnd) -> None:
        """Returns when the link closes, or when the head has been silent for too long."""
        silence = Deadline(TUNING.head_silence_seconds)
        while not self.closed:
            try:
                words = pipe.receive(TUNING.poll_seconds)
            except Empty:
                if silence.passed:
                    return
                continue
            match words:
                case ("head",):
                    silence = Deadline(TUNING.head_silence_seconds)
                case ("workers", workers):
                    with self._lock:
                        self._lost |= self._workers.keys() - workers.keys()
                        self._workers = workers
                case ("arrival", ticket, arrival):
                    self._waiting.pop(ticket)(arrival)

    def _drop_workers(self) -> None:
        with self._lock:
            waiting = self._waiting
            self._child = None
            self._workers = {}
            self._waiting = {}
            self._offered = set()
        self.on_loss()
        for deliver in waiting.values():
            deliver(WorkerLoss(blameless=True))
