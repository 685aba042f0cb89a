"""Runs small jobs whole, many to a task."""

import pickle
from collections import Counter

from acpar.batch.desk import Desk
from acpar.batch.request import SLICE_SECONDS, Outcome, Work, run_pack
from acpar.pool.calls import Calls
from acpar.pool.loans import Loan, Loans
from acpar.pool.pool import Pool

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


def run_here(desk: Desk) -> None:
    """With no pool, this thread is the one worker."""
    sizer = _Sizer()
    while not desk.closing.is_set():
        if pack := desk.changed.wait_for(lambda: _claim(desk, sizer, 1), 60.0):
            _settle(desk, sizer, pack, *run_pack(pack, 2 * _PACK_SECONDS))


class Packer:
    """Each worker holds two packs at most, and takes them in turn with the chunks of large jobs.
    So neither kind waits for more than a few short tasks of the other."""

    def __init__(self, desk: Desk, pool: Pool) -> None:
        self._desk, self._calls, self._sizer = desk, Calls(pool), _Sizer()
        self._loans: Loans[list[Work]] = Loans(_DEPTH)
        self._deaths: Counter[int] = Counter()

    def wake(self) -> None:
        self._calls.wake()

    def run(self) -> None:
        while not self._desk.closing.is_set():
            self._keep_busy()
            if (answer := self._calls.receive(1.0)) is None:
                continue
            if answer.value is None:
                self._recover(self._loans.write_off(answer.ticket))
            elif loan := self._loans.settle(answer.ticket):
                pack = [] if loan.overdue else loan.work
                _settle(self._desk, self._sizer, pack, *pickle.loads(answer.value))

    def _keep_busy(self) -> None:
        self._loans.muster(self._calls.workers())
        while (worker := self._loans.free_worker()) is not None:
            pack = _claim(self._desk, self._sizer, len(self._loans.workers))
            if not pack:
                self._recall(self._loans.oldest())
                return
            ticket = self._loans.lend(pack, suspect=pack[0].suspect).ticket
            self._calls.ask(worker, ticket, "apply", _run_pickled, pickle.dumps(pack))

    def _recall(self, loan: Loan[list[Work]] | None) -> None:
        """With nothing else left, issue again the jobs of a straggler. Whoever is first counts."""
        if loan is not None and loan.age > _STRAGGLER_SECONDS:
            loan.overdue = True
            _release(self._desk, loan.work)

    def _recover(self, lost: list[Loan[list[Work]]]) -> None:
        """A job is blamed for a death only if the worker had nothing else."""
        pack = [work for loan in lost for work in loan.work]
        if len(pack) == 1:
            number, seconds = pack[0].number, pack[0].seconds
            self._deaths[number] += 1
            if self._deaths[number] == _MOST_DEATHS:
                error = f"a worker died {_MOST_DEATHS} times on it, perhaps out of memory"
                self._desk.record([Outcome(number, "failed", seconds, error=error)])
        _release(self._desk, pack, suspect=True)


def _claim(desk: Desk, sizer: _Sizer, workers: int) -> list[Work]:
    count = sizer.jobs(desk.store.unfinished, workers)
    return desk.insist(lambda: desk.store.claim(count, large=False))


def _run_pickled(pack: bytes) -> bytes:
    """Between our own processes only: the requests inside stay bytes until they are decoded."""
    return pickle.dumps(run_pack(pickle.loads(pack), 2 * _PACK_SECONDS))


def _settle(
    desk: Desk, sizer: _Sizer, pack: list[Work], outcomes: list[Outcome], seconds: float
) -> None:
    sizer.learn(len(outcomes), seconds)
    desk.record(outcomes)
    _release(desk, pack[len(outcomes) :])


def _release(desk: Desk, pack: list[Work], *, suspect: bool = False) -> None:
    if pack:
        desk.insist(lambda: desk.store.release((work.number for work in pack), suspect=suspect))
