"""Relaxes a formulation to small integers, which a MIP solver's tolerances can tell apart.

Every support stays feasible and gets no dearer. So where the solver finds nothing, there is
nothing. What it does find may be no support, and must be checked.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, owners, reduce_segments
from acpar.core.rounding import EPSILON, add_down, add_up, power_of_two_above, sum_down, sum_up
from acpar.lp.formulation import Formulation

_LARGEST_ENTRY = 2.0**16
"""HiGHS takes a column within 1e-6 of an integer for one, which moves such a row by under 0.1."""
_LARGEST_COST = 2.0**20
"""Costs are scaled to this, where HiGHS's tolerances still tell one unit from none."""
_MOST_DECIMALS = 6
"""A row with up to so many decimals is scaled to integers exactly."""


class IntegerRows(NamedTuple):
    """The rows of a formulation, relaxed to small integers.

    `lower <= matrix @ x <= upper`, over the `columns` of a formulation that are no slacks.
    """

    columns: IndexArray
    matrix: Any
    lower: FloatArray
    upper: FloatArray


class IntegerCosts(NamedTuple):
    """A support within the limit uses only these `columns`, and their `costs` total at most `most`.

    One whose total is t truly costs at least `offset + t * unit`.
    """

    columns: IndexArray
    costs: FloatArray
    most: int
    unit: float
    offset: float


def integer_rows(formulation: Formulation) -> IntegerRows:
    """A row of small integers stays as it is. Any other is scaled and then split in two, with its
    entries rounded down under its upper limit and up over its lower one."""
    from scipy.sparse import vstack

    columns, lower, upper = _without_slacks(formulation)
    matrix = formulation.matrix.take(columns).transposed.T.tocsr()
    rows = owners(matrix.indptr)
    entries = matrix.data
    largest = reduce_segments(np.maximum, np.abs(entries), matrix.indptr, 0.0)
    is_rounded = np.bincount(rows, entries != np.rint(entries), len(lower)) > 0
    is_rounded |= largest > _LARGEST_ENTRY
    units = np.ldexp(1 / _LARGEST_ENTRY, np.maximum(np.frexp(largest)[1], -500))
    units[~is_rounded] = 1.0
    below, above = matrix.copy(), matrix.copy()
    below.data = entries // units[rows]
    above.data = -(-entries // units[rows])
    is_real = columns >= formulation.pair_count + formulation.binary_auxiliaries
    inwards = np.where(np.bincount(rows, is_real[matrix.indices], len(lower)) > 0, -1, 1)
    lower = -inwards * (-inwards * lower // units)  # only a sum of integers may round them inwards
    upper = inwards * (inwards * upper // units)
    matrix = vstack([below, above[np.flatnonzero(is_rounded)]], format="csc")
    matrix.eliminate_zeros()
    return IntegerRows(
        columns,
        matrix,
        np.append(np.where(is_rounded, -np.inf, lower), lower[is_rounded]),
        np.append(upper, np.full(np.count_nonzero(is_rounded), np.inf)),
    )


def integer_costs(formulation: Formulation, columns: IndexArray, limit: float) -> IntegerCosts:
    """Each variable's cheapest cost is set aside. What is left is counted in its greatest common
    divisor if that gives small integers, and is otherwise rounded down to a coarser unit."""
    cheapest = reduce_segments(np.minimum, formulation.costs, formulation.starts, 0.0)
    extra = np.array(formulation.costs)
    count = formulation.pair_count
    offset = sum_down(cheapest)
    extra[:count] = add_down(extra[:count], -cheapest[owners(formulation.starts)])
    room = sum_up(np.array([limit]), -cheapest)
    columns = columns[extra[columns] <= room]
    extra = extra[columns]
    grain, drift = _decimal_grain(formulation)
    costs, unit = _in_common_unit(extra, grain)
    if not unit:
        unit = power_of_two_above(max(extra.max(initial=0.0), 1e-280)) / _LARGEST_COST
        drift = 0.0
        costs = extra // unit
    dearest = float(costs @ upper_bounds(formulation, columns))
    most = math.floor(min((max(room, 0.0) + drift) / unit, dearest))
    return IntegerCosts(columns, costs, most, unit, sum_down(np.array([offset, -drift])))


def upper_bounds(formulation: Formulation, columns: IndexArray) -> FloatArray:
    """A pair is at most one, and an auxiliary column at most its capacity."""
    return np.where(columns < formulation.pair_count, 1.0, formulation.upper_limits(columns))


def _without_slacks(formulation: Formulation) -> tuple[IndexArray, FloatArray, FloatArray]:
    """The other columns, and the limits that the slacks leave each row."""
    slacks = np.flatnonzero(formulation.is_slack)
    matrix = formulation.matrix.take(slacks)
    capacities = formulation.upper_limits(slacks)
    most = matrix.times(np.where(matrix.entries > 0, capacities, 0.0))
    least = matrix.times(np.where(matrix.entries < 0, capacities, 0.0))
    columns = np.flatnonzero(~formulation.is_slack)
    return columns, add_down(formulation.rhs, -most), add_up(formulation.rhs, -least)


def _decimal_grain(formulation: Formulation) -> tuple[float, float]:
    """A power of ten of which every cost is nearly a multiple, or zero if there is none, and by how
    much a total may then differ from such a multiple."""
    if formulation.cost_range.integral:
        return 1.0, 0.0
    costs = formulation.costs
    terms = formulation.variables + len(formulation.capacities[costs[formulation.pair_count :] > 0])
    drift = 32 * EPSILON * terms * float(np.abs(costs).max())
    for digits in range(_MOST_DECIMALS + 1):
        scaled = costs * 10.0**digits
        is_near = np.abs(scaled - np.rint(scaled)) <= 4 * EPSILON * np.abs(scaled)
        if is_near.all() and 4 * drift < 10.0**-digits:
            return 10.0**-digits, drift
    return 0.0, 0.0


def _in_common_unit(costs: FloatArray, grain: float) -> tuple[FloatArray, float]:
    """Multiples of `grain`, divided by their greatest common divisor, and the unit that they are
    then in. The unit is zero if they would be too large."""
    if not grain:
        return costs, 0.0
    whole = np.rint(costs / grain).astype(np.int64)
    divisor = int(np.gcd.reduce(whole, initial=0)) or 1
    if whole.max(initial=0) > _LARGEST_COST * divisor:
        return costs, 0.0
    return (whole // divisor).astype(np.float64), grain * divisor
