"""Which work is with which worker, and who has room for more."""

import itertools
import time
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Generic

from acpar.core.arrays import IndexArray
from acpar.pool.executor import Message


@dataclass(eq=False)
class Lease(Generic[Message]):
    """Some items of work that a worker has been sent, and has not yet answered."""

    ticket: int
    worker: int
    items: IndexArray
    message: Message
    since: float = field(default_factory=time.monotonic)
    overdue: bool = False
    """The items have been issued again."""

    @property
    def age(self) -> float:
        return time.monotonic() - self.since


class InFlight(Generic[Message]):
    """The open leases. Each worker holds up to `depth`, so that it never waits for the next.

    Nothing is queued behind suspect work. If that kills a worker again, no other lease is lost.
    """

    def __init__(self, depth: int) -> None:
        self._depth = depth
        self._tickets = itertools.count()
        self._leases: dict[int, Lease[Message]] = {}
        self._free: deque[int] = deque()
        """Each worker, once for each further lease that it has room for."""
        self._suspects: dict[int, int] = {}
        """By worker, the ticket of its suspect work."""
        self._withheld: list[int] = []
        self._reserve: deque[int] = deque()
        """The workers that have not been enlisted."""
        self._enlisted: set[int] = set()
        self.workers: Collection[int] = ()

    def __len__(self) -> int:
        return len(self._leases)

    def sync_workers(self, workers: Collection[int]) -> None:
        """O(1) if `workers` is the same object as before."""
        if workers is not self.workers:
            self._enlisted.intersection_update(workers)
            self._reserve = deque(each for each in workers if each not in self._enlisted)
            self.workers = workers

    def enlist(self, most: int) -> int:
        """Give more workers room for leases, up to `most` in all. Returns how many have it."""
        count = min(len(self._reserve), most - len(self._enlisted))
        recruits = [self._reserve.popleft() for _ in range(count)]
        self._enlisted.update(recruits)
        self._free.extend(recruits * self._depth)
        return len(self._enlisted)

    def free_worker(self) -> int | None:
        """The one who gets the next lease."""
        while self._free and (self._free[0] not in self.workers or self._free[0] in self._suspects):
            if (worker := self._free.popleft()) in self.workers:
                self._withheld.append(worker)
        return self._free[0] if self._free else None

    def assign(self, items: IndexArray, message: Message, *, suspect: bool) -> Lease[Message]:
        """Open a lease with the `free_worker`."""
        lease = Lease(next(self._tickets), self._free.popleft(), items, message)
        self._leases[lease.ticket] = lease
        if suspect:
            self._suspects[lease.worker] = lease.ticket
        return lease

    def complete(self, ticket: int) -> Lease[Message] | None:
        """Close the lease that was answered, unless it was already lost with its worker."""
        lease = self._leases.pop(ticket, None)
        if lease is not None:
            self._free.append(lease.worker)
            if self._suspects.get(lease.worker) == ticket:
                del self._suspects[lease.worker]
                self._free += self._withheld
                self._withheld = []
        return lease

    def fail_worker(self, ticket: int) -> list[Lease[Message]]:
        """Close all the leases of the worker that died with this one."""
        if ticket not in self._leases:
            return []
        worker = self._leases[ticket].worker
        lost = [lease for lease in self._leases.values() if lease.worker == worker]
        return [self._leases.pop(lease.ticket) for lease in lost]

    def oldest(self) -> Lease[Message] | None:
        """Of those that are not overdue."""
        return next((lease for lease in self._leases.values() if not lease.overdue), None)
