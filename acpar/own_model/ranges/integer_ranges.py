"""The ranges of a model with integers. Costs are as in a `Solution`."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import sparse

from acpar.bridges.highs.extremes import PushEnding
from acpar.bridges.range_model import RangeModel
from acpar.bridges.reductions import Solution
from acpar.core.arrays import BoolArray
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.errors import InputError
from acpar.ledger.ends import Ends, RangeCertificate
from acpar.own_model.driver import Driver
from acpar.own_model.ranges.integer_ends import EndSolver, IntegerEnds
from acpar.own_model.ranges.lp_ranges import LpRanges
from acpar.own_model.ranges.tuning import TUNING
from acpar.own_model.tuning import TUNING as OWN_MODEL_TUNING


class IntegerRanges:
    """The LP proves outer sides, and the model's solver closes what that leaves open."""

    def __init__(
        self, model: RangeModel, driver: Driver, ends: Ends, certificate: RangeCertificate | None
    ) -> None:
        """It adds to the `ends` and to the `certificate`."""
        self._model = model
        self._driver = driver
        self._ends = ends
        self._certificate = certificate
        self._limit = -math.inf
        self._lp: LpRanges | None = None
        self._open_ends: IntegerEnds | None = None
        driver.listeners.append(self._take)

    @property
    def solves(self) -> int:
        return sum(part.solves for part in (self._lp, self._open_ends) if part is not None)

    def confine(self, limit: float) -> None:
        """From now on the solutions within this limit count, also those that were met before."""
        self._limit = limit
        for solution in filter(None, [*self._driver.met, self._driver.best]):
            self._take(solution)

    def relax(self) -> Iterator[None]:
        """For a share of the time, but for as long as it takes where an end may be infinite."""
        work, ends = self._driver.work, self._ends
        seconds = TUNING.relaxation_seconds + TUNING.relaxation_share * work.seconds
        is_wanted = ends.is_open()
        is_wanted[-2:] = False
        is_endless = is_wanted & (ends.proved == np.inf)
        if self._certificate is not None:
            seconds = math.inf
        for is_sought, patience in ((is_wanted, seconds), (is_endless, math.inf)):
            if (is_sought := is_sought & ends.is_open()).any():
                with suppress(OutOfTime, InputError):
                    yield from self._relax(is_sought, Deadline(patience, work.deadline))
                work.deadline.check()
            is_endless &= ends.proved == np.inf

    def search(self) -> Iterator[None]:
        """Once there is a solution within the limit."""
        driver = self._driver
        self._open_ends = ends = IntegerEnds(driver, self._model, self._ends, self._limit)
        task = EndSolver(driver.bridge, driver.work.deadline)
        return driver.work.executors.work(ends, task, OWN_MODEL_TUNING.questions)

    def _relax(self, is_sought: BoolArray, deadline: Deadline) -> Iterator[None]:
        certify = self._certificate is not None
        self._lp = lp = LpRanges(self._model, self._driver.work, deadline, certify=certify)
        try:
            lp.root.propagate_cost(self._limit)
            outcome = lp.root.find_point(self._limit, cheapest=self._limit < math.inf)
            if outcome is not PushEnding.INFEASIBLE:
                lp.confine(self._limit)
                for _ in lp.steps(is_sought):
                    self._learn_from(lp)
                    yield
        finally:
            self._learn_from(lp)
            if self._certificate is not None and (own := lp.ledger.certificate) is not None:
                self._certificate.extend(RangeCertificate(own.steps, [], own.rays))

    def _learn_from(self, lp: LpRanges) -> None:
        """An LP with no point says nothing, since a solution may miss its rows by a tolerance."""
        if lp.root.is_empty:
            return
        proved, reached = self._ends.proved, self._ends.reached
        np.minimum(proved, self._model.rounded(lp.ends.proved), out=proved)
        if self._model.has_lp_rays and reached[0] > -np.inf:
            reached[lp.ends.reached == np.inf] = np.inf

    def _take(self, solution: Solution) -> None:
        if not self._model.is_within(solution.values, self._limit):
            return
        reached, reaches = self._ends.reached, self._model.reaches_of(solution.values)
        if self._certificate is not None and (reaches > reached).any():
            self._certificate.points.append(sparse.csr_array(solution.values[None], dtype=float))
        np.maximum(reached, reaches, out=reached)
