"""A formulation gives each row two limits, though the user may have stated only one."""

import numpy as np

from acpar.core.arrays import FloatArray, reduce_segments
from acpar.lp.formulation import Formulation


def without_needless_limits(formulation: Formulation, duals: FloatArray) -> FloatArray:
    """A dual as good for every pair, in which no row leans on a limit that the domains imply.

    What such a row's dual did moves to the duals of the variables. So a row with only an upper
    limit never has a positive dual, as in the paper's (D).
    """
    count, variables = formulation.pair_count, formulation.variables
    columns = np.flatnonzero(formulation.costs < np.inf)
    matrix = formulation.matrix.take(columns).transposed.T.tocsr()
    slacks = np.flatnonzero(formulation.is_slack)
    owner = np.searchsorted(formulation.starts, columns, "right") - 1
    sizes = np.bincount(owner, minlength=variables + 1)
    limits = formulation.upper_limits(columns)
    duals = duals.copy()
    for row in np.unique(formulation.matrix.take(slacks).row_indices).tolist():
        own = slice(*matrix.indptr[row : row + 2])
        places, weights = matrix.indices[own], np.sign(duals[row]) * matrix.data[own]
        is_pair = columns[places] < count
        touched, firsts = np.unique(owner[places[is_pair]], return_index=True)
        starts = np.append(firsts, np.count_nonzero(is_pair))
        least = reduce_segments(np.minimum, weights[is_pair], starts, 0.0)
        least = np.where(np.diff(starts) < sizes[touched], least.clip(max=0.0), least)
        is_slack = formulation.is_slack[columns[places[~is_pair]]]
        others = weights[~is_pair] * limits[places[~is_pair]]
        limit = np.sign(duals[row]) * formulation.rhs[row] - others[is_slack].clip(min=0.0).sum()
        if least.sum() + others[~is_slack].clip(max=0.0).sum() >= limit:
            duals[touched] += abs(duals[row]) * least
            duals[row] = 0.0
    return duals
