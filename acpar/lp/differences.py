"""Joins the two halves of a free variable that a model has split.

Both halves can grow without end. A dual then proves nothing unless its reduced costs on them are
exactly zero, which floats seldom give. Their difference, however, may well be bounded.
"""

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.lp.polyhedron import Polyhedron


def with_differences(polyhedron: Polyhedron) -> Polyhedron:
    """The same points, exactly. For each two columns that are opposite, a new last column takes
    their place in the rows, and a new first row makes it their difference."""
    from scipy import sparse

    firsts, seconds = _opposite_columns(polyhedron)
    if not (count := len(firsts)):
        return polyhedron
    matrix, width = polyhedron.matrix, polyhedron.columns
    is_kept = ~np.isin(np.arange(width), [firsts, seconds])
    each = sparse.eye_array(width, format="csr")
    blocks = [
        [each[firsts] - each[seconds], -sparse.eye_array(count)],
        [matrix.multiply(is_kept), matrix[:, firsts]],
    ]
    matrix = sparse.block_array(blocks, format="csr")
    matrix.eliminate_zeros()
    added = np.repeat([np.inf, 0.0], 2 * count)
    return Polyhedron(matrix, np.insert(polyhedron.box, 2 * width, added))


def _opposite_columns(polyhedron: Polyhedron) -> tuple[IndexArray, IndexArray]:
    """Among those that have no upper bound. No column is in two pairs."""
    matrix = polyhedron.matrix
    marks = np.cos(np.arange(1.0, 1 + matrix.shape[0])) @ matrix
    endless = np.flatnonzero((polyhedron.box[1 : 2 * len(marks) : 2] == np.inf) & (marks != 0))
    sides = endless[marks[endless] > 0], endless[marks[endless] < 0]
    _, *places = np.intersect1d(marks[sides[0]], -marks[sides[1]], return_indices=True)
    firsts, seconds = sides[0][places[0]], sides[1][places[1]]
    if len(firsts):
        are_opposite = abs(matrix[:, firsts] + matrix[:, seconds]).sum(axis=0) == 0
        firsts, seconds = firsts[are_opposite], seconds[are_opposite]
    return firsts, seconds
