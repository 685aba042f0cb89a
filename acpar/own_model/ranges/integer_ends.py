"""The open ends of a model with integers, as questions to its solver.

The solver gets the model as filtering has left it. Costs are as in a `Solution`.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from acpar.bridges.bridge import Bridge
from acpar.bridges.questions import Aim, Answer, Ending, Question
from acpar.bridges.range_model import RangeModel
from acpar.bridges.reductions import Spans
from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import Unbounded
from acpar.ledger.ends import Ends, is_closed
from acpar.ledger.ledger import ClaimsWithdrawn
from acpar.own_model.asking import SolverTask
from acpar.own_model.driver import Driver
from acpar.own_model.ranges.tuning import TUNING
from acpar.pool.executor import Death, Reply
from acpar.pool.in_flight import Lease
from acpar.pool.scheduler import WorkersLost, why_abandoned


class EndQuestion(NamedTuple):
    """A question, which may be put with other costs than the model's."""

    question: Question
    costs: FloatArray | None = None


@dataclass(frozen=True, eq=False)
class EndSolver:
    """The task of answering those. An answer's `least` is in the units of the other costs. With
    none, it only says whether there is no solution."""

    bridge: Bridge
    deadline: Deadline

    def solver(self, *, in_process: bool) -> "EndSolver":
        return self if in_process else replace(self, deadline=Deadline())

    def solve(self, message: EndQuestion) -> Answer:
        question, costs = message
        if costs is not None:
            return self._with_costs(question, costs)
        try:
            answer = SolverTask(self.bridge, self.deadline).solve(question)
            is_refused = answer.least > question.within.most or answer.least == math.inf
        except Unbounded:
            answer = self._with_costs(question, np.zeros(self.bridge.variables))
            is_refused = answer.least == math.inf
        return replace(answer, least=math.inf if is_refused else -math.inf)

    def _with_costs(self, question: Question, costs: FloatArray) -> Answer:
        aimed = self.bridge.with_costs(costs, question.within.most)
        question = replace(question, within=replace(question.within, most=math.inf))
        try:
            answer = SolverTask(aimed, self.deadline).solve(question)
        except Unbounded:  # which counts only with a ray
            return Answer(Ending.STOPPED)
        found = [self.bridge.full_objective().solution(each.values) for each in answer.solutions]
        least = aimed.full_objective().units.in_ledger(answer.least)
        return replace(answer, solutions=found, least=least)


class IntegerEnds:
    """The `Workload` whose items are a model's own ends. It must have a solution within the limit.

    An end gets a solve of its own. But the ends of integer variables that have few values left
    beyond them are swept together, and then one refusal closes them all.
    """

    def __init__(self, driver: Driver, model: RangeModel, ends: Ends, limit: float) -> None:
        self._driver = driver
        self._model = model
        self._ends = ends
        self._limit = limit
        own = model.quantities
        self._columns = np.full(len(own) + 1, -1)
        self._columns[:-1][own.is_column] = own.columns[own.starts[:-1][own.is_column]]
        is_integer = np.append(model.bridge.is_integer, False)[self._columns]
        self._is_integer_column = is_integer.repeat(2)
        self._may_sweep = np.append(model.bridge.can_exclude, False)[self._columns].repeat(2)
        self._may_sweep &= self._is_integer_column
        self._is_taken = np.zeros(len(ends.proved), dtype=np.bool_)
        self._is_asked = np.arange(len(ends.proved)) >= 2 * len(own)
        self._reached_when_swept = ends.reached.copy()
        self.solves = 0

    @property
    def is_finished(self) -> bool:
        return not self._is_due.any()

    @property
    def waiting(self) -> int:
        return int(np.count_nonzero(self._is_due & ~self._is_taken))

    def take(self, worker: int, count: int, workers: int) -> IndexArray:
        """Sweeps come last, since the other solves find solutions on their way."""
        is_waiting = self._is_due & ~self._is_taken
        room = self._ends.outer - self._ends.reached.clip(max=1e300)
        is_near = self._may_sweep & (room <= TUNING.swept_width)
        ends = np.flatnonzero(is_waiting & ~is_near)[:1]
        if not len(ends):
            near = np.flatnonzero(is_waiting)
            ends = near[: math.ceil(np.count_nonzero(self._is_due) / workers)]
        self._is_taken[ends] = True
        return ends

    def put_back(self, worker: int, items: IndexArray) -> None:
        self._is_taken[items] = False

    def unfinished(self, items: IndexArray) -> IndexArray:
        return items[self._is_due[items]]

    def message(self, worker: int, items: IndexArray, seconds: float) -> EndQuestion:
        within = self._driver.narrowed(replace(self._driver.within, most=self._limit))
        question = Question(replace(within, intervals=self._intervals()), seconds=seconds)
        if len(items) > 1:
            self._reached_when_swept[items] = self._ends.reached[items]
            return EndQuestion(replace(question, one_of=self._beyond(items), aim=Aim.ANY))
        costs = self._model.quantities.costs_for(int(items[0]), self._model.bridge.variables)
        return EndQuestion(question, costs)

    def merge(self, lease: Lease[EndQuestion], reply: Reply[Answer]) -> int:
        items, ends = lease.items, self._ends
        self._is_taken[items] = False
        self.solves += 1
        with self._driver.hearing(reply) as answer:  # its solutions reach the ledger by the driver
            if lease.message.costs is not None:
                self._is_asked[items] = not self._driver.work.deadline.passed
                self._claim(items, np.array([-answer.least]))
            elif answer.least == math.inf:
                self._claim(items, self._reached_when_swept[items])
            elif (ends.reached == self._reached_when_swept)[items].all():
                self._may_sweep[items] = False
        is_upheld = is_closed(ends.reached, ends.claimed, 1e-5, is_whole=ends.is_whole)
        if not is_upheld[:-2].all() or self._driver.is_refuted:
            ends.claimed[:] = np.inf
            raise ClaimsWithdrawn
        return len(items)

    def abandon(self, item: int, death: Death) -> None:
        label = self._model.quantities.labels.name(item >> 1)
        raise WorkersLost(why_abandoned(death, f"the range of {label}"))

    @property
    def _is_due(self) -> BoolArray:
        return self._ends.is_open() & ~self._is_asked

    def _claim(self, items: IndexArray, reaches: FloatArray) -> None:
        """There is a solution, so an answer that there is none shows nothing."""
        reaches = np.where(self._ends.is_whole[items], np.floor(reaches + 1e-6), reaches)
        np.minimum.at(self._ends.claimed, items, np.where(reaches == -np.inf, np.inf, reaches))

    def _intervals(self) -> tuple[tuple[int, float, float], ...]:
        """What is known of the integer variables, where that is more than the model states."""
        model = self._model
        outer = self._ends.outer
        is_news = self._is_integer_column & (outer < model.polyhedron.box[model.polyhedron_ends])
        places = np.unique(np.flatnonzero(is_news) >> 1)
        parts = self._columns[places], -outer[2 * places], outer[2 * places + 1]
        return tuple(zip(*(part.tolist() for part in parts), strict=True))

    def _beyond(self, items: IndexArray) -> Spans:
        """The values between the inner and the outer side of each end."""
        signs = 2 * (items & 1) - 1
        sides = signs * (self._ends.reached[items] + 1), signs * self._ends.outer[items]
        firsts, lasts = np.sort(sides, axis=0).astype(np.int64)
        spans = np.unique(np.column_stack([self._columns[items >> 1], firsts, lasts]), axis=0)
        return Spans(*spans.T)
