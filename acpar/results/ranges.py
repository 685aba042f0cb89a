"""The ranges of a model's quantities, under the user's labels."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray
from acpar.core.errors import InputError, quote
from acpar.core.frozen import FrozenDict
from acpar.core.rounding import add_up
from acpar.ledger.ends import Ends, RangeCertificate, is_closed
from acpar.lp.polyhedron import box_of, limits_of
from acpar.results import frames, html
from acpar.results.result import Stats, Status

if TYPE_CHECKING:
    from pandas import DataFrame

    from acpar.bridges.range_model import RangeModel


@dataclass(frozen=True, eq=False)
class RangesResult:
    """What `ranges` found. It holds whether or not the run has finished, and it never changes.

    A range with no value in it is `(inf, -inf)`.
    """

    status: Status
    """It is "complete" if each end is known to 1e-6 of 1 plus its size, and an integer exactly."""
    reason: str | None
    """Why the status is not "complete"."""
    bound: float | None
    """The bound that the ranges refer to."""
    stats: Stats = field(repr=False)
    """The work done. A set is an end."""
    _model: "RangeModel" = field(repr=False)
    _ends: Ends = field(repr=False)
    """The model's own, without the quantities' constants."""
    _limit: float = field(repr=False)
    """On the cost, in the solver's units."""
    _certificate: RangeCertificate | None = field(repr=False)

    @cached_property
    def ranges(self) -> dict[Hashable, tuple[float, float]]:
        """`{label: (least, greatest)}`. No solution within the bound lies outside."""
        return self._by_label(self._outer)

    @cached_property
    def reached(self) -> dict[Hashable, tuple[float, float]]:
        """The same of the checked solutions that were found. The true ends lie between the two."""
        return self._by_label(self._inner)

    @cached_property
    def fixed(self) -> dict[Hashable, float]:
        """`{label: value}` where both ends are known, and agree within the tolerance."""
        ends = zip(self.reached.items(), self._is_fixed, strict=True)
        return FrozenDict((label, least) for (label, (least, _)), is_fixed in ends if is_fixed)

    @property
    def unproved(self) -> int:
        """How many ends rest on a solver's word."""
        return int(np.count_nonzero(self._is_unproved))

    @property
    def lower_bound(self) -> float:
        """With `upper_bound`, encloses the optimum."""
        return self._optimum[0]

    @property
    def upper_bound(self) -> float:
        """With `lower_bound`, encloses the optimum."""
        return self._optimum[1]

    @property
    def bound_unproved(self) -> bool:
        """Whether a solver's word is needed for how good the optimum can be."""
        return bool(self._ends.is_unproved[-2])

    def solution_at(self, label: Any, end: str) -> dict[Hashable, Any]:
        """A checked solution `{name: value}` that reaches the end "min" or "max" of a quantity.

        Solutions are not stored, so this takes one solve.
        """
        if not isinstance(end, str) or end not in ("min", "max"):
            raise InputError(f'end must be "min" or "max", not {quote(end)}')
        labels = self._model.quantities.labels
        place = labels.position(label, "quantity")
        number = 2 * place + (end == "max")
        if self._ends.reached[number] == -math.inf:
            raise InputError(f"there is no solution to give: {self.reason}")
        if self._ends.reached[number] == math.inf:
            raise InputError(
                f"no solution reaches the {end} of {labels.name(place)}: it is infinite"
            )
        return self._model.solution_at(number, self._limit)

    def to_pandas(self) -> "DataFrame":
        """A row for each label. `minimum` and `maximum` are the range, `reached_minimum` and
        `reached_maximum` are as in `reached`, and `proved` says that no end rests on a solver."""
        names = "minimum", "maximum", "reached_minimum", "reached_maximum"
        figures = dict(zip(names, (*limits_of(self._outer), *limits_of(self._inner)), strict=True))
        return frames.frame(**figures, proved=self._is_proved).set_axis(list(self.ranges))

    def _repr_html_(self) -> str:
        """For notebooks."""
        facts = {
            "status": self.status + (f": {self.reason}" if self.reason else ""),
            "bound": "none" if self.bound is None else f"{self.bound:.12g}",
            "quantities": ", ".join(f"{count:,} {kind}" for kind, count in self._counts.items()),
        }
        return html.ranges_as_html(facts, {} if self.status == "infeasible" else self.ranges)

    @cached_property
    def _kinds(self) -> list[str]:
        """Of each quantity: "fixed", "free", "unbounded", or "open" while that is not known."""
        least, most = limits_of(self._inner)
        is_endless = (least == -np.inf) | (most == np.inf)
        is_finite = (self._outer < np.inf).reshape(-1, 2).all(axis=1)
        conditions = [self._is_fixed, is_endless, is_finite & self._varies]
        return list(np.select(conditions, ["fixed", "unbounded", "free"], "open").tolist())

    @property
    def _counts(self) -> dict[str, int]:
        counts = {kind: self._kinds.count(kind) for kind in ("fixed", "free", "unbounded", "open")}
        return {kind: count for kind, count in counts.items() if count or kind != "open"}

    @cached_property
    def _outer(self) -> FloatArray:
        return add_up(self._ends.outer[:-2], self._shifts)

    @cached_property
    def _inner(self) -> FloatArray:
        return self._ends.reached[:-2] + self._shifts

    @property
    def _shifts(self) -> FloatArray:
        constants = self._model.quantities.constants
        return box_of(constants, constants)

    @property
    def _is_unproved(self) -> BoolArray:
        return self._ends.is_unproved[:-2]

    @property
    def _is_proved(self) -> BoolArray:
        """For each quantity."""
        return ~(self._is_unproved[::2] | self._is_unproved[1::2])

    @cached_property
    def _is_fixed(self) -> BoolArray:
        is_known = ~self._ends.is_open()[:-2] & np.isfinite(self._inner)
        return is_known[::2] & is_known[1::2] & ~self._varies

    @property
    def _varies(self) -> BoolArray:
        """Among the solutions that were found."""
        least, most = limits_of(self._inner)
        return ~is_closed(most, least, is_whole=self._ends.is_whole[:-2:2])

    @property
    def _optimum(self) -> list[float]:
        units = self._model.units
        ends = (units.shown(-float(box[-2])) for box in (self._ends.outer, self._ends.reached))
        return sorted(map(float, ends) if self._model.is_lp else ends)

    def _by_label(self, box: FloatArray) -> dict[Hashable, tuple[float, float]]:
        """The ends of integers are ints."""
        figures = np.column_stack(limits_of(box)).ravel()
        is_int = self._model.is_whole[:-2] & (np.abs(figures) < 2**63)
        shown = figures.astype(object)
        is_int[is_int] = figures[is_int] % 1 == 0
        shown[is_int] = figures[is_int].astype(np.int64).tolist()
        pairs = zip(shown[::2].tolist(), shown[1::2].tolist(), strict=True)
        return FrozenDict(zip(self._model.quantities.labels.array.tolist(), pairs, strict=True))
