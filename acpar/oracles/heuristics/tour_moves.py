"""Iterated local search on a circuit, by swaps of two adjacent stretches, by 2-opt, and by the
chains of Lin and Kernighan (1973)."""

from typing import NamedTuple

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.heuristics.rng import below
from acpar.oracles.jit import kernel, routine, step

ORDER, PLACE, SAVED, SPARE, STACK, WAITING = range(6)
_STRETCH = 30
"""The longest stretch that a kick moves. Short ones leave little for the descent to mend."""


class Walk(NamedTuple):
    """The present tour of the search, with the distances and its working arrays."""

    weights: FloatArray
    neighbours: IndexArray
    symmetric: bool
    noise: float
    """A gain must be larger to count."""
    rows: IndexArray
    """The cities in order, the place of each, and room to work in."""
    seed: IndexArray
    """The generator's state, and the height of the stack of cities to look at."""
    chain: int = 0
    """The most reversals in a chain, which needs symmetric weights. Under half the cities."""


@step
def _at(rows: IndexArray, place: int) -> int:
    size = rows.shape[1]
    return rows[ORDER, place - size if place >= size else place]  # type: ignore[no-any-return]


@step
def _ahead(rows: IndexArray, start: int, city: int) -> int:
    """How many steps lead from `start` to `city`."""
    steps = rows[PLACE, city] - rows[PLACE, start]
    return steps + rows.shape[1] if steps < 0 else steps  # type: ignore[no-any-return]


@step
def _wake(walk: Walk, city: int) -> None:
    if not walk.rows[WAITING, city]:
        walk.rows[WAITING, city] = 1
        walk.rows[STACK, walk.seed[1]] = city
        walk.seed[1] += 1


@routine
def _rewrite(walk: Walk, first: int, count: int, turn: int) -> None:
    """Rotate `count` cities from the place `first` by `turn`, or with zero reverse them. The
    cities at the seams are looked at again."""
    rows = walk.rows
    size = walk.rows.shape[1]
    for offset in range(count):
        source = offset + turn if turn else count - 1 - offset
        rows[SPARE, offset] = _at(rows, first + (source - count if source >= count else source))
    for offset in range(count):
        place = first + offset - size if first + offset >= size else first + offset
        rows[ORDER, place] = rows[SPARE, offset]
        rows[PLACE, rows[SPARE, offset]] = place
    for seam in range(6):
        _wake(walk, rows[ORDER, (first + (0, count - turn, count)[seam >> 1] - (seam & 1)) % size])


@routine
def _swap(walk: Walk, b: int, d: int, f: int) -> None:
    """Of the three stretches that start at these cities, swap the two shortest."""
    rows = walk.rows
    while _ahead(rows, f, b) < max(_ahead(rows, b, d), _ahead(rows, d, f)):
        b, d, f = d, f, b
    _rewrite(walk, rows[PLACE, b], _ahead(rows, b, f), _ahead(rows, b, d))


@step
def _improve_at(walk: Walk, a: int) -> float:
    """Make the first move found that gains, and return the gain."""
    weights = walk.weights
    rows = walk.rows
    size = walk.rows.shape[1]
    b = _at(rows, rows[PLACE, a] + 1)
    z = _at(rows, rows[PLACE, a] - 1)
    for d in walk.neighbours[a]:
        if d == b:
            continue
        c = _at(rows, rows[PLACE, d] - 1)
        opened = weights[a, b] - weights[a, d]
        if walk.symmetric:
            after = _at(rows, rows[PLACE, d] + 1)
            forward = opened + weights[d, after] - weights[b, after]
            backward = weights[z, a] - weights[a, d] + weights[c, d] - weights[z, c]
            if d != z and max(forward, backward) > walk.noise:
                first, stop = (b, after) if forward > backward else (a, d)
                if 2 * _ahead(rows, first, stop) > size:
                    first, stop = stop, first
                _rewrite(walk, rows[PLACE, first], _ahead(rows, first, stop), size - size)
                return max(forward, backward)  # type: ignore[no-any-return]
        if opened > 0:
            for f in walk.neighbours[c]:
                if _ahead(rows, b, f) > _ahead(rows, b, d):
                    e = _at(rows, rows[PLACE, f] - 1)
                    gain = opened + weights[c, d] - weights[c, f] + weights[e, f] - weights[e, b]
                    if gain > walk.noise:
                        _swap(walk, b, d, f)
                        return gain  # type: ignore[no-any-return]
    return 0.0


@routine
def _reverse(rows: IndexArray, anchor: int, first: int, last: int) -> None:
    """Turn round the stretch from `first`, a neighbour of `anchor`, away from it to `last`. If the
    rest of the tour is shorter, that is turned instead."""
    size = rows.shape[1]
    if _at(rows, rows[PLACE, anchor] + 1) != first:
        first, last = last, first
    left = rows[PLACE, first]
    count = _ahead(rows, first, last) + 1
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
    back = -1 if _at(rows, rows[PLACE, anchor] + 1) == end else 1
    best = -1
    best_step = -np.inf
    for city in walk.neighbours[end]:
        loose = _at(rows, rows[PLACE, city] + back)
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
def _chain_from(walk: Walk, anchor: int, end: int) -> float:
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
    _wake(walk, anchor)
    for city in rows[SPARE, : 2 * kept + 1]:
        _wake(walk, city)
    return best


@kernel
def descend(walk: Walk) -> float:
    """Improve at the cities on the stack until none is left. Returns the gain."""
    gain = 0.0
    while walk.seed[1]:
        walk.seed[1] -= 1
        city = walk.rows[STACK, walk.seed[1]]
        walk.rows[WAITING, city] = 0
        found = _improve_at(walk, city)
        for side in (1, -1):
            if walk.chain and not found:
                found = _chain_from(walk, city, _at(walk.rows, walk.rows[PLACE, city] + side))
        gain += found
    return gain


@step
def _loss(walk: Walk, b: int, d: int, f: int) -> float:
    weights = walk.weights
    rows = walk.rows
    a = _at(rows, rows[PLACE, b] - 1)
    c = _at(rows, rows[PLACE, d] - 1)
    e = _at(rows, rows[PLACE, f] - 1)
    added = weights[a, d] + weights[e, b] + weights[c, f]
    return added - weights[a, b] - weights[c, d] - weights[e, f]  # type: ignore[no-any-return]


@kernel
def shake(walk: Walk, kicks: int) -> None:
    """Swap stretches at random and descend. Go back unless the tour is then as short."""
    rows = walk.rows
    size = walk.rows.shape[1]
    for _ in range(kicks):
        for place in range(size):
            rows[SAVED, place] = rows[ORDER, place]
        loss = 0.0
        start = below(walk.seed, size)
        for _ in range(2):
            reach = min(_STRETCH, (size - 1) // 2)
            start = (start + below(walk.seed, reach)) % size
            middle = start + 1 + below(walk.seed, reach)
            b = _at(rows, start)
            d = _at(rows, middle)
            f = _at(rows, middle + 1 + below(walk.seed, reach))
            loss += _loss(walk, b, d, f)
            _swap(walk, b, d, f)
        if loss - descend(walk) > walk.noise:
            for place in range(size):
                rows[ORDER, place] = rows[SAVED, place]
                rows[PLACE, rows[SAVED, place]] = place


@kernel
def insert(walk: Walk, tail: int, head: int) -> None:
    """The cheapest swap that makes `head` follow `tail`, which it must not do yet."""
    rows = walk.rows
    least = np.inf
    best = tail
    b = _at(rows, rows[PLACE, tail] + 1)
    for steps in range(1, _ahead(rows, head, tail) + 1):
        f = _at(rows, rows[PLACE, head] + steps)
        loss = _loss(walk, b, head, f)
        if loss < least:
            least = loss
            best = f
    _swap(walk, b, head, best)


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
