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
from acpar.batch.tuning import TUNING
from acpar.core.deadline import Deadline
from acpar.core.errors import QueueError


def submit_all(backend: Backend, entries: Iterable[Entry]) -> None:
    """Waits for room while the queue is full."""
    entries = iter(entries)
    while batch := _batch(entries, TUNING.jobs_a_submit):
        while batch:
            batch = batch[backend.submit(batch, MAX_WAIT_SECONDS) :]


def in_order(backend: Backend, entries: Iterator[Entry], widest: int) -> Generator[Job, None, None]:
    """The ended jobs, which leave the store as they are yielded or when the generator is closed.

    The window of jobs that are drawn ahead widens only as results are taken. If `entries` raises,
    the jobs before it still come first.
    """
    pending: deque[tuple[str, int]] = deque()
    spent: list[str] = []
    window = min(TUNING.first_window, widest)
    held = 0
    fault = None
    exhausted = False

    def guarded() -> Iterator[Entry]:
        nonlocal fault
        try:
            yield from entries
        except Exception as error:
            fault = error

    source = guarded()
    try:
        while pending or not exhausted:
            while not exhausted and len(pending) <= window * 3 // 4 and held < TUNING.window_bytes:
                batch = _batch(source, min(TUNING.jobs_a_submit, window - len(pending)))
                pending += ((entry.id, len(entry.request)) for entry in batch)
                held = held + sum(len(entry.request) for entry in batch)
                exhausted = not batch
                submit_all(backend, batch)
            ids = [id for id, _ in islice(pending, MAX_JOBS_PER_CALL)]
            for info in backend.finished(ids, MAX_WAIT_SECONDS, True, True) if ids else ():
                held -= pending.popleft()[1]
                spent.append(info.id)
                window = min(widest, window + 1)
                yield Job(backend, info)
            if len(spent) > min(window, TUNING.jobs_a_submit) // 2:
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
        ids = list(waiting)
        started = time.monotonic()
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
        done += len(
            backend.finished(ids[done : done + TUNING.jobs_a_submit], MAX_WAIT_SECONDS, True, False)
        )


def _batch(entries: Iterator[Entry], most: int) -> list[Entry]:
    batch = []
    size = 0
    for entry in islice(entries, most):
        batch.append(entry)
        size += len(entry.request)
        if size > TUNING.bytes_a_submit:
            break
    return batch
