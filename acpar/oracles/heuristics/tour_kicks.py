"""Iterated local search on a circuit: kick the tour at random, descend, and keep it or go back."""

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.oracles.heuristics.rng import below
from acpar.oracles.heuristics.tour_moves import descend, swap, swap_loss
from acpar.oracles.heuristics.tour_order import (
    ORDER,
    PLACE,
    SAVED,
    Walk,
    ahead,
    city_at,
    restore,
    save,
)
from acpar.oracles.jit import kernel, routine, step

_STRETCH = 30
"""The longest stretch that a short kick moves. Such a kick leaves the descent little to mend."""
_REACH = 50
"""The steps from one cut of a double bridge to the next. With fewer, the order in which a tour
visits clusters of cities seldom changes."""
_DRAWS = 1 << 20


@kernel
def shake(walk: Walk, kicks: int) -> None:
    """Swap short stretches and descend. Go back unless the tour is then as short."""
    rows = walk.rows
    size = walk.rows.shape[1]
    for _ in range(kicks):
        save(rows, rows[SAVED])
        loss = 0.0
        start = below(walk.seed, size)
        for _ in range(2):
            reach = min(_STRETCH, (size - 1) // 2)
            start = (start + below(walk.seed, reach)) % size
            middle = start + 1 + below(walk.seed, reach)
            b = city_at(rows, start)
            d = city_at(rows, middle)
            f = city_at(rows, middle + 1 + below(walk.seed, reach))
            loss += swap_loss(walk, b, d, f)
            swap(walk, b, d, f)
        if loss - descend(walk) > walk.noise:
            restore(rows, rows[SAVED])


@kernel
def anneal(walk: Walk, kicks: int, heat: float, best: IndexArray, excess: float) -> float:
    """Make double bridges and descend. A tour that is longer by `heat` is kept one time in e.

    `best` is the shortest order met, and the present one is longer by `excess`, which is returned.
    Martin, Otto and Felten (1991).
    """
    rows = walk.rows
    for _ in range(kicks):
        save(rows, rows[SAVED])
        loss = _double_bridge(walk) - descend(walk)
        allowed = -heat * np.log((1 + below(walk.seed, _DRAWS)) / _DRAWS)
        if loss > allowed + walk.noise:
            restore(rows, rows[SAVED])
            continue
        excess += loss
        if excess < -walk.noise:
            excess = 0.0
            save(rows, best)
    return excess


@step
def _double_bridge(walk: Walk) -> float:
    """Cut the tour at four cities near each other, and put the stretches in the opposite order.
    Returns the loss."""
    rows = walk.rows
    first = _near(walk, below(walk.seed, rows.shape[1]))
    second = _near(walk, first)
    third = _near(walk, second)
    fourth = _near(walk, third)
    second, third = _in_order(rows, first, second, third)
    third, fourth = _in_order(rows, first, third, fourth)
    second, third = _in_order(rows, first, second, third)
    if first == second or second == third or third == fourth:
        return 0.0
    loss = swap_loss(walk, first, second, third)
    swap(walk, first, second, third)
    loss += swap_loss(walk, second, third, fourth)
    swap(walk, second, third, fourth)
    return loss


@routine
def _near(walk: Walk, city: int) -> int:
    """A random city: a jump along the tour, and then steps from neighbour to neighbour."""
    rows = walk.rows
    jump = below(walk.seed, 2 * _REACH) - _REACH
    city = rows[ORDER, (rows[PLACE, city] + jump) % rows.shape[1]]
    for _ in range(_REACH):
        city = walk.neighbours[city, below(walk.seed, walk.neighbours.shape[1])]
    return city  # type: ignore[no-any-return]


@step
def _in_order(rows: IndexArray, start: int, one: int, other: int) -> tuple[int, int]:
    """As the tour meets them from `start`."""
    return (one, other) if ahead(rows, start, one) <= ahead(rows, start, other) else (other, one)
