"""The descent of local search on a circuit: swaps of two adjacent stretches, 2-opt and chains."""

from acpar.oracles.heuristics.tour_chains import chain_from
from acpar.oracles.heuristics.tour_order import (
    HEIGHT,
    ORDER,
    PLACE,
    SPARE,
    Walk,
    ahead,
    city_at,
    next_awake,
    wake,
)
from acpar.oracles.jit import kernel, routine, step


@routine
def _rewrite(walk: Walk, first: int, count: int, turn: int) -> None:
    """Rotate `count` cities from the place `first` by `turn`, or with zero reverse them. The
    cities at the seams are looked at again."""
    rows = walk.rows
    size = walk.rows.shape[1]
    for offset in range(count):
        source = offset + turn if turn else count - 1 - offset
        rows[SPARE, offset] = city_at(rows, first + (source - count if source >= count else source))
    for offset in range(count):
        place = first + offset - size if first + offset >= size else first + offset
        rows[ORDER, place] = rows[SPARE, offset]
        rows[PLACE, rows[SPARE, offset]] = place
    for seam in range(6):
        wake(walk, rows[ORDER, (first + (0, count - turn, count)[seam >> 1] - (seam & 1)) % size])


@routine
def swap(walk: Walk, b: int, d: int, f: int) -> None:
    """Of the three stretches that start at these cities, swap the two shortest."""
    rows = walk.rows
    while ahead(rows, f, b) < max(ahead(rows, b, d), ahead(rows, d, f)):
        b, d, f = d, f, b
    _rewrite(walk, rows[PLACE, b], ahead(rows, b, f), ahead(rows, b, d))


@step
def swap_loss(walk: Walk, b: int, d: int, f: int) -> float:
    """How much longer `swap` would make the tour."""
    weights = walk.weights
    rows = walk.rows
    a = city_at(rows, rows[PLACE, b] - 1)
    c = city_at(rows, rows[PLACE, d] - 1)
    e = city_at(rows, rows[PLACE, f] - 1)
    added = weights[a, d] + weights[e, b] + weights[c, f]
    return added - weights[a, b] - weights[c, d] - weights[e, f]  # type: ignore[no-any-return]


@step
def _improve_at(walk: Walk, a: int) -> float:
    """Make the first move found that gains, and return the gain."""
    weights = walk.weights
    rows = walk.rows
    size = walk.rows.shape[1]
    b = city_at(rows, rows[PLACE, a] + 1)
    z = city_at(rows, rows[PLACE, a] - 1)
    for d in walk.neighbours[a]:
        if d == b:
            continue
        c = city_at(rows, rows[PLACE, d] - 1)
        opened = weights[a, b] - weights[a, d]
        if walk.symmetric:
            after = city_at(rows, rows[PLACE, d] + 1)
            forward = opened + weights[d, after] - weights[b, after]
            backward = weights[z, a] - weights[a, d] + weights[c, d] - weights[z, c]
            if d != z and max(forward, backward) > walk.noise:
                first, stop = (b, after) if forward > backward else (a, d)
                if 2 * ahead(rows, first, stop) > size:
                    first, stop = stop, first
                _rewrite(walk, rows[PLACE, first], ahead(rows, first, stop), size - size)
                return max(forward, backward)  # type: ignore[no-any-return]
        if opened > 0:
            for f in walk.neighbours[c]:
                if ahead(rows, b, f) > ahead(rows, b, d):
                    e = city_at(rows, rows[PLACE, f] - 1)
                    gain = opened + weights[c, d] - weights[c, f] + weights[e, f] - weights[e, b]
                    if gain > walk.noise:
                        swap(walk, b, d, f)
                        return gain  # type: ignore[no-any-return]
    return 0.0


@kernel
def descend(walk: Walk) -> float:
    """Improve at the cities on the stack until none is left. Returns the gain."""
    gain = 0.0
    while walk.seed[HEIGHT]:
        city = next_awake(walk)
        found = _improve_at(walk, city)
        for side in (1, -1):
            if walk.chain and not found:
                found = chain_from(walk, city, city_at(walk.rows, walk.rows[PLACE, city] + side))
        gain += found
    return gain
