"""The part of filtering a model that goes by ranges: its wide integer variables."""

from collections.abc import Iterator

import numpy as np

from acpar.bridges.range_model import RangeModel
from acpar.bridges.reductions import Solution
from acpar.core.labels import Labels
from acpar.ledger.ends import Ends
from acpar.lp.polyhedron import box_of
from acpar.lp.quantities import Quantities
from acpar.own_model.driver import Driver
from acpar.own_model.record import Record
from acpar.own_model.tuning import TUNING
from acpar.results.held import HeldRanges


class WideVariables:
    """Some are too wide to have pairs, and are held as ranges. For the others that are wide, the
    LP's ranges remove values that the relaxation does not see."""

    def __init__(self, driver: Driver, record: Record, *, is_complete: bool) -> None:
        self._driver = driver
        self._record = record
        self._is_complete = is_complete
        source = record.model.source
        self._held = source.held
        wide = record.model.wide_variables(TUNING.wide_domain)
        self._listed = wide[:0] if is_complete else wide
        columns = np.append(self._held.columns, source.columns[self._listed])
        own = Quantities.of_columns(Labels.counting(len(columns)), columns, np.ones(len(columns)))
        self._quantities = own
        stated = source.declared.lower[columns], source.declared.upper[columns]
        self._ends = Ends.within(np.append(box_of(*stated), [np.inf, np.inf]), is_whole=True)

    def held(self) -> HeldRanges | None:
        """As they stand."""
        if not (count := len(self._held)):
            return None
        ends = self._ends.at(np.arange(2 * count))
        best: Solution | None = self._driver.best
        values = None if best is None else self._held.totals(best.values)
        unproved = int(np.count_nonzero(ends.is_unproved))
        return HeldRanges(self._held.labels, ends.outer, values, unproved, not ends.is_open().any())

    def steps(self) -> Iterator[None]:
        """Once the limit on the cost is as low as it will get."""
        from acpar.own_model.ranges.integer_ranges import IntegerRanges

        driver, record = self._driver, self._record
        limit = record.intervals.thresholds.remove
        driver.within = record.within(limit)
        has_work = len(self._held) or (len(self._listed) and record.intervals.open_count)
        if driver.within.infeasible or not has_work:
            return
        own = self._quantities
        model = RangeModel(driver.bridge, own, own, driver.translation.parsed)
        integers = IntegerRanges(model, driver, self._ends, None)
        integers.confine(driver.within.most)
        try:
            yield from integers.relax()
        finally:
            record.add_ranges(self._listed, self._ends.proved[2 * len(self._held) : -2], limit)
        if self._is_complete and self._ends.reached[0] > -np.inf:
            yield from integers.search()
