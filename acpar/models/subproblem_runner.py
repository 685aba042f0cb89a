"""Solves the members of a model, here or on workers, and counts the work."""

from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from fractions import Fraction

import numpy as np

from acpar.coordinator.audit import blamed_on
from acpar.coordinator.executor_choice import ExecutorChoice
from acpar.coordinator.request import Resources
from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.ledger.goal import Effort, Goal
from acpar.models.subproblems import Subproblem, SubproblemBounds
from acpar.models.tuning import TUNING
from acpar.pool.executor import Death, Reply
from acpar.pool.in_flight import Lease
from acpar.pool.pool import Pool
from acpar.pool.ray_executor import RayExecutor
from acpar.pool.scheduler import Scheduler, WorkersLost, why_abandoned
from acpar.results.result import Stats
from acpar.structures.base import Problem
from acpar.structures.strategy import OracleName

_Message = tuple[Subproblem, float]
"""With the seconds that are left."""
_Answer = tuple[SubproblemBounds, Stats]

_STRONGEST_FIRST = (OracleName.HIGHS, OracleName.LAGRANGIAN, OracleName.NETWORK)
_ONLY_BOUNDS = Effort(probe=False, supports="none")


class SubproblemRunner:
    """Solves subproblems. Several large ones go whole to the workers, and a single large one is
    split by set. Small ones stay in this process."""

    def __init__(self, resources: Resources, executors: ExecutorChoice, deadline: Deadline) -> None:
        self.deadline = deadline
        self._resources = resources._replace(deadline=deadline)
        self._here = Resources(deadline=deadline)
        self._executors = executors
        self.work = 0
        """As in `Subproblem.weight`."""
        self.has_claims = False
        """A user's propagator has removed a pair, on which all later bounds may rest."""
        self.sets_solved = 0
        self.sets_skipped = 0
        self.most_workers = 0
        self.oracles: set[str] = set()
        """Those that have worked."""

    def strongest_oracle(self) -> str:
        """Of those that have worked. "propagation" if domain filters did everything."""
        used = (name.value for name in _STRONGEST_FIRST if name in self.oracles)
        return next(used, "propagation")

    def resources(self) -> Resources:
        """For large work."""
        pool = self._executors.pool()
        return self._resources if pool is None else Resources(pool, deadline=self.deadline)

    def solve_all(
        self, subproblems: dict[int, Subproblem]
    ) -> Generator[tuple[int, SubproblemBounds], None, None]:
        """In any order. Raises `OutOfTime` and `WorkersLost`."""
        weights = {key: subproblem.weight for key, subproblem in subproblems.items()}
        large = {key: subproblems[key] for key in weights if weights[key] >= TUNING.worth_sending}
        pool = self._executors.pool() if len(large) > 1 else None
        for key, subproblem in subproblems.items():
            self.work += weights[key]
            if pool is None or key not in large:
                self.deadline.check()
                bounds, stats = subproblem.solve(self.resources() if key in large else self._here)
                self.count(stats)
                yield key, bounds
        if pool is not None:
            yield from self._on_workers(pool, large)

    def filter(self, problem: Problem, alive: BoolArray, limit: float) -> tuple[float, BoolArray]:
        """The `Solve` that domain filters are given."""
        subproblem = Subproblem(problem, alive, Goal(bound=Fraction(limit), effort=_ONLY_BOUNDS))
        ((_, bounds),) = self.solve_all({0: subproblem})
        return bounds.least, bounds.lower <= limit

    def count(self, stats: Stats) -> None:
        """Add a run's work to the model's."""
        self.sets_solved += stats.sets_solved
        self.sets_skipped += stats.sets_skipped
        self.most_workers = max(self.most_workers, stats.workers)
        self.oracles.add(stats.oracle)

    def _on_workers(
        self, pool: Pool, subproblems: dict[int, Subproblem]
    ) -> Iterator[tuple[int, SubproblemBounds]]:
        workload = _Round(subproblems)
        with closing(RayExecutor(pool, _SubproblemSolver())) as workers:
            for _ in Scheduler(workload).work(workers, TUNING.members_on_ray, self.deadline):
                while workload.answers:
                    key, (bounds, stats) = workload.answers.popitem()
                    self.count(stats)
                    yield key, bounds


class _SubproblemSolver:
    """A worker's side. It has no state, so it is its own task."""

    def solver(self, *, in_process: bool) -> "_SubproblemSolver":
        return self

    def solve(self, message: _Message) -> _Answer:
        subproblem, seconds = message
        return subproblem.solve(Resources(time_limit=seconds))


class _Round:
    """The large subproblems of one round of a fixpoint, as a workload. Each travels alone."""

    def __init__(self, subproblems: dict[int, Subproblem]) -> None:
        self._unanswered = dict(subproblems)
        self._waiting = deque(subproblems)
        self.answers: dict[int, _Answer] = {}

    @property
    def is_finished(self) -> bool:
        return not self._unanswered

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def take(self, worker: int, count: int, workers: int) -> IndexArray:
        return np.array([self._waiting.popleft()] if self._waiting else [], dtype=np.int64)

    def put_back(self, worker: int, items: IndexArray) -> None:
        self._waiting += items.tolist()

    def unfinished(self, items: IndexArray) -> IndexArray:
        return items[np.isin(items, list(self._unanswered))]

    def message(self, worker: int, items: IndexArray, seconds: float) -> _Message:
        return self._unanswered[int(items[0])], seconds

    def merge(self, lease: Lease[_Message], reply: Reply[_Answer]) -> int:
        key = int(lease.items[0])
        if (subproblem := self._unanswered.pop(key, None)) is not None:
            bounds, _ = reply.answer
            with blamed_on(reply.sender):
                subproblem.check(bounds)
            self.answers[key] = reply.answer
        return 1

    def abandon(self, item: int, death: Death) -> None:
        raise WorkersLost(why_abandoned(death, "a constraint of the model"))
