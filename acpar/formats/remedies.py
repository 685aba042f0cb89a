"""The flags that a user might have meant, if a table has no solution."""

import math

import numpy as np

from acpar.constraints.base import Constraint
from acpar.formats.choices import Choices
from acpar.formats.doubts import Remedy, drop_flags, flag
from acpar.results.frames import Layout

_MOST_DROPPED = 3
"""The empty rows that a remedy names."""


def remedies_for(constraint: Constraint, choices: Choices) -> list[Remedy]:
    """For an assignment, with or without counts, or an allocation."""
    pairs = constraint._pairs
    layout = Layout.of(pairs)
    height, width = len(layout.rows), len(layout.columns)
    found = []
    empty = np.flatnonzero(np.bincount(layout.row_of, minlength=height) == 0)
    if 0 < len(empty) <= _MOST_DROPPED and not choices.transpose:
        found.append(Remedy(drop_flags(layout.rows.at(empty)), "to leave out what has no choice"))
    if choices.lower is not None:
        found.append(Remedy("--lower 0", "in place of the present counts, to let values go unused"))
    fewest, most = (1, 1) if choices.per_row is None else choices.row_counts()
    share = math.ceil(height * fewest / max(width, 1))
    if choices.upper is None and choices.lower is None and choices.per_row is None:
        found.append(Remedy(flag("upper", max(2, share)), "if a value may be taken so many times"))
        if height > width and not choices.transpose:
            found.append(Remedy("--transpose", "if each column needs a row, and rows may be spare"))
    elif choices.upper is not None:
        more = max(share, choices.upper + 1) if type(choices.upper) is int else max(share, 2)
        found.append(Remedy(flag("upper", more), "in place of the present counts"))
    if choices.per_row is not None and fewest:
        found.append(Remedy(flag("per-row", f"0:{most or ''}"), "if a row may get fewer"))
    elif choices.per_row is None and choices.unmatched is None:
        price = flag("unmatched", 0 if constraint._maximize else _above_every_cost(constraint))
        found.append(Remedy(price, "if a row may go without, at that price"))
    return found


def _above_every_cost(constraint: Constraint) -> int:
    """A power of ten, far enough above them that rows seldom go without by choice."""
    costs = constraint._pairs.costs
    dearest = float(costs.max(where=costs < np.inf, initial=1.0))
    return int(10 ** math.ceil(math.log10(10 * min(dearest, 1e12))))
