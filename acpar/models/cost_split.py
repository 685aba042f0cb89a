"""A model's costs, divided among its members, and the bounds that add up from theirs.

However they are divided, a support costs the sum of what it costs each member and of what is left
on its pairs. So forcing a pair adds at least the sum of what it adds to each.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, reduce_segments
from acpar.core.rounding import EPSILON, sum_down
from acpar.models.subproblems import SubproblemBounds
from acpar.structures.base import Problem
from acpar.structures.conjunction import Conjunction
from acpar.structures.member import Role


class AdditiveBound(NamedTuple):
    """The members' bounds added up: for the optimum, and for each pair that is alive."""

    total: float
    """A lower bound on the optimum, not yet rounded up."""
    pairs: IndexArray
    lower: FloatArray


def first_bounds(model: Conjunction) -> dict[int, SubproblemBounds]:
    """For each member that is solved by itself or has a cost of its own, with nothing solved yet.

    A member keeps the costs that it came with. The rest of a variable's goes to the first of its
    members that had costs, or else to the largest.
    """
    bounds = {}
    problems = {
        key: member.part.structure
        for key, member in enumerate(model.members)
        if isinstance(member.part, Problem)
        and (member.role is not Role.LP_ONLY or member.has_own_cost)
    }
    rest = np.append(model.pairs.costs, 0.0)
    shares = {}
    for key, structure in problems.items():
        images = model.images[key]
        cost_range = structure.cost_range
        if model.members[key].has_own_cost:
            bounds[key] = SubproblemBounds(
                None, cost_range.cheapest, np.full(len(images), cost_range.cheapest)
            )
        else:
            shares[key] = np.where(images >= 0, structure.pairs.costs, 0.0)
            np.subtract.at(rest, images, shares[key])
    for key in sorted(shares, key=lambda key: (not shares[key].any(), -len(shares[key]))):
        images = model.images[key]
        starts = problems[key].pairs.starts
        pairs, places = np.unique(images, return_index=True)
        shares[key][places] += rest[pairs]
        rest[pairs] = 0.0
        least = sum_down(reduce_segments(np.minimum, shares[key], starts, 0.0))
        own = shares[key] if shares[key].any() else None
        bounds[key] = SubproblemBounds(own, least, np.full(len(images), least))
    return bounds


def add_up(
    model: Conjunction, bounds: Mapping[int, SubproblemBounds], alive: BoolArray
) -> AdditiveBound:
    """For the supports among the pairs `alive`, of which each member has one. O(their pairs)."""
    pairs = np.flatnonzero(alive)
    rest = np.append(model.pairs.costs, 0.0)
    sizes = np.abs(rest)
    rises = np.zeros(len(rest))
    parts = []
    for key, own in bounds.items():
        images = model.images[key]
        is_own = model.members[key].has_own_cost
        if own.shares is not None:
            np.subtract.at(rest, images, own.shares)
            np.add.at(sizes, images, np.abs(own.shares))
        if own.shares is not None or is_own:
            parts.append(own.least)
            rises[images] += own.lower - own.least  # a pair that it has twice counts once
    starts = pairs.searchsorted(model.pairs.starts[:-1])
    variables = model.variable_of[pairs]
    cheapest = np.minimum.reduceat(rest[pairs], starts)
    total = math.fsum([*parts, *cheapest.tolist()])
    share = EPSILON * (2 * model.depth + 8)
    total -= share * float(
        np.abs(parts).sum() + 2 * np.maximum.reduceat(sizes[pairs], starts).sum()
    )
    extra = rises[pairs] + (rest[pairs] - cheapest[variables])
    return AdditiveBound(total, pairs, total + extra * (1 - share))
