"""Many jobs at once: submitting in batches, and collecting in order or as they end."""

import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from itertools import islice

from acpar.batch.job import Job
from acpar.batch.protocol import (
    MAX_JOBS_PER_CALL,
    MAX_WAIT_SECONDS,
    UNFINISHED,
    Backend,
    Entry,
    Info,
)
from acpar.core.deadline import Deadline
from acpar.core.errors import QueueError

_BATCH_JOBS = 500
_BATCH_BYTES = 8 << 20
_FIRST_WINDOW = 16
_WINDOW_BYTES = 256 << 20


def submit_all(backend: Backend, entries: Iterable[Entry]) -> None:
    """Waits for room while the queue is full."""
    entries = iter(entries)
    while batch := _batch(entries, _BATCH_JOBS):
        while batch:
            batch = batch[backend.submit(batch, MAX_WAIT_SECONDS) :]


def in_order(backend: Backend, entries: Iterator[Entry], widest: int) -> Generator[Job, None, None]:
    """The ended jobs, which leave the store as they are yielded or when the generator is closed.

    The window of jobs that are drawn ahead widens only as results are taken. If `entries` raises,
    the jobs before it still come first.
    """
    pending: deque[tuple[str, int]] = deque()
    spent: list[str] = []
    window, held, fault, exhausted = min(_FIRST_WINDOW, widest), 0, None, False

    def guarded() -> Iterator[Entry]:
        nonlocal fault
        try:
            yield from entries
        except Exception as error:
            fault = error

    source = guarded()
    try:
        while pending or not exhausted:
            while not exhausted and len(pending) <= window * 3 // 4 and held < _WINDOW_BYTES:
                batch = _batch(source, min(_BATCH_JOBS, window - len(pending)))
                pending += ((entry.id, len(entry.request)) for entry in batch)
                held, exhausted = held + sum(len(entry.request) for entry in batch), not batch
                submit_all(backend, batch)
            ids = [id for id, _ in islice(pending, MAX_JOBS_PER_CALL)]
            for info in backend.finished(ids, MAX_WAIT_SECONDS, True, True) if ids else ():
                held -= pending.popleft()[1]
                spent.append(info.id)
                window = min(widest, window + 1)
                yield Job(backend, info)
            if len(spent) > min(window, _BATCH_JOBS) // 2:
                backend.delete(spent)
                spent = []
    finally:
        spent += (id for id, _ in pending)
        with suppress(QueueError):
            for start in range(0, len(spent), MAX_JOBS_PER_CALL):
                backend.delete(spent[start : start + MAX_JOBS_PER_CALL])
    if fault is not None:
        raise fault


def as_they_end(backend: Backend, jobs: Iterable[Job], deadline: Deadline) -> Iterator[Job]:
    waiting = {job.id: job for job in jobs}
    yield from [
        waiting.pop(id) for id, job in list(waiting.items()) if job._info.state not in UNFINISHED
    ]
    while waiting:
        ids, started = list(waiting), time.monotonic()
        parts = [
            ids[start : start + MAX_JOBS_PER_CALL]
            for start in range(0, len(ids), MAX_JOBS_PER_CALL)
        ]
        wait = min(deadline.remaining, MAX_WAIT_SECONDS / len(parts) ** 2)
        found: list[Info] = [
            info for part in parts for info in backend.finished(part, wait, False, True)
        ]
        if not found and deadline.passed:
            raise TimeoutError(f"{len(waiting):,} jobs have not ended")
        for info in found:
            job = waiting.pop(info.id)
            job._info = info
            yield job
        # Asking after many jobs costs the queue time that it could spend on them.
        time.sleep(
            max(0.0, min(len(waiting) * 2e-5 - (time.monotonic() - started), deadline.remaining))
        )


def wait_for_all(backend: Backend, ids: list[str]) -> None:
    done = 0
    while done < len(ids):
        done += len(backend.finished(ids[done : done + _BATCH_JOBS], MAX_WAIT_SECONDS, True, False))


def _batch(entries: Iterator[Entry], most: int) -> list[Entry]:
    batch, size = [], 0
    for entry in islice(entries, most):
        batch.append(entry)
        size += len(entry.request)
        if size > _BATCH_BYTES:
            break
    return batch
