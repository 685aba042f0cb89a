"""Many jobs at once: submitting in batches, and collecting them as they end."""

import time
from collections.abc import Iterable, Iterator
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


def submit_all(backend: Backend, entries: Iterable[Entry]) -> None:
    """Waits for room while the queue is full."""
    entries = iter(entries)
    while batch := _batch(entries, TUNING.jobs_a_submit):
        while batch:
            batch = batch[backend.submit(batch, MAX_WAIT_SECONDS) :]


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
