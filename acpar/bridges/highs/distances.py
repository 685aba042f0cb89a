"""Counts, in a mixed-integer program, the variables in which a solution differs from some plans."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from acpar.bridges.highs.program import Program
from acpar.bridges.reductions import Assignment
from acpar.core.arrays import FloatArray


def with_distance(
    program: Program,
    ends: tuple[FloatArray, FloatArray],
    plans: Sequence[Assignment],
    *,
    is_far: bool,
) -> Program:
    """It maximises the least of the counts, or minimises the greatest. The variables of the plans
    are integers with these finite `ends`.

    A variable with two values says itself whether it differs. Any other gets two Booleans for
    each value in a plan, which say whether it is below that and whether it is above.
    """
    width, count = len(program.costs), len(plans[0].variables)
    columns, values = (np.concatenate(part) for part in zip(*plans, strict=True))
    lower, upper = (side[columns] for side in ends)
    is_wide = upper - lower > 1
    wide, places = np.unique([columns[is_wide], values[is_wide]], axis=1, return_inverse=True)
    added = 2 * wide.shape[1] + 1
    none = sparse.csr_array((len(program.rows.lower), added))
    program = program.with_columns(none, np.append(np.ones(added - 1), count), 1)
    each = sparse.eye_array(width + added, format="csr")
    belows = width + 2 * np.arange(wide.shape[1])
    own = wide[0].astype(np.int64)
    for sign, switches, far, near in (
        (-1, belows, ends[0], ends[1]),
        (1, belows + 1, ends[1], ends[0]),
    ):
        step, reach, depth = (
            sign * each[own],
            sign * (far[own] - wide[1]),
            sign * (wide[1] - near[own]),
        )
        if is_far:  # a switch that is on puts the variable beyond the value
            rows = step - each[switches].multiply(depth[:, None] + 1)
            program = program.with_rows(rows, sign * wide[1] - depth, np.full(len(own), np.inf))
        else:  # one that is off keeps it from there
            rows = step - each[switches].multiply(reach[:, None])
            program = program.with_rows(rows, np.full(len(own), -np.inf), sign * wide[1])

    plan_of = np.arange(len(plans)).repeat(count)
    signs = np.where(values > lower, -1.0, 1.0)[~is_wide]
    rows = np.concatenate([plan_of[~is_wide], plan_of[is_wide].repeat(2), np.arange(len(plans))])
    switches = (belows[places.ravel()][:, None] + (0, 1)).ravel()
    terms = np.concatenate([columns[~is_wide], switches, [width + added - 1] * len(plans)])
    entries = np.concatenate([signs, np.ones(len(switches)), -np.ones(len(plans))])
    counts = sparse.csr_array((entries, (rows, terms)), (len(plans), width + added))
    limits = np.bincount(plan_of[~is_wide], signs * values[~is_wide], len(plans))
    free = np.full(len(plans), np.inf)
    program = program.with_rows(counts, *((limits, free) if is_far else (-free, limits)))
    costs = np.append(np.zeros(width + added - 1), -1.0 if is_far else 1.0)
    return replace(program, costs=costs, offset=0.0)
