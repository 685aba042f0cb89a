"""What it costs to give a variable another value than the best support does."""

import math

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, reduce_segments
from acpar.ledger.snapshot import Snapshot


def known_margins(
    snapshot: Snapshot, kept: IndexArray | None, lower: FloatArray, upper: FloatArray
) -> tuple[IndexArray, FloatArray]:
    """The variables whose margin follows from the intervals of the kept pairs, and those margins.

    A margin is the least forced cost among a variable's other pairs, less the optimum.
    O(kept pairs).
    """
    support = snapshot.support
    assert support is not None
    cost_range = snapshot.thresholds.cost_range
    numbers = np.arange(len(lower)) if kept is None else kept
    starts = numbers.searchsorted(snapshot.pairs.starts)
    is_other = numbers != np.repeat(support.pairs, np.diff(starts))
    least = reduce_segments(np.minimum, np.where(is_other, lower, np.inf), starts, np.inf)
    most = reduce_segments(np.minimum, np.where(is_other, upper, np.inf), starts, np.inf)

    has_dropped = np.diff(starts) < _domain_sizes(snapshot)
    least[has_dropped] = np.minimum(least[has_dropped], _bound_of_dropped(snapshot))
    optimum = np.array(support.cost)
    is_optimal = cost_range.closed(np.array(snapshot.lower_bound), optimum)
    known = np.flatnonzero((cost_range.closed(least, most) & is_optimal) | (least == np.inf))
    margins = most[known] - optimum
    margins[margins <= cost_range.tolerance(support.cost)] = 0.0
    return known, margins


def _domain_sizes(snapshot: Snapshot) -> IndexArray:
    pairs = snapshot.pairs
    return np.diff(pairs.present().searchsorted(pairs.starts) if pairs.has_holes else pairs.starts)


def _bound_of_dropped(snapshot: Snapshot) -> float:
    """A pair is dropped only if its forced cost is over the cut-off."""
    cost_range = snapshot.thresholds.cost_range
    cutoff = snapshot.thresholds.cutoff
    if cutoff >= cost_range.dearest:
        return math.inf
    return max(cutoff + cost_range.unit, snapshot.lower_bound)
