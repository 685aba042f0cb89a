"""The classic filter for a set cover, as a choice of multipliers."""

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.lp.lagrangian_form import LagrangianForm


def independent_rows(form: LagrangianForm) -> FloatArray:
    """Greedily, the row that meets the fewest others, then those it meets are out (Bessiere et
    al., 2006). Each row chosen needs a column of its own, and pays for its cheapest."""
    holders = form.matrix.transposed
    columns = holders.T.tocsr()
    rows = form.matrix.rows
    meets = (columns @ holders).astype(np.bool_).astype(np.int64)
    multipliers = np.zeros(rows)
    is_left = np.diff(columns.indptr) > 0
    degrees = np.diff(meets.indptr).astype(np.int64)
    while is_left.any():
        row = int(np.where(is_left, degrees, rows + 1).argmin())
        own = columns.indices[columns.indptr[row] : columns.indptr[row + 1]]
        multipliers[row] = form.costs[own].min()
        for other in meets.indices[meets.indptr[row] : meets.indptr[row + 1]].tolist():
            if is_left[other]:
                is_left[other] = False
                degrees[meets.indices[meets.indptr[other] : meets.indptr[other + 1]]] -= 1
    return multipliers
