"""Booleans of which at most one can hold become the values of one variable.

So set-partitioning rows and cliques are the incompatible sets, each of which takes one LP.
"""

import numpy as np

from acpar.bridges.recognised import LinearRows, RecognisedPart
from acpar.bridges.recognition.views import Views
from acpar.bridges.scaling import FEASIBILITY
from acpar.core.arrays import BoolArray, FloatArray, owners, reduce_segments
from acpar.core.deadline import Deadline
from acpar.core.rounding import EPSILON


def group_booleans(
    parsed: RecognisedPart, rows: LinearRows, views: Views, deadline: Deadline
) -> BoolArray:
    """Whole partitioning rows go first, and then what is left of the cliques, largest first.
    Returns the rows that the new variables make needless."""
    from scipy.sparse import vstack

    constants = rows.matrix @ np.where(views.is_fixed, parsed.lower, 0.0)
    matrix = vstack([rows.matrix, -rows.matrix], format="csr")
    matrix.data[views.is_fixed[matrix.indices]] = 0.0
    matrix.eliminate_zeros()
    starts = matrix.indptr
    weights = np.abs(matrix.data)

    def reduced(operation: np.ufunc, figures: FloatArray) -> FloatArray:
        return reduce_segments(operation, figures, starts, 0.0)

    # With each negative term turned round, the weights of the true literals fit in `room`.
    room = np.append(rows.upper - constants, constants - rows.lower)
    room += reduced(np.add, weights * (matrix.data < 0))
    errors = _rounding_errors(rows, np.where(views.is_fixed, np.abs(parsed.lower), 1.0))
    lightest = reduced(np.minimum, weights)
    sizes = np.diff(starts)
    others = np.bincount(owners(starts), ~views.is_boolean[matrix.indices], len(room))
    is_clique = (others == 0) & (sizes > 1) & (2 * lightest > room + errors + 2 * FEASIBILITY)
    is_partition = is_clique & np.tile(rows.lower == rows.upper, 2) & (lightest > 2 * FEASIBILITY)
    is_partition &= (
        (errors < FEASIBILITY) & (lightest == room) & (reduced(np.maximum, weights) == room)
    )

    is_needless = np.zeros(len(room), dtype=np.bool_)
    for is_whole, candidates in ((True, is_partition), (False, is_clique)):
        for row in np.flatnonzero(candidates)[np.argsort(-sizes[candidates], kind="stable")]:
            deadline.check()
            own = slice(starts[row], starts[row + 1])
            is_free = views.is_free[matrix.indices[own]]
            count = int(np.count_nonzero(is_free))
            if count == len(is_free) or (count > 1 and not is_whole):
                values = count if is_whole else count + 1  # a clique may have none of them
                pairs = views.add(np.array([values]))[:count]
                views.indicate(matrix.indices[own][is_free], matrix.data[own][is_free] < 0, pairs)
                is_needless[row] = is_whole
                parsed.recognised["set-partitioning row" if is_whole else "clique"] += 1
    return np.asarray(is_needless.reshape(2, -1).any(axis=0))


def _rounding_errors(rows: LinearRows, sizes: FloatArray) -> FloatArray:
    """More than the error of each row's room, given the `sizes` of the variables; twice over, for
    its two sides. Fixed terms can be huge and cancel."""
    totals = abs(rows.matrix) @ sizes
    return np.tile(4 * EPSILON * (np.diff(rows.matrix.indptr) + 2) * totals, 2)
