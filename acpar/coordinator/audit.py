"""Derives workers' replies again from their duals, so that a faulty worker is caught."""

import random
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from acpar.coordinator.tuning import TUNING
from acpar.core.arrays import BoolArray, FloatArray
from acpar.core.errors import EvidenceError
from acpar.ledger.evidence import Chunk, Evidence, Support
from acpar.ledger.proof_steps import Witness
from acpar.ledger.restriction import Restriction
from acpar.oracles.protocol import Plan
from acpar.oracles.proved_bounds import ProvedBounds
from acpar.pool.executor import THIS_PROCESS
from acpar.structures.base import Structure


@contextmanager
def blamed_on(sender: str | None) -> Iterator[None]:
    """Name the worker in an `EvidenceError` that its reply causes."""
    try:
        yield
    except EvidenceError as error:
        if sender is None:
            raise
        raise EvidenceError(f"a reply from {sender} failed its check: {error}") from None


class AuditSample:
    """Chooses the chunks to audit: each worker's first, and then some at random, within a budget.

    The budget is a share of the workers' time. An audit is charged when its chunk is sent, at what
    the last audit cost for each set, and again later if it took longer. The first audits are
    charged too, so they are kept short.
    """

    def __init__(self, grain: int) -> None:
        self._grain = grain
        self._passed: set[int] = set()
        """The workers that have passed an audit."""
        self._on_trial: set[int] = set()
        """Those whose first audit is under way. They get ordinary chunks meanwhile."""
        self._budget = 0.0
        self._seconds_a_set = 0.0
        self._usual_seconds: float | None = None
        """What a set takes a worker when it is not audited."""
        self._spare_seconds = 0.0
        """What the clock allows. With many workers, that is less than their share."""
        self._earned_at = time.perf_counter()
        self._random = random.Random()
        self._draw()

    def size(self, worker: int) -> int:
        """How many sets of the worker's next chunk could be audited. Zero if no audit is due."""
        if worker == THIS_PROCESS:
            return 0
        if self._is_new(worker):
            return TUNING.first_audit_sets
        if self._budget < self._due_at or not self._passed:
            return 0
        return int(self._budget / self._seconds_a_set) // self._grain * self._grain

    def includes(self, worker: int, sets: int) -> bool:
        """Decide on the chunk that is being sent."""
        if self._is_new(worker):
            self._on_trial.add(worker)
        elif sets > self.size(worker):
            return False
        self._budget -= sets * self._seconds_a_set
        self._draw()
        return True

    def has_passed(self, worker: int) -> bool:
        return worker in self._passed

    def try_again(self, worker: int) -> None:
        """The reply that was to be audited had nothing in it to check."""
        self._on_trial.discard(worker)

    def earn(self, worker_seconds: float, sets: int, *, is_audited: bool) -> None:
        """A worker may need longer to show its duals. That time is charged to the budget too."""
        now = time.perf_counter()
        self._spare_seconds += TUNING.audit_clock_share * (now - self._earned_at)
        self._earned_at = now
        earned = min(TUNING.audit_share * worker_seconds, self._spare_seconds)
        self._spare_seconds -= earned
        self._budget += earned
        if not is_audited:
            self._usual_seconds = worker_seconds / max(1, sets)
        elif self._usual_seconds is not None:
            self._budget -= max(0.0, worker_seconds - 2 * sets * self._usual_seconds)

    @contextmanager
    def auditing(self, worker: int, sets: int) -> Iterator[None]:
        """Times an audit, which the worker has passed unless it raises."""
        started = time.perf_counter()
        yield
        seconds = max(time.perf_counter() - started, 1e-6)
        self._budget -= max(0.0, seconds - sets * self._seconds_a_set)
        self._seconds_a_set = seconds / sets
        self._passed.add(worker)

    def _is_new(self, worker: int) -> bool:
        is_known = worker in self._passed or worker in self._on_trial
        return worker != THIS_PROCESS and not is_known

    def _draw(self) -> None:
        self._due_at = self._random.expovariate(1 / TUNING.audit_gap_seconds)


class Auditor:
    """Checks the replies of one phase. Its methods raise `EvidenceError`."""

    def __init__(self, structure: Structure, restriction: Restriction, plan: Plan) -> None:
        self._structure = structure
        self._restriction = restriction
        self._task = plan.task

    def check_support(self, support: Support) -> None:
        """O(variables), so it can be done for every support that would become the best."""
        checked = Support.checked(self._structure, support.pairs)
        if checked is None:
            raise EvidenceError("its support does not satisfy the constraint")
        if not support.cost >= checked.cost:
            raise EvidenceError(f"its support costs {checked.cost:.17g}, not {support.cost:.17g}")

    def check_bounds(self, chunk: Chunk, reply: Evidence) -> None:
        """No bound of the reply may be tighter than what its own duals and supports prove."""
        proved = self._derive(chunk, reply)
        lower = proved.lower
        self._compare(reply, reply.lower, lower, "at least", self._reaches(lower, reply.lower))
        upper = proved.upper
        self._compare(reply, reply.upper, upper, "at most", self._reaches(reply.upper, upper))
        least = proved.lower_bound
        if not self._reaches(np.array([least]), np.array([reply.lower_bound]))[0]:
            raise EvidenceError(
                f"it says that the optimum is at least {reply.lower_bound:.17g}, but its duals "
                f"prove only {least:.17g}"
            )

    def _derive(self, chunk: Chunk, reply: Evidence) -> ProvedBounds:
        proved = ProvedBounds(reply.pairs)
        self._task.derive(chunk, reply, proved)
        for step in reply.steps:
            if isinstance(step, Witness) and (
                support := Support.checked(self._structure, step.pairs)
            ):
                proved.add(self._restriction.places_of(support.pairs), upper=support.cost)
        return proved

    def _reaches(self, figures: FloatArray, wanted: FloatArray) -> BoolArray:
        """Fractional costs get their tolerance, as another machine may round differently."""
        with np.errstate(invalid="ignore"):
            is_close = self._structure.cost_range.closed(figures, wanted)
        return np.asarray((figures >= wanted) | is_close)

    def _compare(
        self, reply: Evidence, said: FloatArray, proved: FloatArray, side: str, holds: BoolArray
    ) -> None:
        if not holds.all():
            place = int(holds.argmin())
            (pair,) = self._restriction.lift(reply.pairs[[place]]).tolist()
            raise EvidenceError(
                f"it says that the forced cost of {self._structure.pairs.name(pair)} is {side} "
                f"{said[place]:.17g}, but its duals prove only {proved[place]:.17g}"
            )
