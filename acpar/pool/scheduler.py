"""The one loop that hands work to workers: chunk sizes, stragglers, retries and blame.

It schedules the sets of a constraint, the members of a model and the small jobs of a queue.
"""

import math
import time
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, Protocol

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline
from acpar.pool.executor import Answer, Death, Executor, Message, Reply
from acpar.pool.in_flight import InFlight, Lease
from acpar.pool.tuning import TUNING

_NO_ITEMS = np.empty(0, dtype=np.int64)


class WorkersLost(Exception):
    """Some work keeps killing its workers, or no worker is left."""


def why_abandoned(death: Death, work: str) -> str:
    """In plain words, for the last death that `work` caused."""
    if death.out_of_memory:
        return f"the workers ran out of memory on {work}"
    return f"a worker died {TUNING.most_deaths} times on {work}, perhaps out of memory"


@dataclass(frozen=True, kw_only=True)
class Pacing:
    """How one kind of work is cut up and sent."""

    depth: int = 1
    """How many chunks a worker holds. With two, it never waits for the next."""
    chunk_seconds: float = 0.0
    """How long a chunk should take. With zero, each item travels alone."""
    straggler_seconds: float = math.inf
    """How far past its usual time a chunk may run before an idle worker gets it too."""
    no_worker_seconds: float = 120.0
    """How long to wait for a worker when there is none. Replacing a node takes about a minute."""


class Workload(Protocol[Message, Answer]):
    """Numbered items of work, and what becomes of their answers.

    An item may be answered more than once, and then the first answer counts.
    """

    @property
    def is_finished(self) -> bool: ...

    @property
    def waiting(self) -> int:
        """About how many items no worker has taken."""

    def take(self, worker: int, count: int, workers: int) -> IndexArray:
        """About `count` waiting items for one of so many `workers`. Empty if none is waiting."""

    def put_back(self, worker: int, items: IndexArray) -> None:
        """These were taken, but the worker did not get to them."""

    def unfinished(self, items: IndexArray) -> IndexArray:
        """Those of the taken items that still need an answer."""

    def message(self, worker: int, items: IndexArray, seconds: float) -> Message:
        """What asks a worker to do the items within `seconds`."""

    def merge(self, lease: Lease[Message], reply: Reply[Answer]) -> int:
        """Take in a reply. Returns how many of the items, from the first on, it finishes."""

    def abandon(self, item: int, death: Death) -> None:
        """The item keeps killing its worker, and is not tried again. May raise `WorkersLost`."""


class Scheduler(Generic[Message, Answer]):
    """Keeps an executor's workers busy until a workload is finished.

    Its work for each message is in proportion to the message, never to the number of items or of
    workers.
    """

    def __init__(self, workload: Workload[Message, Answer]) -> None:
        self._workload = workload
        self._chunk_size = 1
        self._suspects: deque[IndexArray] = deque()
        """Items that were with a worker when it died, in ever smaller parts."""
        self._deaths: Counter[int] = Counter()
        self._reissues: Counter[int] = Counter()
        self._seconds = 0.0
        self._items_done = 0
        self._own_seconds = 0.0
        """What this process has spent on sending and merging."""
        self._replies = 0
        self.most_workers = 0

    @property
    def seconds_an_item(self) -> float:
        """The workers' time so far, for each item that they finished."""
        return self._seconds / max(1, self._items_done)

    def work(
        self, executor: Executor[Message, Answer], pacing: Pacing, deadline: Deadline
    ) -> Iterator[None]:
        """Yields after each merge. If nothing is in flight then, another executor may take over.

        Raises:
            OutOfTime: At the deadline, once the workers have had a moment to reply.
            WorkersLost: No worker is left, or the workload gives up.
        """
        in_flight: InFlight[Message] = InFlight(pacing.depth)
        patience = Deadline(pacing.no_worker_seconds)
        grace = None
        while not self._workload.is_finished:
            if not deadline.passed:
                started = time.perf_counter()
                self._keep_busy(executor, in_flight, pacing, deadline)
                self._own_seconds += time.perf_counter() - started
            elif grace is None:
                grace = Deadline(TUNING.grace_seconds)
            if self._workload.is_finished:
                return
            if not in_flight or (grace is not None and grace.passed):
                deadline.check()
            if in_flight.workers:
                patience = Deadline(pacing.no_worker_seconds)
            elif patience.passed:
                raise WorkersLost("the pool has no worker left")
            news = executor.receive((grace or deadline).remaining)
            if isinstance(news, Death):
                self._recover(in_flight.fail_worker(news.ticket), news)
            elif news is not None and (lease := in_flight.complete(news.ticket)):
                self._merge(lease, news, pacing)
                yield

    def _keep_busy(
        self,
        executor: Executor[Message, Answer],
        in_flight: InFlight[Message],
        pacing: Pacing,
        deadline: Deadline,
    ) -> None:
        workload = self._workload
        in_flight.sync_workers(executor.workers())
        workers = in_flight.enlist(self._useful_workers())
        self.most_workers = max(self.most_workers, workers)
        while (worker := in_flight.free_worker()) is not None:
            items = self._next_suspects()
            is_suspect = len(items) > 0
            if not len(items):
                items = workload.take(worker, self._chunk_size, workers)
            if not len(items):
                items = self._overdue_items(in_flight, pacing)
            if not len(items):
                return
            message = workload.message(worker, items, deadline.remaining)
            lease = in_flight.assign(items, message, suspect=is_suspect)
            executor.send(worker, lease.ticket, message)

    def _useful_workers(self) -> int:
        """Each worker costs this process some time c. With w workers, work t takes t / w + w c,
        which is least where w is the square root of t / c."""
        if self._replies < TUNING.first_workers:
            return TUNING.first_workers
        cost = TUNING.messages_a_worker * self._own_seconds / self._replies
        work = self.seconds_an_item * self._workload.waiting
        return max(TUNING.first_workers, int(math.sqrt(work / cost)))

    def _next_suspects(self) -> IndexArray:
        while self._suspects:
            if len(items := self._workload.unfinished(self._suspects.popleft())):
                return items
        return _NO_ITEMS

    def _overdue_items(self, in_flight: InFlight[Message], pacing: Pacing) -> IndexArray:
        """Those of a straggler, to be issued again."""
        while (lease := in_flight.oldest()) is not None:
            first = int(lease.items[0])
            usual = self.seconds_an_item * len(lease.items)
            allowed = pacing.straggler_seconds + TUNING.straggler_factor * usual
            if lease.age < allowed * 2 ** self._reissues[first]:  # the item itself may be slow
                break
            self._reissues[first] += 1
            lease.overdue = True
            if len(items := self._workload.unfinished(lease.items)):
                return items
        return _NO_ITEMS

    def _merge(self, lease: Lease[Message], reply: Reply[Answer], pacing: Pacing) -> None:
        started = time.perf_counter()
        done = self._workload.merge(lease, reply)
        self._own_seconds += time.perf_counter() - started
        self._replies += 1
        if done < len(lease.items) and not lease.overdue:
            self._workload.put_back(lease.worker, lease.items[done:])
        self._seconds += reply.seconds
        self._items_done += done
        fitting = int(done * pacing.chunk_seconds / max(reply.seconds, 1e-6))
        self._chunk_size = max(1, min(TUNING.chunk_growth * self._chunk_size, fitting))

    def _recover(self, lost: list[Lease[Message]], death: Death) -> None:
        """An item is blamed for a death only if the worker had nothing else."""
        for lease in lost:
            items = lease.items
            is_alone = len(lost) == 1 and len(items) == 1
            if is_alone and not death.blameless and len(self._workload.unfinished(items)):
                item = int(items[0])
                self._deaths[item] += 1
                if self._deaths[item] == TUNING.most_deaths:
                    del self._deaths[item]
                    self._workload.abandon(item, death)
                    continue
            self._suspects += np.array_split(items, min(len(items), TUNING.suspect_parts))
