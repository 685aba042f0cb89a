"""The ledger at one moment, which is what a result reads."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, locate
from acpar.core.pairs import Pairs
from acpar.ledger.evidence import NO_PAIRS, Evidence, RootResult, Support
from acpar.ledger.goal import Goal, Thresholds
from acpar.ledger.proof_steps import Certificate, Keep, Narrow, Step


class Unproved(NamedTuple):
    """How much of what is known rests on the MIP solver's word."""

    removals: int = 0
    forced_costs: int = 0
    bound: bool = False
    """The lower bound on the optimum does."""


_ALL_PROVED = Unproved()


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The ledger at one moment: the root, and the first `length` entries of the journal.

    The journal only grows, so a snapshot is made in O(1) and never changes.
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
    """The snapshot before the first claim of the MIP solver, if it has made any."""
    inherited: Unproved = _ALL_PROVED
    """For a snapshot that was stored or translated, and so has no `proved` to be compared with."""

    @classmethod
    def final(
        cls,
        pairs: Pairs,
        thresholds: Thresholds,
        root: RootResult,
        *,
        certified: Goal | None = None,
        needed: IndexArray | None = None,
        inherited: Unproved = _ALL_PROVED,
    ) -> "Snapshot":
        """One that no ledger is behind, because `root` holds all that is known."""
        return cls(
            pairs,
            thresholds,
            root.lower_bound,
            root.support,
            root,
            certified=certified,
            needed=needed,
            inherited=inherited,
        )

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
        if self.root.is_final:
            return self.root.kept, self.root.lower, self.root.upper
        lower = np.maximum(self.root.lower, self.lower_bound)
        upper = self.root.upper.copy()
        for evidence in self.journal[: self.length]:
            lower[evidence.pairs] = np.maximum(lower[evidence.pairs], evidence.lower)
            upper[evidence.pairs] = np.minimum(upper[evidence.pairs], evidence.upper)
        return self.root.kept, lower, upper

    def suboptimal(self) -> IndexArray:
        """The sorted places, among the kept pairs, of those that no optimal support has."""
        parts = [evidence.suboptimal for evidence in self.journal[: self.length]]
        if self.root is not None:
            parts.append(self.root.suboptimal)
        return np.unique(np.concatenate(parts)) if any(map(len, parts)) else NO_PAIRS

    def suboptimal_pairs(self) -> IndexArray:
        """The same under the constraint's own numbers."""
        return NO_PAIRS if self.root is None else self.root.restriction.lift(self.suboptimal())

    def intervals(self) -> tuple[FloatArray, FloatArray]:
        """The lower and upper bounds of all pairs. O(pairs + journal)."""
        _, lower, upper = self.kept()
        return self.with_dropped(lower, upper)

    def lower(self) -> FloatArray:
        """The lower bounds of all pairs, none of them below the bound on the optimum."""
        return np.maximum(self.intervals()[0], self.lower_bound)

    def with_dropped(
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
        lower[places] = kept_lower
        upper[places] = kept_upper
        return lower, upper

    def unproved(self) -> Unproved:
        """O(pairs) if the MIP solver has made a claim."""
        if self.proved is None:
            return self.inherited
        lower, upper = self.intervals()
        sure, _ = self.proved.intervals()
        limit = self.thresholds.remove
        cost_range = self.thresholds.cost_range
        is_claimed = (lower > limit) & (sure <= limit)
        is_claimed[self.proved.suboptimal_pairs()] = False
        return Unproved(
            removals=int(np.count_nonzero(is_claimed)),
            forced_costs=int(
                np.count_nonzero(cost_range.closed(lower, upper) & ~cost_range.closed(sure, upper))
            ),
            bound=self.lower_bound > self.proved.lower_bound,
        )

    def without_constants(self) -> "Snapshot":
        """The snapshot as users read it. O(1) if no variable stands in for a constant."""
        if self.pairs.variables.shown == len(self.pairs.variables):
            return self
        pairs = self.pairs.without_constants()
        support = self.support
        if support is not None:
            support = Support(support.pairs[: len(pairs.variables)], support.cost)
        lower, upper = (ends[: pairs.count] for ends in self.intervals())
        root = RootResult(
            lower_bound=self.lower_bound, lower=lower, upper=upper, support=support, is_final=True
        )
        return Snapshot.final(pairs, self.thresholds, root, inherited=self.unproved())

    def as_evidence(self, root: RootResult) -> Evidence:
        """All that is known here, for another run that has just solved `root`."""
        kept = root.kept
        steps: tuple[Step, ...] = ()
        if (certificate := self.certificate) is not None:
            afresh = Narrow(None)
            steps = (afresh, *certificate.steps, afresh, *root.steps, Keep(kept))
        lower, upper = self.intervals() if kept is None else self._intervals_of(kept)
        return Evidence(
            np.arange(len(lower)),
            lower,
            upper,
            lower_bound=self.lower_bound,
            support=self.support,
            steps=steps,
            claimed=any(self.unproved()),
            suboptimal=root.restriction.places_of(self.suboptimal_pairs()),
        )

    def _intervals_of(self, pairs: IndexArray) -> tuple[FloatArray, FloatArray]:
        """Of some sorted pairs. Where the costs are not stored, the others take no memory."""
        if self.pairs.points is None or (self.root is not None and self.root.kept is None):
            places, _ = locate(self.pairs.present(), pairs)
            lower, upper = self.intervals()
            return lower[places], upper[places]
        lower = np.full(len(pairs), self.lower_bound)
        upper = np.full(len(pairs), np.inf)
        if self.root is not None:
            kept, kept_lower, kept_upper = self.kept()
            assert kept is not None
            places, is_kept = locate(kept, pairs)
            lower[is_kept] = kept_lower[places]
            upper[is_kept] = kept_upper[places]
        return lower, upper
