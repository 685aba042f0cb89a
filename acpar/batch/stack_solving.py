"""A worker's side of a stack: one call of a kernel, and a check of what it found."""

import time

import numpy as np

from acpar.batch.execution import ClaimedJob, JobUpdate, encode_request
from acpar.batch.stack import SolvedStack, Stack
from acpar.constraints.base import problem_of
from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.core.cost_range import TOLERANCE
from acpar.core.rounding import sum_up
from acpar.structures.flow import Flow

_EXACT_POTENTIALS = 2.0**50
"""With integer totals from here on, sums of potentials could be rounded."""


def solve_stack(work: ClaimedJob) -> JobUpdate:
    """A job that the kernel cannot finish, such as an infeasible one, leaves the stack and is
    queued on its own. So do all the jobs of a stack that is suspected of killing a process."""
    from acpar.oracles.network.flows import small_flow

    stack = Stack.decode(work.request, work.stack_size)
    problem = problem_of(stack.first)
    flow = problem.structure
    assert isinstance(flow, Flow)
    if work.is_suspect or problem.trivial_infeasibility() is not None:
        return JobUpdate(work.number, "queued", 0.0, loose=_loose(stack, np.ones(work.stack_size)))
    started = time.perf_counter()
    integral = stack.integral != 0
    found = small_flow.solve_stack(flow, stack.costs, stack.dearest, integral)
    costs = _costs_of(found.chosen, stack.costs, integral)
    tolerance = np.where(integral, 0.0, TOLERANCE * (np.abs(costs) + 2 * stack.credits))
    with np.errstate(invalid="ignore"):
        is_solved = np.abs(costs - found.lower_bounds) <= tolerance / 4
    is_solved &= np.isfinite(costs) & flow.are_supports(found.chosen, flow.counts_of(found.chosen))
    is_solved &= ~integral | (np.abs(stack.dearest) + 2 * stack.credits < _EXACT_POTENTIALS)
    seconds = (time.perf_counter() - started) / work.stack_size
    solved = SolvedStack(found.lower_bounds, found.chosen, costs, found.lower, found.upper, seconds)
    return JobUpdate(work.number, "done", seconds, solved.encode(), loose=_loose(stack, ~is_solved))


def _costs_of(chosen: IndexArray, costs: FloatArray, integral: BoolArray) -> FloatArray:
    """Rounded up, as `Flow.cost_of` does."""
    terms = np.take_along_axis(costs, chosen, axis=1)
    totals: FloatArray = terms.sum(axis=1)
    for row in np.flatnonzero(~integral):
        totals[row] = sum_up(terms[row])
    return totals


def _loose(stack: Stack, leaves: np.ndarray) -> tuple[tuple[int, bytes], ...]:
    places = np.flatnonzero(leaves).tolist()
    return tuple(
        (place, encode_request(stack.constraint(place), stack.options)) for place in places
    )
