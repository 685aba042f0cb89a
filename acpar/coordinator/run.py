"""One request, from the root solve to the result."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from acpar.coordinator.dispatch import Dispatcher
from acpar.coordinator.lifecycle import Lifecycle
from acpar.coordinator.options import Resources
from acpar.coordinator.pace import Pace
from acpar.coordinator.staffing import Staffing
from acpar.coordinator.verdict import result_of
from acpar.core.evidence import Root
from acpar.core.goal import Goal
from acpar.core.inset import Inset, mirror
from acpar.core.ledger import ClaimsWithdrawn, Ledger, Page
from acpar.core.machine import kernel_threads
from acpar.core.result import Result, Stats
from acpar.core.structure import Problem
from acpar.core.tour import Tour
from acpar.core.usage import Usage
from acpar.oracles import choice, schedule
from acpar.oracles.protocol import CutShort, Oracle, Setting, Unsuitable
from acpar.oracles.schedule import Pass

_FEW_PAIRS = 1000
_WARM_SEARCH = 0.05


class Run(Lifecycle):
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
        self._asked, self._oracle_name = oracle, choice.choose(oracle, problem, goal.effort.method)
        self._goal, self._resources, self._earlier = goal, resources, earlier
        self._obstacle, self._usage = problem.plain_obstacle(), None
        if isinstance(problem.structure, Usage) and self._obstacle is None:
            self._usage, problem = problem.structure, problem.on(problem.structure.cover)
        self._problem, structure = problem, problem.structure
        self.warm_start = warm_start
        self._search = 1.0 if warm_start is None else _WARM_SEARCH
        self._search *= goal.effort.supports != "none"
        self._ledger = Ledger(structure.pairs, structure.span, goal, problem.needed)
        self._staffing: Staffing | None = None
        self._dispatchers: list[Dispatcher] = []
        self._sets = self._solved_at_root = 0

    @property
    def page(self) -> Page:
        page = self._ledger.page
        return page if self._usage is None else self._usage.retell(page, self._goal)

    def sets(self) -> tuple[int, int]:
        """How many have been solved, and how many skipped."""
        solved = self._solved_at_root + sum(each.solved for each in self._dispatchers)
        return solved, sum(each.skipped for each in self._dispatchers)

    def result(self, page: Page | None = None) -> Result:
        """O(1), but O(pairs) for a `Usage`."""
        complete, finished = self._ledger.complete, self._progress.finished
        earlier = self._earlier  # it knows more until the root has been solved again
        page = page or (self.page if earlier is None else earlier._page)
        if self._usage is not None and finished:
            complete = page.limits.all_settled(*page.kept()[1:])
        elif self._goal.effort.complete:  # the optimum is wanted too
            complete &= finished
        solved, skipped = self.sets()
        if complete or finished:
            skipped = self._sets - solved
        pool = self._resources.pool
        workers = self._staffing.workers if self._staffing else pool.workers if pool else 0
        most = max((each.most_workers for each in self._dispatchers), default=0) if workers else 0
        seconds = time.perf_counter() - self._started
        stats = Stats(self._oracle_name, self._sets, solved, skipped, seconds, max(workers, most))
        return result_of(page, self._goal, self._problem.maximize, complete, self._progress, stats)

    def _work(self, watched: bool) -> Iterator[None]:
        whole, structure = self._ledger, self._problem.structure
        if self._obstacle is not None:
            self._open_with(whole, Root.without_support(self._obstacle))
            return
        pace = Pace(structure.pairs.count) if self._goal.effort.brief else None
        stalled = None
        for work in schedule.passes(
            self._oracle_name, self._asked, self._problem, self._goal, whole
        ):
            self._deadline.check()
            if work.oracle == stalled:
                return
            ledger = whole if whole.page.root is None else Inset(whole, self._problem, self._goal)
            with suppress(ClaimsWithdrawn):  # the schedule then completes without the MIP solver
                for _ in self._pass(work, ledger, watched):
                    if ledger is not whole and whole.infeasible and not self._goal.exact:
                        return
                    if pace is not None and pace.has_stalled(len(whole.alive())):
                        stalled = work.oracle
                        break
                    if not whole.complete:
                        yield
                if isinstance(structure, Tour) and structure.symmetric and whole.intervals:
                    mirror(whole, structure)

    def _pass(self, work: Pass, ledger: Ledger, watched: bool) -> Iterator[None]:
        problem = ledger.problem if isinstance(ledger, Inset) else self._problem
        if ledger is not self._ledger and problem.plain_obstacle() is not None:
            self._ledger.bound_by_domains()
            return
        try:
            oracle, root = self._solve_root(work, problem, ledger, watched)
        except CutShort as interrupt:
            self._open_with(ledger, interrupt.root)
            raise
        if not self._open_with(ledger, root):
            self._earlier = None
            return
        intervals = ledger.track(self._deadline)
        if self._earlier is not None:
            page = self._earlier._page
            try:
                ledger.merge((self._usage.recall(page) if self._usage else page).as_evidence(root))
            finally:
                self._earlier = None
        plan = oracle.plan(intervals, self._deadline)
        self._sets += len(plan.family)
        if (ledger.complete or ledger.page.lower_bound == math.inf) and work.oracle != "mip":
            return
        yield

        for evidence in oracle.shortcuts(intervals, self._deadline):
            ledger.merge(evidence)
            if problem.recipe:
                yield
        self._dispatchers.append(dispatcher := Dispatcher(plan, ledger, intervals))
        if not dispatcher.finished:
            self._deadline.check()
            if self._staffing is None:
                self._staffing = self._cleanup.enter_context(
                    Staffing(self._resources, self._deadline)
                )
            yield from self._staffing.solve(dispatcher, plan.task, work.oracle)
        if ledger.page.lower_bound < ledger.page.upper_bound:
            ledger.bound_by_domains()
        if problem.recipe:
            self._deadline.check()  # a relaxation that is cut short returns what it has

    def _solve_root(
        self, work: Pass, problem: Problem, ledger: Ledger, watched: bool
    ) -> tuple[Oracle, Root]:
        resources, deadline, name = self._resources, self._deadline, work.oracle
        alone = resources.pool is None and resources.workers in (0, "auto")
        threads = kernel_threads() if problem.structure.pairs.count > _FEW_PAIRS else 1
        setting = Setting(
            threads, alone, alone and not watched, self.warm_start, work.sets, work.probing
        )
        if name in ("network", "lagrangian") or (problem.recipe and name == "highs"):
            if not choice.load(name, self._asked, deadline):
                name = "highs"
            elif name != "network" and work.search:
                setting = replace(setting, search=self._search)
        if isinstance(ledger, Inset):
            least, workers = self._ledger.page.lower_bound, resources.expected_workers()
            setting = replace(setting, support=ledger.support, lower_bound=least, workers=workers)
            setting = replace(setting, trusts_mip=self._ledger.trusts_mip)
        self._oracle_name = "highs" if name == "mip" else name
        with suppress(Unsuitable):
            oracle = choice.make(name, problem, self._goal, setting)
            return oracle, oracle.solve_root(deadline)
        self._oracle_name = "highs"
        oracle = choice.make("highs", problem, self._goal, setting)
        return oracle, oracle.solve_root(deadline)

    def _open_with(self, ledger: Ledger, root: Root) -> bool:
        self._progress.no_support = root.no_support or self._progress.no_support
        self.warm_start = root.warm_start or self.warm_start
        if root.sets is not None:
            self._sets, self._solved_at_root = root.sets
        return ledger.open_with(root)
