"""The log of a queue and its service."""

import logging
import threading

from acpar.batch.tuning import TUNING
from acpar.core.deadline import Deadline


class _FloodGuard(logging.Filter):
    """Lets a few lines of each kind through at a time. The next one says how many were left out."""

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Lock()
        self._periods: dict[object, tuple[Deadline, int]] = {}
        """By kind of line, when its period ends and how many have come in it."""

    def filter(self, record: logging.LogRecord) -> bool:
        kind = record.msg
        with self._lock:
            end, count = self._periods.get(kind, (Deadline(0), 0))
            if end.passed:
                if count > TUNING.log_lines:
                    record.msg = f"{kind} ({count - TUNING.log_lines:,} such lines were left out)"
                end = Deadline(TUNING.log_seconds)
                count = 0
            self._periods[kind] = end, count + 1
        return count < TUNING.log_lines


log = logging.getLogger("acpar.batch")
log.addFilter(_FloodGuard())
