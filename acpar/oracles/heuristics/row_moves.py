"""Local search under linear rows: mend a broken row by the best change of one variable, and make
the rows that stay broken count for more. The last row is the cost."""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.heuristics.rng import below
from acpar.oracles.jit import kernel, routine, step

LOWER, UPPER, ACTIVITY, WEIGHT, INCREMENT = range(5)
CHOSEN, RESTS_UNTIL = range(2)
_TRIES = 60
"""The moves that are compared to mend one row. More would make each step slow on long rows."""
_VALUES = 8
"""The values that are tried for one variable, for the same reason."""
_LOOKS = 3000
"""The most entries that one step reads while it looks for those moves."""


class System(NamedTuple):
    """The rows and the pairs, by row and by column, as the kernels take them."""

    starts: IndexArray
    variable_of: IndexArray
    column_starts: IndexArray
    column_rows: IndexArray
    column_entries: FloatArray
    row_starts: IndexArray
    row_pairs: IndexArray
    row_entries: FloatArray


class RepairState(NamedTuple):
    """The present assignment of the search, and which rows it breaks."""

    rows: FloatArray
    variables: IndexArray
    broken: IndexArray
    """The list of the broken rows, and each row's place in it or -1."""
    seed: IndexArray
    """The generator's state, the number of broken rows, and the clock."""


@step
def _excess(rows: FloatArray, row: int, activity: float) -> float:
    return max(rows[LOWER, row] - activity, activity - rows[UPPER, row], 0.0)


@routine
def _loss(system: System, rows: FloatArray, old: int, new: int) -> float:
    """What a change adds to the weighted excess. Merges the two columns, whose rows are sorted."""
    out = system.column_starts[old]
    into = system.column_starts[new]
    loss = 0.0
    out_stop = system.column_starts[old + 1]
    into_stop = system.column_starts[new + 1]
    none = rows.shape[1]
    while out < out_stop or into < into_stop:
        left = system.column_rows[out] if out < out_stop else none
        right = system.column_rows[into] if into < into_stop else none
        row = min(left, right)
        activity = rows[ACTIVITY, row]
        if left == row:
            activity = activity - system.column_entries[out]
            out = out + 1
        if right == row:
            activity = activity + system.column_entries[into]
            into = into + 1
        loss += rows[WEIGHT, row] * (
            _excess(rows, row, activity) - _excess(rows, row, rows[ACTIVITY, row])
        )
    return loss


@routine
def _review(state: RepairState, row: int) -> None:
    listed, places = state.broken[0], state.broken[1]
    if _excess(state.rows, row, state.rows[ACTIVITY, row]) > 0:
        if places[row] < 0:
            listed[state.seed[1]] = row
            places[row] = state.seed[1]
            state.seed[1] += 1
    elif places[row] >= 0:
        state.seed[1] -= 1
        last = listed[state.seed[1]]
        listed[places[row]] = last
        places[last] = places[row]
        places[row] = -1


@routine
def _shift(system: System, state: RepairState, pair: int, sign: float) -> None:
    for entry in range(system.column_starts[pair], system.column_starts[pair + 1]):
        state.rows[ACTIVITY, system.column_rows[entry]] += sign * system.column_entries[entry]
        _review(state, system.column_rows[entry])


@step
def _best_change(system: System, state: RepairState, row: int) -> tuple[int, float]:
    """The pair to take instead of its variable's present one, or -1, and the loss."""
    rows = state.rows
    chosen = state.variables[CHOSEN]
    first = system.row_starts[row]
    size = system.row_starts[row + 1] - system.row_starts[row]
    best = -1
    least = np.inf
    tries = 0
    offset = below(state.seed, size)
    too_low = rows[ACTIVITY, row] < rows[LOWER, row]
    for _ in range(min(size, _LOOKS)):
        offset = offset + 1 if offset + 1 < size else 0
        pair = system.row_pairs[first + offset]
        variable = system.variable_of[pair]
        is_chosen = chosen[variable] == pair
        helps = (system.row_entries[first + offset] > 0) == (too_low != is_chosen)
        if not helps or state.variables[RESTS_UNTIL, variable] > state.seed[2]:
            continue
        start = pair
        width = 1
        if is_chosen:
            start = system.starts[variable]
            width = system.starts[variable + 1] - system.starts[variable]
        turn = below(state.seed, width)
        for other in range(min(width, _VALUES)):
            new = start + (turn + other) % width
            if new != chosen[variable]:
                loss = _loss(system, rows, chosen[variable], new)
                tries = tries + 1
                if loss < least:
                    best = new
                    least = loss
        if tries >= _TRIES:
            break
    return best, least


@kernel
def restart(system: System, state: RepairState) -> None:
    """Work out the rows for the chosen pairs."""
    state.rows[ACTIVITY].fill(0.0)
    for pair in state.variables[CHOSEN]:
        for entry in range(system.column_starts[pair], system.column_starts[pair + 1]):
            state.rows[ACTIVITY, system.column_rows[entry]] += system.column_entries[entry]
    for row in range(state.rows.shape[1]):
        _review(state, row)


@kernel
def mend(system: System, state: RepairState, steps: int) -> int:
    """Stops once no row is broken. Returns how many of the steps are left."""
    rows = state.rows
    chosen = state.variables[CHOSEN]
    seed = state.seed
    while steps and seed[1]:
        steps = steps - 1
        seed[2] = seed[2] + 1
        new, loss = _best_change(system, state, state.broken[0, below(seed, seed[1])])
        if loss >= 0:
            for row in state.broken[0, : seed[1]]:
                rows[WEIGHT, row] += rows[INCREMENT, row]
        if new >= 0 and (loss <= 0 or not below(seed, 8)):
            variable = system.variable_of[new]
            _shift(system, state, chosen[variable], -1.0)
            _shift(system, state, new, 1.0)
            chosen[variable] = new
            state.variables[RESTS_UNTIL, variable] = seed[2] + 2 + below(seed, 4)
    return steps
