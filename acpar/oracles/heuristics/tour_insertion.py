"""Changes that give a tour the arcs that it is wanted for, at little cost."""

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.heuristics.tour_moves import swap, swap_loss
from acpar.oracles.heuristics.tour_order import (
    PLACE,
    Walk,
    ahead,
    city_at,
)
from acpar.oracles.jit import kernel


@kernel
def insert(walk: Walk, tail: int, head: int) -> None:
    """The cheapest swap that makes `head` follow `tail`, which it must not do yet."""
    rows = walk.rows
    least = np.inf
    best = tail
    b = city_at(rows, rows[PLACE, tail] + 1)
    for steps in range(1, ahead(rows, head, tail) + 1):
        f = city_at(rows, rows[PLACE, head] + steps)
        loss = swap_loss(walk, b, head, f)
        if loss < least:
            least = loss
            best = f
    swap(walk, b, head, best)


@kernel
def sprinkle(
    weights: FloatArray, wanted: np.ndarray, links: IndexArray, first: int, room: float
) -> None:
    """Go round from the successor of `first`, and pull in a city by a `wanted` arc wherever the
    tour grows by no more than `room` in all. `links` has successors, predecessors and zeros."""
    after = links[0]
    before = links[1]
    done = links[2]
    city = after[first]
    done[first] = 1
    while city != first:
        done[city] = 1
        follower = after[city]
        for other in range(0 if wanted[city, follower] else len(after)):
            if wanted[city, other] and not done[other]:
                left, right = before[other], after[other]
                loss = weights[city, other] + weights[other, follower] - weights[city, follower]
                loss += weights[left, right] - weights[left, other] - weights[other, right]
                if loss <= room:
                    room -= loss
                    after[left] = right
                    before[right] = left
                    after[city] = other
                    after[other] = follower
                    before[other] = city
                    before[follower] = other
                    break
        city = after[city]
