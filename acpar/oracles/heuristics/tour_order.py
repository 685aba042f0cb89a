"""The tour that local search works on, as an array of cities."""

from typing import NamedTuple

from acpar.core.arrays import FloatArray, IndexArray
from acpar.oracles.jit import step

ORDER, PLACE, SAVED, SPARE, STACK, WAITING = range(6)
HEIGHT = 1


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
def city_at(rows: IndexArray, place: int) -> int:
    """The place may be up to one round too far, in either direction."""
    size = rows.shape[1]
    return rows[ORDER, place - size if place >= size else place]  # type: ignore[no-any-return]


@step
def ahead(rows: IndexArray, start: int, city: int) -> int:
    """How many steps lead from `start` to `city`."""
    steps = rows[PLACE, city] - rows[PLACE, start]
    return steps + rows.shape[1] if steps < 0 else steps  # type: ignore[no-any-return]


@step
def wake(walk: Walk, city: int) -> None:
    """Put it on the stack of cities to look at."""
    if not walk.rows[WAITING, city]:
        walk.rows[WAITING, city] = 1
        walk.rows[STACK, walk.seed[HEIGHT]] = city
        walk.seed[HEIGHT] += 1


@step
def next_awake(walk: Walk) -> int:
    """Take a city off that stack."""
    walk.seed[HEIGHT] -= 1
    city = walk.rows[STACK, walk.seed[HEIGHT]]
    walk.rows[WAITING, city] = 0
    return city  # type: ignore[no-any-return]


@step
def save(rows: IndexArray, saved: IndexArray) -> None:
    for place in range(len(saved)):
        saved[place] = rows[ORDER, place]


@step
def restore(rows: IndexArray, saved: IndexArray) -> None:
    for place in range(len(saved)):
        rows[ORDER, place] = saved[place]
        rows[PLACE, saved[place]] = place
