"""The results of a stream of constraints, in order: what `Client.map` does."""

from collections import deque
from collections.abc import Generator, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from acpar.batch import bulk
from acpar.batch.execution import encode_request
from acpar.batch.job import Job
from acpar.batch.protocol import (
    MAX_JOBS_PER_CALL,
    MAX_WAIT_SECONDS,
    Backend,
    Entry,
    Info,
    id_in_stack,
    new_id,
)
from acpar.batch.stack import SolvedStack, Stack, StackResults, allow_stacks, stack_key
from acpar.batch.tuning import TUNING
from acpar.constraints.base import Constraint
from acpar.coordinator.request import Options
from acpar.core.errors import InputError, QueueError
from acpar.results.result import Result


@dataclass(eq=False)
class _Parcel:
    """What is submitted as one entry: a stack, or a single job."""

    id: str = field(default_factory=new_id)
    constraints: list[Constraint] = field(default_factory=list)
    """Those of a stack, from which its results take their labels. Empty for a single job."""
    size: int = 0
    """In bytes."""
    solved: frozenset[int] | None = None
    """The places that `results` answers, once the stack has had its turn."""
    results: StackResults | None = None


class OrderedMap:
    """Draws constraints some way ahead of the results that are taken, and stacks those that can be.

    That window widens only as results are taken. Jobs leave the store once their results have been
    taken, and the rest when the generator is closed.
    """

    def __init__(
        self, backend: Backend, constraints: Iterator[Any], options: Options, priority: int
    ) -> None:
        self._backend = backend
        self._source = constraints
        self._options = options
        self._priority = priority
        self._limits = backend.stack_limits()
        self._stacks = allow_stacks(options) and self._limits.jobs > 1
        self._pending: deque[tuple[_Parcel, int]] = deque()
        """For each job whose result is not yet taken, its parcel and its place there."""
        self._ended: dict[str, Info] = {}
        self._held = 0
        """The bytes of the pending parcels."""
        self._is_exhausted = False
        self._fault: Exception | None = None

    def outcomes(self, widest: int) -> Generator[Result | Job, None, None]:
        """Results, or ended jobs to ask for them. If drawing raises, earlier jobs come first."""
        pending = self._pending
        window = min(TUNING.first_window, widest)
        spent: list[str] = []
        spent_jobs = 0
        try:
            while True:
                while self._has_room(window):
                    self._submit(self._draw(min(TUNING.jobs_a_submit, window - len(pending))))
                if not pending:
                    break
                parcel, place = pending[0]
                outcome = self._outcome(parcel, place)
                pending.popleft()
                if place >= len(parcel.constraints) - 1:
                    self._held -= parcel.size
                    spent.append(parcel.id)
                    spent_jobs += place + 1
                window = min(widest, window + 1)
                yield outcome
                if spent_jobs > min(window, TUNING.jobs_a_submit) // 2:
                    self._backend.delete(spent)
                    spent = []
                    spent_jobs = 0
        finally:
            spent += dict.fromkeys(parcel.id for parcel, _ in pending)
            with suppress(QueueError):
                for start in range(0, len(spent), MAX_JOBS_PER_CALL):
                    self._backend.delete(spent[start : start + MAX_JOBS_PER_CALL])
        if self._fault is not None:
            raise self._fault

    def _has_room(self, window: int) -> bool:
        is_low = len(self._pending) <= window * 3 // 4 and self._held < TUNING.window_bytes
        return is_low and not self._is_exhausted

    def _draw(self, count: int) -> list[tuple[_Parcel, bytes | None]]:
        """The parcels for up to `count` constraints, with the requests of the single jobs."""
        parcels: list[tuple[_Parcel, bytes | None]] = []
        open_stacks: dict[Hashable, _Parcel] = {}
        size = 0
        try:
            for constraint in islice(self._source, count):
                is_stackable = self._stacks and isinstance(constraint, Constraint)
                if not is_stackable or (key := stack_key(constraint)) is None:
                    request = encode_request(constraint, self._options)
                    parcels.append((_Parcel(size=len(request)), request))
                    self._pending.append((parcels[-1][0], 0))
                    size += len(request)
                else:
                    own = constraint._pairs.costs.nbytes
                    stack = open_stacks.get(key)
                    if stack is None or not self._fits(stack, own):
                        stack = open_stacks[key] = _Parcel()
                        parcels.append((stack, None))
                    self._pending.append((stack, len(stack.constraints)))
                    stack.constraints.append(constraint)
                    stack.size += own
                    size += own
                if size > TUNING.bytes_a_submit:
                    break
        except Exception as error:
            self._fault = error
        self._held += size
        self._is_exhausted = not parcels or self._fault is not None
        return parcels

    def _fits(self, stack: _Parcel, size: int) -> bool:
        return len(stack.constraints) < self._limits.jobs and stack.size + size <= self._limits.size

    def _submit(self, parcels: list[tuple[_Parcel, bytes | None]]) -> None:
        entries = []
        for parcel, request in parcels:
            if len(parcel.constraints) == 1:
                request = encode_request(parcel.constraints.pop(), self._options)
            elif request is None:
                request = Stack.encode(parcel.constraints, self._options)
            assert request is not None
            entries.append(Entry(parcel.id, "", self._priority, request, len(parcel.constraints)))
        bulk.submit_all(self._backend, entries)

    def _outcome(self, parcel: _Parcel, place: int) -> Result | Job:
        if parcel.constraints and parcel.solved is None:
            self._wait_for_stack(parcel)
        if parcel.results is not None and parcel.solved is not None and place in parcel.solved:
            return parcel.results.result(place, parcel.constraints[place])
        id = _id_of(parcel, place)
        while id not in self._ended:
            ids = list(islice(self._ids_to_ask_after(), TUNING.jobs_a_submit))
            for info in self._backend.finished(ids, MAX_WAIT_SECONDS, True, True):
                self._ended[info.id] = info
        return Job(self._backend, self._ended.pop(id))

    def _wait_for_stack(self, parcel: _Parcel) -> None:
        report = None
        while report is None:
            report = self._backend.stack_report(parcel.id, MAX_WAIT_SECONDS)
        parcel.solved = frozenset()
        first = parcel.constraints[0]
        with suppress(InputError):  # then each job says that its result cannot be read
            solved = SolvedStack.decode(report.result or b"", first, len(parcel.constraints))
            parcel.results = StackResults(solved, first, self._options)
            parcel.solved = frozenset(report.solved)

    def _ids_to_ask_after(self) -> Iterator[str]:
        """Those of the pending jobs that are known to have a result of their own."""
        for parcel, place in self._pending:
            has_left = parcel.solved is not None and place not in parcel.solved
            if has_left or not parcel.constraints:
                yield _id_of(parcel, place)


def _id_of(parcel: _Parcel, place: int) -> str:
    return id_in_stack(parcel.id, place) if parcel.constraints else parcel.id
