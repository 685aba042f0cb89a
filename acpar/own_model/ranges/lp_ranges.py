"""The ranges of an LP, from its first solve to its last end."""

from collections.abc import Iterator

import numpy as np

from acpar.bridges.highs.extremes import Extremes
from acpar.bridges.range_model import RangeModel
from acpar.coordinator.work import Work
from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.ledger.ends import Ends
from acpar.lp.implications import RowSums
from acpar.lp.polyhedron import limits_of
from acpar.lp.ties import MergedLp, Merger
from acpar.own_model.ranges.evidence import LpLedger
from acpar.own_model.ranges.open_ends import OpenEnds
from acpar.own_model.ranges.pushing import EndsTask
from acpar.own_model.ranges.root import Root
from acpar.own_model.ranges.tuning import TUNING


class LpRanges:
    """Those of a model's rows, whatever else it has."""

    def __init__(self, model: RangeModel, work: Work, deadline: Deadline, *, certify: bool) -> None:
        self._work = work
        self._deadline = deadline
        self._own_ends = model.polyhedron_ends
        polyhedron = model.polyhedron
        self.ledger = LpLedger(polyhedron, polyhedron.box, keeps_evidence=certify)
        self.root = Root(self.ledger, deadline)
        self._open_ends: OpenEnds | None = None

    @property
    def ends(self) -> Ends:
        """The model's own."""
        return self.ledger.ends.at(self._own_ends)

    @property
    def solves(self) -> int:
        return self.root.solves + (self._open_ends.solves if self._open_ends else 0)

    def confine(self, limit: float) -> float:
        """Once the root has a point. Returns the limit on the cost that is in force."""
        return self.root.confine(limit, TUNING.free_ends + len(self._own_ends))

    def resume(self, earlier: Ends) -> None:
        self.ledger.ends.merge(self._own_ends, earlier)

    def steps(self, is_wanted: BoolArray) -> Iterator[None]:
        """For some of the model's own ends."""
        ledger, root = self.ledger, self.root
        wanted = np.unique(self._own_ends[is_wanted])
        merged = self._merged(wanted)
        warm: Extremes | None = root.extremes if merged is root.extremes.lp else None
        self._open_ends = ends = OpenEnds(ledger, merged, wanted, root.duals, self._deadline)
        task = EndsTask(
            ledger.polyhedron, ends.first_box, merged, root.extremes.lp, self._deadline, warm
        )
        yield from self._work.executors.work(ends, task, TUNING.shares, TUNING.alone_seconds)

    def _merged(self, wanted: IndexArray) -> MergedLp:
        """Or the root's LP, which is already solved, if merging would not pay."""
        ledger, root = self.ledger, self.root
        plain = root.extremes.lp
        has_few_ends = np.count_nonzero(ledger.ends.at(wanted).is_open()) < TUNING.merging_ends
        is_small = len(plain.constants) < TUNING.merging_rows
        if (has_few_ends or is_small) and not self._is_fixed()[-1]:
            return plain

        def fixed_by(sums: RowSums) -> BoolArray:
            self._deadline.check()
            ledger.tighten(sums.both_ways())
            return self._is_fixed()

        merger = Merger(ledger.polyhedron, root.anchor)
        merger.merge(fixed_by)
        return merger.merged()

    def _is_fixed(self) -> BoolArray:
        """At a gap of 0 the cost is, and so is whatever has a reduced cost. The LP must then hold
        those fixed, because the limit on the cost alone would leave it badly conditioned."""
        lower, upper = limits_of(self.ledger.ends.proved)
        return np.asarray(upper - lower <= TUNING.fixed * (1 + np.abs(self.root.anchor)))
