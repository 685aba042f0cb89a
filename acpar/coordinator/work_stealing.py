"""The sets that are left, divided among the workers."""

from collections import defaultdict, deque
from collections.abc import Collection
from itertools import chain

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.pool.executor import THIS_PROCESS


class WorkStealingQueue:
    """The waiting sets, as a run of consecutive ones for each worker, which suits its hot start.

    A worker that is new, or has finished its own run, takes the far half of the longest.
    """

    def __init__(self, order: IndexArray) -> None:
        self._shares: defaultdict[int, deque[int]] = defaultdict(deque)
        self._shares[THIS_PROCESS] = deque(order.tolist())
        self._count = len(order)

    def __len__(self) -> int:
        return self._count

    def divide(self, workers: Collection[int]) -> None:
        sets = np.array(list(chain(*self._shares.values())), dtype=np.int64)
        parts = (deque(part.tolist()) for part in np.array_split(sets, len(workers)))
        self._shares = defaultdict(deque, zip(workers, parts, strict=True))

    def take(self, worker: int, count: int) -> IndexArray:
        """Up to `count` sets, and fewer near the end so that workers finish together."""
        share = self._shares[worker]
        if not share:
            longest = max(self._shares.values(), key=len)
            share.extendleft([longest.pop() for _ in range((len(longest) + 1) // 2)])
        if len(self._shares) > 1:
            count = min(count, 1 + len(self) // len(self._shares) * 2 // 3)
        count = min(count, len(share))
        self._count -= count
        return np.array([share.popleft() for _ in range(count)], dtype=np.int64)

    def put_back(self, worker: int, sets: IndexArray) -> None:
        self._shares[worker].extendleft(reversed(sets.tolist()))
        self._count += len(sets)
