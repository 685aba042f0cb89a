"""The loop of Algorithm 1: hand out the open sets and merge what comes back."""

from collections import Counter, deque
from collections.abc import Iterator

import numpy as np

from acpar.coordinator.partition import Partition
from acpar.core.arrays import starts_of
from acpar.core.deadline import Deadline
from acpar.core.evidence import Chunk
from acpar.core.ledger import Intervals, Ledger
from acpar.oracles.protocol import Plan
from acpar.pool.crew import Crew, Reply

_GRACE_SECONDS = 0.15  # for the replies of workers that stop at the deadline
_MOST_DEATHS = 3


class WorkersLost(Exception):
    """The same set keeps killing its worker."""


class Dispatcher:
    """The work for each message is in proportion to the message, never to the instance."""

    def __init__(self, plan: Plan, ledger: Ledger, intervals: Intervals) -> None:
        self._family, self._ledger, self._intervals = plan.family, ledger, intervals
        self._waiting = Partition(plan.order)
        self._deaths: Counter[int] = Counter()
        self._chunk_size = 1
        self._seconds = 0.0
        self.solved = self.skipped = 0

    @property
    def finished(self) -> bool:
        return self._ledger.complete or self.solved + self.skipped == len(self._family)

    @property
    def seconds_left(self) -> float:
        """An estimate of the work that remains, for one worker."""
        return self._seconds / max(1, self.solved + self.skipped) * len(self._waiting)

    def work(self, crew: Crew, deadline: Deadline) -> Iterator[None]:
        """Yields after each merge. Raises `OutOfTime` at the deadline."""
        self._waiting.divide(crew.size)
        busy: list[deque[Chunk]] = [deque() for _ in range(crew.size)]
        grace = None
        while not self.finished:
            if not deadline.passed:
                self._keep_busy(crew, busy, deadline)
            elif grace is None:
                grace = Deadline(_GRACE_SECONDS)
            if self.finished:
                return
            if not any(busy) or (grace is not None and grace.passed):
                deadline.check()
            reply = crew.receive((grace or deadline).remaining)
            if reply is not None:
                self._merge(reply, busy[reply.worker].popleft(), crew.chunk_seconds)
                yield

    def _keep_busy(self, crew: Crew, busy: list[deque[Chunk]], deadline: Deadline) -> None:
        for depth in range(1, crew.depth + 1):
            for worker, chunks in enumerate(busy):
                while len(chunks) < depth and len(self._waiting):
                    chunk = self._next_chunk(worker, deadline)
                    if len(chunk.sets):
                        crew.send(worker, chunk)
                        chunks.append(chunk)

    def _next_chunk(self, worker: int, deadline: Deadline) -> Chunk:
        """The worker's next sets, without the pairs and the sets that are already decided."""
        sets = self._waiting.take(worker, self._chunk_size)
        members, starts = self._family.members_of(sets)
        is_open = self._intervals.open[members]
        sizes = np.diff(starts_of(is_open)[starts])
        self.skipped += int(np.count_nonzero(sizes == 0))
        return Chunk(
            sets[sizes > 0],
            starts_of(sizes[sizes > 0]),
            members[is_open],
            self._intervals.limits,
            deadline.remaining,
        )

    def _merge(self, reply: Reply, chunk: Chunk, chunk_seconds: float) -> None:
        evidence, sets = reply.evidence, chunk.sets.tolist()
        if evidence is None:
            self._waiting.put_back(reply.worker, sets)
            self._chunk_size = 1
            self._deaths[sets[0]] += 1
            if self._deaths[sets[0]] == _MOST_DEATHS:
                raise WorkersLost(f"a worker died {_MOST_DEATHS} times on set {sets[0]}")
            return
        self._ledger.merge(evidence)
        done = evidence.solved + evidence.skipped
        self._waiting.put_back(reply.worker, sets[done:])
        self.solved += evidence.solved
        self.skipped += evidence.skipped
        self._seconds += reply.seconds
        fitting = int(done * chunk_seconds / max(reply.seconds, 1e-6))
        self._chunk_size = max(1, min(4 * self._chunk_size, fitting))
