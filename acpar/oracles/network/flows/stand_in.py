"""Every forced cost of a flow by SciPy and NumPy, for a process whose kernels are not ready.

SciPy only proposes the matching. It counts once the potentials found here prove it cheapest.
"""

import math

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, owners
from acpar.core.deadline import Deadline
from acpar.core.rounding import EPSILON
from acpar.ledger.evidence import RootResult, Support
from acpar.oracles import compile_behind, jit, warmup
from acpar.oracles.network.flows.forced_costs import RoundingErrors, rounding_errors
from acpar.oracles.network.matching.augment import augment
from acpar.oracles.network.shortest_paths.simd_distances import go_through
from acpar.oracles.protocol import NoAnswer
from acpar.oracles.tuning import TUNING
from acpar.structures.flow import Flow

_LEAST_SECONDS = 1e-3
_SECONDS_A_STEP = 2e-9
"""Of Floyd and Warshall's method, which takes a step for each triple of values."""
_SECONDS_A_CELL = 2e-7
"""Of the matrix that SciPy matches."""


class StandIn:
    """The oracle for one flow. Its root solve does all the work."""

    _seconds_spent = 0.0
    """By this process, as estimated."""

    def __init__(self, flow: Flow) -> None:
        self._flow = flow

    @classmethod
    def if_sooner(cls, flow: Flow) -> "StandIn | None":
        """Than the kernels. If they are not in the cache, this has them compiled meanwhile."""
        if jit.is_loaded(augment) or jit.is_interpreting() or warmup.is_too_late():
            return None
        is_cached = jit.is_cached(augment) and jit.is_cached(go_through)
        patience = TUNING.stand_in_seconds
        if is_cached:
            patience = TUNING.stand_in_seconds_for_one_run if jit.is_single_run() else 0.0
        spent = cls._seconds_spent + _seconds_for(flow)
        if spent > patience or jit.would_interpret(augment, flow.pairs.count):
            return None
        cls._seconds_spent = spent
        if not is_cached:
            compile_behind.start()
        return cls(flow)

    def solve_root(self, deadline: Deadline) -> RootResult:
        if (root := solve(self._flow, deadline)) is None:
            raise NoAnswer
        return root


def _seconds_for(flow: Flow) -> float:
    """About how long `solve` takes. Infinite for a flow that it cannot solve."""
    variables, values = len(flow.pairs.variables), len(flow.upper)
    if flow.penalty_cap or not 0 < variables <= flow.places or flow.lower.sum() > variables:
        return math.inf
    places = int(np.minimum(flow.upper, variables).sum())
    rows = places if flow.lower.any() else variables
    return (
        _LEAST_SECONDS + _SECONDS_A_STEP * values**3 + _SECONDS_A_CELL * rows * max(places, values)
    )


def solve(flow: Flow, deadline: Deadline) -> RootResult | None:
    """None if the flow has no support, or is rounded too much. O(values ** 3)."""
    pairs = flow.pairs
    cost_range = flow.cost_range
    present = pairs.present()
    cells = pairs.variable_of(present), pairs.value_of(present)
    costs = np.full((len(pairs.variables), len(flow.upper)), np.inf)
    costs[cells] = pairs.source[present]
    if (taken := _cheapest_values(flow, costs)) is None:
        return None
    support = Support.checked(flow, present[taken[cells[0]] == cells[1]])
    if support is None:
        return None

    own_costs = costs[np.arange(len(taken)), taken]
    potentials = _potentials(flow, taken, costs - own_costs[:, None], deadline)
    variable_duals = own_costs - potentials[taken]
    reduced = (costs - potentials) - variable_duals[:, None]
    errors = rounding_errors(
        support.cost,
        -float(reduced.min(axis=1, initial=0.0).sum()),
        float(np.abs(variable_duals).sum()),
        min(len(taken), len(potentials) + 1),
        cost_range.dearest,
        cost_range.integral,
    )
    if not support.cost - errors.optimum_low <= cost_range.tolerance(support.cost) / 4:
        return None

    reduced = np.maximum(reduced, 0.0)
    distances = _closure(_residual_graph(flow, taken, reduced, potentials), deadline)
    ways = reduced[cells], distances[cells[1], taken[cells[0]]]
    lower, upper = np.full((2, len(pairs.source)), np.inf)
    lower[present], upper[present] = _intervals(errors, *ways)
    least = float(_intervals(errors, np.zeros(1), np.zeros(1))[0][0])
    return RootResult.of_all_cells(pairs, least, lower, upper, support)


def _cheapest_values(flow: Flow, costs: FloatArray) -> IndexArray | None:
    """Each place of a value is a column. Idle rows take the places that may stay empty."""
    from scipy.optimize import linear_sum_assignment

    variables = len(costs)
    starts = np.append(0, np.cumsum(np.minimum(flow.upper, variables)))
    values = owners(starts)
    matrix = costs[:, values]
    is_needed = np.arange(len(values)) - starts[values] < flow.lower[values]
    if is_needed.any():
        idle = np.tile(np.where(is_needed, np.inf, 0.0), (len(values) - variables, 1))
        matrix = np.vstack([matrix, idle])
    try:
        _, columns = linear_sum_assignment(matrix)
    except ValueError:
        return None
    return np.asarray(values[columns[:variables]])


def _residual_graph(
    flow: Flow, taken: IndexArray, moves: FloatArray, potentials: FloatArray
) -> FloatArray:
    """Between the values and then the sink. `moves` has the price of each variable's each move."""
    values = len(potentials)
    counts = np.bincount(taken, minlength=values)
    graph = np.full((values + 1, values + 1), np.inf)
    order = np.argsort(taken, kind="stable")
    used = np.flatnonzero(counts)
    graph[used, :values] = np.minimum.reduceat(moves[order], taken[order].searchsorted(used))
    graph[:values, values] = np.where(counts < flow.upper, potentials, np.inf)
    graph[values, :values] = np.where(counts > flow.fewest, -potentials, np.inf)
    np.fill_diagonal(graph, 0.0)
    return graph


def _potentials(flow: Flow, taken: IndexArray, moves: FloatArray, deadline: Deadline) -> FloatArray:
    """By Bellman and Ford's method. The sink's is zero, and no arc at the sink is negative."""
    graph = _residual_graph(flow, taken, moves, np.zeros(len(flow.upper)))
    labels = np.zeros(len(graph))
    changed = np.arange(len(graph))
    noise = 0.0 if flow.cost_range.integral else EPSILON
    for _ in range(len(graph)):
        deadline.check()
        offers = (labels[changed, None] + graph[changed]).min(axis=0, initial=np.inf)
        changed = np.flatnonzero(offers < labels - noise * np.abs(labels))
        labels[changed] = offers[changed]
    potentials = labels[:-1] - labels[-1]
    least = np.where(graph[:-1, -1] == 0, 0.0, -np.inf)
    most = np.where(graph[-1, :-1] == 0, 0.0, np.inf)
    return np.asarray(potentials.clip(least, most))


def _closure(distances: FloatArray, deadline: Deadline) -> FloatArray:
    """By Floyd and Warshall's method, in place."""
    offers = np.empty_like(distances)
    for pivot in range(len(distances)):
        deadline.check()
        np.add(distances[:, pivot, None], distances[pivot], out=offers)
        np.minimum(distances, offers, out=distances)
    return distances


def _intervals(
    errors: RoundingErrors, reduced: FloatArray, distances: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The kernels' `at_least` and `at_most`, for arrays."""

    def end(optimum: float, side: int) -> FloatArray:
        total = optimum + (
            reduced * (1 + side * errors.sum_share) + distances * (1 + side * errors.path_share)
        )
        return np.asarray(total * (1 + side * np.sign(total) * errors.sum_share))

    upper = end(errors.optimum_high, 1)
    upper[(errors.dearest < upper) & (upper < np.inf)] = errors.dearest
    return end(errors.optimum_low, -1), upper
