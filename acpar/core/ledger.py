"""For each pair, the interval known to hold its forced cost.

Merging takes a maximum and a minimum, so order and repetition make no difference. That is
what allows parallel work, retries and stopping at any time.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, blocks, locate, reduce_segments
from acpar.core.certificate import Certificate, Keep, Narrow
from acpar.core.deadline import Deadline
from acpar.core.evidence import Evidence, Root, Support
from acpar.core.goal import Goal, Limits
from acpar.core.pairs import Pairs
from acpar.core.span import Span


class Intervals:
    """The intervals of the pairs that the root kept, and which of them are still open."""

    def __init__(
        self, lower: FloatArray, upper: FloatArray, limits: Limits, deadline: Deadline
    ) -> None:
        self.lower, self.upper = np.empty((2, len(lower)))
        for block in blocks(len(lower)):
            deadline.check()  # fresh memory can be slow
            self.lower[block], self.upper[block] = lower[block], upper[block]
        self.set_limits(limits)

    def set_limits(self, limits: Limits) -> None:
        """O(pairs). Limits change only when a gap's optimum is enclosed more tightly."""
        self.limits = limits
        self.open: BoolArray = np.empty(len(self.lower), dtype=np.bool_)
        for block in blocks(len(self.open)):
            self.open[block] = ~limits.settled(self.lower[block], self.upper[block])
        self.open_count = int(np.count_nonzero(self.open))

    def narrow(
        self, pairs: IndexArray, lower: FloatArray | float, upper: FloatArray | float
    ) -> None:
        """Record that the forced costs of distinct `pairs` lie in the given intervals.

        O(len(pairs)).
        """
        self.lower[pairs] = new_lower = np.maximum(self.lower[pairs], lower)
        self.upper[pairs] = new_upper = np.minimum(self.upper[pairs], upper)
        closing = pairs[self.open[pairs] & self.limits.settled(new_lower, new_upper)]
        self.open[closing] = False
        self.open_count -= len(closing)


@dataclass(frozen=True, eq=False)
class Page:
    """The ledger at one moment: the root, and the first `length` entries of the journal.

    The journal only grows, so a page is made in O(1) and never changes.
    """

    pairs: Pairs
    limits: Limits
    lower_bound: float
    support: Support | None = None
    root: Root | None = None
    journal: list[Evidence] | tuple[()] = ()
    length: int = 0
    certified: Goal | None = None
    """The goal, if the evidence is kept."""
    needed: IndexArray | None = None
    """The sorted values proved to be in every support within the bound, domains aside."""
    proved: "Page | None" = None
    """The page before the first claim of the MIP solver, if it has made any."""
    inherited: int = 0
    """How many removals of earlier runs, on which this one builds, rest on such claims."""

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
        """The pairs that the root kept, as in `Root`, with their intervals.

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

    def unproved(self) -> int:
        """How many removals rest on the MIP solver's word. O(pairs) if any can."""
        if self.proved is None:
            return self.inherited
        lower, _ = self.spread(*self.kept()[1:])
        sure, _ = self.proved.spread(*self.proved.kept()[1:])
        limit = self.limits.remove
        return self.inherited + int(np.count_nonzero((lower > limit) & (sure <= limit)))

    def as_evidence(self, root: Root) -> Evidence:
        """All that is known here, for another run that has just solved `root`."""
        certificate, kept, afresh = self.certificate, root.kept, Narrow(None)
        steps = (afresh, *certificate.steps, afresh, *root.steps, Keep(kept)) if certificate else ()
        lower, upper = self.spread(*self.kept()[1:])
        if kept is not None:
            places, _ = locate(self.pairs.present(), kept)
            lower, upper = lower[places], upper[places]
        return Evidence(
            np.arange(len(lower)), lower, upper, (), self.lower_bound, self.support, steps=steps
        )


class Ledger:
    """The coordinator's record. `page` is valid at every moment, even in the middle of a merge."""

    def __init__(
        self,
        pairs: Pairs,
        span: Span,
        goal: Goal,
        needed: IndexArray | None = None,
        inherited: int = 0,
    ) -> None:
        self._goal = goal
        self._journal: list[Evidence] = []
        self.page = Page(
            pairs,
            goal.limits(span, span.cheapest, math.inf),
            span.cheapest,
            certified=goal if goal.certify else None,
            needed=needed,
            inherited=inherited,
        )
        self.intervals: Intervals | None = None
        self._closed_by_root = False

    @property
    def infeasible(self) -> bool:
        return self.page.lower_bound > self.page.limits.remove

    @property
    def complete(self) -> bool:
        return self._closed_by_root or (
            self.intervals is not None and self.intervals.open_count == 0
        )

    def alive(self) -> IndexArray:
        """Of the pairs that the root kept, the places of those that later work must consider."""
        assert self.intervals is not None
        limits = self.page.limits
        return np.flatnonzero(
            self.intervals.lower <= (limits.span.dearest if limits.exact else limits.remove)
        )

    def open_with(self, root: Root) -> bool:
        """Record the root solve, and say whether it leaves work."""
        self._turn_page(root.lower_bound, root.support, root)
        if root.sets is None and len(root.lower):
            return True
        self._closed_by_root = self.page.limits.all_settled(root.lower, root.upper)
        return False

    def track(self, deadline: Deadline) -> Intervals:
        """The intervals of the root, which later merges keep up to date."""
        root = self.page.root
        assert root is not None
        self.intervals = Intervals(root.lower, root.upper, self.page.limits, deadline)
        return self.intervals

    def merge(self, evidence: Evidence) -> None:
        """O(size of the evidence), unless it moves the limits of a gap."""
        assert self.intervals is not None
        if evidence.claimed and self.page.proved is None:
            self.page = replace(self.page, proved=self.page)
        self._journal.append(replace(evidence, duals=()))
        self._turn_page(evidence.lower_bound, evidence.support, self.page.root)
        self.intervals.narrow(evidence.pairs, evidence.lower, evidence.upper)
        if self.page.limits != self.intervals.limits:
            self.intervals.set_limits(self.page.limits)

    def bound_by_domains(self) -> None:
        """Corollary 1: every support meets each domain, so costs at least the domain's least
        forced cost. O(kept pairs)."""
        root = self.page.root
        assert root is not None
        assert self.intervals is not None
        starts = self.page.pairs.starts
        if root.kept is not None:
            starts = np.searchsorted(root.kept, starts)
        least = reduce_segments(np.minimum, self.intervals.lower, starts, np.inf)
        bound = min(float(least.max()), root.ceiling)
        self.merge(Evidence.nothing(bound))

    def _turn_page(self, lower_bound: float, support: Support | None, root: Root | None) -> None:
        page, limits = self.page, self.page.limits
        if support is None or support.cost >= page.upper_bound:
            support = page.support
        lower_bound = max(lower_bound, page.lower_bound)
        if self._goal.gap is not None:
            upper_bound = math.inf if support is None else support.cost
            limits = self._goal.limits(limits.span, lower_bound, upper_bound)
        self.page = Page(
            page.pairs,
            limits,
            lower_bound,
            support,
            root,
            self._journal,
            len(self._journal),
            page.certified,
            page.needed,
            page.proved,
            page.inherited,
        )
