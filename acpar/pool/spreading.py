"""Whole pieces of work, one to a worker at a time."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

from acpar.core.deadline import Deadline
from acpar.pool.calls import Calls
from acpar.pool.loans import Loans
from acpar.pool.pool import Pool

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
    calls, waiting, patience = Calls(pool), deque(jobs), Deadline(_NO_WORKER_SECONDS)
    loans: Loans[int] = Loans(depth=1)
    deaths: Counter[int] = Counter()
    while (waiting or loans) and not patience.passed:
        deadline.check()
        loans.muster(calls.workers())
        if loans.workers:
            patience = Deadline(_NO_WORKER_SECONDS)
        while waiting and (worker := loans.free_worker()) is not None:
            lent = loans.lend(waiting.popleft(), suspect=False)
            calls.ask(worker, lent.ticket, "apply", function, jobs[lent.work], deadline.remaining)
        if (answer := calls.receive(deadline.remaining)) is None:
            continue
        if answer.value is None:
            lost = [loan.work for loan in loans.write_off(answer.ticket)]
            deaths.update(lost)
            waiting += [key for key in lost if deaths[key] < _MOST_DEATHS]
        elif loan := loans.settle(answer.ticket):
            yield loan.work, answer.value
