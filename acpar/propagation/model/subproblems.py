"""One member of a model, solved under its share of the costs by the usual coordinator."""

import math
import pickle
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from acpar.coordinator.constraint_run import ConstraintRun
from acpar.coordinator.executor_choice import RAY_START_SECONDS
from acpar.coordinator.request import Resources
from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.ledger.goal import Goal
from acpar.pool.pool import Pool
from acpar.pool.spreading import spread
from acpar.structures.base import Problem
from acpar.structures.repricing import repriced
from acpar.structures.strategy import Effort

_WORTH_SENDING = 100


@dataclass(frozen=True, eq=False)
class SubproblemBounds:
    """What is known of a member's cost. Arrays are over all its pairs."""

    shares: FloatArray | None
    """Its pairs' costs, unless it has none or a cost of its own."""
    least: float
    lower: FloatArray
    room: float | None = None
    """The most that it could cost when it was solved, if it has been."""
    is_exact: bool = False
    """Less room would add nothing."""
    chosen: IndexArray | None = None
    warm_start: object = None


@dataclass(frozen=True, eq=False)
class Subproblem:
    problem: Problem
    alive: BoolArray
    goal: Goal
    is_network: bool
    shares: FloatArray | None = None
    """None for the problem's own costs."""
    warm_start: object = None
    room: float = math.inf

    @property
    def weight(self) -> int:
        """The work, in about tenths of a millisecond."""
        count = int(np.count_nonzero(self.alive))
        own = 5 + count // 500 if self.is_network else 200 + count // 10
        return own + len(self.alive) // 2000

    def solve_subproblem(self, resources: Resources) -> tuple[SubproblemBounds, ConstraintRun]:
        kept, recipe = np.flatnonzero(self.alive), self.problem.recipe
        problem, shares = self.problem.restrict(kept), None
        if self.shares is not None:
            problem = replace(problem, structure=repriced(problem.structure, self.shares[kept]))
            shares = np.zeros(len(self.alive))
            shares[kept] = problem.structure.pairs.costs
        is_repeat = self.warm_start is not None and not self.goal.effort.brief
        oracle = recipe.oracles[0] if recipe and is_repeat else "auto"
        run = ConstraintRun(problem, self.goal, oracle, resources, self.warm_start)
        run.finish()
        snapshot, lower = run.snapshot, np.full(len(self.alive), math.inf)
        lower[kept] = np.maximum(snapshot.spread(*snapshot.kept()[1:])[0], snapshot.lower_bound)
        return SubproblemBounds(
            shares if shares is not None and shares.any() else None,
            snapshot.lower_bound,
            lower,
            self.room,
            self.goal.exact,
            None if snapshot.support is None else kept[snapshot.support.pairs],
            None if self.is_network else run.warm_start,
        ), run


class SubproblemRunner(ExitStack):
    """Several large errands go whole to the workers, and a single one is split by set. Workers
    that are started for that end on exit."""

    def __init__(self, resources: Resources, deadline: Deadline) -> None:
        super().__init__()
        self.deadline, self._resources = deadline, replace(resources, deadline=deadline)
        self._here = Resources(deadline=deadline)
        self.work = self.sets_solved = self.sets_skipped = 0
        self.workers = resources.pool.workers if resources.pool else 0

    def resources(self) -> Resources:
        """For large work."""
        wanted, can_wait = self._resources.workers, self.deadline.remaining > 2 * RAY_START_SECONDS
        if wanted != "auto" and wanted and can_wait:
            pool = self.enter_context(Pool(wanted))
            self._resources, self.workers = Resources(pool, deadline=self.deadline), pool.workers
        return self._resources

    def solve_subproblem(
        self, runner: dict[int, Subproblem]
    ) -> Iterator[tuple[int, SubproblemBounds]]:
        """In any order. One that keeps killing its worker gives no answer."""
        large = [key for key, subproblem in runner.items() if subproblem.weight >= _WORTH_SENDING]
        pool = self.resources().pool if len(large) > 1 else None
        for key, subproblem in runner.items():
            self.work += subproblem.weight
            if pool is None or key not in large:
                self.deadline.check()
                bounds, run = subproblem.solve_subproblem(
                    self.resources() if key in large else self._here
                )
                self.count(run)
                yield key, bounds
        if pool is not None:
            jobs = {key: runner[key] for key in large}
            for key, answer in spread(pool, _on_a_worker, jobs, self.deadline):
                self.sets_solved += 1
                yield key, pickle.loads(answer)

    def solve(self, problem: Problem, alive: BoolArray, limit: float) -> tuple[float, BoolArray]:
        """For rules."""
        effort = Effort(probe=False, supports="none")
        goal, is_network = Goal(Fraction(limit), effort=effort), problem.recipe is None
        ((_, bounds),) = self.solve_subproblem({0: Subproblem(problem, alive, goal, is_network)})
        return bounds.least, bounds.lower <= limit

    def count(self, run: ConstraintRun) -> None:
        solved, skipped = run.sets()
        self.sets_solved += solved
        self.sets_skipped += skipped


def _on_a_worker(subproblem: Subproblem, seconds: float) -> bytes:
    """Pickled, because arrays sent as they are would be views into Ray's store."""
    return pickle.dumps(subproblem.solve_subproblem(Resources(time_limit=seconds))[0])
