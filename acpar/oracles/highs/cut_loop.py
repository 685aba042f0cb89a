"""The LP of a structure with subtours: solve, add the rows that the point breaks, and go on."""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.core.deadline import Deadline
from acpar.lp.formulation import Formulation
from acpar.oracles.highs.blossoms import broken_blossoms
from acpar.oracles.highs.columns import sample, typical_cost
from acpar.oracles.highs.restricted_master import (
    NO_REWARDS,
    FarkasRay,
    LpSolution,
    RestrictedMaster,
)
from acpar.oracles.highs.root_lp import trivial_dual
from acpar.oracles.highs.separation import broken_subtours
from acpar.oracles.highs.tuning import TUNING
from acpar.structures.base import Structure
from acpar.structures.side_constrained import tour_in
from acpar.structures.subtour_cuts import SubtourCuts


class CutLoopResult(NamedTuple):
    """The cuts that were found, the LP that has them, and its solution."""

    subtours: SubtourCuts
    formulation: Formulation
    answer: LpSolution | FarkasRay | None


def solve_with_cuts(
    structure: Structure,
    known: SubtourCuts,
    near: IndexArray,
    deadline: Deadline,
    *,
    blossoms: bool = False,
) -> CutLoopResult:
    """From the rows `known`. The pairs `near` are worth having in the first LP. While the first
    rounds find `blossoms`, they spare themselves the slow search for subtours by flows."""
    tour = tour_in(structure)
    formulation = structure.formulation()
    assert tour is not None
    base = trivial_dual(formulation)
    if formulation.pair_count > max(
        TUNING.many_arcs, 8 * TUNING.first_columns_a_row * formulation.variables
    ):
        # Most rows can be found on a few pairs, where pricing costs nothing.
        few = np.union1d(sample(base, 2 * TUNING.first_columns_a_row, deadline), near)
        few = few[few < formulation.pair_count]
        known = binding(
            solve_with_cuts(
                structure.restrict(few), known, few.searchsorted(near), deadline, blossoms=blossoms
            )
        )
        near = few
    columns = np.union1d(sample(base, TUNING.first_columns_a_row, deadline), near)
    scale = 2.0**8 * typical_cost(base, columns)
    first_slack = len(formulation.costs)
    formulation = tour.with_subtour_cuts(formulation, known)
    columns = np.append(columns, np.arange(first_slack, len(formulation.costs)))
    lp = RestrictedMaster(trivial_dual(formulation), columns)
    blossom_rounds = TUNING.blossom_rounds if blossoms else 0
    for rounds_left in reversed(range(TUNING.most_cut_rounds)):
        answer = lp.solve(NO_REWARDS, scale, deadline)
        if not (isinstance(answer, LpSolution) and rounds_left):
            break
        is_pair = answer.columns < formulation.pair_count
        point = answer.columns[is_pair], answer.amounts[is_pair]
        broken = SubtourCuts.none()
        if blossom_rounds:
            blossom_rounds -= 1
            broken = broken_blossoms(tour, *point)
        broken += broken_subtours(tour, *point, deadline, flows=not len(broken))
        if not len(broken):
            break
        known = known + broken
        formulation = tour.with_subtour_cuts(formulation, broken)
        lp.extend(formulation)
    return CutLoopResult(known, formulation, answer)


def binding(tightened: CutLoopResult) -> SubtourCuts:
    """The rows that the solution meets with no slack."""
    subtours, formulation, answer = tightened
    if not isinstance(answer, LpSolution) or not len(subtours):
        return subtours
    point = formulation.matrix.take(answer.columns[answer.columns < formulation.pair_count])
    activities = point.times(answer.amounts[: len(point.starts) - 1])[-len(subtours) :]
    return subtours.take(np.flatnonzero(activities < subtours.least + 1e-6))
