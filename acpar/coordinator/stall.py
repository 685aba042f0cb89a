"""Tells when filtering no longer pays."""

import time

from acpar.coordinator.tuning import TUNING


class StallDetector:
    """Tells when filtering has tailed off: removing the next tenth of the pairs takes too long."""

    def __init__(self, pairs: int) -> None:
        self._left = pairs
        self._started = time.monotonic()
        self._last_progress = self._started

    def has_stalled(self, left: int) -> bool:
        now = time.monotonic()
        if left <= (1 - TUNING.notable_share) * self._left:
            self._left = left
            self._last_progress = now
        patience = TUNING.stall_share * (self._last_progress - self._started)
        return now - self._last_progress > max(TUNING.least_stall_seconds, patience)
