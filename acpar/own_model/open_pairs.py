"""Decides the pairs that relaxations and known solutions leave open, by asking the solver.

A question asks for a solution within the bound that has one of some open pairs. If there is one,
it confirms all its pairs. If not, all the pairs of the question go, and later ones are smaller.
"""

import math

import numpy as np

from acpar.bridges.questions import Answer, Question
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline
from acpar.own_model.driver import Driver
from acpar.own_model.group_sizes import GroupSizes
from acpar.own_model.record import Record
from acpar.pool.executor import Death, Reply
from acpar.pool.in_flight import Lease
from acpar.pool.scheduler import WorkersLost, why_abandoned


class OpenPairs:
    """The `Workload` whose items are the open pairs."""

    def __init__(
        self, driver: Driver, record: Record, budget: Deadline, *, may_claim: bool
    ) -> None:
        """Unless it `may_claim`, a pair that the solver rules out stays unknown."""
        self._record = record
        self._driver = driver
        self._budget = budget
        self._may_claim = may_claim
        lower = record.intervals.lower
        self._order = np.argsort(lower, kind="stable")
        self._is_taken = np.zeros(len(lower), dtype=np.bool_)
        self._failures = np.zeros(len(lower), dtype=np.int8)
        """Questions that decided nothing. After one a pair is asked alone, and after two never."""
        self._limits: dict[Question, float] = {}
        self._sizes = GroupSizes()

    @property
    def is_finished(self) -> bool:
        is_wanted = self._record.intervals.open & (self._failures < 2)
        return not (is_wanted & self._is_taken if self._budget.passed else is_wanted).any()

    @property
    def waiting(self) -> int:
        return len(self._waiting())

    def take(self, worker: int, count: int, workers: int) -> IndexArray:
        """Groups get smaller towards the end, so that the workers finish together."""
        waiting = self._waiting()
        size = min(self._sizes.next, math.ceil(len(waiting) / (2 * workers - 1)))
        pairs = waiting[:size]
        if self._record.intervals.thresholds.exact or self._failures[pairs].any():
            pairs = pairs[:1]
        self._is_taken[pairs] = True
        return pairs

    def put_back(self, worker: int, items: IndexArray) -> None:
        self._is_taken[items] = False

    def unfinished(self, items: IndexArray) -> IndexArray:
        return items[self._record.intervals.open[items]]

    def message(self, worker: int, items: IndexArray, seconds: float) -> Question:
        record = self._record
        thresholds = record.intervals.thresholds
        limit = thresholds.cutoff if self._may_claim or thresholds.exact else thresholds.confirm
        if thresholds.exact:
            cheapest_known = float(record.intervals.upper[items].max())
            limit = min(limit, cheapest_known - thresholds.cost_range.unit)
        within = record.within(limit, forced=int(items[0]) if len(items) == 1 else None)
        question = Question(
            self._driver.narrowed(within),
            one_of=record.model.assignment(items) if len(items) > 1 else None,
            first=not (thresholds.exact or self._failures[items].any()),
            seconds=min(seconds, self._budget.remaining),
        )
        self._limits[question] = limit
        return question

    def merge(self, lease: Lease[Question], reply: Reply[Answer]) -> int:
        pairs = lease.items
        record = self._record
        self._is_taken[pairs] = False
        limit = self._limits.pop(lease.message)
        with self._driver.hearing(reply) as answer:
            if self._may_claim:
                record.add_claim(pairs, answer.least, limit)
        decided = int(np.count_nonzero(~record.intervals.open[pairs]))
        self._sizes.note(len(pairs), decided, reply.seconds)
        if not decided:
            is_refuted = answer.least > lease.message.within.most or answer.least == math.inf
            self._failures[pairs] += 2 if is_refuted else 1
        return len(pairs)

    def abandon(self, item: int, death: Death) -> None:
        raise WorkersLost(why_abandoned(death, f"the pair {self._record.model.pairs.name(item)}"))

    def _waiting(self) -> IndexArray:
        is_waiting = self._record.intervals.open & ~self._is_taken & (self._failures < 2)
        return self._order[is_waiting[self._order] & (not self._budget.passed)]
