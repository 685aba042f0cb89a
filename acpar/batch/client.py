"""The client of a queue, embedded or behind `acpar serve`."""

import numbers
import os
import shutil
import tempfile
import weakref
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, Self

from acpar.batch import bulk
from acpar.batch.execution import OPTION_NAMES, check_asked, encode_request
from acpar.batch.job import Job
from acpar.batch.mapping import OrderedMap
from acpar.batch.protocol import Backend, Entry, Info, check_id, new_id
from acpar.bridges.ranges_question import Ranges
from acpar.constraints.base import Constraint
from acpar.coordinator.request import Options
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError, QueueError, QueueFull, quote
from acpar.core.limits import limit_of
from acpar.core.process import at_exit
from acpar.formats.stored.documents import as_path
from acpar.pool.pool import Pool, check_open


class Client:
    """A connection to a durable queue, used much like a `concurrent.futures` executor.

    With a `url`, the queue is that of `acpar serve`. `token` defaults to `ACPAR_TOKEN`, and
    `ca_file` names a certificate to trust.

    Without one, the queue runs in this process: on `pool` if there is one, and in the folder
    `store`, whose unfinished jobs it takes up. With no `store` the jobs last until `close`.

    A job's options are `bound`, `gap`, `strict`, `oracle`, `time_limit`, `certify`, `complete`,
    `probe` and `method`, as for `filter_domains`, and `exact=True` for `exact_costs`. A `Ranges`
    may stand for the constraint, with the options of `ranges`. A higher `priority` goes first.

    `map` stacks up to 256 jobs that are a dense `AllDifferent` or `Cardinality` of up to 80 values
    and 10,000 cells, with no `time_limit` and no `certify`. An embedded client works only in the
    process that made it.

    Examples:
        >>> constraint = acpar.AllDifferent([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
        >>> with acpar.Client() as client:
        ...     client.submit(constraint, gap=0).result().solution
        {0: 1, 1: 0, 2: 2}
    """

    def __init__(
        self,
        url: str | None = None,
        *,
        token: str | None = None,
        ca_file: str | os.PathLike[str] | None = None,
        store: str | os.PathLike[str] | None = None,
        pool: Pool | None = None,
    ) -> None:
        if (store, pool) != (None, None) if url is not None else (token, ca_file) != (None, None):
            raise InputError("token and ca_file go with a url, and store and pool without one")
        self._embedded = url is None
        self._closed = False
        self._handles: weakref.WeakValueDictionary[int, Job] = weakref.WeakValueDictionary()
        self._submitted: dict[str, None] = {}
        with ExitStack() as stack:
            if url is None:
                self._backend = _embedded_queue(stack, store, pool)
            else:
                from acpar.batch.remote import Remote

                self._backend = stack.enter_context(closing(Remote(url, token, ca_file)))
            self._cleanup = stack.pop_all()
        self._process = os.getpid()
        self._cancel_exit_handler = at_exit(self._cleanup.close)

    def submit(
        self,
        constraint: Constraint | Ranges,
        *,
        priority: int = 0,
        name: str = "",
        id: str | None = None,
        **options: Any,
    ) -> Job:
        """The job is on disk when this returns. Raises `QueueFull` rather than wait for room.

        The same request under the same `id` is the same job, however often it is submitted.
        """
        entry = _entry(encode_request(constraint, _options(options)), priority, name, id)
        if not self._open().submit([entry], 0.0):
            raise QueueFull(
                "the queue is full: try again later, or use map or submit_many, which wait"
            )
        return self._own(entry)

    def submit_many(
        self, constraints: Iterable[Constraint | Ranges], *, priority: int = 0, **options: Any
    ) -> list[Job]:
        """A job for each constraint, in order. Waits for room while the queue is full."""
        checked = _options(options)
        jobs = []
        constraints = [check_asked(each) for each in _iterated(constraints)]

        def entries() -> Iterator[Entry]:
            for constraint in constraints:
                entry = _entry(encode_request(constraint, checked), priority)
                jobs.append(self._own(entry))
                yield entry

        bulk.submit_all(self._open(), entries())
        return jobs

    def map(
        self,
        constraints: Iterable[Constraint | Ranges],
        *,
        priority: int = 0,
        buffersize: int = 2048,
        return_exceptions: bool = False,
        **options: Any,
    ) -> Generator[Any, None, None]:
        """The results, in order. At most `buffersize` constraints are drawn ahead.

        A failed job raises when its turn comes, or with `return_exceptions` yields its exception.
        The jobs are deleted as their results are taken, and the rest when the loop is left.
        Small dense assignments of one shape are sent and solved as stacks, which is far faster.
        """
        checked = _options(options)
        source = _iterated(constraints)
        _entry(b"", priority)
        if type(buffersize) is not int or buffersize < 1:
            raise InputError(f"buffersize must be a whole number from 1, not {quote(buffersize)}")

        def results() -> Generator[Any, None, None]:
            mapping = OrderedMap(self._open(), source, checked, int(priority))
            with closing(mapping.outcomes(buffersize)) as outcomes:
                for outcome in outcomes:
                    if isinstance(outcome, Job):
                        yield (return_exceptions and outcome.exception()) or outcome.result()
                    else:
                        yield outcome

        return results()

    def as_completed(self, jobs: Iterable[Job], timeout: float | None = None) -> Iterator[Job]:
        """Each of the jobs once, as it ends. Raises `TimeoutError` after `timeout` seconds."""
        jobs = list(_iterated(jobs))
        if not all(isinstance(job, Job) for job in jobs):
            raise InputError("as_completed takes the jobs that submit and submit_many return")
        return bulk.as_they_end(self._backend, jobs, Deadline(limit_of(timeout, "timeout")))

    def job(self, job_id: str) -> Job:
        """The job with this id, whoever submitted it."""
        info = self._open().describe(check_id(job_id))
        if info.state == "deleted":
            raise InputError(f"there is no job {job_id}")
        return self._handle(info)

    def jobs(self) -> list[Job]:
        """All the jobs in the store, oldest first."""
        found: list[Info] = []
        while page := self._open().listing(found[-1].number if found else 0):
            found += page
        return [self._handle(info) for info in found]

    def close(self, *, wait: bool = True) -> None:
        """An embedded queue first finishes the jobs of this client, unless `wait` is false. Their
        results can still be read afterwards. A service goes on by itself."""
        if self._closed or self._process != os.getpid():
            return
        try:
            if wait and self._embedded:
                bulk.wait_for_all(self._backend, list(self._submitted))
                for job in list(self._handles.values()):
                    job._collect()
        finally:
            self._closed = True
            self._cancel_exit_handler()
            self._cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        self.close(wait=error is None)

    def _open(self) -> Backend:
        if self._closed:
            raise QueueError("the client is closed")
        if self._embedded and self._process != os.getpid():
            raise QueueError("an embedded queue does not survive a fork: make a new Client")
        return self._backend

    def _own(self, entry: Entry) -> Job:
        if self._embedded:
            self._submitted[entry.id] = None
        return self._handle(Info(entry.id, "queued", name=entry.name))

    def _handle(self, info: Info) -> Job:
        job = Job(self._backend, info)
        self._handles[id(job)] = job
        return job


def _embedded_queue(stack: ExitStack, store: object, pool: Pool | None) -> Backend:
    from acpar.batch.queue import Queue

    if pool is not None:
        check_open(pool)
    if store is None:
        store = Path(tempfile.mkdtemp(prefix="acpar-queue"))
        stack.callback(shutil.rmtree, store, ignore_errors=True)
    queue = stack.enter_context(closing(Queue(as_path(store))))
    queue.start(pool)
    return queue


def _options(options: dict[str, Any]) -> Options:
    if unknown := sorted(options.keys() - OPTION_NAMES):
        names = ", ".join(OPTION_NAMES)
        raise InputError(f"a job has no option {quote(unknown[0])}: choose from {names}")
    checked = Options(**options)
    checked.check()
    return checked


def _entry(request: bytes, priority: Any, name: str = "", id: str | None = None) -> Entry:
    if isinstance(priority, numbers.Integral):
        priority = int(priority)
    return Entry(new_id() if id is None else id, name, priority, request).check()


def _iterated(items: Any) -> Iterator[Any]:
    if not isinstance(items, Iterable):
        raise InputError(f"expected a list or a generator, not {quote(items)}")
    return iter(items)
