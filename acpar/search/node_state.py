"""What is left of a constraint at one node of a search, which is what `push` saves."""

from dataclasses import dataclass, replace

import numpy as np

from acpar.core.pairs import Pairs
from acpar.ledger.evidence import ListedBounds, RootResult, WarmStart
from acpar.ledger.restriction import UNRESTRICTED, Restriction
from acpar.ledger.snapshot import Snapshot


@dataclass(frozen=True, eq=False)
class NodeState:
    """The pairs that are neither removed nor proved inconsistent, and a warm start for them."""

    restriction: Restriction = UNRESTRICTED
    """Its dropped bound is for the inconsistent pairs. A removed pair is in no support at all."""
    warm_start: WarmStart | None = None
    unproved: int = 0
    """How many of the inconsistent pairs went on the MIP solver's word."""

    def without(self, pairs: Pairs, ranges: list[tuple[int, int]]) -> "NodeState":
        """Less the pairs with numbers in any of the ranges."""
        if not ranges:
            return self
        restriction = self.restriction
        left = pairs.present() if restriction.kept is None else restriction.kept
        stays = np.ones(len(left), dtype=np.bool_)
        for start, stop in left.searchsorted(ranges).tolist():
            stays[start:stop] = False
        restriction = Restriction(left[stays], restriction.dropped_bound)
        return NodeState(restriction, self.warm_start, self.unproved)

    def after(
        self, snapshot: Snapshot, pairs: Pairs, warm_start: WarmStart | None
    ) -> tuple["NodeState", Snapshot]:
        """What a run on this node leaves, and the run's snapshot in terms of all the `pairs`."""
        kept, lower, upper = snapshot.kept()
        is_left = lower <= snapshot.thresholds.remove
        left = Restriction(kept, _bound_of_dropped(snapshot, len(lower))).narrowed(is_left, lower)
        restriction = left.within(self.restriction)

        if self.unproved:  # then so is all that this run found, on what those removals left
            cheapest = snapshot.thresholds.cost_range.cheapest
            nothing_known = Snapshot(snapshot.pairs, snapshot.thresholds, cheapest)
            snapshot = replace(snapshot, proved=nothing_known)
        unproved = snapshot.unproved()
        state = NodeState(restriction, warm_start, self.unproved + unproved.removals)
        if self.restriction.kept is None:
            return state, snapshot

        root = RootResult(
            lower_bound=self.restriction.cap(snapshot.lower_bound),
            lower=lower[is_left],
            upper=upper[is_left],
            support=snapshot.support and snapshot.support.lifted(self.restriction),
            restriction=restriction,
            dropped=ListedBounds(restriction.dropped_bound),
            is_final=True,
        )
        unproved = unproved._replace(removals=state.unproved)
        return state, Snapshot.final(
            pairs, snapshot.thresholds, root, needed=snapshot.needed, inherited=unproved
        )


def _bound_of_dropped(snapshot: Snapshot, kept: int) -> float:
    """For the pairs that the run's root solve did not keep."""
    if snapshot.root is None or kept == snapshot.pairs.count:
        return np.inf
    return snapshot.root.restriction.dropped_bound if kept else snapshot.lower_bound
