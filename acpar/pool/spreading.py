"""Whole pieces of work, one to a worker at a time."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

from acpar.core.deadline import Deadline
from acpar.pool.in_flight import InFlight
from acpar.pool.pool import Pool
from acpar.pool.rpc import ActorCalls

_Job = TypeVar("_Job")
_MOST_DEATHS = 3
_NO_WORKER_SECONDS = 120.0


def spread(
    pool: Pool,
    function: Callable[[_Job, float], bytes],
    jobs: Mapping[int, _Job],
    deadline: Deadline,
) -> Iterator[tuple[int, bytes]]:
    """`function` of each job and the seconds left, as the answers come. A job that keeps killing
    its worker has none, nor have the rest if no worker is left. Raises `OutOfTime`."""
    calls, waiting, patience = ActorCalls(pool), deque(jobs), Deadline(_NO_WORKER_SECONDS)
    in_flight: InFlight[int] = InFlight(depth=1)
    deaths: Counter[int] = Counter()
    while (waiting or in_flight) and not patience.passed:
        deadline.check()
        in_flight.sync_workers(calls.workers())
        if in_flight.workers:
            patience = Deadline(_NO_WORKER_SECONDS)
        while waiting and (worker := in_flight.free_worker()) is not None:
            lent = in_flight.assign(waiting.popleft(), suspect=False)
            calls.ask(worker, lent.ticket, "apply", function, jobs[lent.work], deadline.remaining)
        if (answer := calls.receive(deadline.remaining)) is None:
            continue
        if answer.value is None:
            lost = [lease.work for lease in in_flight.fail_worker(answer.ticket)]
            deaths.update(lost)
            waiting += [key for key in lost if deaths[key] < _MOST_DEATHS]
        elif lease := in_flight.settle(answer.ticket):
            yield lease.work, answer.value
