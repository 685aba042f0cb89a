"""The moment at which work must stop."""

import math
import time


class OutOfTime(Exception):
    """The deadline passed. Whatever was proved before it still holds."""


class Deadline:
    """A time limit that starts to run when it is made."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._end = time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        return max(0.0, self._end - time.monotonic())

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self._end

    def expire(self) -> None:
        """Any thread may call this."""
        self._end = -math.inf

    def check(self) -> None:
        if self.passed:
            raise OutOfTime
