"""One request for ranges."""

import math
from collections.abc import Iterator

import numpy as np

from acpar.bridges.highs.extremes import PushEnding
from acpar.bridges.reductions import Reductions
from acpar.coordinator.request import RangesRequest
from acpar.coordinator.work import Run
from acpar.core.deadline import OutOfTime
from acpar.core.errors import Unbounded
from acpar.ledger.ends import Ends, RangeCertificate, is_closed
from acpar.ledger.ledger import ClaimsWithdrawn
from acpar.own_model.driver import REFUTED, Driver
from acpar.own_model.optimum import OptimumSearch
from acpar.own_model.ranges.integer_ranges import IntegerRanges
from acpar.own_model.ranges.lp_ranges import LpRanges
from acpar.own_model.ranges.tuning import TUNING
from acpar.results.ranges import RangesResult
from acpar.results.result import Stats, Status

_NO_OPTIMUM = (
    "the model is unbounded: its objective can improve without end, so a gap has no meaning. "
    "Give a bound, or neither"
)


class RangesRun(Run[RangesResult]):
    """Finds the optimum and from it the limit on the cost, and then the ends within that limit."""

    def __init__(self, request: RangesRequest, earlier: RangesResult | None = None) -> None:
        """`earlier` is an unfinished result of the same request, which this run carries on."""
        super().__init__(request.resources)
        self._model = model = request.model
        self._goal = request.goal
        self._has_bound = request.goal.bound is not None or request.goal.gap is not None
        stated = model.rounded(model.polyhedron.box[model.polyhedron_ends])
        self._ends = Ends.within(stated, is_whole=model.is_whole)
        self._limit = model.limit_for(request.goal, math.inf)
        self._certificate = RangeCertificate() if request.goal.certify else None
        self._no_solution: str | None = None
        self._stage: LpRanges | IntegerRanges | None = None
        if earlier is not None:
            self._ends = earlier._ends.copy()
            self._limit = earlier._limit
            self._certificate = earlier._certificate and earlier._certificate.copy()

    def result(self) -> RangesResult:
        """O(quantities)."""
        ends = self._ends.copy()
        total = len(ends.proved) - 2
        still_open = int(np.count_nonzero(ends.is_open()[:-2]))
        reason = self._no_solution
        if reason is not None:
            status = Status.INFEASIBLE
        elif not self.progress.finished:
            status, reason = Status.STOPPED, self.progress.why_stopped
        elif still_open:
            status = Status.PARTIAL
            reason = f"the solver's answers for {still_open:,} ends did not pass their checks"
        else:
            status = Status.COMPLETE
        solved = min(self._stage.solves if self._stage else 0, total - still_open)
        skipped = total - still_open - solved
        solver = self._model.bridge.solver_name
        stats = Stats(solver, total, solved, skipped, self.seconds, self.executors.workers)
        certificate = self._certificate and self._certificate.copy()
        parts = self._model, ends, self._limit, certificate
        return RangesResult(status, reason, self._shown_bound(), stats, *parts)

    def _work(self, streaming: bool) -> Iterator[None]:
        self.deadline.check()
        try:
            yield from self._on_the_lp() if self._model.is_lp else self._with_integers()
        except ClaimsWithdrawn:
            self.stop(REFUTED)
            raise OutOfTime from None
        if self._no_solution is None and self._ends.is_open()[:-2].any():
            self.deadline.check()

    def _on_the_lp(self) -> Iterator[None]:
        self._stage = lp = LpRanges(self._model, self, self.deadline, certify=self._goal.certify)
        if self._certificate is not None:
            lp.ledger.certificate = self._certificate
        outcome = lp.root.find_point(self._limit, cheapest=self._has_bound)
        if outcome is PushEnding.INFEASIBLE:
            self._give_up(math.inf, is_proved=lp.root.is_empty)
            return
        if outcome is PushEnding.UNBOUNDED and self._goal.gap is not None:
            raise Unbounded(_NO_OPTIMUM)
        optimum = float(lp.root.anchor[-1])
        self._set_limit(optimum)
        if not is_closed(np.array(optimum), np.array(self._limit), TUNING.exact):
            lp.confine(optimum)
            self._ends.merge(np.array([-2]), lp.ends.at(np.array([-2])))
            self._give_up(optimum, is_proved=-lp.ends.proved[-2] > self._limit)
            return
        self._limit = lp.confine(self._limit)
        lp.resume(self._ends)
        self._ends = lp.ends
        yield
        for _ in lp.steps(np.arange(len(self._ends.proved)) < 2 * len(self._model.quantities)):
            self._ends = lp.ends
            yield
        self._ends = lp.ends

    def _with_integers(self) -> Iterator[None]:
        model = self._model
        driver = Driver(model.bridge, self)
        self._stage = integers = IntegerRanges(model, driver, self._ends, self._certificate)
        if self._goal.gap is None:
            integers.confine(self._limit)
        if self._ends.reached[0] == -np.inf or self._has_bound:
            yield from self._find_optimum(driver)
        if driver.best is not None:
            self._set_limit(driver.best_cost)
            integers.confine(self._limit)
        if self._ends.reached[0] == -np.inf:
            if driver.least > self._limit or driver.least == math.inf:
                self._give_up(driver.least, is_proved=False)
            return
        yield
        yield from integers.relax()
        yield from integers.search()

    def _find_optimum(self, driver: Driver) -> Iterator[None]:
        """Or any solution within the limit, if the objective is ignored or has no optimum."""
        if self._has_bound:
            driver.within = Reductions(most=self._limit)
            try:
                yield from OptimumSearch(driver, self.deadline, is_one_of_many=True).steps()
            except Unbounded:
                if self._goal.gap is not None:
                    raise Unbounded(_NO_OPTIMUM) from None
            else:
                self._ends.claimed[-2] = -min(driver.least, driver.best_cost)
                return
        costless = self._model.bridge.with_costs(np.zeros(driver.bridge.variables), self._limit)
        finder = Driver(costless, self)
        finder.listeners.append(lambda found: driver.meet(driver.objective.solution(found.values)))
        yield from OptimumSearch(finder, self.deadline).steps()
        driver.claimed = math.inf if finder.least == math.inf else -math.inf

    def _set_limit(self, optimum: float) -> None:
        self._limit = min(self._limit, self._model.limit_for(self._goal, optimum))

    def _give_up(self, optimum: float, *, is_proved: bool) -> None:
        """No solution costs less than this, which is over the limit."""
        outer = self._ends.proved if is_proved else self._ends.claimed
        outer[:-2] = -np.inf
        ground = "" if is_proved else ", on the solver's word"
        if optimum == math.inf and (self._model.is_lp or self._limit == math.inf):
            outer[-2] = -np.inf
            self._no_solution = f"the model has no solution{ground}"
            return
        self._no_solution = f"no solution is within the bound {self._shown_bound():.15g}{ground}"
        if self._model.is_lp:
            self._no_solution += f": the optimum is {self._model.units.shown(optimum):.12g}"

    def _shown_bound(self) -> float | None:
        units, bound = self._model.units, self._goal.bound
        if bound is not None:
            figure = -bound if units.maximize else bound
            return int(figure) if figure == int(figure) and not self._model.is_lp else float(figure)
        if self._limit == math.inf:
            return None
        return float(units.shown(self._limit)) if self._model.is_lp else units.shown(self._limit)
