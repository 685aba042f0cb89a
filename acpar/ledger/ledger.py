"""For each pair, the interval known to hold its forced cost.

Merging takes a maximum and a minimum, so order and repetition make no difference. That is
what allows parallel work, retries and stopping at any time.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, blocks, locate, reduce_segments
from acpar.core.cost_range import CostRange
from acpar.core.deadline import Deadline
from acpar.core.errors import EvidenceError
from acpar.core.pairs import Pairs
from acpar.ledger.evidence import Evidence, RootResult, Support
from acpar.ledger.goal import Goal, Thresholds
from acpar.ledger.proof_steps import Certificate, Keep, Narrow


class ClaimsWithdrawn(Exception):
    """A checked support refuted the MIP solver, so the ledger has dropped all of its claims.

    Work that was planned on the strength of those claims must be planned again.
    """


class Unproved(NamedTuple):
    """How much of what is known rests on the MIP solver's word."""

    removals: int = 0
    forced_costs: int = 0
    bound: bool = False
    """The lower bound on the optimum does."""


_ALL_PROVED = Unproved()


class Intervals:
    """The intervals of the pairs that the root kept, and which of them are still open."""

    def __init__(
        self, lower: FloatArray, upper: FloatArray, thresholds: Thresholds, deadline: Deadline
    ) -> None:
        self.lower, self.upper = np.empty((2, len(lower)))
        for block in blocks(len(lower)):
            deadline.check()  # fresh memory can be slow
            self.lower[block], self.upper[block] = lower[block], upper[block]
        self.set_thresholds(thresholds)

    def set_thresholds(self, thresholds: Thresholds) -> None:
        """O(pairs). Limits change only when a gap's optimum is enclosed more tightly."""
        self.thresholds = thresholds
        self.open: BoolArray = np.empty(len(self.lower), dtype=np.bool_)
        for block in blocks(len(self.open)):
            self.open[block] = ~thresholds.settled(self.lower[block], self.upper[block])
        self.open_count = int(np.count_nonzero(self.open))

    def narrow(
        self, pairs: IndexArray, lower: FloatArray | float, upper: FloatArray | float
    ) -> None:
        """Record that the forced costs of distinct `pairs` lie in the given intervals.

        O(len(pairs)).
        """
        self.lower[pairs] = new_lower = np.maximum(self.lower[pairs], lower)
        self.upper[pairs] = new_upper = np.minimum(self.upper[pairs], upper)
        closing = pairs[self.open[pairs] & self.thresholds.settled(new_lower, new_upper)]
        self.open[closing] = False
        self.open_count -= len(closing)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The ledger at one moment: the root, and the first `length` entries of the journal.

    The journal only grows, so a page is made in O(1) and never changes.
    """

    pairs: Pairs
    thresholds: Thresholds
    lower_bound: float
    support: Support | None = None
    root: RootResult | None = None
    journal: list[Evidence] | tuple[()] = ()
    length: int = 0
    certified: Goal | None = None
    """The goal, if the evidence is kept."""
    needed: IndexArray | None = None
    """The sorted values proved to be in every support within the bound, domains aside."""
    proved: "Snapshot | None" = None
    """The page before the first claim of the MIP solver, if it has made any."""
    inherited: Unproved = _ALL_PROVED
    """For a page that was stored or retold, and so has no `proved` to be compared with."""

    @property
    def certificate(self) -> Certificate | None:
        if self.certified is None:
            return None
        later = (step for evidence in self.journal[: self.length] for step in evidence.steps)
        return Certificate(self.certified, (*(self.root.steps if self.root else ()), *later))

    @property
    def upper_bound(self) -> float:
        return math.inf if self.support is None else self.support.cost

    def kept(self) -> tuple[IndexArray | None, FloatArray, FloatArray]:
        """The pairs that the root kept, as in `RootResult`, with their intervals.

        O(those pairs + journal).
        """
        if self.root is None:
            pairs = self.pairs.present()
            return pairs, np.full(len(pairs), self.lower_bound), np.full(len(pairs), np.inf)
        if self.root.sets is not None:
            return self.root.kept, self.root.lower, self.root.upper
        lower, upper = np.maximum(self.root.lower, self.lower_bound), self.root.upper.copy()
        for evidence in self.journal[: self.length]:
            lower[evidence.pairs] = np.maximum(lower[evidence.pairs], evidence.lower)
            upper[evidence.pairs] = np.minimum(upper[evidence.pairs], evidence.upper)
        return self.root.kept, lower, upper

    def spread(
        self, kept_lower: FloatArray, kept_upper: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The intervals of all pairs, given those of the kept ones."""
        if self.root is None or self.root.kept is None or len(kept_lower) == self.pairs.count:
            return kept_lower, kept_upper
        pairs = self.pairs.present()
        lower, upper = np.full(len(pairs), self.lower_bound), np.full(len(pairs), np.inf)
        if self.root.dropped is not None:
            np.maximum(lower, self.root.dropped.lower(pairs), out=lower)
        if self.support is not None:
            upper[locate(pairs, self.support.pairs)[0]] = self.support.cost
        places, _ = locate(pairs, self.root.kept)
        lower[places], upper[places] = kept_lower, kept_upper
        return lower, upper

    def unproved(self) -> Unproved:
        """O(pairs) if the MIP solver has made a claim."""
        if self.proved is None:
            return self.inherited
        lower, upper = self.spread(*self.kept()[1:])
        sure, _ = self.proved.spread(*self.proved.kept()[1:])
        limit, cost_range = self.thresholds.remove, self.thresholds.cost_range
        return Unproved(
            removals=int(np.count_nonzero((lower > limit) & (sure <= limit))),
            forced_costs=int(
                np.count_nonzero(cost_range.closed(lower, upper) & ~cost_range.closed(sure, upper))
            ),
            bound=self.lower_bound > self.proved.lower_bound,
        )

    def without_constants(self) -> "Snapshot":
        """The page as users read it. O(1) if no variable stands in for a constant."""
        if self.pairs.variables.shown == len(self.pairs.variables):
            return self
        pairs, support = self.pairs.without_constants(), self.support
        if support is not None:
            support = Support(support.pairs[: len(pairs.variables)], support.cost)
        lower, upper = (ends[: pairs.count] for ends in self.spread(*self.kept()[1:]))
        root = RootResult(self.lower_bound, support, None, lower, upper, sets=(0, 0))
        return Snapshot(
            pairs, self.thresholds, self.lower_bound, support, root, inherited=self.unproved()
        )

    def as_evidence(self, root: RootResult) -> Evidence:
        """All that is known here, for another run that has just solved `root`."""
        certificate, kept, afresh = self.certificate, root.kept, Narrow(None)
        steps = (afresh, *certificate.steps, afresh, *root.steps, Keep(kept)) if certificate else ()
        lower, upper = self.spread(*self.kept()[1:])
        if kept is not None:
            places, _ = locate(self.pairs.present(), kept)
            lower, upper = lower[places], upper[places]
        return Evidence(
            np.arange(len(lower)),
            lower,
            upper,
            lower_bound=self.lower_bound,
            support=self.support,
            steps=steps,
            claimed=any(self.unproved()),
        )


class Ledger:
    """The coordinator's record. `snapshot` is valid at every moment, even during a merge."""

    def __init__(
        self,
        pairs: Pairs,
        cost_range: CostRange,
        goal: Goal,
        needed: IndexArray | None = None,
    ) -> None:
        self._goal = goal
        self._journal: list[Evidence] = []
        self.snapshot = Snapshot(
            pairs,
            goal.thresholds(cost_range, cost_range.cheapest, math.inf),
            cost_range.cheapest,
            certified=goal if goal.certify else None,
            needed=needed,
        )
        self.intervals: Intervals | None = None
        self.trusts_mip = True
        """False once one of the MIP solver's claims has been refuted."""
        self._closed_by_root = False
        self._least_upper = math.inf
        """The cost of the cheapest support that is known to exist."""

    @property
    def infeasible(self) -> bool:
        return self.snapshot.lower_bound > self.snapshot.thresholds.remove

    @property
    def complete(self) -> bool:
        return self._closed_by_root or (
            self.intervals is not None and self.intervals.open_count == 0
        )

    def alive(self) -> IndexArray:
        """Of the pairs that the root kept, the places of those that later work must consider."""
        assert self.intervals is not None
        thresholds = self.snapshot.thresholds
        return np.flatnonzero(
            self.intervals.lower
            <= (thresholds.cost_range.dearest if thresholds.exact else thresholds.remove)
        )

    def open_with(self, root: RootResult) -> bool:
        """Record the root solve, and say whether it leaves work."""
        self._least_upper = math.inf if root.support is None else root.support.cost
        if not root.lower_bound <= self._least_upper:
            raise _contradiction("the optimum", root.lower_bound, self._least_upper)
        if root.lower is not root.upper and (place := _crossed(root.lower, root.upper)) is not None:
            raise _contradiction(self._name(root, place), root.lower[place], root.upper[place])
        self._advance(root.lower_bound, root.support, root)
        if root.sets is None and len(root.lower):
            return True
        self._closed_by_root = self.snapshot.thresholds.all_settled(root.lower, root.upper)
        return False

    def track(self, deadline: Deadline) -> Intervals:
        """The intervals of the root, which later merges keep up to date."""
        root = self.snapshot.root
        assert root is not None
        self.intervals = Intervals(root.lower, root.upper, self.snapshot.thresholds, deadline)
        return self.intervals

    def merge(self, evidence: Evidence) -> None:
        """O(size of the evidence), unless it moves the limits of a gap.

        Raises:
            ClaimsWithdrawn: It would cross an interval, and a claim may be to blame.
            EvidenceError: It would cross an interval, and no claim is to blame.
        """
        contradiction = self._contradiction_with(evidence)
        if contradiction is None:
            self._record(evidence)
        elif evidence.claimed or self.snapshot.proved is not None:
            self._withdraw_claims(evidence)
            raise ClaimsWithdrawn
        else:
            raise contradiction

    def bound_by_domains(self) -> None:
        """Corollary 1: every support meets each domain, so costs at least the domain's least
        forced cost. O(kept pairs)."""
        root = self.snapshot.root
        assert root is not None
        assert self.intervals is not None
        starts = self.snapshot.pairs.starts
        if root.kept is not None:
            starts = np.searchsorted(root.kept, starts)
        least = reduce_segments(np.minimum, self.intervals.lower, starts, np.inf)
        bound = min(float(least.max()), root.ceiling)
        self.merge(Evidence.nothing(bound))

    def _contradiction_with(self, evidence: Evidence) -> EvidenceError | None:
        root, intervals = self.snapshot.root, self.intervals
        assert root is not None
        assert intervals is not None
        lower = np.maximum(evidence.lower, intervals.lower[evidence.pairs])
        upper = np.minimum(evidence.upper, intervals.upper[evidence.pairs])
        if (place := _crossed(lower, upper)) is not None:
            name = self._name(root, int(evidence.pairs[place]))
            return _contradiction(name, lower[place], upper[place])
        least = max(evidence.lower_bound, self.snapshot.lower_bound)
        most = min(_least_upper(evidence), self._least_upper)
        return None if least <= most else _contradiction("the optimum", least, most)

    def _name(self, root: RootResult, place: int) -> str:
        pair = place if root.kept is None else int(root.kept[place])
        return f"the forced cost of {self.snapshot.pairs.name(pair)}"

    def _record(self, evidence: Evidence) -> None:
        assert self.intervals is not None
        if evidence.claimed and self.snapshot.proved is None:
            self.snapshot = replace(self.snapshot, proved=self.snapshot)
        self._least_upper = min(_least_upper(evidence), self._least_upper)
        self._journal.append(replace(evidence, duals=()))
        self._advance(evidence.lower_bound, evidence.support, self.snapshot.root)
        self.intervals.narrow(evidence.pairs, evidence.lower, evidence.upper)
        if self.snapshot.thresholds != self.intervals.thresholds:
            self.intervals.set_thresholds(self.snapshot.thresholds)

    def _withdraw_claims(self, refutation: Evidence) -> None:
        """Go back to the page before the first claim, and keep only the supports found since."""
        proved = self.snapshot.proved or self.snapshot
        later = [*self._journal[proved.length :], refutation]
        self.trusts_mip = False
        self.snapshot = proved
        self._journal = self._journal[: proved.length]  # a copy: earlier pages still read the old
        _, lower, upper = proved.kept()
        self.intervals = Intervals(lower, upper, proved.thresholds, Deadline())
        for evidence in later:
            self.merge(evidence.without_lower_bounds())

    def _advance(
        self, lower_bound: float, support: Support | None, root: RootResult | None
    ) -> None:
        snapshot, thresholds = self.snapshot, self.snapshot.thresholds
        if support is None or support.cost >= snapshot.upper_bound:
            support = snapshot.support
        lower_bound = max(lower_bound, snapshot.lower_bound)
        if self._goal.gap is not None:
            upper_bound = math.inf if support is None else support.cost
            thresholds = self._goal.thresholds(thresholds.cost_range, lower_bound, upper_bound)
        self.snapshot = Snapshot(
            snapshot.pairs,
            thresholds,
            lower_bound,
            support,
            root,
            self._journal,
            len(self._journal),
            snapshot.certified,
            snapshot.needed,
            snapshot.proved,
        )


def _crossed(lower: FloatArray, upper: FloatArray) -> int | None:
    """The place of the first interval that is empty or holds a NaN."""
    is_sound = lower <= upper
    return None if is_sound.all() else int(is_sound.argmin())


def _least_upper(evidence: Evidence) -> float:
    cost = math.inf if evidence.support is None else evidence.support.cost
    return float(evidence.upper.min(initial=cost))


def _contradiction(what: str, lower: float, upper: float) -> EvidenceError:
    return EvidenceError(
        f"the evidence contradicts itself: it puts {what} at no less than {lower:.17g} and at no "
        f"more than {upper:.17g}, so there is no result"
    )
