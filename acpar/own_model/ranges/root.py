"""The first solves of an LP: its optimum, the limit on its cost, and bounds on its columns."""

from functools import cached_property

import numpy as np
from scipy import sparse

from acpar.bridges.highs.extremes import Extremes, Push, PushEnding
from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError
from acpar.core.rounding import EPSILON
from acpar.ledger.ends import is_closed
from acpar.lp.implications import RowSums
from acpar.lp.polyhedron import limits_of
from acpar.own_model.ranges.evidence import LpLedger
from acpar.own_model.ranges.tuning import TUNING

_NONE = np.empty(0, dtype=np.int64)
_ROOM = 1e-6
"""The share of the cost's size by which the limit is too high while the optimum is being proved."""


class Root:
    """Works on the user's own LP. The cost is its last variable."""

    def __init__(self, ledger: LpLedger, deadline: Deadline) -> None:
        self._ledger = ledger
        self._cost = len(ledger.polyhedron.box) // 2 - 1
        self._deadline = deadline
        polyhedron = ledger.polyhedron
        self.anchor = np.empty(0)
        """All the variables of a point, once there is one."""
        self.extremes = Extremes.of(polyhedron)
        self.duals: list[RowSums] = []
        """The optimal ones, if there are any."""
        self.solves = 0

    def propagate_cost(self, limit: float) -> None:
        """What single rows make of a limit on the cost. It takes no solve."""
        self._ledger.ends.proved[2 * self._cost + 1] = limit
        for _ in range(TUNING.propagation_rounds):
            if not len(self._ledger.tighten(self._rows).ends):
                break

    def find_point(self, limit: float, *, cheapest: bool) -> PushEnding:
        """It is unbounded if there is no cheapest point. The anchor is then within the `limit`."""
        ledger, lp = self._ledger, self.extremes.lp
        push = self._push(np.array([2 * self._cost]) if cheapest else _NONE)
        if push.outcome is PushEnding.UNBOUNDED:
            self._set_limit(limit)
            outcome = self.find_point(limit, cheapest=False)
            return PushEnding.UNBOUNDED if outcome is PushEnding.OPTIMAL else outcome
        if push.outcome is PushEnding.OPTIMAL:
            assert push.values is not None
            points = ledger.add_points(lp.lifted(push.values[None], ledger.polyhedron.columns))
            if len(points):
                self.anchor = points[0]
                self.duals = [self._refined(push)] if cheapest else []
                return push.outcome
        self._propagate()
        if push.outcome is PushEnding.INFEASIBLE and push.duals is not None:
            ledger.tighten(ledger.sums_of(lp, [push.duals]).both_ways())
        if push.outcome is PushEnding.INFEASIBLE or self.is_empty:
            return PushEnding.INFEASIBLE
        raise InputError("HiGHS finds no point that holds up: is the model very badly scaled?")

    @property
    def is_empty(self) -> bool:
        """It is proved that there is no point."""
        lower, upper = limits_of(self._ledger.ends.proved)
        return bool((lower > upper).any())

    def confine(self, limit: float, most_solves: int) -> float:
        """Keep to the points within a limit on the cost, and bound them as far as that is cheap.
        Returns the limit in force, which is no less than the optimum."""
        ledger = self._ledger
        polyhedron = ledger.polyhedron
        terms = np.abs(self.anchor)
        size = float((polyhedron.equation_sizes @ terms)[self._cost - polyhedron.columns])
        limit = max(limit, self.anchor[self._cost]) + EPSILON * size
        self._set_limit(limit)
        ledger.ends.proved[2 * self._cost + 1] += _ROOM * (1 + size)
        self._propagate()
        self._enclose(most_solves)
        is_cost = np.arange(len(polyhedron.box)) == 2 * self._cost
        for duals in self.duals:
            least = -duals.implied(ledger.ends.proved, is_cost).reaches.min(initial=np.inf)
            self._set_limit(limit := max(limit, least * (1 + np.copysign(8 * EPSILON, least))))
            ledger.tighten(duals)
            if not is_closed(ledger.ends.proved, ledger.ends.reached)[is_cost].all():
                ledger.claim(duals, is_cost, TUNING.noise)
        self._set_limit(limit)
        return float(limit)

    @cached_property
    def _rows(self) -> RowSums:
        polyhedron = self._ledger.polyhedron
        each_alone = sparse.eye_array(polyhedron.matrix.shape[0], format="csr")
        return RowSums.of(polyhedron, each_alone).both_ways()

    def _push(self, ends: IndexArray) -> Push:
        self.solves += 1
        return self.extremes.push(self.extremes.lp.own_ends(ends), self._deadline)

    def _refined(self, push: Push) -> RowSums:
        """The optimal duals in extended floats. At a gap of 0, their error is all the room there
        is, and the ends move thousands of times as far."""
        assert push.duals is not None
        lp = self.extremes.lp
        duals = push.duals.astype(np.longdouble)
        if lp.columns:
            duals += self.extremes.correction((duals @ lp.equations).astype(np.float64))
        return self._ledger.sums_of(lp, [duals])

    def _set_limit(self, limit: float) -> None:
        ledger, lp = self._ledger, self.extremes.lp
        ledger.ends.proved[2 * self._cost + 1] = limit
        if ledger.polyhedron.box[2 * self._cost + 1] == limit:
            return
        box = ledger.polyhedron.box.copy()
        box[2 * self._cost + 1] = limit
        ledger.polyhedron = ledger.polyhedron.within(box)
        self.extremes.confine(box[lp.leader_ends])

    def _propagate(self) -> None:
        """Each row alone, for as long as that makes ends finite."""
        for _ in range(TUNING.propagation_rounds):
            is_infinite = self._ledger.ends.proved == np.inf
            news = self._ledger.tighten(self._rows, is_infinite if len(self.anchor) else None)
            if not (news.ends < 2 * self._ledger.polyhedron.columns).any():
                break

    def _enclose(self, most_solves: int) -> None:
        """A dual proves nothing while a column with an infinite end has a reduced cost that is
        not quite zero. One solve bounds all the columns with one such end, and each free column
        takes two."""
        ledger, lp = self._ledger, self.extremes.lp
        proved, _, reached, _ = (part[: 2 * ledger.polyhedron.columns] for part in ledger.ends)
        is_free = (proved == np.inf).reshape(-1, 2).all(axis=1).repeat(2)
        pushes = []
        if np.count_nonzero(is_free) <= most_solves:
            pushes = [self._push(np.array([end])) for end in np.flatnonzero(is_free)]
            ledger.add_pushes(lp, pushes)
        for _ in range(most_solves):
            ends = np.flatnonzero((proved == np.inf) & (reached < np.inf) & ~is_free)
            if not len(ends):
                break
            pushes.append(self._push(ends))
            ledger.add_pushes(lp, pushes[-1:])
            if not (reached[ends] == np.inf).any():
                break
        if duals := [push.duals for push in pushes if push.outcome is PushEnding.OPTIMAL]:
            sums = ledger.sums_of(lp, duals)
            ledger.add_bounds(sums, sums.enclosed(ledger.ends.proved))
            ledger.tighten(sums)
            self._propagate()
