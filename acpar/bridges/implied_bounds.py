"""What a model's rows imply of the variables that are too wide to have pairs."""

from typing import Any

import numpy as np

from acpar.bridges.cost_units import Objective
from acpar.bridges.recognised import LinearRows
from acpar.bridges.scaling import FEASIBILITY
from acpar.bridges.tuning import TUNING
from acpar.core.arrays import BoolArray, FloatArray, owners
from acpar.core.deadline import Deadline

_EXACT = 2.0**50
"""Below this, integer arithmetic in floats is exact with room to spare."""


def implied_bounds(
    rows: LinearRows, lower: FloatArray, upper: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Infinite bounds made finite where the rows allow, with room for rounding and tolerances."""
    from scipy.sparse import vstack

    matrix = vstack([rows.matrix, -rows.matrix], format="csr")
    row_of = owners(matrix.indptr)
    columns = matrix.indices
    entries = matrix.data
    limits = np.append(rows.upper, -rows.lower)[row_of]
    for _ in range(TUNING.bound_rounds):
        terms = entries * np.where(entries > 0, lower[columns], upper[columns])
        is_open = np.isinf(terms)
        terms[is_open] = 0.0
        total, size, gaps = (np.bincount(row_of, x)[row_of] for x in (terms, abs(terms), is_open))
        room = limits - (total - terms) + 1e-9 * size + 2 * FEASIBILITY
        room[gaps > is_open] = np.inf
        ends = np.full((2, len(lower)), np.inf)
        np.minimum.at(ends, (1 * (entries > 0), columns), room / np.abs(entries))
        ends += 1e-9 * np.abs(ends)
        lower, upper = (
            np.where(np.isinf(lower), np.minimum(-ends[0], upper), lower),
            np.where(np.isinf(upper), np.maximum(ends[1], lower), upper),
        )
    return lower, upper


def least_of(matrix: Any, lower: FloatArray, upper: FloatArray) -> FloatArray:
    """The least that each row can be. The matrix stores no zero."""
    terms = matrix.data * np.where(matrix.data > 0, lower[matrix.indices], upper[matrix.indices])
    return np.bincount(owners(matrix.indptr), terms, matrix.shape[0]).astype(np.float64)


def substituted(
    objective: Objective, rows: LinearRows, wanted: BoolArray, deadline: Deadline
) -> tuple[FloatArray, float]:
    """Costs and a constant that equal the objective's, less each `wanted` variable that an
    equation of integers defines. So `total == sum(...)` gives its costs to the terms."""
    costs = objective.costs.copy()
    constant = 0.0
    by_column = rows.matrix.tocsc()
    is_unused = rows.lower == rows.upper
    pending = np.flatnonzero(wanted & (costs != 0)).tolist()
    while pending:
        deadline.check()
        own = slice(*by_column.indptr[(variable := pending.pop()) : variable + 2])
        defines = is_unused[by_column.indices[own]] & (np.abs(by_column.data[own]) == 1)
        if not (defines.any() and costs[variable]):
            continue
        row, sign = by_column.indices[own][defines][0], by_column.data[own][defines][0]
        terms = slice(*rows.matrix.indptr[row : row + 2])
        factor = costs[variable] * sign
        columns, entries = rows.matrix.indices[terms], rows.matrix.data[terms]
        parts = np.concatenate([[factor, constant, factor * rows.lower[row]], factor * entries])
        parts = np.append(parts, costs[columns])
        if (parts == np.rint(parts)).all() and np.abs(parts).max() < _EXACT:
            costs[columns] -= factor * entries
            constant = constant + factor * rows.lower[row]
            is_unused[row] = False
            pending += columns[wanted[columns]].tolist()
    return costs, float(constant)
