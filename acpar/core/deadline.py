"""The moment at which work must stop."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from acpar.core.errors import TimeLimitReached


class OutOfTime(Exception):
    """The deadline passed. Whatever was proved before it still holds."""


class Deadline:
    """A time limit that starts to run when it is made."""

    def __init__(self, seconds: float = math.inf, parent: "Deadline | None" = None) -> None:
        """It passes no later than its `parent`, even if that is cut short."""
        self._end = time.monotonic() + seconds
        self._parent = parent

    @property
    def remaining(self) -> float:
        own = max(0.0, self._end - time.monotonic())
        return own if self._parent is None else min(own, self._parent.remaining)

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self._end or (self._parent is not None and self._parent.passed)

    def share(self, share: float) -> "Deadline":
        """After that share of the time that is left."""
        return Deadline(share * self.remaining, self)

    def shorten(self, seconds: float) -> None:
        """To pass in so many seconds at the latest."""
        self._end = min(self._end, time.monotonic() + seconds)

    def expire(self) -> None:
        """Any thread may call this."""
        self._end = -math.inf

    def check(self) -> None:
        if self.passed:
            raise OutOfTime


@contextmanager
def limited() -> Iterator[None]:
    """Around work that has no partial answer, and so must tell the user that time ran out."""
    try:
        yield
    except OutOfTime:
        raise TimeLimitReached from None
