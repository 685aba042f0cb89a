"""Tells when filtering no longer pays."""

import time

_NOTABLE = 0.9
_LEAST_PATIENCE = 0.05
_PATIENCE = 0.25  # as a share of the time that has paid


class StallDetector:
    """It pays for as long as a tenth of the pairs left keeps going."""

    def __init__(self, pairs: int) -> None:
        self._left = pairs
        self._started = self._paid = time.monotonic()

    def has_stalled(self, left: int) -> bool:
        now = time.monotonic()
        if left <= _NOTABLE * self._left:
            self._left, self._paid = left, now
        return now - self._paid > max(_LEAST_PATIENCE, _PATIENCE * (self._paid - self._started))
