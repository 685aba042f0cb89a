"""What each worker has yet to answer, so that one which is stuck on unwanted work is replaced."""

import threading
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass

from acpar.pool.tuning import TUNING


@dataclass(eq=False)
class Errand:
    """One message to a worker."""

    worker: int
    task: int
    is_wanted: bool = True
    is_blameless: bool = False
    """Its worker has been replaced on purpose."""


class Backlog:
    """Ray cannot interrupt an actor's call, and a solver's search may last for hours. So a worker
    that stays on a message after its task was withdrawn is given to `replace`.

    Safe to share among threads.
    """

    def __init__(self, replace: Callable[[int], None]) -> None:
        self._replace = replace
        self._lock = threading.Lock()
        self._lines: defaultdict[int, deque[Errand]] = defaultdict(deque)

    def add(self, worker: int, task: int) -> Errand:
        with self._lock:
            self._lines[worker].append(errand := Errand(worker, task))
        return errand

    def remove(self, errand: Errand) -> None:
        with self._lock:
            line = self._lines[errand.worker]
            line.remove(errand)
            if not line:
                del self._lines[errand.worker]
            elif not line[0].is_wanted:
                self._watch(line[0])

    def withdraw(self, task: int) -> None:
        with self._lock:
            for line in self._lines.values():
                for errand in line:
                    errand.is_wanted &= errand.task != task
                if line[0].task == task:
                    self._watch(line[0])

    def _watch(self, errand: Errand) -> None:
        timer = threading.Timer(TUNING.unwanted_seconds, self._end_if_stuck, (errand,))
        timer.daemon = True
        timer.start()

    def _end_if_stuck(self, errand: Errand) -> None:
        with self._lock:
            line = self._lines.get(errand.worker)
            if not line or line[0] is not errand or errand.is_blameless:
                return
            for each in line:
                each.is_blameless = True
        self._replace(errand.worker)
