"""What a job asks for, and what becomes of it on a worker."""

import math
import time
from dataclasses import dataclass
from typing import Any, NamedTuple

from acpar.constraints.base import Constraint, check_constraint, problem_of
from acpar.coordinator.request import Resources, checked_effort, checked_goal
from acpar.core.errors import InputError, printable
from acpar.formats.stored import envelope
from acpar.formats.stored.documents import document_of, object_in, result_in
from acpar.oracles import factory, warmup
from acpar.pool.pool import Pool
from acpar.propagation.runs import needs_search, run_for
from acpar.results.result import Result, Status

SLICE_SECONDS = 1.5
"""A job that needs longer than this on one worker is large, and is split by set from then on."""
_OPTIONAL = ("complete", "probe", "method")
"""Left out at their defaults, so that a request has the bytes that it has in older stores."""


@dataclass(frozen=True)
class Options:
    bound: Any = None
    gap: Any = None
    strict: bool = False
    exact: bool = False
    oracle: str = "auto"
    time_limit: Any = None
    certify: bool = False
    complete: bool = False
    probe: bool | None = None
    method: str = "auto"

    def __post_init__(self) -> None:
        checked_goal(self.bound, self.gap, self.strict, self.exact, False, self.certify)
        checked_effort(self.complete, self.probe, self.method)
        Resources.checked(None, 0, self.time_limit)
        factory.check_name(self.oracle)

    def request(self, constraint: Constraint) -> bytes:
        check_constraint(constraint)
        options = dict(vars(self))
        for name in _OPTIONAL:
            if options[name] == getattr(Options, name):
                del options[name]
        return envelope.pack({"constraint": document_of(constraint), "options": options})


class ClaimedJob(NamedTuple):
    number: int
    """Not the id, which a new job may take once this one is deleted."""
    request: bytes
    seconds: float = 0.0
    """Spent on it so far."""
    checkpoint: bytes | None = None
    priority: int = 0
    suspect: bool = False
    """It was running when a process died, so it travels alone."""


class JobUpdate(NamedTuple):
    number: int
    state: str
    """"done", "failed", or "queued" if it is to be carried on from `result`."""
    seconds: float
    result: bytes | None = None
    status: str | None = None
    error: str | None = None
    bad_input: bool = False


class Attempt:
    """One stretch of work on a job. Its constructor and its run raise what the job fails with."""

    def __init__(self, work: ClaimedJob, pool: Pool | None, most_seconds: float = math.inf) -> None:
        constraint, options = _read(work.request)
        problem = problem_of(constraint)
        goal = checked_goal(
            options.bound,
            options.gap,
            options.strict,
            options.exact,
            problem.maximize,
            options.certify,
            checked_effort(options.complete, options.probe, options.method),
        )
        left = max(0.0, Resources.checked(None, 0, options.time_limit).time_limit - work.seconds)
        oracle = factory.choose(options.oracle, problem)
        if oracle == "network":  # on the queue's time, not the job's
            warmup.wait(math.inf, warmup.NETWORK)
        if oracle == "lagrangian" or needs_search(problem):
            warmup.wait(math.inf, warmup.HARD)
        self._work, self._is_last = work, left <= most_seconds
        earlier = None if work.checkpoint is None else result_in(work.checkpoint)
        resources = Resources(pool, 0, min(left, most_seconds))
        self.run = run_for(problem)(problem, goal, options.oracle, resources, earlier=earlier)

    def outcome(self, *, paused: bool = False) -> JobUpdate:
        result = self.run.result()
        unfinished = result.status == Status.STOPPED and (paused or not self._is_last)
        seconds, state = (
            self._work.seconds + result.stats.seconds,
            "queued" if unfinished else "done",
        )
        return JobUpdate(self._work.number, state, seconds, encode(result), result.status.value)


def encode(result: Result) -> bytes:
    return envelope.pack(document_of(result))


def failure(work: ClaimedJob, error: Exception) -> JobUpdate:
    if isinstance(error, RuntimeError) and "shutdown" in str(error):
        return JobUpdate(work.number, "queued", work.seconds)  # the interpreter's, not the job's
    bad_input = isinstance(error, InputError)
    text = str(error) if bad_input else f"{type(error).__name__}: {error}"
    return JobUpdate(
        work.number, "failed", work.seconds, error=printable(text[:2000]), bad_input=bad_input
    )


def run_pack(pack: list[ClaimedJob], most_seconds: float) -> tuple[list[JobUpdate], float]:
    """Whole jobs, one after another until `most_seconds` are over, and how long they took."""
    started, outcomes = time.perf_counter(), []
    for work in pack:
        try:
            attempt = Attempt(work, None, SLICE_SECONDS)
            attempt.run.finish()
            outcomes.append(attempt.outcome())
        except Exception as error:  # a job fails alone
            outcomes.append(failure(work, error))
        if time.perf_counter() - started > most_seconds:
            break
    return outcomes, time.perf_counter() - started


def _read(request: bytes) -> tuple[Constraint, Options]:
    try:
        document = envelope.unpack(request)
        options, constraint = Options(**document["options"]), object_in(document["constraint"])
    except (InputError, KeyError, TypeError) as error:
        raise InputError(f"the request cannot be read: {envelope.describe(error)}") from None
    return check_constraint(constraint), options
