"""The loop of Algorithm 1, as a workload: hand out the open sets, and merge what comes back."""

from collections.abc import Collection
from itertools import islice

import numpy as np

from acpar.coordinator.audit import Auditor, AuditSample, blamed_on
from acpar.coordinator.tuning import TUNING
from acpar.coordinator.work_stealing import WorkStealingQueue
from acpar.core.arrays import IndexArray, starts_of
from acpar.ledger.evidence import Chunk, Evidence
from acpar.ledger.ledger import Ledger
from acpar.oracles.protocol import Plan
from acpar.pool.executor import THIS_PROCESS, Death, Reply
from acpar.pool.in_flight import Lease
from acpar.pool.scheduler import WorkersLost, why_abandoned
from acpar.pool.tuning import TUNING as POOL_TUNING
from acpar.structures.base import Structure


class OpenSets:
    """The sets of one phase that still have an open pair. The others are skipped."""

    def __init__(self, plan: Plan, structure: Structure, ledger: Ledger) -> None:
        assert ledger.intervals is not None
        assert ledger.snapshot.root is not None
        self.plan = plan
        self._ledger = ledger
        self._intervals = ledger.intervals
        self._waiting = WorkStealingQueue(plan.order)
        self._is_done = np.zeros(len(plan.family), dtype=np.bool_)
        self._abandoned: list[int] = []
        self._last_death: Death | None = None
        self._auditor = Auditor(structure, ledger.snapshot.root.restriction, plan)
        self._sample: AuditSample | None = None
        self.solved = 0
        self.skipped = 0

    @property
    def is_finished(self) -> bool:
        handled = self.solved + self.skipped + len(self._abandoned)
        return self._ledger.complete or handled == len(self._is_done)

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def share_among(self, workers: Collection[int]) -> None:
        """From now on other processes solve the sets, and their replies are audited."""
        self._waiting.divide(list(islice(workers, POOL_TUNING.first_workers)) or [THIS_PROCESS])
        self._sample = AuditSample(self.plan.grain)

    def take(self, worker: int, count: int, workers: int) -> IndexArray:
        grain = self.plan.grain
        if self._sample is not None and (audited := self._sample.size(worker)):
            count = min(count, audited)
            grain = min(grain, audited)
        sets = np.empty(0, dtype=np.int64)
        while not len(sets) and self.waiting:
            sets = self.unfinished(self._waiting.take(worker, max(count, grain)))
        while (short := -len(sets) % grain) and self.waiting:
            sets = np.append(sets, self.unfinished(self._waiting.take(worker, short)))
        return sets

    def put_back(self, worker: int, sets: IndexArray) -> None:
        self._waiting.put_back(worker, sets)

    def unfinished(self, sets: IndexArray) -> IndexArray:
        sets = sets[~self._is_done[sets]]
        members, starts = self.plan.family.members_of(sets)
        open_pairs = np.diff(starts_of(self._intervals.open[members])[starts])
        self.skipped += self._finish(sets[open_pairs == 0])
        return sets[open_pairs > 0]

    def message(self, worker: int, sets: IndexArray, seconds: float) -> Chunk:
        members, starts = self.plan.family.members_of(sets)
        is_open = self._intervals.open[members]
        return Chunk(
            sets=sets,
            starts=starts_of(is_open)[starts],
            members=members[is_open],
            thresholds=self._intervals.thresholds,
            seconds=seconds,
            is_audited=self._sample is not None and self._sample.includes(worker, len(sets)),
        )

    def merge(self, lease: Lease[Chunk], reply: Reply[Evidence]) -> int:
        evidence = reply.answer
        with blamed_on(reply.sender):
            if not self._admits(lease, reply):
                return 0
            self._ledger.merge(evidence)
        done = evidence.solved + evidence.skipped
        fresh = self._finish(lease.items[:done])
        self.solved += min(fresh, evidence.solved)
        self.skipped += max(0, fresh - evidence.solved)
        return done

    def abandon(self, item: int, death: Death) -> None:
        self._is_done[item] = True
        self._abandoned.append(item)
        self._last_death = death
        if len(self._abandoned) == TUNING.most_abandoned_sets:
            self.check_none_abandoned()

    def check_none_abandoned(self) -> None:
        """Raise `WorkersLost`, unless other sets have decided the abandoned ones' pairs."""
        if self._last_death is not None and not self._ledger.complete:
            sets = " and on ".join(f"set {number}" for number in self._abandoned)
            raise WorkersLost(why_abandoned(self._last_death, sets))

    def _admits(self, lease: Lease[Chunk], reply: Reply[Evidence]) -> bool:
        """Audit the reply if it was chosen. No news counts until its worker has passed an audit."""
        if self._sample is None or lease.worker == THIS_PROCESS:
            return True
        evidence = reply.answer
        self._sample.earn(reply.seconds, evidence.solved, is_audited=lease.message.is_audited)
        support = evidence.support
        if support is not None and not support.cost >= self._ledger.snapshot.upper_bound:
            self._auditor.check_support(support)
        has_news = (
            len(evidence.pairs) + len(evidence.suboptimal) > 0 or evidence.lower_bound > -np.inf
        )
        is_first = self.plan.always_shows_proof and not self._sample.has_passed(lease.worker)
        if has_news and (lease.message.is_audited or is_first):
            with self._sample.auditing(lease.worker, sets=max(1, evidence.solved)):
                self._auditor.check_bounds(lease.message, evidence)
        elif lease.message.is_audited and not is_first:
            self._sample.try_again(lease.worker)
        return self._sample.has_passed(lease.worker) or not has_news

    def _finish(self, sets: IndexArray) -> int:
        """Returns how many of them were not finished before."""
        fresh = len(sets) - int(np.count_nonzero(self._is_done[sets]))
        self._is_done[sets] = True
        return fresh
