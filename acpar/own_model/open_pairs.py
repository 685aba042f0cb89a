"""Decides the pairs that relaxations and known solutions leave open, by asking the solver.

A question asks for a solution within the bound that has one of some open pairs. If there is one,
it confirms all its pairs. If not, all the pairs of the question go, and later ones are smaller.
Now and then a sweep asks about all of them.
"""

import math

import numpy as np

from acpar.bridges.questions import Answer, Question
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline
from acpar.own_model.driver import Driver
from acpar.own_model.group_sizes import GroupSizes
from acpar.own_model.record import Record
from acpar.own_model.sweeps import Sweeps
from acpar.own_model.tuning import TUNING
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
        self._asked: dict[Question, tuple[IndexArray, float]] = {}
        """The pairs and the limit of each question that is out."""
        self._sweeps = Sweeps()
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
        seconds = min(seconds, self._budget.remaining)
        is_sweeping = any(each.is_sweep for each in self._asked)
        would_fit = record.intervals.open_count <= self._driver.bridge.most_swept_pairs
        is_sweep = self._sweeps.is_due and would_fit and not (thresholds.exact or is_sweeping)
        if is_sweep:
            items = np.flatnonzero(record.intervals.open & (self._failures < 2))
            allowed = TUNING.sweep_share * self._driver.work.seconds
            seconds = min(seconds, max(allowed, TUNING.least_sweep_seconds))
        is_alone = len(items) == 1 and not is_sweep
        question = Question(
            self._driver.narrowed(record.within(limit, forced=int(items[0]) if is_alone else None)),
            one_of=None if is_alone else record.model.assignment(items),
            first=is_sweep or not (thresholds.exact or self._failures[items].any()),
            is_sweep=is_sweep,
            seconds=seconds,
        )
        self._asked[question] = items, limit
        return question

    def merge(self, lease: Lease[Question], reply: Reply[Answer]) -> int:
        question = lease.message
        intervals = self._record.intervals
        self._is_taken[lease.items] = False
        pairs, limit = self._asked.pop(question)
        open_before = intervals.open_count
        with self._driver.hearing(reply) as answer:
            if self._may_claim:
                self._record.add_claim(pairs, answer.least, limit)
        news = open_before - intervals.open_count
        self._sweeps.note(news, reply.seconds, is_sweep=question.is_sweep)
        decided = int(np.count_nonzero(~intervals.open[pairs]))
        if not question.is_sweep:
            self._sizes.note(len(pairs), decided, reply.seconds)
        if not decided and (answer.least > question.within.most or answer.least == math.inf):
            self._failures[pairs] = 2
        elif not (decided or question.is_sweep):
            self._failures[pairs] += 1
        return len(lease.items)

    def abandon(self, item: int, death: Death) -> None:
        raise WorkersLost(why_abandoned(death, f"the pair {self._record.model.pairs.name(item)}"))

    def _waiting(self) -> IndexArray:
        is_waiting = self._record.intervals.open & ~self._is_taken & (self._failures < 2)
        return self._order[is_waiting[self._order] & (not self._budget.passed)]
