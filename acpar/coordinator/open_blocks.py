"""The blocks of a task, as a workload."""

from collections import deque
from collections.abc import Collection

import numpy as np

from acpar.coordinator.audit import AuditSample, blamed_on
from acpar.core.arrays import IndexArray
from acpar.core.errors import EvidenceError
from acpar.oracles.protocol import BlockTask
from acpar.pool.executor import THIS_PROCESS, Death, Reply
from acpar.pool.in_flight import Lease
from acpar.pool.scheduler import WorkersLost, why_abandoned


class OpenBlocks:
    """The blocks that have no answer yet. To audit a worker's block is to work it out again."""

    def __init__(self, task: BlockTask) -> None:
        self._task = task
        self._waiting = deque(range(task.blocks))
        self._sample = AuditSample(grain=1)
        self._answers: dict[int, np.ndarray] = {}

    @property
    def is_finished(self) -> bool:
        return len(self._answers) == self._task.blocks

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def answers(self) -> list[np.ndarray]:
        return [self._answers[block] for block in range(self._task.blocks)]

    def share_among(self, workers: Collection[int]) -> None:
        """Any worker may take any block."""

    def take(self, worker: int, count: int, workers: int) -> IndexArray:
        """Fewer near the end, so that workers finish together."""
        count = min(count, 1 + self.waiting // (2 * workers))
        if worker == THIS_PROCESS:
            count += -count % self._task.threads
        blocks = [self._waiting.popleft() for _ in range(min(count, self.waiting))]
        return np.array(blocks, dtype=np.int64)

    def put_back(self, worker: int, blocks: IndexArray) -> None:
        self._waiting += blocks.tolist()

    def unfinished(self, blocks: IndexArray) -> IndexArray:
        return blocks[[block not in self._answers for block in blocks.tolist()]]

    def message(self, worker: int, blocks: IndexArray, seconds: float) -> IndexArray:
        return blocks

    def merge(self, lease: Lease[IndexArray], reply: Reply[list[np.ndarray]]) -> int:
        if lease.worker != THIS_PROCESS:
            self._sample.earn(reply.seconds, len(lease.items), is_audited=False)
            if self._sample.includes(lease.worker, 1):
                with blamed_on(reply.sender), self._sample.auditing(lease.worker, sets=1):
                    self._check(lease.items, reply.answer)
        for block, answer in zip(lease.items.tolist(), reply.answer, strict=True):
            self._answers.setdefault(block, answer)
        return len(lease.items)

    def abandon(self, item: int, death: Death) -> None:
        raise WorkersLost(why_abandoned(death, f"block {item} of the work"))

    def _check(self, blocks: IndexArray, answers: list[np.ndarray]) -> None:
        place = int(np.random.default_rng().integers(len(blocks)))
        (expected,) = self._task.solver(in_process=True).solve(blocks[[place]])
        if len(answers) != len(blocks) or not np.array_equal(
            answers[place], expected, equal_nan=True
        ):
            raise EvidenceError("a block that was worked out again gave another answer")
