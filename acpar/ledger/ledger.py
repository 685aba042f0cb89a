"""For each pair, the interval known to hold its forced cost.

Merging takes a maximum and a minimum, so order and repetition make no difference. That is
what allows parallel work, retries and stopping at any time.
"""

import math
from dataclasses import replace

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, reduce_segments
from acpar.core.cost_range import CostRange
from acpar.core.deadline import Deadline
from acpar.core.errors import EvidenceError
from acpar.core.pairs import Pairs
from acpar.ledger.evidence import Evidence, RootResult, Support
from acpar.ledger.goal import Goal
from acpar.ledger.intervals import Intervals
from acpar.ledger.proof_steps import Mirror, Narrow
from acpar.ledger.snapshot import Snapshot


class ClaimsWithdrawn(Exception):
    """A checked support refuted the MIP solver, so the ledger has dropped all of its claims.

    Work that was planned on the strength of those claims must be planned again.
    """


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
        return np.flatnonzero(self.intervals.is_left())

    def open_with(self, root: RootResult) -> bool:
        """Record the root solve, and say whether it leaves work."""
        self._least_upper = math.inf if root.support is None else root.support.cost
        if not root.lower_bound <= self._least_upper:
            raise _contradiction("the optimum", root.lower_bound, self._least_upper)
        if root.lower is not root.upper and (place := _crossed(root.lower, root.upper)) is not None:
            raise _contradiction(self._name(root, place), root.lower[place], root.upper[place])
        self._advance(root.lower_bound, root.support, root)
        if not root.is_final and len(root.lower):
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
        """O(size of the evidence), unless it moves the thresholds of a gap.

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

    def merge_mirror_images(self, images: IndexArray) -> None:
        """Give each pair the interval of its image, which has the same forced cost. O(pairs)."""
        root = self.snapshot.root
        assert root is not None
        places = np.arange(len(root.lower))
        own = images[root.restriction.lift(places)]
        lower, upper = self.snapshot.intervals()
        self.merge(Evidence(places, lower[own], upper[own], steps=(Narrow(None), Mirror())))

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
        bound = root.restriction.cap(float(least.max(initial=-math.inf)))
        self.merge(Evidence.nothing(bound))

    def _contradiction_with(self, evidence: Evidence) -> EvidenceError | None:
        root = self.snapshot.root
        intervals = self.intervals
        assert root is not None
        assert intervals is not None
        lower = np.maximum(evidence.lower, intervals.lower[evidence.pairs])
        upper = np.minimum(evidence.upper, intervals.upper[evidence.pairs])
        if (place := _crossed(lower, upper)) is not None:
            name = self._name(root, int(evidence.pairs[place]))
            return _contradiction(name, lower[place], upper[place])
        least = max(evidence.lower_bound, self.snapshot.lower_bound)
        if len(optimal := evidence.suboptimal[intervals.upper[evidence.suboptimal] <= least]):
            name = self._name(root, int(optimal[0]))
            return EvidenceError(
                f"the evidence contradicts itself: {name} is over the optimum and at it"
            )
        most = min(_least_upper(evidence), self._least_upper)
        return None if least <= most else _contradiction("the optimum", least, most)

    def _name(self, root: RootResult, place: int) -> str:
        (pair,) = root.restriction.lift(np.array([place])).tolist()
        return f"the forced cost of {self.snapshot.pairs.name(pair)}"

    def _record(self, evidence: Evidence) -> None:
        assert self.intervals is not None
        if evidence.claimed and self.snapshot.proved is None:
            self.snapshot = replace(self.snapshot, proved=self.snapshot)
        self._least_upper = min(_least_upper(evidence), self._least_upper)
        steps = evidence.steps if self._goal.certify else ()
        self._journal.append(replace(evidence, steps=steps, distances=()))
        self._advance(evidence.lower_bound, evidence.support, self.snapshot.root)
        self.intervals.narrow(evidence.pairs, evidence.lower, evidence.upper)
        self.intervals.close_suboptimal(evidence.suboptimal)
        if self.snapshot.thresholds != self.intervals.thresholds:
            self.intervals.set_thresholds(self.snapshot.thresholds)

    def _withdraw_claims(self, refutation: Evidence) -> None:
        """Go back to the state before the first claim, and keep only the supports found since."""
        proved = self.snapshot.proved or self.snapshot
        later = [*self._journal[proved.length :], refutation]
        self.trusts_mip = False
        self.snapshot = proved
        self._journal = self._journal[: proved.length]  # a copy: earlier snapshots read the old
        _, lower, upper = proved.kept()
        self.intervals = Intervals(lower, upper, proved.thresholds, Deadline())
        self.intervals.close_suboptimal(proved.suboptimal())
        for evidence in later:
            self.merge(evidence.without_lower_bounds())

    def _advance(
        self, lower_bound: float, support: Support | None, root: RootResult | None
    ) -> None:
        snapshot = self.snapshot
        thresholds = self.snapshot.thresholds
        if support is None or support.cost >= snapshot.upper_bound:
            support = snapshot.support
        lower_bound = max(lower_bound, snapshot.lower_bound)
        if self._goal.gap is not None:
            upper_bound = math.inf if support is None else support.cost
            thresholds = self._goal.thresholds(thresholds.cost_range, lower_bound, upper_bound)
        self.snapshot = Snapshot(
            pairs=snapshot.pairs,
            thresholds=thresholds,
            lower_bound=lower_bound,
            support=support,
            root=root,
            journal=self._journal,
            length=len(self._journal),
            certified=snapshot.certified,
            needed=snapshot.needed,
            proved=snapshot.proved,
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
