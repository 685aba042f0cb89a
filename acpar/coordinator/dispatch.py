"""The loop of Algorithm 1: hand out the open sets and merge what comes back."""

from collections import Counter, deque
from collections.abc import Iterator

import numpy as np

from acpar.coordinator.work_stealing import WorkStealingQueue
from acpar.core.arrays import IndexArray, starts_of
from acpar.core.deadline import Deadline
from acpar.ledger.evidence import Chunk, Evidence
from acpar.ledger.ledger import Intervals, Ledger
from acpar.oracles.protocol import Plan
from acpar.pool.executor import Executor
from acpar.pool.in_flight import InFlight, Lease

_GRACE_SECONDS = 0.15  # for the replies of workers that stop at the deadline
_STRAGGLER_SECONDS = 1.5
_NO_WORKER_SECONDS = 120.0
_SUSPECT_PARTS = 8
_MOST_DEATHS = 3
_MOST_ABANDONED = 3


class WorkersLost(Exception):
    """Some sets keep killing their workers, or no worker is left."""


class Dispatcher:
    """The work for each message is in proportion to the message, never to the instance or to
    the number of workers."""

    def __init__(self, plan: Plan, ledger: Ledger, intervals: Intervals) -> None:
        self._family, self._ledger, self._intervals = plan.family, ledger, intervals
        self._waiting = WorkStealingQueue(plan.order)
        self._done = np.zeros(len(plan.family), dtype=np.bool_)
        self._suspects: deque[IndexArray] = deque()
        """Sets that were with a worker when it died, in ever smaller parts."""
        self._deaths: Counter[int] = Counter()
        self._recalls: Counter[int] = Counter()
        self._abandoned: list[int] = []
        self._chunk_size, self._grain = 1, plan.grain
        self._seconds = 0.0
        self.solved = self.skipped = self.most_workers = 0

    @property
    def finished(self) -> bool:
        handled = self.solved + self.skipped + len(self._abandoned)
        return self._ledger.complete or handled == len(self._family)

    @property
    def seconds_left(self) -> float:
        """An estimate of the work that remains, for one worker."""
        return self._seconds / max(1, self.solved + self.skipped) * len(self._waiting)

    def work(self, executor: Executor, deadline: Deadline) -> Iterator[None]:
        """Yields after each merge. Raises `OutOfTime` at the deadline."""
        in_flight: InFlight[IndexArray] = InFlight(executor.depth)
        self._waiting.divide(executor.workers() or (0,))
        grace, patience = None, Deadline(_NO_WORKER_SECONDS)
        while not self.finished:
            if not deadline.passed:
                self._keep_busy(executor, in_flight, deadline)
            elif grace is None:
                grace = Deadline(_GRACE_SECONDS)
            if self.finished:
                break
            if not in_flight or (grace is not None and grace.passed):
                deadline.check()
            if in_flight.workers:
                patience = Deadline(_NO_WORKER_SECONDS)
            elif patience.passed:
                raise WorkersLost("the pool has no worker left")
            if (reply := executor.receive((grace or deadline).remaining)) is None:
                continue
            if reply.evidence is None:
                self._recover(in_flight.fail_worker(reply.ticket))
            elif lease := in_flight.settle(reply.ticket):
                self._merge(lease, reply.evidence, reply.seconds, executor.chunk_seconds)
                yield
        if self._abandoned and not self._ledger.complete:
            raise self._giving_up()

    def _keep_busy(
        self, executor: Executor, in_flight: InFlight[IndexArray], deadline: Deadline
    ) -> None:
        in_flight.sync_workers(executor.workers())
        self.most_workers = max(self.most_workers, len(in_flight.workers))
        while (worker := in_flight.free_worker()) is not None:
            suspect = bool(self._suspects)
            if not (suspect or len(self._waiting) or self._recall(in_flight.oldest())):
                return
            sets = self._still_open(self._suspects.popleft()) if suspect else self._take(worker)
            if len(sets):
                executor.send(
                    worker,
                    in_flight.assign(sets, suspect=suspect).ticket,
                    self._chunk(sets, deadline),
                )

    def _recall(self, lease: Lease[IndexArray] | None) -> bool:
        """With nothing else left, issue again the sets of a straggler. Whoever is first counts."""
        if lease is None:
            return False
        usual, first = self._seconds / max(1, self.solved) * len(lease.work), int(lease.work[0])
        if lease.age < (_STRAGGLER_SECONDS + 4 * usual) * 2 ** self._recalls[first]:
            return False
        self._recalls[first] += 1  # the set itself may be slow
        lease.overdue = True
        self._waiting.put_back(lease.worker, lease.work)
        return True

    def _take(self, worker: int) -> IndexArray:
        """The worker's next open sets."""
        sets = self._still_open(self._waiting.take(worker, max(self._chunk_size, self._grain)))
        while (short := -len(sets) % self._grain) and len(self._waiting):
            sets = np.append(sets, self._still_open(self._waiting.take(worker, short)))
        return sets

    def _chunk(self, sets: IndexArray, deadline: Deadline) -> Chunk:
        """Without the pairs that are already decided."""
        members, starts = self._family.members_of(sets)
        is_open, thresholds = self._intervals.open[members], self._intervals.thresholds
        return Chunk(
            sets, starts_of(is_open)[starts], members[is_open], thresholds, deadline.remaining
        )

    def _still_open(self, sets: IndexArray) -> IndexArray:
        """The others are skipped."""
        sets = sets[~self._done[sets]]
        members, starts = self._family.members_of(sets)
        sizes = np.diff(starts_of(self._intervals.open[members])[starts])
        self.skipped += self._finish(sets[sizes == 0])
        return sets[sizes > 0]

    def _finish(self, sets: IndexArray) -> int:
        """Returns how many of them were not finished before."""
        fresh = len(sets) - int(np.count_nonzero(self._done[sets]))
        self._done[sets] = True
        return fresh

    def _merge(
        self, lease: Lease[IndexArray], evidence: Evidence, seconds: float, wanted: float
    ) -> None:
        self._ledger.merge(evidence)
        done = evidence.solved + evidence.skipped
        if not lease.overdue:
            self._waiting.put_back(lease.worker, lease.work[done:])
        fresh = self._finish(lease.work[:done])
        self.solved += min(fresh, evidence.solved)
        self.skipped += max(0, fresh - evidence.solved)
        self._seconds += seconds
        fitting = int(done * wanted / max(seconds, 1e-6))
        self._chunk_size = max(1, min(4 * self._chunk_size, fitting))

    def _recover(self, lost: list[Lease[IndexArray]]) -> None:
        """A set is blamed for a death only if the worker had nothing else."""
        for lease in lost:
            sets, first = lease.work, int(lease.work[0])
            if len(lost) == len(sets) == 1 and not self._done[first]:
                self._deaths[first] += 1
                if self._deaths[first] == _MOST_DEATHS:
                    self._done[first] = True
                    self._abandoned.append(first)
            self._suspects += np.array_split(sets, min(len(sets), _SUSPECT_PARTS))
        if len(self._abandoned) == _MOST_ABANDONED:
            raise self._giving_up()

    def _giving_up(self) -> WorkersLost:
        sets = " and on ".join(f"set {number}" for number in self._abandoned)
        return WorkersLost(f"a worker died {_MOST_DEATHS} times on {sets}, perhaps out of memory")
