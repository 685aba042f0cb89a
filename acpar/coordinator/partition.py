"""The sets that are left, divided among the workers."""

from collections import deque
from collections.abc import Iterable
from itertools import chain

import numpy as np

from acpar.core.arrays import IndexArray


class Partition:
    """Each worker has a run of consecutive sets, which suits its hot start. A worker that has
    finished its own takes the far half of the longest."""

    def __init__(self, order: IndexArray) -> None:
        self._shares = [deque(order.tolist())]

    def __len__(self) -> int:
        return sum(map(len, self._shares))

    def divide(self, workers: int) -> None:
        sets = np.array(list(chain(*self._shares)), dtype=np.int64)
        self._shares = [deque(part.tolist()) for part in np.array_split(sets, workers)]

    def take(self, worker: int, count: int) -> IndexArray:
        """Up to `count` sets, and fewer near the end so that workers finish together."""
        share = self._shares[worker]
        if not share:
            longest = max(self._shares, key=len)
            share.extendleft([longest.pop() for _ in range((len(longest) + 1) // 2)])
        if len(self._shares) > 1:
            count = min(count, 1 + len(self) // len(self._shares) * 2 // 3)
        return np.array([share.popleft() for _ in range(min(count, len(share)))], dtype=np.int64)

    def put_back(self, worker: int, sets: Iterable[int]) -> None:
        self._shares[worker].extendleft(reversed(list(sets)))
