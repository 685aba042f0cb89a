"""Chains of reversals on a symmetric tour. Lin and Kernighan (1973)."""

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.oracles.heuristics.tour_order import (
    ORDER,
    PLACE,
    SPARE,
    Walk,
    ahead,
    city_at,
    wake,
)
from acpar.oracles.jit import routine, step


@routine
def _reverse(rows: IndexArray, anchor: int, first: int, last: int) -> None:
    """Turn round the stretch from `first`, a neighbour of `anchor`, away from it to `last`. If the
    rest of the tour is shorter, that is turned instead."""
    size = rows.shape[1]
    if city_at(rows, rows[PLACE, anchor] + 1) != first:
        first, last = last, first
    left = rows[PLACE, first]
    count = ahead(rows, first, last) + 1
    if 2 * count > size:
        left, count = left + count, size - count
    for offset in range(count // 2):
        one, other = (left + offset) % size, (left + count - 1 - offset) % size
        rows[ORDER, one], rows[ORDER, other] = rows[ORDER, other], rows[ORDER, one]
        rows[PLACE, rows[ORDER, one]] = one
        rows[PLACE, rows[ORDER, other]] = other


@step
def _next_link(walk: Walk, anchor: int, end: int, gain: float, links: int) -> int:
    """The best city to join to the loose `end`, or -1. Its neighbour becomes the next loose end,
    and both are noted in the spare row. An edge that the chain has added stays."""
    rows = walk.rows
    back = -1 if city_at(rows, rows[PLACE, anchor] + 1) == end else 1
    best = -1
    best_step = -np.inf
    for city in walk.neighbours[end]:
        loose = city_at(rows, rows[PLACE, city] + back)
        is_new = city != anchor and loose != end and walk.weights[end, city] < gain
        for link in range(links):
            one, other = rows[SPARE, 2 * link], rows[SPARE, 2 * link + 1]
            if min(one, other) == min(city, loose) and max(one, other) == max(city, loose):
                is_new = False
        step_gain = walk.weights[city, loose] - walk.weights[end, city]
        if is_new and step_gain > best_step:
            best = city
            best_step = step_gain
            rows[SPARE, 2 * links + 2] = loose
    rows[SPARE, 2 * links + 1] = best
    return best


@step
def chain_from(walk: Walk, anchor: int, end: int) -> float:
    """Drop the edge from `anchor` to `end`, and reverse stretches while the gain so far is
    positive. Keep the best tour on the way, and return its gain."""
    rows = walk.rows
    weights = walk.weights
    gain = weights[anchor, end]
    best = walk.noise
    links = kept = 0
    rows[SPARE, 0] = end
    while links < walk.chain:
        city = _next_link(walk, anchor, end, gain, links)
        if city < 0:
            break
        links += 1
        loose = rows[SPARE, 2 * links]
        _reverse(rows, anchor, end, loose)
        gain += weights[city, loose] - weights[end, city]
        end = loose
        if gain - weights[anchor, end] > best:
            best = gain - weights[anchor, end]
            kept = links
    for link in range(links, kept, -1):
        _reverse(rows, anchor, rows[SPARE, 2 * link], rows[SPARE, 2 * link - 2])
    if not kept:
        return 0.0
    wake(walk, anchor)
    for city in rows[SPARE, : 2 * kept + 1]:
        wake(walk, city)
    return best
