"""What is left of a constraint after some removals and some filtering."""

import math
from dataclasses import dataclass, replace

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.pairs import Pairs
from acpar.ledger.evidence import RootResult, Support
from acpar.ledger.ledger import Snapshot


@dataclass(frozen=True)
class _AtLeast:
    figure: float

    def lower(self, pairs: IndexArray) -> FloatArray:
        return np.full(len(pairs), self.figure)


@dataclass(frozen=True, eq=False)
class NodeState:
    """The pairs that are neither removed nor proved inconsistent."""

    alive: IndexArray | None = None
    """Sorted. None for all."""
    ceiling: float = math.inf
    """No support that uses an inconsistent pair costs less."""
    warm_start: object = None
    unproved: int = 0
    """How many of those pairs went on the MIP solver's word."""

    def without(self, pairs: Pairs, ranges: list[tuple[int, int]]) -> "NodeState":
        """Less the pairs with numbers in any of the ranges."""
        if not ranges:
            return self
        alive = pairs.present() if self.alive is None else self.alive
        keep = np.ones(len(alive), dtype=np.bool_)
        for start, stop in alive.searchsorted(ranges).tolist():
            keep[start:stop] = False
        return NodeState(alive[keep], self.ceiling, self.warm_start, self.unproved)

    def after(
        self, snapshot: Snapshot, pairs: Pairs, warm_start: object
    ) -> tuple["NodeState", Snapshot]:
        """What a run on this remnant leaves of it, and the run's page retold for all the `pairs`.

        The run saw only supports that avoid the inconsistent pairs, so its lower bounds hold for
        the whole constraint only up to the ceiling.
        """
        kept, lower, upper = snapshot.kept()
        is_left = lower <= snapshot.thresholds.remove
        left = is_left.nonzero()[0]
        ceiling = float(np.where(is_left, math.inf, lower).min(initial=self.ceiling))
        root, support = snapshot.root, snapshot.support
        if self.unproved:  # then so is all that this run found, on what those removals left
            snapshot = replace(
                snapshot,
                proved=Snapshot(
                    snapshot.pairs, snapshot.thresholds, snapshot.thresholds.cost_range.cheapest
                ),
            )
        own = snapshot.unproved()
        unproved = self.unproved + own.removals
        if root is not None and len(lower) < snapshot.pairs.count:
            ceiling = min(ceiling, root.ceiling if len(lower) else snapshot.lower_bound)
        alive = left if kept is None else kept[left]
        if self.alive is None:
            return NodeState(alive, ceiling, warm_start, unproved), snapshot

        alive = self.alive[alive]
        if support is not None:
            support = Support(self.alive[support.pairs], support.cost)
        lower_bound = min(snapshot.lower_bound, self.ceiling)
        intervals = lower[left], upper[left]
        root = RootResult(lower_bound, support, alive, *intervals, _AtLeast(ceiling), sets=(0, 0))
        inherited = own._replace(removals=unproved)
        retold = Snapshot(
            pairs,
            snapshot.thresholds,
            lower_bound,
            support,
            root,
            needed=snapshot.needed,
            inherited=inherited,
        )
        return NodeState(alive, ceiling, warm_start, unproved), retold
