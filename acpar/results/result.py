"""The answer, under the user's labels and in the user's direction."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acpar.core.arrays import FloatArray, IndexArray, LabelArray, MarkArray, read_only
from acpar.core.errors import InputError, quote
from acpar.core.frozen import FrozenDict, FrozenList
from acpar.ledger.snapshot import Snapshot, Unproved
from acpar.results import frames, html
from acpar.results.held import HeldRanges
from acpar.results.margins import known_margins

if TYPE_CHECKING:
    from pandas import DataFrame


class Status(StrEnum):
    """How a run ended, or that it has not."""

    COMPLETE = "complete"
    """Every pair is decided."""
    PARTIAL = "partial"
    """The run finished, but some pairs could not be decided."""
    STOPPED = "stopped"
    """The run has not finished."""
    INFEASIBLE = "infeasible"
    """No support is within the bound."""


@dataclass(frozen=True)
class Stats(Mapping[str, Any]):
    """The work done. Read a figure as an attribute or by key."""

    oracle: str
    """Which oracle answered: "network", "highs" or "lagrangian". For a model it is the strongest
    that worked, or "propagation" if the classic propagators did everything."""
    sets_total: int
    """How many incompatible sets there were to solve, over all phases."""
    sets_solved: int
    """How many of them an oracle solved."""
    sets_skipped: int
    """How many needed no solve, because other evidence had decided their pairs."""
    seconds: float
    """The time since the run began."""
    workers: int
    """The most Ray workers that the run had."""

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))


class Kept(NamedTuple):
    """The pairs not proved inconsistent, in the five arrays that a `Result` has for all."""

    variables: LabelArray
    values: LabelArray
    marks: MarkArray
    lower: FloatArray
    upper: FloatArray


@dataclass(frozen=True, eq=False)
class Result:
    """Marks and bounds, which hold whether or not the run has finished.

    A result never changes. Its arrays have one entry for each pair, are read-only, and are built
    when first read.
    """

    status: Status
    """How the run ended, or that it has not."""
    reason: str | None
    """Why the status is not "complete"."""
    bound: float | None
    """The bound that the marks refer to."""
    lower_bound: float
    """With `upper_bound`, encloses the optimum."""
    upper_bound: float
    """With `lower_bound`, encloses the optimum."""
    stats: Stats = field(repr=False)
    """The work done."""
    _snapshot: Snapshot = field(repr=False)
    _maximize: bool = field(repr=False)
    _held: HeldRanges | None = field(default=None, repr=False)

    @cached_property
    def solution(self) -> dict[Hashable, Hashable] | None:
        """The best support found, as `{variable: value}`."""
        if (support := self._snapshot.support) is None:
            return None
        held = {} if self._held is None else self._held.solution()
        return FrozenDict(self._snapshot.pairs.assignment(support.pairs) | held)

    @cached_property
    def domains(self) -> dict[Hashable, list[Hashable]]:
        """`{variable: [values not proved inconsistent]}`. For a variable of `ranges` whose ends are
        finite, it is a `range`."""
        finite = {x: ends for x, ends in self.ranges.items() if math.isfinite(ends[1] - ends[0])}
        held: Any = {x: range(int(least), int(most) + 1) for x, (least, most) in finite.items()}
        return FrozenDict(self._listed_domains | held) if held else self._listed_domains

    @cached_property
    def _listed_domains(self) -> dict[Hashable, list[Hashable]]:
        pairs = self._snapshot.pairs
        left, *_ = self._left
        values = pairs.values.array[pairs.value_of(left)].tolist()
        ends = pairwise(np.searchsorted(left, pairs.starts).tolist())
        domains = (FrozenList(values[start:stop]) for start, stop in ends)
        return FrozenDict(zip(pairs.variables.array.tolist(), domains, strict=True))

    @cached_property
    def ranges(self) -> dict[Hashable, tuple[float, float]]:
        """`{variable: (least, greatest)}` for the variables of a model that are too wide to have
        pairs. No solution within the bound lies outside. An end may be infinite."""
        if self._held is None or self.status == Status.INFEASIBLE:
            return FrozenDict()
        return FrozenDict(self._held.ranges())

    @cached_property
    def mandatory(self) -> dict[Hashable, Hashable]:
        """`{variable: value}` for the pairs proved to be in every support within the bound."""
        pairs = self._snapshot.pairs
        left, *_ = self._left
        starts = left.searchsorted(pairs.starts)
        return FrozenDict(pairs.assignment(left[starts[:-1][np.diff(starts) == 1]]))

    @cached_property
    def mandatory_values(self) -> list[Hashable]:
        """The values proved to be used by every support within the bound, if there is one."""
        pairs = self._snapshot.pairs
        needed = self._snapshot.needed
        left, *_ = self._left
        starts = left.searchsorted(pairs.starts)
        only = np.unique(pairs.value_of(left[starts[:-1][np.diff(starts) == 1]]))
        if needed is not None and self.status != Status.INFEASIBLE:
            only = np.union1d(only, needed)
        return FrozenList(pairs.values.array[only].tolist())

    @cached_property
    def forbidden_values(self) -> list[Hashable]:
        """The values proved to be used by no support within the bound."""
        pairs = self._snapshot.pairs
        uses = np.bincount(pairs.value_of(self._left[0]), minlength=len(pairs.values))
        return FrozenList(pairs.values.array[uses == 0].tolist())

    @property
    def unproved(self) -> int:
        """How many removals, and ends of `ranges`, rest on a word that acpar cannot check: the
        MIP solver's under `complete=True`, or that of the `propagate` of a `Custom`."""
        return self._unproved.removals + (0 if self._held is None else self._held.unproved)

    @property
    def unproved_costs(self) -> int:
        """How many of the `forced_costs` are known only on the MIP solver's word."""
        return self._unproved.forced_costs

    @property
    def bound_unproved(self) -> bool:
        """Whether the MIP solver's word is needed for how good the optimum can be: `lower_bound`,
        or `upper_bound` when maximising. Under a gap, the consistent marks then need it too."""
        return self._unproved.bound

    @cached_property
    def forced_costs(self) -> dict[Hashable, dict[Hashable, float]]:
        """`{variable: {value: forced cost}}`, for the pairs whose forced cost is known."""
        pairs = self._snapshot.pairs
        cost_range = self._snapshot.thresholds.cost_range
        lower, upper = self._snapshot.with_dropped(*self._replayed[1:])
        is_known = cost_range.closed(lower, upper)
        known = pairs.present()[is_known]
        costs = (0.0 - upper[is_known] if self._maximize else upper[is_known]).tolist()
        if cost_range.integral:
            costs = [cost if math.isinf(cost) else int(cost) for cost in costs]
        values = pairs.values.array[pairs.value_of(known)].tolist()
        ends = pairwise(np.searchsorted(known, pairs.starts).tolist())
        rows = (FrozenDict(zip(values[a:b], costs[a:b], strict=True)) for a, b in ends)
        return FrozenDict(zip(pairs.variables.array.tolist(), rows, strict=True))

    @cached_property
    def margins(self) -> dict[Hashable, float]:
        """`{variable: extra}`: how much worse than the optimum the best support is that gives the
        variable another value than `solution` does. It is infinite if there is none. A variable is
        listed once its margin is known, as all are after a complete `exact_costs`."""
        if self._snapshot.support is None:
            return FrozenDict()
        known, extras = known_margins(self._snapshot, *self._replayed)
        if self._snapshot.thresholds.cost_range.integral:
            margins = _whole_or_infinite(extras)
        else:
            margins = extras.tolist()
        return FrozenDict(zip(self._snapshot.pairs.variables.at(known), margins, strict=True))

    @cached_property
    def counts(self) -> dict[str, int]:
        """How many pairs are `consistent`, `inconsistent` and `unknown`."""
        snapshot = self._snapshot
        if snapshot.root is None and snapshot.lower_bound <= snapshot.thresholds.remove:
            return FrozenDict(consistent=0, inconsistent=0, unknown=snapshot.pairs.count)
        marks = self._kept_marks
        consistent = int(np.count_nonzero(marks > 0))
        unknown = len(marks) - int(np.count_nonzero(marks))
        inconsistent = self._snapshot.pairs.count - consistent - unknown
        return FrozenDict(consistent=consistent, inconsistent=inconsistent, unknown=unknown)

    @cached_property
    def variables(self) -> LabelArray:
        """The variable of each pair."""
        pairs = self._snapshot.pairs
        return read_only(pairs.variables.array[pairs.variable_of(pairs.present())])

    @cached_property
    def values(self) -> LabelArray:
        """The value of each pair."""
        pairs = self._snapshot.pairs
        return read_only(pairs.values.array[pairs.value_of(pairs.present())])

    @cached_property
    def marks(self) -> MarkArray:
        """1 for a consistent pair, -1 for an inconsistent one, and 0 where that is unknown."""
        pairs = self._snapshot.pairs
        kept = self._replayed[0]
        if kept is None:
            return read_only(self._kept_marks)
        pairs.check_room(1)
        marks = np.full(len(pairs.source), -1, dtype=np.int8)
        marks[kept] = self._kept_marks
        return read_only(marks if len(marks) == pairs.count else marks[pairs.costs < np.inf])

    @property
    def lower(self) -> FloatArray:
        """With `upper`, encloses the forced cost of each pair."""
        return self._intervals[0]

    @property
    def upper(self) -> FloatArray:
        """With `lower`, encloses the forced cost of each pair."""
        return self._intervals[1]

    def kept(self) -> Kept:
        """The pairs not proved inconsistent, at a cost in proportion to their number."""
        pairs = self._snapshot.pairs
        left, marks, lower, upper = self._left
        return Kept(
            read_only(pairs.variables.array[pairs.variable_of(left)]),
            read_only(pairs.values.array[pairs.value_of(left)]),
            read_only(marks),
            *self._as_asked(lower, upper),
        )

    def to_matrix(self, field: str = "marks") -> NDArray[Any]:
        """`marks`, `lower` or `upper` in the shape of the costs: a row for each variable and a
        column for each value. A cell with no pair is inconsistent, at an infinite cost. For an
        `Allocation` the figures are those of taking each cell."""
        if not isinstance(field, str) or field not in ("marks", "lower", "upper"):
            raise InputError(f'field must be "marks", "lower" or "upper", not {quote(field)}')
        absent = -1 if field == "marks" else -math.inf if self._maximize else math.inf
        return frames.matrix(self._snapshot.pairs, getattr(self, field), absent)

    def to_frame(self, field: str | None = None) -> "DataFrame":
        """A pandas DataFrame with a row for each pair: `variable`, `value`, `mark`, `lower` and
        `upper`. With a `field`, it is `to_matrix(field)` under the constraint's labels."""
        if field is not None:
            return frames.labelled(self._snapshot.pairs, self.to_matrix(field))
        return frames.frame(
            variable=self.variables,
            value=self.values,
            mark=self.marks,
            lower=self.lower,
            upper=self.upper,
        )

    def _repr_html_(self) -> str:
        """For notebooks."""
        lower, upper = (f"{end:.12g}" for end in (self.lower_bound, self.upper_bound))
        facts = {
            "status": self.status + (f": {self.reason}" if self.reason else ""),
            "optimum": lower if lower == upper else f"from {lower} to {upper}",
            "bound": "none" if self.bound is None else f"{self.bound:.12g}",
            "pairs": ", ".join(f"{count:,} {mark}" for mark, count in self.counts.items()),
        }
        left = None if self.status == "infeasible" else self._left[0]
        return html.as_html(facts, self._snapshot, left)

    @cached_property
    def _unproved(self) -> Unproved:
        return self._snapshot.unproved()

    @cached_property
    def _replayed(self) -> tuple[IndexArray | None, FloatArray, FloatArray]:
        return self._snapshot.kept()

    @cached_property
    def _kept_marks(self) -> MarkArray:
        marks = self._snapshot.thresholds.marks(*self._replayed[1:])
        marks[self._snapshot.suboptimal()] = -1
        return marks

    @cached_property
    def _left(self) -> tuple[IndexArray, MarkArray, FloatArray, FloatArray]:
        pairs, lower, upper = self._replayed
        marks = self._kept_marks
        left = np.flatnonzero(marks >= 0)
        if len(left) < len(marks):
            marks = marks[left]
            lower = lower[left]
            upper = upper[left]
        return left if pairs is None else pairs[left], marks, lower, upper

    @cached_property
    def _intervals(self) -> tuple[FloatArray, FloatArray]:
        return self._as_asked(*self._snapshot.with_dropped(*self._replayed[1:]))

    def _as_asked(self, lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, FloatArray]:
        if self._maximize:
            lower, upper = 0.0 - upper, 0.0 - lower
        return read_only(lower), read_only(upper)


def _whole_or_infinite(figures: FloatArray) -> list[float]:
    is_infinite = figures == np.inf
    shown: list[float] = np.where(is_infinite, 0, figures).astype(np.int64).tolist()
    for place in np.flatnonzero(is_infinite).tolist():
        shown[place] = math.inf
    return shown
