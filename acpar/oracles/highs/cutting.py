"""The LP of a structure with subtours: solve, add the rows that the point breaks, and go on."""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline
from acpar.core.formulation import Formulation
from acpar.core.sided import tour_in
from acpar.core.structure import Structure
from acpar.core.tour import Subtours
from acpar.oracles.highs.columns import sample, typical_cost
from acpar.oracles.highs.separation import broken_subtours
from acpar.oracles.highs.single import plain_prices
from acpar.oracles.highs.working_lp import NO_COPIES, Refuted, Solved, WorkingLp

_WIDTH = 5
_MANY_PAIRS = 50_000
_ROUNDS = 400


class Tightened(NamedTuple):
    subtours: Subtours
    formulation: Formulation
    answer: Solved | Refuted | None


def tighten(
    structure: Structure, known: Subtours, near: IndexArray, deadline: Deadline
) -> Tightened:
    """From the rows `known`. The pairs `near` are worth having in the first LP."""
    tour, formulation = tour_in(structure), structure.formulation()
    assert tour is not None
    base = plain_prices(formulation)
    if formulation.pair_count > max(_MANY_PAIRS, 8 * _WIDTH * formulation.variables):
        # Most rows can be found on a few pairs, where pricing costs nothing.
        few = np.union1d(sample(base, 2 * _WIDTH, deadline), near)
        few = few[few < formulation.pair_count]
        known = binding(tighten(structure.restrict(few), known, few.searchsorted(near), deadline))
        near = few
    columns = np.union1d(sample(base, _WIDTH, deadline), near)
    scale, first_slack = 2.0**8 * typical_cost(base, columns), len(formulation.costs)
    formulation = tour.without_subtours(formulation, known)
    columns = np.append(columns, np.arange(first_slack, len(formulation.costs)))
    lp = WorkingLp(plain_prices(formulation), columns)
    for rounds_left in reversed(range(_ROUNDS)):
        answer = lp.solve(NO_COPIES, scale, deadline)
        if not (isinstance(answer, Solved) and rounds_left):
            break
        is_pair = answer.columns < formulation.pair_count
        broken = broken_subtours(tour, answer.columns[is_pair], answer.amounts[is_pair], deadline)
        if not len(broken):
            break
        known, formulation = known + broken, tour.without_subtours(formulation, broken)
        lp.extend(formulation)
    return Tightened(known, formulation, answer)


def binding(tightened: Tightened) -> Subtours:
    """The rows that the solution meets with no slack."""
    subtours, formulation, answer = tightened
    if not isinstance(answer, Solved) or not len(subtours):
        return subtours
    point = formulation.matrix.take(answer.columns[answer.columns < formulation.pair_count])
    activities = point.times(answer.amounts[: len(point.starts) - 1])[-len(subtours) :]
    return subtours.take(np.flatnonzero(activities < 1 + 1e-6))
