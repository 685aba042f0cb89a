"""The work on one request, whose outcome is a `Result`."""

from abc import abstractmethod
from collections.abc import Iterator

from acpar.coordinator.request import Request
from acpar.coordinator.verdict import result_of
from acpar.coordinator.work import Run
from acpar.core.deadline import Deadline
from acpar.ledger.evidence import RootResult, WarmStart
from acpar.ledger.intervals import Intervals
from acpar.ledger.ledger import Ledger
from acpar.ledger.snapshot import Snapshot
from acpar.results.result import Result, Stats


class BaseRun(Run[Result]):
    """A run whose result marks pairs."""

    def __init__(
        self, request: Request, warm_start: WarmStart | None = None, earlier: Result | None = None
    ) -> None:
        """`earlier` is an unfinished result of the same request, which this run carries on."""
        super().__init__(request.resources)
        self.progress.no_support = request.problem.no_support
        self._request = request
        self._earlier = earlier
        """Set to None once the ledger knows as much."""
        self.warm_start = warm_start
        """For a run on a restriction of the same constraint."""

    @staticmethod
    @abstractmethod
    def check(request: Request) -> None:
        """Raise `InputError` if the options do not suit the constraint."""

    @property
    @abstractmethod
    def snapshot(self) -> Snapshot: ...

    @abstractmethod
    def stats(self) -> Stats: ...

    @abstractmethod
    def _result_from(self, snapshot: Snapshot) -> Result: ...

    def result(self, snapshot: Snapshot | None = None) -> Result:
        """`snapshot` may be this run's, translated for a constraint with more pairs."""
        if snapshot is None:
            snapshot = self.snapshot if self._earlier is None else self._earlier._snapshot
        return self._result_from(snapshot)


class RootlessRun(BaseRun):
    """A run on a model. No root solve opens its ledger, so that starts with every pair."""

    def __init__(
        self, request: Request, warm_start: WarmStart | None = None, earlier: Result | None = None
    ) -> None:
        super().__init__(request, warm_start, earlier)
        structure = request.problem.structure
        self._ledger = Ledger(structure.pairs, structure.cost_range, request.goal)

    @property
    def snapshot(self) -> Snapshot:
        return self._ledger.snapshot

    @abstractmethod
    def _stages(self, intervals: Intervals) -> Iterator[None]: ...

    def _result_from(self, snapshot: Snapshot) -> Result:
        complete = self._ledger.complete and self.progress.finished
        return result_of(self._request, snapshot, self.progress, self.stats(), complete=complete)

    def _work(self, streaming: bool) -> Iterator[None]:
        ledger = self._ledger
        if (obstacle := self._request.problem.trivial_infeasibility()) is not None:
            self.progress.no_support = obstacle
            ledger.open_with(RootResult.without_support(obstacle))
            return
        self.deadline.check()
        root = RootResult.uninformed(self._request.problem.structure)
        ledger.open_with(root)
        intervals = ledger.track(Deadline())
        if self._earlier is not None:
            ledger.merge(self._earlier._snapshot.as_evidence(root))
            self._earlier = None
        yield from self._stages(intervals)
