"""Runs small jobs whole, many to a task."""

import pickle
from collections import Counter

from acpar.batch.execution import SLICE_SECONDS, ClaimedJob, JobUpdate, run_pack
from acpar.batch.shared_state import QueueState
from acpar.pool.in_flight import InFlight, Lease
from acpar.pool.pool import Pool
from acpar.pool.rpc import ActorCalls

_PACK_SECONDS = 0.3
_MOST_JOBS = 500
_DEPTH = 2
_STRAGGLER_SECONDS = 4 * SLICE_SECONDS
_MOST_DEATHS = 3


class _Sizer:
    """Packs grow until they take long enough for the cost of sending one not to matter."""

    def __init__(self) -> None:
        self._jobs = 1

    def jobs(self, unfinished: int, workers: int) -> int:
        """Fewer near the end, so that workers finish together."""
        return min(self._jobs, 1 + unfinished // (_DEPTH * workers))

    def learn(self, jobs: int, seconds: float) -> None:
        fitting = int(jobs * _PACK_SECONDS / max(seconds, 1e-6))
        self._jobs = max(1, min(4 * self._jobs, fitting, _MOST_JOBS))


def run_here(shared: QueueState) -> None:
    """With no pool, this thread is the one worker."""
    sizer = _Sizer()
    while not shared.closing.is_set():
        if pack := shared.changed.wait_for(lambda: _claim(shared, sizer, 1), 60.0):
            _settle(shared, sizer, pack, *run_pack(pack, 2 * _PACK_SECONDS))


class SmallJobRunner:
    """Each worker holds two packs at most, and takes them in turn with the chunks of large jobs.
    So neither kind waits for more than a few short tasks of the other."""

    def __init__(self, shared: QueueState, pool: Pool) -> None:
        self._shared, self._calls, self._sizer = shared, ActorCalls(pool), _Sizer()
        self._in_flight: InFlight[list[ClaimedJob]] = InFlight(_DEPTH)
        self._deaths: Counter[int] = Counter()

    def wake(self) -> None:
        self._calls.wake()

    def run(self) -> None:
        while not self._shared.closing.is_set():
            self._keep_busy()
            if (answer := self._calls.receive(1.0)) is None:
                continue
            if answer.value is None:
                self._recover(self._in_flight.fail_worker(answer.ticket))
            elif lease := self._in_flight.settle(answer.ticket):
                pack = [] if lease.overdue else lease.work
                _settle(self._shared, self._sizer, pack, *pickle.loads(answer.value))

    def _keep_busy(self) -> None:
        self._in_flight.sync_workers(self._calls.workers())
        while (worker := self._in_flight.free_worker()) is not None:
            pack = _claim(self._shared, self._sizer, len(self._in_flight.workers))
            if not pack:
                self._recall(self._in_flight.oldest())
                return
            ticket = self._in_flight.assign(pack, suspect=pack[0].suspect).ticket
            self._calls.ask(worker, ticket, "apply", _run_pickled, pickle.dumps(pack))

    def _recall(self, lease: Lease[list[ClaimedJob]] | None) -> None:
        """With nothing else left, issue again the jobs of a straggler. Whoever is first counts."""
        if lease is not None and lease.age > _STRAGGLER_SECONDS:
            lease.overdue = True
            _release(self._shared, lease.work)

    def _recover(self, lost: list[Lease[list[ClaimedJob]]]) -> None:
        """A job is blamed for a death only if the worker had nothing else."""
        pack = [work for lease in lost for work in lease.work]
        if len(pack) == 1:
            number, seconds = pack[0].number, pack[0].seconds
            self._deaths[number] += 1
            if self._deaths[number] == _MOST_DEATHS:
                error = f"a worker died {_MOST_DEATHS} times on it, perhaps out of memory"
                self._shared.record([JobUpdate(number, "failed", seconds, error=error)])
        _release(self._shared, pack, suspect=True)


def _claim(shared: QueueState, sizer: _Sizer, workers: int) -> list[ClaimedJob]:
    count = sizer.jobs(shared.store.unfinished, workers)
    return shared.retry_write(lambda: shared.store.claim(count, large=False))


def _run_pickled(pack: bytes) -> bytes:
    """Between our own processes only: the requests inside stay bytes until they are decoded."""
    return pickle.dumps(run_pack(pickle.loads(pack), 2 * _PACK_SECONDS))


def _settle(
    shared: QueueState,
    sizer: _Sizer,
    pack: list[ClaimedJob],
    outcomes: list[JobUpdate],
    seconds: float,
) -> None:
    sizer.learn(len(outcomes), seconds)
    shared.record(outcomes)
    _release(shared, pack[len(outcomes) :])


def _release(shared: QueueState, pack: list[ClaimedJob], *, suspect: bool = False) -> None:
    if pack:
        shared.retry_write(
            lambda: shared.store.release((work.number for work in pack), suspect=suspect)
        )
