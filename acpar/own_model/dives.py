"""Confirms open pairs by short searches on the LP of a model that has only linear rows."""

from collections.abc import Generator

import numpy as np

from acpar.bridges.reductions import Reductions
from acpar.core.deadline import Deadline
from acpar.own_model.driver import Driver
from acpar.own_model.explorer import Explorer
from acpar.own_model.record import Record
from acpar.own_model.tuning import TUNING


class Dives(Explorer):
    """The pairs of least lower bound go first. One that fails waits for the others, and then gets a
    longer search."""

    def __init__(self, driver: Driver, record: Record) -> None:
        super().__init__(driver, record)
        self._failures = np.zeros(len(record.intervals.lower), dtype=np.int8)

    @property
    def _is_ready(self) -> bool:
        """Only once the model has been read for its relaxation."""
        parsed = self._driver.translation.parsed
        return parsed is not None and parsed.is_linear and self._driver.relaxed is not None

    def _attempts(self, within: Reductions, deadline: Deadline) -> Generator[None, None, None]:
        from acpar.bridges.highs.diving import Diver

        driver, record = self._driver, self._record
        intervals = record.intervals
        assert driver.translation.parsed is not None
        assert driver.best is not None
        diver = Diver(driver.translation.parsed, driver.objective.costs, driver.narrowed(within))
        pairs = np.flatnonzero(intervals.open & (self._failures < len(TUNING.dive_nodes)))
        pairs = pairs[np.lexsort((intervals.lower[pairs], self._failures[pairs]))]
        for pair, variable, value in zip(pairs, *record.model.assignment(pairs), strict=True):
            if intervals.open[pair]:
                nodes = TUNING.dive_nodes[self._failures[pair]]
                values, is_exhausted = diver.dive(variable, value, nodes, deadline)
                self._failures[pair] += len(TUNING.dive_nodes) if is_exhausted else 1
                if values is not None:
                    self._offer(values.astype(driver.best.values.dtype))
                yield
