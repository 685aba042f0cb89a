"""Rules that raise the earliest starts of tasks on one resource.

Baptiste, Le Pape and Nuijten, "Constraint-based scheduling", 2001.
"""

import numpy as np

from acpar.core.arrays import IndexArray

_NEVER = -(2**62)
"""Minus infinity, as an integer that can still be added to."""


class Overload(Exception):
    """Some tasks need more of the resource than their windows hold."""


def edge_finding(
    earliest: IndexArray,
    latest: IndexArray,
    durations: IndexArray,
    demands: IndexArray,
    capacity: int,
) -> IndexArray:
    """A task that cannot fit among those due by some deadline ends after all of them. It then
    starts after the work of theirs that cannot run beside it. O(n² distinct demands)."""
    order = np.argsort(earliest, kind="stable")
    starts = earliest[order]
    ends = latest[order]
    energies = (durations * demands)[order]
    heights, kinds = np.unique(demands[order], return_inverse=True)
    raised = starts.copy()
    after = np.full(len(heights), _NEVER)
    for deadline in np.unique(ends).tolist():
        is_due = ends <= deadline
        work = (energies * is_due)[::-1].cumsum()[::-1]  # of the tasks due that start no earlier
        room = capacity * (deadline - starts) - work
        if room[is_due].min() < 0:
            raise Overload
        column = heights[:, None]
        rest = column * (deadline - starts[is_due]) - room[is_due]
        cleared = np.where(rest > 0, starts[is_due] - (-rest // column), _NEVER)
        after = np.maximum(after, cleared.max(axis=1))
        is_last = ~is_due & (energies > np.minimum.accumulate(room))
        raised[is_last] = np.maximum(raised[is_last], after[kinds[is_last]])
    return raised[np.argsort(order)]


def not_first(earliest: IndexArray, latest: IndexArray, durations: IndexArray) -> IndexArray:
    """Where tasks cannot overlap, one that cannot run before all of a set starts after the first
    of them can end. O(n² log n)."""
    finishes = earliest + durations
    raised = earliest.copy()
    order = np.argsort(-finishes, kind="stable")
    places = np.argsort(order)
    finishes = np.append(finishes[order], _NEVER)
    for deadline in np.unique(latest).tolist():
        is_due = latest <= deadline
        work = (durations * is_due)[order].cumsum()
        room = np.maximum(deadline - earliest - durations, 0)
        counts_itself = is_due & (work.searchsorted(room, side="right") >= places)
        last = work.searchsorted(room + durations * counts_itself, side="right")
        raised = np.maximum(raised, finishes[last])
    return raised
