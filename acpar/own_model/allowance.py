"""The time that may go to work which might not pay."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from acpar.core.deadline import Deadline, OutOfTime
from acpar.own_model.tuning import TUNING


class Allowance:
    """A credit, and a share of the time since it was made. It is spent in turns that grow, since a
    turn that runs out may have to start again."""

    def __init__(self, share: float, least_turn: float, credit: float = 0.0) -> None:
        self.share = share
        self.credit = credit
        self.least_turn = least_turn
        self._started = time.perf_counter()
        self._spent = 0.0

    @property
    def seconds(self) -> float:
        """What is left to spend now."""
        others = time.perf_counter() - self._started - self._spent
        return self.credit + self.share * others - self._spent

    @property
    def wait(self) -> float:
        """The seconds until a turn is due."""
        return max(self.least_turn - self.seconds, 0.0) / self.share

    @contextmanager
    def turn(self, deadline: Deadline) -> Iterator[Deadline]:
        """The work within ends quietly when the turn does."""
        started = time.perf_counter()
        seconds = max(self.seconds, self.least_turn)
        turn = Deadline(seconds, deadline)
        with suppress(OutOfTime):
            yield turn
        self._spent += time.perf_counter() - started
        if turn.passed:
            self.least_turn = TUNING.turn_growth * seconds
