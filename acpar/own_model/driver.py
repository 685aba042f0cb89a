"""What is known of a user's model: its relaxation, its best solution and the bounds between.

`optimize`, `presolve`, `from_model` and the k best all drive this. Costs are as in a `Solution`.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

from acpar.bridges.bridge import Bridge
from acpar.bridges.cost_units import CostUnits, Objective
from acpar.bridges.model_structure import LazyTranslation
from acpar.bridges.questions import Answer, Ending, Question, Style
from acpar.bridges.recognition.translation import Translation
from acpar.bridges.reductions import Reductions, Solution
from acpar.coordinator.request import Resources
from acpar.coordinator.work import Work
from acpar.core.deadline import Deadline
from acpar.ledger.goal import Goal
from acpar.own_model.asking import SolverTask, checked_answer
from acpar.own_model.ladder import Ladder
from acpar.own_model.relaxation import Relaxation, RelaxedBounds, first_goal, hurrying
from acpar.own_model.tuning import TUNING
from acpar.pool.executor import Reply
from acpar.pool.scheduler import Workload
from acpar.structures.strategy import OracleName

REFUTED = "a solution refuted the solver, so nothing rests on its word any more"


class Driver:
    """At any time the optimum lies from `least` to the cost of `best`, unless it is over the limit
    of `within`."""

    def __init__(self, bridge: Bridge, work: Work) -> None:
        self.bridge = bridge
        self.work = work
        self.listeners: list[Callable[[Solution], None]] = []
        """Each is told of every solution."""
        self.within = Reductions()
        """Only the solutions within these domains and this limit count."""
        self.relaxed: RelaxedBounds | None = None
        self.is_relaxed_in_part = False
        """The last brief relaxation ran out of time."""
        self.best: Solution | None = None
        self.met: deque[Solution] = deque(maxlen=1 + TUNING.kept_values // max(bridge.variables, 1))
        """The latest solutions, for later work on a part of the model."""
        self.claimed = -math.inf
        """A lower bound that rests on the solver's word."""
        self.is_refuted = False
        """A solution has beaten a bound, which has been withdrawn."""
        self.trials = 0
        self.translation = LazyTranslation(bridge)
        self.style = Style.THOROUGH
        """The one in which the solver has been fastest on the whole model."""

    @cached_property
    def objective(self) -> Objective:
        return self.bridge.full_objective()

    @property
    def units(self) -> CostUnits:
        return self.objective.units

    @property
    def proved(self) -> float:
        return -math.inf if self.relaxed is None else self.relaxed.least

    @property
    def least(self) -> float:
        return max(self.proved, self.claimed)

    @property
    def best_cost(self) -> float:
        return math.inf if self.best is None else self.best.cost

    @property
    def ceiling(self) -> float:
        """The most that a solution may cost if it is to be of use."""
        return min(self.within.most, self.best_cost - (1 if self.units.is_whole else 0))

    @property
    def is_solved(self) -> bool:
        """No solution that counts is better than `best`."""
        return self.least >= self.best_cost or self.least > self.within.most

    @property
    def is_steep(self) -> bool:
        """The relaxation tells the choices apart, so that a good bound may remove most."""
        return self.relaxed is not None and Ladder(self.relaxed).is_steep

    def narrowed(self, within: Reductions) -> Reductions:
        """With only the values that the relaxation leaves at their limit."""
        if self.relaxed is None:
            return within
        return replace(self.relaxed.within(within.most).with_domains_of(within), most=within.most)

    def relax(
        self,
        translation: Translation,
        goal: Goal,
        resources: Resources,
        oracle: OracleName = OracleName.AUTO,
        most: float = math.inf,
    ) -> Relaxation:
        """Filter what is left, keeping the solutions that count and that cost up to `most`."""
        left = self.narrowed(replace(self.within, most=min(most, self.within.most)))
        relaxation = Relaxation(translation, left, goal, resources, oracle)
        try:
            relaxation.finish()
        finally:
            self.relaxed = relaxation.bounds().joined_with(self.relaxed)
        self._tell()
        return relaxation

    def relax_briefly(self, deadline: Deadline) -> None:
        """At the limit of `within`, if acpar sees any of the costs."""
        translation = self.translation.made(deadline)
        if translation.has_costs:
            with hurrying(deadline):
                self.relax(translation, first_goal(translation), Resources(deadline=deadline))
            self.is_relaxed_in_part = deadline.passed

    def take(self, solution: Solution) -> None:
        """One that has been checked, and is within the domains."""
        if solution.cost < self.best_cost:
            self.best = solution
        for listener in self.listeners:
            listener(solution)

    def meet(self, solution: Solution) -> None:
        """The same, for one that is new."""
        self.met.append(solution)
        self.take(solution)

    def ask(
        self,
        workload: Workload[Question, Answer],
        alone: float = 0.0,
        deadline: Deadline | None = None,
    ) -> Iterator[None]:
        """Put its questions to the solver: here for `alone` seconds, and then on any workers."""
        task = SolverTask(self.bridge, deadline or self.work.deadline)
        return self.work.executors.work(workload, task, TUNING.questions, alone)

    @contextmanager
    def hearing(self, reply: Reply[Answer]) -> Iterator[Answer]:
        """Every answer passes here. Its solutions are checked and kept before a workload reads it,
        and afterwards any bound that one of them beats is withdrawn."""
        answer = checked_answer(self.bridge, reply)
        for solution in answer.solutions:
            self.meet(solution)
        yield answer
        error = 0.0 if self.units.is_whole else self.units.error_at(self.best_cost)
        if self.best_cost + error < self.least:
            self.is_refuted = True
            self.claimed = -math.inf
            self.relaxed = None if self.best_cost + error < self.proved else self.relaxed
        self._tell()
        if answer.ending is Ending.INTERRUPTED:
            raise KeyboardInterrupt

    def _tell(self) -> None:
        if self.work.tell is not None and self.bridge.objective is not None:
            best, bound = map(self.units.shown, (self.best_cost, min(self.least, self.best_cost)))
            self.work.tell(f"Best {best:.12g}, bound {bound:.12g}")
