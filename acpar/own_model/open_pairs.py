"""Decides the pairs that relaxations and known solutions leave open, by asking the solver.

A question asks for a solution within the bound that has one of some open pairs. If there is one,
it confirms all its pairs. If not, all the pairs of the question go. A sweep is about all the open
pairs, so one refusal ends the work. A group is about a few, and is far easier under a tight bound.
"""

import logging
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from acpar.bridges.questions import Aim, Answer, Ending, Question, Style
from acpar.core.arrays import BoolArray, IndexArray, segment_of
from acpar.core.deadline import Deadline
from acpar.own_model.driver import Driver
from acpar.own_model.group_sizes import GroupSizes
from acpar.own_model.record import Record
from acpar.own_model.tuning import TUNING
from acpar.own_model.ways import GROUPS, PLAIN, Way, Ways
from acpar.pool.executor import Death, Reply
from acpar.pool.in_flight import Lease
from acpar.pool.scheduler import WorkersLost, why_abandoned

_log = logging.getLogger(__name__)
_GIVEN_UP = 2
"""After one question that ended and decided nothing, a pair is asked alone, and after two never."""


class _Asked(NamedTuple):
    """A question that is out."""

    way: Way
    pairs: BoolArray
    limit: float


class OpenPairs:
    """The `Workload` whose items are the open pairs. A sweep travels under the name of one."""

    def __init__(
        self, driver: Driver, record: Record, ways: Ways, budget: Deadline, *, may_claim: bool
    ) -> None:
        """Unless it `may_claim`, a pair that the solver rules out stays unknown."""
        self._record = record
        self._driver = driver
        self._ways = ways
        self._budget = budget
        self._may_claim = may_claim
        count = len(record.intervals.lower)
        self._is_taken = np.zeros(count, dtype=np.bool_)
        self._failures = np.zeros(count, dtype=np.int8)
        self._plans: dict[int, tuple[Way, float]] = {}
        """The way and its patience, for pairs that are taken and have no question yet."""
        self._asked: dict[Question, _Asked] = {}
        self._sizes = GroupSizes()

    @property
    def is_finished(self) -> bool:
        is_wanted = self._is_wanted
        return not (is_wanted & self._is_taken if self._budget.passed else is_wanted).any()

    @property
    def waiting(self) -> int:
        return 0 if self._budget.passed else int(np.count_nonzero(self._is_waiting))

    def take(self, worker: int, count: int, workers: int) -> IndexArray:
        """Groups get smaller towards the end, so that the workers finish together."""
        if not (open_pairs := self.waiting):
            return np.empty(0, dtype=np.int64)
        intervals = self._record.intervals
        busy = [each.way for each in self._asked.values() if each.way.is_sweep]
        way, seconds = self._ways.next(open_pairs, busy)
        pairs = np.array([self._is_waiting.argmax()])
        if not way.is_sweep:
            waiting = np.flatnonzero(self._is_waiting)
            size = min(self._sizes.next, math.ceil(open_pairs / (2 * workers - 1)))
            pairs = np.sort(waiting[np.argsort(intervals.lower[waiting], kind="stable")[:size]])
            if intervals.thresholds.exact or self._failures[pairs].any():
                pairs = pairs[:1]
        self._is_taken[pairs] = True
        self._plans[int(pairs[0])] = way, seconds
        return pairs

    def put_back(self, worker: int, items: IndexArray) -> None:
        self._is_taken[items] = False

    def unfinished(self, items: IndexArray) -> IndexArray:
        return items[self._record.intervals.open[items]]

    def message(self, worker: int, items: IndexArray, seconds: float) -> Question:
        record = self._record
        thresholds = record.intervals.thresholds
        way, allowed = self._plans.pop(int(items[0]), (GROUPS, math.inf))
        limit = thresholds.cutoff if self._may_claim or thresholds.exact else thresholds.confirm
        if thresholds.exact:
            cheapest_known = float(record.intervals.upper[items].max())
            limit = min(limit, cheapest_known - thresholds.cost_range.unit)
        is_asked = self._pairs_for(way, items)
        forced = int(is_asked.argmax()) if np.count_nonzero(is_asked) == 1 else None
        question = Question(
            self._driver.narrowed(record.within(limit, forced)),
            one_of=record.model.spans_of(is_asked) if forced is None else None,
            aim=way.aim if forced is None else Aim.ANY,
            style=way.style,
            seconds=min(seconds, self._budget.remaining),
            patience=allowed,
        )
        if thresholds.exact or (self._failures[items].any() and not way.is_sweep):
            question = replace(question, aim=Aim.CHEAPEST, style=Style.THOROUGH, patience=math.inf)
        self._asked[question] = _Asked(way, is_asked, limit)
        return question

    def merge(self, lease: Lease[Question], reply: Reply[Answer]) -> int:
        question = lease.message
        intervals = self._record.intervals
        self._is_taken[lease.items] = False
        way, is_asked, limit = self._asked.pop(question)
        open_before = intervals.open_count
        with self._driver.hearing(reply) as answer:
            confirmed = open_before - intervals.open_count
            is_news = question.aim is Aim.CHEAPEST or answer.least >= question.within.most
            if self._may_claim and is_news:
                self._record.add_claim(np.flatnonzero(is_asked), answer.least, limit)
        removed = open_before - intervals.open_count - confirmed
        _log.debug("%s: %d pairs in and %d out, in %.3f s", way, confirmed, removed, reply.seconds)
        self._ways.note(way, confirmed, removed, reply.seconds)
        decided = int(np.count_nonzero(is_asked & ~intervals.open))
        if not way.is_sweep:
            self._sizes.note(len(lease.items), decided, reply.seconds)
        if not decided:
            self._note_failure(way, is_asked, question, reply)
        return len(lease.items)

    def abandon(self, item: int, death: Death) -> None:
        raise WorkersLost(why_abandoned(death, f"the pair {self._record.model.pairs.name(item)}"))

    def _note_failure(
        self, way: Way, pairs: BoolArray, question: Question, reply: Reply[Answer]
    ) -> None:
        """Unless time ran out, asking the same again would give the same."""
        answer = reply.answer
        is_late = reply.seconds >= question.seconds_to_first / 2
        is_cut_short = is_late and answer.ending is Ending.STOPPED
        if answer.least > question.within.most or answer.least == math.inf:
            self._failures[pairs] = _GIVEN_UP
        elif not (is_cut_short or way.is_sweep):
            self._failures[pairs] += 1
        elif not is_cut_short and way == PLAIN:
            self._ways.stop_sweeping()

    @property
    def _is_wanted(self) -> BoolArray:
        return self._record.intervals.open & (self._failures < _GIVEN_UP)

    @property
    def _is_waiting(self) -> BoolArray:
        return self._is_wanted & ~self._is_taken

    def _pairs_for(self, way: Way, items: IndexArray) -> BoolArray:
        if not way.is_sweep:
            is_asked = np.zeros_like(self._is_taken)
            is_asked[items] = True
            return is_asked
        is_near = self._near_confirmed() if way.aim is Aim.EACH else None
        return is_near if is_near is not None and is_near.any() else self._is_wanted

    def _near_confirmed(self) -> BoolArray:
        """The open pairs that are beside a run of confirmed ones, no further than that is long. A
        walk through the others would mostly meet values that have no solution."""
        intervals = self._record.intervals
        starts = self._record.model.pairs.starts
        confirmed = np.flatnonzero(intervals.upper <= intervals.thresholds.confirm)
        variables = segment_of(starts, confirmed)
        reach = np.maximum(np.bincount(variables), TUNING.least_reach)[variables]
        firsts = np.maximum(confirmed - reach, starts[variables])
        stops = np.minimum(confirmed + reach + 1, starts[variables + 1])
        is_near = np.zeros_like(self._is_taken)
        for first, stop in zip(firsts.tolist(), stops.tolist(), strict=True):
            is_near[first:stop] = True
        return is_near & self._is_wanted
