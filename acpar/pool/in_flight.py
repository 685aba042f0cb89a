"""Which work is with which worker, and who has room for more."""

import itertools
import time
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Generic, TypeVar

_Work = TypeVar("_Work")


@dataclass(eq=False)
class Lease(Generic[_Work]):
    ticket: int
    worker: int
    work: _Work
    since: float = field(default_factory=time.monotonic)
    overdue: bool = False
    """The work has been issued again."""

    @property
    def age(self) -> float:
        return time.monotonic() - self.since


class InFlight(Generic[_Work]):
    """Each worker holds up to `depth` loans, so that it never waits for the next.

    Nothing is queued behind suspect work. If it kills a worker again, no other loan is lost.
    """

    def __init__(self, depth: int) -> None:
        self._depth, self._tickets = depth, itertools.count()
        self._in_flight: dict[int, Lease[_Work]] = {}
        self._free: deque[int] = deque()
        """Each worker, once for each further loan that it has room for."""
        self._suspects: dict[int, int] = {}
        """By worker, the ticket of its suspect work."""
        self._withheld: list[int] = []
        self.workers: Collection[int] = ()

    def __len__(self) -> int:
        return len(self._in_flight)

    def sync_workers(self, workers: Collection[int]) -> None:
        """O(1) if `workers` is the same object as before."""
        if workers is not self.workers:
            self._free.extend([each for each in workers if each not in self.workers] * self._depth)
            self.workers = workers

    def free_worker(self) -> int | None:
        """The one who gets the next loan."""
        while self._free and (self._free[0] not in self.workers or self._free[0] in self._suspects):
            if (worker := self._free.popleft()) in self.workers:
                self._withheld.append(worker)
        return self._free[0] if self._free else None

    def assign(self, work: _Work, *, suspect: bool) -> Lease[_Work]:
        lease = Lease(next(self._tickets), self._free.popleft(), work)
        self._in_flight[lease.ticket] = lease
        if suspect:
            self._suspects[lease.worker] = lease.ticket
        return lease

    def settle(self, ticket: int) -> Lease[_Work] | None:
        """The loan that was answered, unless it was already written off."""
        lease = self._in_flight.pop(ticket, None)
        if lease is not None:
            self._free.append(lease.worker)
            if self._suspects.get(lease.worker) == ticket:
                del self._suspects[lease.worker]
                self._free += self._withheld
                self._withheld = []
        return lease

    def fail_worker(self, ticket: int) -> list[Lease[_Work]]:
        """All the loans of the worker that died with this one."""
        worker = self._in_flight[ticket].worker if ticket in self._in_flight else None
        lost = [lease for lease in self._in_flight.values() if lease.worker == worker]
        return [self._in_flight.pop(lease.ticket) for lease in lost]

    def oldest(self) -> Lease[_Work] | None:
        """Of those that are not overdue."""
        return next((lease for lease in self._in_flight.values() if not lease.overdue), None)
