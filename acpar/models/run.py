"""One request on a model, from its first fixpoint to the result."""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace

from acpar.coordinator.base_run import RootlessRun
from acpar.coordinator.request import Request
from acpar.core.errors import InputError
from acpar.ledger.evidence import WarmStart
from acpar.ledger.intervals import Intervals
from acpar.ledger.ledger import ClaimsWithdrawn
from acpar.ledger.snapshot import Snapshot
from acpar.models.domains import DomainStore, Wipeout
from acpar.models.stages import Stages
from acpar.models.subproblem_runner import SubproblemRunner
from acpar.results.result import Result, Stats
from acpar.structures.conjunction import Conjunction


class ModelRun(RootlessRun):
    """Runs the stages of a model on one ledger, and journals what they have learnt at each step."""

    def __init__(
        self, request: Request, warm_start: WarmStart | None = None, earlier: Result | None = None
    ) -> None:
        super().__init__(request, warm_start, earlier)
        assert isinstance(request.problem.structure, Conjunction)
        self._model = request.problem.structure
        self._runner = SubproblemRunner(request.resources, self.executors, self.deadline)

    @staticmethod
    def check(request: Request) -> None:
        if request.goal.certify:
            raise InputError("certify=True covers neither models nor constraints filtered by rules")
        if request.goal.effort.method == "golden":
            raise InputError('method="golden" takes one multiplier, but a model has many')

    def stats(self) -> Stats:
        runner = self._runner
        return Stats(
            oracle=runner.strongest_oracle(),
            sets_total=runner.sets_solved + runner.sets_skipped,
            sets_solved=runner.sets_solved,
            sets_skipped=runner.sets_skipped,
            seconds=self.seconds,
            workers=max(self.executors.workers, runner.most_workers),
        )

    def _result_from(self, snapshot: Snapshot) -> Result:
        return super()._result_from(snapshot.without_constants())

    def _stages(self, intervals: Intervals) -> Iterator[None]:
        ledger = self._ledger
        domains = DomainStore(self._model, intervals)
        stages = Stages(self._request, ledger, domains, self._runner, self.warm_start)

        def journal() -> None:
            ledger.merge(replace(domains.news(), claimed=self._runner.has_claims))

        try:
            try:
                with suppress(Wipeout), closing(stages.steps()) as steps:
                    for _ in steps:
                        journal()
                        yield
            finally:
                journal()
        except ClaimsWithdrawn:
            raise InputError(
                "propagate removed a value of a solution for which holds is true"
            ) from None
        self.warm_start = stages.warm_start or self.warm_start
