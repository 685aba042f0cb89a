"""One request, from the root solve to the result."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from acpar.coordinator import schedule
from acpar.coordinator.base_run import BaseRun
from acpar.coordinator.dispatch import Dispatcher
from acpar.coordinator.executor_choice import ExecutorChoice
from acpar.coordinator.request import Resources
from acpar.coordinator.schedule import Phase
from acpar.coordinator.stall import StallDetector
from acpar.coordinator.verdict import result_of
from acpar.core.machine import kernel_threads
from acpar.ledger.evidence import RootResult
from acpar.ledger.goal import Goal
from acpar.ledger.ledger import ClaimsWithdrawn, Ledger, Snapshot
from acpar.ledger.sub_ledger import SubLedger, mirror
from acpar.oracles import factory
from acpar.oracles.protocol import FallBackToHighs, InterruptedAfterRoot, Oracle, OracleContext
from acpar.results.result import Result, Stats
from acpar.structures.base import Problem
from acpar.structures.tour import Tour
from acpar.structures.value_cover import ValueCover

_FEW_PAIRS = 1000
_WARM_SEARCH = 0.05


class ConstraintRun(BaseRun):
    """A hard constraint takes several passes, each on the pairs that are left."""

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
        super().__init__(resources, problem.no_support)
        self._asked, self._oracle_name = oracle, factory.choose(oracle, problem, goal.effort.method)
        self._goal, self._resources, self._earlier = goal, resources, earlier
        self._obstacle, self._usage = problem.trivial_infeasibility(), None
        if isinstance(problem.structure, ValueCover) and self._obstacle is None:
            self._usage, problem = problem.structure, problem.on(problem.structure.cover)
        self._problem, structure = problem, problem.structure
        self.warm_start = warm_start
        self._search = 1.0 if warm_start is None else _WARM_SEARCH
        self._search *= goal.effort.supports != "none"
        self._ledger = Ledger(structure.pairs, structure.cost_range, goal, problem.needed)
        self._executors: ExecutorChoice | None = None
        self._dispatchers: list[Dispatcher] = []
        self._sets = self._solved_at_root = 0

    @property
    def snapshot(self) -> Snapshot:
        snapshot = self._ledger.snapshot
        return snapshot if self._usage is None else self._usage.retell(snapshot, self._goal)

    def sets(self) -> tuple[int, int]:
        """How many have been solved, and how many skipped."""
        solved = self._solved_at_root + sum(each.solved for each in self._dispatchers)
        return solved, sum(each.skipped for each in self._dispatchers)

    def result(self, snapshot: Snapshot | None = None) -> Result:
        """O(1), but O(pairs) for a `ValueCover`."""
        complete, finished = self._ledger.complete, self._progress.finished
        earlier = self._earlier  # it knows more until the root has been solved again
        snapshot = snapshot or (self.snapshot if earlier is None else earlier._snapshot)
        if self._usage is not None and finished:
            complete = snapshot.thresholds.all_settled(*snapshot.kept()[1:])
        elif self._goal.effort.complete:  # the optimum is wanted too
            complete &= finished
        solved, skipped = self.sets()
        if complete or finished:
            skipped = self._sets - solved
        pool = self._resources.pool
        workers = self._executors.workers if self._executors else pool.workers if pool else 0
        most = max((each.most_workers for each in self._dispatchers), default=0) if workers else 0
        seconds = time.perf_counter() - self._started
        stats = Stats(self._oracle_name, self._sets, solved, skipped, seconds, max(workers, most))
        return result_of(
            snapshot, self._goal, self._problem.maximize, complete, self._progress, stats
        )

    def _work(self, streaming: bool) -> Iterator[None]:
        whole, structure = self._ledger, self._problem.structure
        if self._obstacle is not None:
            self._open_with(whole, RootResult.without_support(self._obstacle))
            return
        pace = StallDetector(structure.pairs.count) if self._goal.effort.brief else None
        stalled = None
        for work in schedule.passes(
            self._oracle_name, self._asked, self._problem, self._goal, whole
        ):
            self._deadline.check()
            if work.oracle == stalled:
                return
            ledger = (
                whole
                if whole.snapshot.root is None
                else SubLedger(whole, self._problem, self._goal)
            )
            with suppress(ClaimsWithdrawn):  # the schedule then completes without the MIP solver
                for _ in self._pass(work, ledger, streaming):
                    if ledger is not whole and whole.infeasible and not self._goal.exact:
                        return
                    if pace is not None and pace.has_stalled(len(whole.alive())):
                        stalled = work.oracle
                        break
                    if not whole.complete:
                        yield
                if isinstance(structure, Tour) and structure.symmetric and whole.intervals:
                    mirror(whole, structure)

    def _pass(self, work: Phase, ledger: Ledger, streaming: bool) -> Iterator[None]:
        problem = ledger.problem if isinstance(ledger, SubLedger) else self._problem
        if ledger is not self._ledger and problem.trivial_infeasibility() is not None:
            self._ledger.bound_by_domains()
            return
        try:
            oracle, root = self._solve_root(work, problem, ledger, streaming)
        except InterruptedAfterRoot as interrupt:
            self._open_with(ledger, interrupt.root)
            raise
        if not self._open_with(ledger, root):
            self._earlier = None
            return
        intervals = ledger.track(self._deadline)
        if self._earlier is not None:
            snapshot = self._earlier._snapshot
            try:
                ledger.merge(
                    (self._usage.recall(snapshot) if self._usage else snapshot).as_evidence(root)
                )
            finally:
                self._earlier = None
        plan = oracle.plan(intervals, self._deadline)
        self._sets += len(plan.family)
        if (ledger.complete or ledger.snapshot.lower_bound == math.inf) and work.oracle != "mip":
            return
        yield

        for evidence in oracle.cheap_evidence(intervals, self._deadline):
            ledger.merge(evidence)
            if problem.recipe:
                yield
        self._dispatchers.append(dispatcher := Dispatcher(plan, ledger, intervals))
        if not dispatcher.finished:
            self._deadline.check()
            if self._executors is None:
                self._executors = self._cleanup.enter_context(
                    ExecutorChoice(self._resources, self._deadline)
                )
            yield from self._executors.solve(dispatcher, plan.task, work.oracle)
        if ledger.snapshot.lower_bound < ledger.snapshot.upper_bound:
            ledger.bound_by_domains()
        if problem.recipe:
            self._deadline.check()  # a relaxation that is cut short returns what it has

    def _solve_root(
        self, work: Phase, problem: Problem, ledger: Ledger, streaming: bool
    ) -> tuple[Oracle, RootResult]:
        resources, deadline, name = self._resources, self._deadline, work.oracle
        alone = resources.pool is None and resources.workers in (0, "auto")
        threads = kernel_threads() if problem.structure.pairs.count > _FEW_PAIRS else 1
        context = OracleContext(
            threads, alone, alone and not streaming, self.warm_start, work.sets, work.probing
        )
        if name in ("network", "lagrangian") or (problem.recipe and name == "highs"):
            if not factory.load(name, self._asked, deadline):
                name = "highs"
            elif name != "network" and work.search:
                context = replace(context, search=self._search)
        if isinstance(ledger, SubLedger):
            least, workers = self._ledger.snapshot.lower_bound, resources.expected_workers()
            context = replace(context, support=ledger.support, lower_bound=least, workers=workers)
            context = replace(context, trusts_mip=self._ledger.trusts_mip)
        self._oracle_name = "highs" if name == "mip" else name
        with suppress(FallBackToHighs):
            oracle = factory.make(name, problem, self._goal, context)
            return oracle, oracle.solve_root(deadline)
        self._oracle_name = "highs"
        oracle = factory.make("highs", problem, self._goal, context)
        return oracle, oracle.solve_root(deadline)

    def _open_with(self, ledger: Ledger, root: RootResult) -> bool:
        self._progress.no_support = root.no_support or self._progress.no_support
        self.warm_start = root.warm_start or self.warm_start
        if root.sets is not None:
            self._sets, self._solved_at_root = root.sets
        return ledger.open_with(root)
