"""One request on one constraint, from the first root solve to the result."""

import logging
import math
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from functools import cached_property
from typing import cast

from acpar.coordinator.base_run import BaseRun
from acpar.coordinator.open_sets import OpenSets
from acpar.coordinator.request import Request
from acpar.coordinator.schedule import phases_to_run
from acpar.coordinator.stall import StallDetector
from acpar.coordinator.tuning import TUNING
from acpar.coordinator.verdict import result_of
from acpar.core.arrays import IndexArray
from acpar.core.deadline import OutOfTime
from acpar.core.errors import InputError
from acpar.core.machine import kernel_threads
from acpar.ledger.evidence import RootResult, WarmStart
from acpar.ledger.ledger import ClaimsWithdrawn, Ledger
from acpar.ledger.snapshot import Snapshot
from acpar.ledger.sub_ledger import SubLedger
from acpar.oracles import factory, jit
from acpar.oracles.protocol import (
    FallBackToHighs,
    InterruptedAfterRoot,
    NoAnswer,
    Oracle,
    OracleContext,
    SetOracle,
)
from acpar.results.result import Result, Stats
from acpar.structures.base import Problem
from acpar.structures.strategy import OracleName, Phase

_log = logging.getLogger(__name__)


class ConstraintRun(BaseRun):
    """Runs a constraint's phases in turn, each on the pairs that the ones before have left."""

    def __init__(
        self, request: Request, warm_start: WarmStart | None = None, earlier: Result | None = None
    ) -> None:
        super().__init__(request, warm_start, earlier)
        problem = request.problem
        structure = problem.structure
        self._phases = problem.strategy.phases(request.oracle, request.goal.effort.probe)
        self._oracle = self._phases[0].oracle
        """The last one that has worked."""
        self._is_warm = warm_start is not None
        self._ledger = Ledger(structure.pairs, structure.cost_range, request.goal, problem.needed)
        self._workloads: list[OpenSets] = []
        self._sets_total = 0
        self._solved_at_root = 0

    @staticmethod
    def check(request: Request) -> None:
        strategy = request.problem.strategy
        if strategy.for_optima and not request.goal.keeps_only_optima:
            raise InputError(
                f'relaxation="{strategy.relaxation}" keeps only the optimal supports, so it needs '
                "gap=0, and not strict"
            )
        first = strategy.phases(request.oracle)[0]
        factory.check_method(request.goal.effort.method, first.oracle, request.problem)

    @property
    def snapshot(self) -> Snapshot:
        return self._ledger.snapshot

    @cached_property
    def _mirror_images(self) -> IndexArray | None:
        return self._request.problem.structure.mirror_images()

    def stats(self) -> Stats:
        solved = self._solved_at_root + sum(sets.solved for sets in self._workloads)
        skipped = sum(sets.skipped for sets in self._workloads)
        if self.progress.finished or self._ledger.complete:
            skipped = self._sets_total - solved
        oracle = OracleName.HIGHS if self._oracle is OracleName.COMPLETION else self._oracle
        return Stats(
            oracle=oracle.value,
            sets_total=self._sets_total,
            sets_solved=solved,
            sets_skipped=skipped,
            seconds=self.seconds,
            workers=self.executors.workers,
        )

    def _result_from(self, snapshot: Snapshot) -> Result:
        complete = self._is_complete(snapshot)
        return result_of(self._request, snapshot, self.progress, self.stats(), complete=complete)

    def _is_complete(self, snapshot: Snapshot) -> bool:
        wants_optimum = self._request.goal.effort.complete
        return self._ledger.complete and (self.progress.finished or not wants_optimum)

    def _earlier_snapshot(self, earlier: Result) -> Snapshot:
        """In the terms of the ledger."""
        return earlier._snapshot

    def _work(self, streaming: bool) -> Iterator[None]:
        problem = self._request.problem
        goal = self._request.goal
        whole = self._ledger
        if (obstacle := problem.trivial_infeasibility()) is not None:
            self._open_with(whole, RootResult.without_support(obstacle))
            return
        stall = StallDetector(problem.structure.pairs.count) if goal.effort.brief else None
        stalled_oracle = None
        for phase in phases_to_run(self._phases, problem.strategy.for_optima, whole, goal):
            self.deadline.check()
            if phase.oracle is stalled_oracle:
                return
            is_first = whole.snapshot.root is None
            steps = self._run(phase, streaming)
            if factory.is_best_interpreted(phase, problem.structure, self.deadline):
                steps = jit.stepping(jit.Mode.INTERPRETED, steps)
            # If claims are withdrawn, the schedule completes again without the MIP solver.
            with suppress(ClaimsWithdrawn), closing(steps):
                for _ in steps:
                    if not is_first and whole.infeasible and not goal.exact:
                        return
                    if stall is not None and stall.has_stalled(len(whole.alive())):
                        stalled_oracle = phase.oracle
                        break
                    if not whole.complete:
                        yield
                if whole.intervals and self._mirror_images is not None:
                    whole.merge_mirror_images(self._mirror_images)

    def _run(self, phase: Phase, streaming: bool) -> Generator[None, None, None]:
        """One phase: its root solve, its cheap evidence and its sets."""
        ledger = self._ledger
        problem = self._request.problem
        if ledger.snapshot.root is not None:
            ledger = SubLedger(ledger, problem, self._request.goal)
            problem = ledger.problem
            if problem.structure.pairs.empty_domain is not None:
                self._ledger.bound_by_domains()
                return
        _log.debug("%s on %d pairs", phase, problem.structure.pairs.count)
        try:
            oracle, root = self._solve_root(phase, problem, ledger, streaming)
        except InterruptedAfterRoot as interrupt:
            self._open_with(ledger, interrupt.root)
            raise
        if self._open_with(ledger, root):
            yield from self._after_root(phase, cast(SetOracle, oracle), problem, ledger)
        self._earlier = None

    def _after_root(
        self, phase: Phase, oracle: SetOracle, problem: Problem, ledger: Ledger
    ) -> Iterator[None]:
        intervals = ledger.track(self.deadline)
        self._carry_on_from_earlier(ledger)
        plan = oracle.plan(intervals, self.deadline)
        self._sets_total += len(plan.family)
        is_decided = ledger.complete or ledger.snapshot.lower_bound == math.inf
        if is_decided and phase.oracle is not OracleName.COMPLETION:  # which wants the optimum too
            return
        yield

        for evidence in oracle.cheap_evidence(intervals, self.deadline):
            ledger.merge(evidence)
            if problem.strategy.is_hard:  # its evidence comes from a search, which takes a while
                yield
        sets = OpenSets(plan, problem.structure, ledger)
        self._workloads.append(sets)
        if not sets.is_finished:
            self.deadline.check()
            for _ in self.executors.solve(sets, phase.oracle):
                if not sets.is_finished:
                    yield
        if ledger.snapshot.lower_bound < ledger.snapshot.upper_bound:
            ledger.bound_by_domains()
        if not ledger.complete:
            self.deadline.check()  # an ascent that is cut short returns what it has

    def _solve_root(
        self, phase: Phase, problem: Problem, ledger: Ledger, streaming: bool
    ) -> tuple[Oracle, RootResult]:
        def by(phase: Phase) -> tuple[Oracle, RootResult]:
            if phase.oracle is not OracleName.EXCHANGE:  # which is not for users to name
                self._oracle = phase.oracle
            self._check_time_to_set_up(problem)
            context = self._context(phase, problem, ledger, streaming)
            oracle = factory.make(problem, self._request.goal, context)
            return oracle, oracle.solve_root(self.deadline)

        if (stand_in := factory.stand_in(phase, problem.structure, self._request.goal)) is not None:
            with suppress(NoAnswer):
                return stand_in, stand_in.solve_root(self.deadline)
        if factory.wait_for_kernels(phase, self._request.oracle, problem.structure, self.deadline):
            with suppress(FallBackToHighs):
                return by(phase)
        return by(phase.on_highs())

    def _check_time_to_set_up(self, problem: Problem) -> None:
        """Setting up a relaxation cannot be cut short, so it is not begun with too little time."""
        seconds = TUNING.setup_seconds_a_pair * problem.structure.pairs.count
        if problem.strategy.is_hard and seconds > self.deadline.remaining + TUNING.overrun_seconds:
            raise OutOfTime

    def _context(
        self, phase: Phase, problem: Problem, ledger: Ledger, streaming: bool
    ) -> OracleContext:
        resources = self._request.resources
        is_large = problem.structure.pairs.count > TUNING.threaded_pairs
        threads = kernel_threads() if is_large else 1
        search_effort = 0.0
        if phase.local_search and self._request.goal.effort.supports != "none":
            search_effort = TUNING.warm_search_effort if self._is_warm else 1.0
        return OracleContext(
            phase=phase,
            threads=threads,
            workers=resources.expected_workers(),
            helpers=self.executors.helpers(threads),
            share=self.executors.share,
            is_unobserved=not streaming and resources.workers in (0, "auto"),
            warm_start=self.warm_start,
            search_effort=search_effort,
            support=ledger.support if isinstance(ledger, SubLedger) else None,
            lower_bound=self._ledger.snapshot.lower_bound,
            trusts_mip=self._ledger.trusts_mip,
            is_mirrored=self._mirror_images is not None,
        )

    def _open_with(self, ledger: Ledger, root: RootResult) -> bool:
        """Record a root solve, and say whether it leaves work."""
        reason = root.no_support
        if reason is None and root.lower_bound == math.inf:
            reason = self._request.problem.structure.why_infeasible()
        self.progress.no_support = reason or self.progress.no_support
        self.warm_start = root.warm_start or self.warm_start
        if root.is_final:
            self._sets_total = root.sets_total
            self._solved_at_root = root.sets_solved
        return ledger.open_with(root)

    def _carry_on_from_earlier(self, ledger: Ledger) -> None:
        root = ledger.snapshot.root
        if self._earlier is not None and root is not None:
            try:
                ledger.merge(self._earlier_snapshot(self._earlier).as_evidence(root))
            finally:
                self._earlier = None
