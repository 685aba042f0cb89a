"""Forced costs from distances in the residual graph (Sellmann, 2002).

Forcing a pair moves its variable from the `tail` node, where it is, to the `head` node of the
value. The forced cost is the optimum, plus the pair's reduced cost, plus the cheapest way to make
room: the distance from the head back to the tail.
"""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.rounding import EPSILON
from acpar.oracles.jit import kernel, shared_step, step
from acpar.oracles.network.lanes import Strip
from acpar.oracles.network.table import Table


class Margins(NamedTuple):
    """With integer costs both ends are the optimum, and both shares are zero."""

    optimum_low: float
    optimum_high: float
    sum_share: float
    """Bounds the relative error of a few operations."""
    path_share: float
    """Bounds the relative error of the length of a path."""
    dearest: float
    """No support costs more."""


class Detours(NamedTuple):
    table: Table
    tails: IndexArray
    """For each variable."""
    heads: IndexArray
    """For each value."""
    margins: Margins
    beyond: float
    """A distance that a search does not find is at least this."""


class Sheet(NamedTuple):
    """Where intervals go: those of `variables[k]` start at `offsets[k]`."""

    variables: IndexArray
    offsets: IndexArray
    lower: FloatArray
    upper: FloatArray


@shared_step
def margins_of(
    optimum: float, deficit: float, paid: float, variables: int, dearest: float, integral: bool
) -> Margins:
    """`deficit` is by how much the dual is infeasible, and `paid` the absolute sum of its part for
    the variables. A support changes each variable at most once, so each one's errors count once."""
    if integral:
        return Margins(optimum - deficit, optimum + deficit, 0.0, 0.0, dearest)
    error = 1.01 * deficit + EPSILON * (paid + 2 * abs(optimum))
    path_share = EPSILON * (variables + 8) / 2
    return Margins(optimum - error, optimum + error, 4 * EPSILON, path_share, dearest)


@step
def at_least(margins: Margins, reduced: float, distance: float) -> float:
    extra = reduced * (1 - margins.sum_share) + distance * (1 - margins.path_share)
    total = margins.optimum_low + extra
    return total * (1 - margins.sum_share if total > 0 else 1 + margins.sum_share)


@step
def at_most(margins: Margins, reduced: float, distance: float) -> float:
    extra = reduced * (1 + margins.sum_share) + distance * (1 + margins.path_share)
    total = margins.optimum_high + extra
    total *= 1 + margins.sum_share if total > 0 else 1 - margins.sum_share
    return margins.dearest if margins.dearest < total < np.inf else total


@kernel
def record(detours: Detours, sheet: Sheet, strip: Strip, lanes: IndexArray, far: float) -> None:
    """Write the intervals of the sheet's variables, whose tails are the targets of `lanes`."""
    table, margins = detours.table, detours.margins
    is_grid, is_exact = not len(table.values), margins.sum_share == 0
    for index, variable in enumerate(sheet.variables):
        start, lane, paid = table.starts[variable], lanes[index], table.paid[variable]
        for slot in range(table.starts[variable + 1] - start):
            pair, place = np.uint64(start + slot), np.uint64(sheet.offsets[index] + slot)
            value = np.uint64(slot if is_grid else table.values[pair])
            reduced = max(0.0, (table.costs[pair] - table.potentials[value]) - paid)
            distance = 1.0 * strip[np.uint64(detours.heads[value]), np.uint64(lane)]
            if distance >= far:
                sheet.upper[place], sheet.lower[place] = (
                    np.inf,
                    at_least(margins, reduced, detours.beyond),
                )
            elif is_exact:
                sheet.upper[place] = margins.optimum_low + reduced + distance
                sheet.lower[place] = margins.optimum_low + reduced + min(distance, detours.beyond)
            else:
                sheet.lower[place] = at_least(margins, reduced, min(distance, detours.beyond))
                sheet.upper[place] = at_most(margins, reduced, distance)


@kernel
def enclose(
    detours: Detours, sheet: Sheet, regions: IndexArray, inward: FloatArray, outward: FloatArray
) -> None:
    """Write intervals from the distances to and from one landmark in each region.

    No cycle leaves a region. Within one, the way by the landmark is a way, and the shortest if
    the landmark is at either end.
    """
    table, margins = detours.table, detours.margins
    is_grid = not len(table.values)
    for index, variable in enumerate(sheet.variables):
        start, tail, paid = table.starts[variable], detours.tails[variable], table.paid[variable]
        for slot in range(table.starts[variable + 1] - start):
            value = slot if is_grid else table.values[start + slot]
            reduced = max(0.0, (table.costs[start + slot] - table.potentials[value]) - paid)
            head = detours.heads[value]
            shortest, longest = 0.0, inward[head] + outward[tail]
            if head == tail:
                longest = 0.0
            elif regions[head] != regions[tail]:
                shortest = longest = np.inf
            elif inward[head] == outward[head] == 0 or inward[tail] == outward[tail] == 0:
                shortest = longest
            place = sheet.offsets[index] + slot
            sheet.lower[place] = at_least(margins, reduced, min(shortest, detours.beyond))
            sheet.upper[place] = at_most(margins, reduced, longest)
