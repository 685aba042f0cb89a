"""What a job asks for, and what becomes of it on a worker."""

import math
from typing import Any, NamedTuple

from acpar.bridges.ranges_question import Ranges
from acpar.constraints.base import Constraint, check_constraint
from acpar.coordinator.request import Options, Request, Resources
from acpar.core.errors import InputError, printable
from acpar.formats.stored import envelope
from acpar.formats.stored.documents import document_of, object_in, result_in
from acpar.oracles import warmup
from acpar.pool.pool import Pool
from acpar.results.ranges import RangesResult
from acpar.results.result import Result, Status
from acpar.runs import checked_question, run_of
from acpar.structures.conjunction import Conjunction
from acpar.structures.strategy import OracleName

# A request's bytes identify its job, so these names and their order must never change.
_ALWAYS_STORED = ("bound", "gap", "strict", "exact", "oracle", "time_limit", "certify")
_STORED_IF_SET = ("complete", "probe", "method")
OPTION_NAMES = _ALWAYS_STORED + _STORED_IF_SET
_PYTHON_IS_ENDING = (
    "cannot schedule new futures after interpreter shutdown",
    "cannot schedule new futures after shutdown",
    "can't create new thread at interpreter shutdown",
    "can't register atexit after shutdown",
)
"""What Python says when work needs a thread while the process exits. That is no fault of a job."""
Asked = Constraint | Ranges
"""What a job may be about."""


def check_asked(given: object) -> Asked:
    return given if isinstance(given, Ranges) else check_constraint(given)


def encode_request(constraint: Asked, options: Options) -> bytes:
    """A job as it is sent and stored."""
    document = document_of(check_asked(constraint))
    return envelope.pack({"constraint": document, "options": stored_options(options)})


def stored_options(options: Options) -> dict[str, Any]:
    return {
        name: getattr(options, name)
        for name in OPTION_NAMES
        if name in _ALWAYS_STORED or getattr(options, name) != Options._field_defaults[name]
    }


def options_from(stored: dict[str, Any]) -> Options:
    """Raises `InputError`, or `TypeError` for an unknown name."""
    options = Options(**stored)
    options.check()
    return options


class ClaimedJob(NamedTuple):
    """A job, or a stack of jobs, that has been taken from the store to be run."""

    number: int
    """Not the id, which a new job may take once this one is deleted."""
    request: bytes
    seconds: float = 0.0
    """Spent on it so far."""
    checkpoint: bytes | None = None
    priority: int = 0
    stack_size: int = 0
    """How many jobs the request holds, if it is a stack."""
    is_suspect: bool = False
    """It may be what killed a process."""


class JobUpdate(NamedTuple):
    """What the store is to record after a stretch of work on a job."""

    number: int
    state: str
    """"done", "failed", or "queued" if it is to be carried on from `result`."""
    seconds: float
    result: bytes | None = None
    status: str | None = None
    error: str | None = None
    bad_input: bool = False
    loose: tuple[tuple[int, bytes], ...] = ()
    """For a stack: the place and the request of each job that is to go on alone."""


class Attempt:
    """One stretch of work on a job. Its constructor and its run raise what the job fails with."""

    def __init__(self, work: ClaimedJob, pool: Pool | None, most_seconds: float = math.inf) -> None:
        constraint, options = _read(work.request)
        request = checked_question(constraint, options, pool=pool)
        if isinstance(request, Request):
            _load_kernels(request)  # on the queue's time, not the job's
        left = max(0.0, request.resources.time_limit - work.seconds)
        self._work = work
        self._is_paused = False
        self._is_last = left <= most_seconds
        earlier = None if work.checkpoint is None else result_in(work.checkpoint)
        resources = Resources(pool, time_limit=min(left, most_seconds))
        self.run = run_of(request._replace(resources=resources), earlier)

    def pause(self, reason: str) -> None:
        """Stop the run, so that it goes on later. Any thread may call this."""
        self._is_paused = True
        self.run.stop(reason)

    def outcome(self, *, paused: bool = False) -> JobUpdate:
        result = self.run.result()
        paused = paused or self._is_paused
        unfinished = result.status == Status.STOPPED and (paused or not self._is_last)
        seconds = self._work.seconds + result.stats.seconds
        state = "queued" if unfinished else "done"
        return JobUpdate(self._work.number, state, seconds, encode(result), result.status.value)


def encode(result: Result | RangesResult) -> bytes:
    return envelope.pack(document_of(result))


def failure(work: ClaimedJob, error: Exception) -> JobUpdate:
    if type(error) is RuntimeError and str(error) in _PYTHON_IS_ENDING:
        return JobUpdate(work.number, "queued", work.seconds)
    bad_input = isinstance(error, InputError)
    text = str(error) if bad_input else f"{type(error).__name__}: {error}"
    if isinstance(error, MemoryError):
        text = "it ran out of memory"
    return JobUpdate(
        work.number, "failed", work.seconds, error=printable(text[:2000]), bad_input=bad_input
    )


def _load_kernels(request: Request) -> None:
    strategy = request.problem.strategy
    is_model = isinstance(request.problem.structure, Conjunction)
    if request.oracle is not OracleName.HIGHS and (strategy.network or is_model):
        warmup.wait(math.inf, warmup.NETWORK)
    if request.oracle is OracleName.LAGRANGIAN or strategy.is_hard:
        warmup.wait(math.inf, warmup.HARD)


def _read(request: bytes) -> tuple[Asked, Options]:
    try:
        document = envelope.unpack(request)
        options = options_from(document["options"])
        constraint = object_in(document["constraint"])
    except (InputError, KeyError, TypeError) as error:
        raise InputError(f"the request cannot be read: {envelope.describe(error)}") from None
    return check_asked(constraint), options
