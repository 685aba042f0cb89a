"""The open ends of an LP's variables, as work for the scheduler."""

import math
from collections.abc import Sequence

import numpy as np

from acpar.coordinator.audit import blamed_on
from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import EvidenceError
from acpar.ledger.ends import RangeCertificate, is_closed
from acpar.lp.implications import RowSums
from acpar.lp.ties import MergedLp
from acpar.own_model.ranges.evidence import LpLedger
from acpar.own_model.ranges.pushing import EndsAnswer, EndsChunk, Try
from acpar.own_model.ranges.tuning import TUNING
from acpar.pool.executor import THIS_PROCESS, Death, Reply
from acpar.pool.in_flight import Lease
from acpar.pool.scheduler import WorkersLost, why_abandoned

_NOBODY = -2


class OpenEnds:
    """The `Workload` whose items are ends.

    A worker gets its whole share of them at once, so that it can choose their order, and hands back
    what it has not done within a slice of time. What is open after one `Try` goes on to the next.
    """

    def __init__(
        self,
        ledger: LpLedger,
        merged: MergedLp,
        wanted: IndexArray,
        lemmas: Sequence[RowSums],
        deadline: Deadline,
    ) -> None:
        """The `lemmas` prove more as the box shrinks."""
        self._ledger = ledger
        self._wanted = wanted
        self._lemmas = lemmas
        self._deadline = deadline
        self._is_free = merged.factors[wanted >> 1] != 0
        self._leaders = merged.leader_ends[merged.own_ends(wanted[self._is_free])]
        count = len(ledger.ends.proved)
        self._is_wanted = np.bincount(wanted, minlength=count) > 0
        self._try = Try.FIRST
        self._is_tried = np.zeros(count, dtype=np.bool_)
        self._is_taken = np.zeros(count, dtype=np.bool_)
        self._holders = np.full(count, _NOBODY)
        """The worker that had each end last, and whose basis is likely to suit it."""
        has_ties = merged.ties.nnz > 0
        self._ties = [RowSums.of(ledger.polyhedron, merged.ties).both_ways()] if has_ties else []
        self.first_box = ledger.ends.proved.copy()
        """What the workers start from."""
        self._audited: set[int] = set()
        self._rng = np.random.default_rng()
        self.solves = 0
        self._review()

    @property
    def is_finished(self) -> bool:
        return not (self._is_due & self._is_taken if self._deadline.passed else self._is_due).any()

    @property
    def waiting(self) -> int:
        return int(np.count_nonzero(self._is_waiting))

    def take(self, worker: int, count: int, workers: int) -> IndexArray:
        share = math.ceil(np.count_nonzero(self._is_due) / workers)
        waiting = np.flatnonzero(self._is_waiting)
        ends = np.sort(waiting[np.argsort(self._holders[waiting] != worker, kind="stable")[:share]])
        self._is_taken[ends] = True
        self._holders[ends] = worker
        return ends

    def put_back(self, worker: int, items: IndexArray) -> None:
        """`merge` has done that."""

    def unfinished(self, items: IndexArray) -> IndexArray:
        self._is_taken[items] = self._is_due[items]
        return items[self._is_due[items]]

    def message(self, worker: int, items: IndexArray, seconds: float) -> EndsChunk:
        ledger = self._ledger
        is_sampled = worker not in self._audited or self._rng.random() < TUNING.audit_share
        is_audited = worker != THIS_PROCESS and is_sampled
        self._audited.add(worker)
        return EndsChunk(
            items,
            ledger.ends.at(items),
            min(seconds, self._deadline.remaining),
            self._try,
            wants_evidence=is_audited or ledger.certificate is not None,
            slice_seconds=TUNING.audit_seconds if is_audited else TUNING.slice_seconds,
            box=None if self._try is Try.FIRST else ledger.ends.proved.copy(),
        )

    def merge(self, lease: Lease[EndsChunk], reply: Reply[EndsAnswer]) -> int:
        ledger, answer = self._ledger, reply.answer
        if lease.message.slice_seconds == TUNING.audit_seconds:
            with blamed_on(reply.sender):
                self._audit(lease.message, answer)
        ledger.ends.merge(answer.ends, answer.news)
        if ledger.certificate is not None and answer.evidence is not None:
            ledger.certificate.extend(answer.evidence)
        for ties in self._ties:
            ledger.tighten(ties, self._is_wanted)
            if (answer.news.claimed < np.inf).any():
                ledger.claim(ties, self._is_wanted, TUNING.noise)
        self._is_taken[lease.items] = False
        self._is_tried[answer.finished] |= lease.message.which_try is self._try
        self.solves += answer.solves
        self._review()
        return max(len(answer.finished), 1)

    def abandon(self, item: int, death: Death) -> None:
        raise WorkersLost(why_abandoned(death, "one end of a range"))

    @property
    def _is_waiting(self) -> BoolArray:
        return self._is_due & ~self._is_taken & (not self._deadline.passed)

    def _audit(self, chunk: EndsChunk, answer: EndsAnswer) -> None:
        """Derive the news again from its evidence."""
        box = self.first_box if chunk.box is None else chunk.box
        again = LpLedger(self._ledger.polyhedron, box, keeps_evidence=False)
        again.replay(answer.evidence or RangeCertificate())
        derived = again.ends.at(answer.ends)
        reached = np.maximum(derived.reached, self._ledger.ends.reached[answer.ends])
        if not is_closed(derived.proved, answer.news.proved, TUNING.exact).all():
            raise EvidenceError("its duals do not prove its bounds")
        if not is_closed(answer.news.reached, reached, TUNING.exact).all():
            raise EvidenceError("its points do not reach as far as it says")

    def _review(self) -> None:
        """Find the ends that are due. If there are none, go on to the next try."""
        while not len(due := self._untried()) and self._try is not Try.LAST:
            self._try = Try(self._try + 1)
            self._is_tried[:] = False
            if self._ledger.ends.at(self._wanted).is_open().any():
                for sums in 2 * (*self._lemmas, *self._ties):
                    self._ledger.tighten(sums)
        self._is_due: BoolArray = np.bincount(due, minlength=len(self._is_taken)) > 0

    def _untried(self) -> IndexArray:
        ends = self._ledger.ends.at(self._wanted)
        is_open = ends.is_open(TUNING.exact) if self._try is Try.FIRST else ends.is_open()
        if self._try is Try.LAST:
            due = self._wanted[is_open]
        else:
            due = self._leaders[is_open[self._is_free]]
        return due[~self._is_tried[due]]
