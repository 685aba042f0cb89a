"""One request, from the root solve to the result."""

import time
from collections.abc import Generator, Iterator
from contextlib import closing

from acpar.coordinator.dispatch import Dispatcher, WorkersLost
from acpar.coordinator.options import Resources
from acpar.coordinator.verdict import Progress, result_of
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.evidence import Root
from acpar.core.goal import Goal
from acpar.core.ledger import Ledger
from acpar.core.result import Result, Stats
from acpar.core.structure import Problem
from acpar.oracles import choice
from acpar.oracles.protocol import Task
from acpar.pool.crew import Crew, InProcessCrew
from acpar.pool.pool import Pool, RayCrew, available_cores

# Neither a start nor a shutdown of Ray can be cut short, so a time limit must have room for both.
_RAY_START_SECONDS = 4.0
_RAY_STOP_SECONDS = 0.4


class Run:
    """`steps` does the work. `result` is valid between any two steps, and after any exception."""

    def __init__(self, problem: Problem, goal: Goal, oracle: str, resources: Resources) -> None:
        self._started, self._deadline = time.perf_counter(), Deadline(resources.time_limit)
        self._problem, self._goal, self._resources = problem, goal, resources
        self._oracle_name = choice.choose(oracle, problem)
        self._ledger = Ledger(problem.structure.pairs, problem.structure.span, goal)
        self._dispatcher: Dispatcher | None = None
        self._sets, self._workers = 0, resources.pool.workers if resources.pool else 0
        self._progress = Progress(no_support=problem.no_support)

    def steps(self) -> Generator[None, None, None]:
        """Yields whenever there is news and more work to do."""
        try:
            yield from self._work()
            self._progress.finished = True
        except OutOfTime:
            self._progress.why_stopped = "the time limit was reached"
        except WorkersLost as loss:
            self._progress.why_stopped = str(loss)
        except KeyboardInterrupt:
            self._progress.why_stopped = "interrupted"
            raise

    def result(self) -> Result:
        """O(1)."""
        dispatcher, complete = self._dispatcher, self._ledger.complete
        solved, skipped = (dispatcher.solved, dispatcher.skipped) if dispatcher else (0, 0)
        stats = Stats(
            oracle=self._oracle_name,
            sets_total=self._sets,
            sets_solved=solved,
            sets_skipped=self._sets - solved if complete or self._progress.finished else skipped,
            seconds=time.perf_counter() - self._started,
            workers=self._workers,
        )
        page, maximize = self._ledger.page, self._problem.maximize
        return result_of(page, self._goal, maximize, complete, self._progress, stats)

    def _work(self) -> Iterator[None]:
        ledger, obstacle = self._ledger, plain_obstacle(self._problem)
        if obstacle is not None:
            self._progress.no_support = obstacle
            ledger.open_with(Root.without_support())
            return
        self._deadline.check()
        oracle = choice.make(self._oracle_name, self._problem, self._goal)
        intervals = ledger.open_with(oracle.solve_root(self._deadline))
        if not len(intervals.open):
            return
        self._deadline.check()
        plan = oracle.plan(intervals, self._deadline)
        self._sets = len(plan.family)
        if ledger.complete:
            return
        yield

        for evidence in oracle.shortcuts(intervals, self._deadline):
            ledger.merge(evidence)
        self._dispatcher = dispatcher = Dispatcher(plan, ledger, intervals)
        if not dispatcher.finished:
            self._deadline.check()
            yield from self._solve_sets(dispatcher, plan.task)
        if ledger.page.lower_bound < ledger.page.upper_bound:
            ledger.bound_by_domains()

    def _solve_sets(self, dispatcher: Dispatcher, task: Task) -> Iterator[None]:
        pool, workers = self._resources.pool, self._resources.workers
        if pool is not None:
            yield from self._drive(dispatcher, RayCrew(pool, task), self._deadline)
            return
        if workers == "auto" or not workers or not self._ray_fits():
            with closing(self._drive(dispatcher, InProcessCrew(task), self._deadline)) as steps:
                for _ in steps:
                    yield
                    if workers == "auto" and self._ray_pays(dispatcher):
                        break
                else:
                    return
        with Pool(None if workers == "auto" else workers) as pool:
            self._workers = pool.workers
            deadline = Deadline(self._deadline.remaining - _RAY_STOP_SECONDS)
            yield from self._drive(dispatcher, RayCrew(pool, task), deadline)

    @staticmethod
    def _drive(
        dispatcher: Dispatcher, crew: Crew, deadline: Deadline
    ) -> Generator[None, None, None]:
        try:
            for _ in dispatcher.work(crew, deadline):
                if not dispatcher.finished:
                    yield
        finally:
            crew.dismiss()

    def _ray_fits(self) -> bool:
        return self._deadline.remaining >= 2 * _RAY_START_SECONDS

    def _ray_pays(self, dispatcher: Dispatcher) -> bool:
        """Whether what is left outweighs Ray's start. The first second is too soon to tell."""
        if time.perf_counter() - self._started < 1.0 or dispatcher.solved < 8:
            return False
        ahead = min(dispatcher.seconds_left, self._deadline.remaining)
        saved = ahead * (1 - 1 / available_cores())
        return saved > 1.5 * (_RAY_START_SECONDS + _RAY_STOP_SECONDS)


def plain_obstacle(problem: Problem) -> str | None:
    """Why there is no support, if that is clear without solving anything."""
    pairs = problem.structure.pairs
    if pairs.empty_domain is not None:
        return f"variable {pairs.variables.name(pairs.empty_domain)} has an empty domain"
    return problem.structure.plain_obstacle()
