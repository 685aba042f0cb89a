"""One request, from the root solve to the result."""

import time
from collections.abc import Generator, Iterator
from contextlib import closing, suppress

from acpar.coordinator.dispatch import Dispatcher, WorkersLost
from acpar.coordinator.options import Resources
from acpar.coordinator.verdict import Progress, result_of
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.evidence import Root
from acpar.core.goal import Goal
from acpar.core.ledger import Ledger, Page
from acpar.core.result import Result, Stats
from acpar.core.structure import Problem
from acpar.oracles import choice
from acpar.oracles.protocol import CutShort, Oracle, Setting, Task, Unsuitable
from acpar.pool.cores import available_cores, kernel_threads
from acpar.pool.crew import Crew, InProcessCrew
from acpar.pool.pool import Pool
from acpar.pool.ray_crew import RayCrew

# Neither a start nor a shutdown of Ray can be cut short, so a time limit must have room for both.
_RAY_START_SECONDS = 4.0
_RAY_STOP_SECONDS = 0.4
_FEW_PAIRS = 1000


class Run:
    """`steps` does the work. `result` is valid between any two steps, and after any exception."""

    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        oracle: str,
        resources: Resources,
        warm_start: object = None,
        earlier: Result | None = None,
    ) -> None:
        """`earlier` is an unfinished result of the same request, which this run carries on."""
        self._started, self._deadline = time.perf_counter(), Deadline(resources.time_limit)
        self._problem, self._goal, self._resources = problem, goal, resources
        self._asked, self._oracle_name = oracle, choice.choose(oracle, problem)
        self._warm_start, self._earlier = warm_start, earlier
        self._ledger = Ledger(problem.structure.pairs, problem.structure.span, goal)
        self._dispatcher: Dispatcher | None = None
        self._sets = self._solved_at_root = 0
        self._workers = resources.pool.workers if resources.pool else 0
        self._why_out_of_time = "the time limit was reached"
        self._progress = Progress(no_support=problem.no_support)

    @property
    def page(self) -> Page:
        return self._ledger.page

    def steps(self, *, watched: bool) -> Generator[None, None, None]:
        """Yields whenever there is news and more work to do."""
        try:
            yield from self._work(watched)
            self._progress.finished = True
        except OutOfTime:
            self._progress.why_stopped = self._why_out_of_time
        except WorkersLost as loss:
            self._progress.why_stopped = str(loss)
        except KeyboardInterrupt as interrupt:
            if isinstance(interrupt, CutShort):
                self._open_with(interrupt.root)
            self._progress.why_stopped = "interrupted"
            raise

    def stop(self, reason: str) -> None:
        """End the run as a time limit would. Any thread may call this."""
        self._why_out_of_time = reason
        self._deadline.expire()

    def finish(self) -> None:
        with closing(self.steps(watched=False)) as steps:
            for _ in steps:
                pass

    def result(self, page: Page | None = None) -> Result:
        """O(1). `page` is this run's page, retold for a constraint with more pairs."""
        dispatcher, complete = self._dispatcher, self._ledger.complete
        solved = dispatcher.solved if dispatcher else self._solved_at_root
        skipped = dispatcher.skipped if dispatcher else 0
        stats = Stats(
            oracle=self._oracle_name,
            sets_total=self._sets,
            sets_solved=solved,
            sets_skipped=self._sets - solved if complete or self._progress.finished else skipped,
            seconds=time.perf_counter() - self._started,
            workers=max(
                self._workers, dispatcher.most_workers if dispatcher and self._workers else 0
            ),
        )
        earlier = self._earlier  # it knows more until the root has been solved again
        page = page or (self._ledger.page if earlier is None else earlier._page)
        maximize = self._problem.maximize
        return result_of(page, self._goal, maximize, complete, self._progress, stats)

    def _work(self, watched: bool) -> Iterator[None]:
        ledger, obstacle = self._ledger, self._problem.plain_obstacle()
        if obstacle is not None:
            self._open_with(Root.without_support(obstacle))
            return
        self._deadline.check()
        oracle, root = self._solve_root(watched)
        if not self._open_with(root):
            self._earlier = None
            return
        intervals = ledger.track(self._deadline)
        if self._earlier is not None:
            ledger.merge(self._earlier._page.as_evidence(root.kept))
            self._earlier = None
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

    def _solve_root(self, watched: bool) -> tuple[Oracle, Root]:
        problem, resources, deadline = self._problem, self._resources, self._deadline
        alone = resources.pool is None and resources.workers in (0, "auto")
        threads = kernel_threads() if problem.structure.pairs.count > _FEW_PAIRS else 1
        setting = Setting(threads, alone, alone and not watched, self._warm_start)
        with suppress(Unsuitable):
            if self._oracle_name != "highs":
                choice.load(self._asked, deadline)
                oracle = choice.make(self._oracle_name, problem, self._goal, setting)
                return oracle, oracle.solve_root(deadline)
        self._oracle_name = "highs"
        oracle = choice.make("highs", problem, self._goal, setting)
        return oracle, oracle.solve_root(deadline)

    def _open_with(self, root: Root) -> bool:
        self._progress.no_support = root.no_support or self._progress.no_support
        self._sets, self._solved_at_root = root.sets or (0, 0)
        return self._ledger.open_with(root)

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
        if self._oracle_name == "network":
            return False  # its threads already use every core
        if time.perf_counter() - self._started < 1.0 or dispatcher.solved < 8:
            return False
        ahead = min(dispatcher.seconds_left, self._deadline.remaining)
        saved = ahead * (1 - 1 / available_cores())
        return saved > 1.5 * (_RAY_START_SECONDS + _RAY_STOP_SECONDS)
