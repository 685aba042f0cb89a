"""One request on a model, from its first fixpoint to the result."""

import time
from collections.abc import Iterator
from contextlib import closing, suppress

from acpar.coordinator.base_run import BaseRun
from acpar.coordinator.request import Request
from acpar.coordinator.verdict import result_of
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError
from acpar.ledger.evidence import RootResult, WarmStart
from acpar.ledger.ledger import Ledger
from acpar.ledger.snapshot import Snapshot
from acpar.models.domains import DomainStore, Wipeout
from acpar.models.stages import Stages
from acpar.models.subproblem_runner import SubproblemRunner
from acpar.results.result import Result, Stats
from acpar.structures.conjunction import Conjunction


class ModelRun(BaseRun):
    """Runs the stages of a model on one ledger, and journals what they have learnt at each step."""

    def __init__(
        self, request: Request, warm_start: WarmStart | None = None, earlier: Result | None = None
    ) -> None:
        super().__init__(request, warm_start, earlier)
        assert isinstance(request.problem.structure, Conjunction)
        self._model = request.problem.structure
        self._runner = SubproblemRunner(request.resources, self._executors, self._deadline)
        self._ledger = Ledger(self._model.pairs, self._model.cost_range, request.goal)

    @staticmethod
    def check(request: Request) -> None:
        if request.goal.certify:
            raise InputError("certify=True covers neither models nor constraints filtered by rules")
        if request.goal.effort.method == "golden":
            raise InputError('method="golden" takes one multiplier, but a model has many')

    @property
    def snapshot(self) -> Snapshot:
        return self._ledger.snapshot

    def stats(self) -> Stats:
        runner = self._runner
        return Stats(
            oracle=runner.strongest_oracle(),
            sets_total=runner.sets_solved + runner.sets_skipped,
            sets_solved=runner.sets_solved,
            sets_skipped=runner.sets_skipped,
            seconds=time.perf_counter() - self._started,
            workers=max(self._executors.workers, runner.most_workers),
        )

    def _result_from(self, snapshot: Snapshot) -> Result:
        complete = self._ledger.complete and self._progress.finished
        snapshot = snapshot.without_constants()
        return result_of(self._request, snapshot, self._progress, self.stats(), complete=complete)

    def _work(self, streaming: bool) -> Iterator[None]:
        ledger = self._ledger
        if (obstacle := self._request.problem.trivial_infeasibility()) is not None:
            self._progress.no_support = obstacle
            ledger.open_with(RootResult.without_support(obstacle))
            return
        domains = self._open()
        stages = Stages(self._request, ledger, domains, self._runner, self.warm_start)
        try:
            with suppress(Wipeout), closing(stages.steps()) as steps:
                for _ in steps:
                    ledger.merge(domains.news())
                    yield
        finally:
            ledger.merge(domains.news())
        self.warm_start = stages.warm_start or self.warm_start

    def _open(self) -> DomainStore:
        self._deadline.check()
        root = RootResult.uninformed(self._model)
        self._ledger.open_with(root)
        intervals = self._ledger.track(Deadline())
        if self._earlier is not None:
            self._ledger.merge(self._earlier._snapshot.as_evidence(root))
            self._earlier = None
        return DomainStore(self._model, intervals)
