"""How a broken global constraint of CP-SAT might be mended. Each function has that one's name.

It takes what its namesake in `definitions` takes, with the places of each argument before it.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from acpar.bridges.checklist import Wish
from acpar.bridges.cp_sat.definitions import Arc, Task
from acpar.core.arrays import IndexArray

_MOST_CHOICES = 4
"""Of the many values or tuples that would do, how many are tried."""


def within(ends: list[int], at: int, total: int) -> Iterator[Wish]:
    """For a row whose domain has holes."""
    intervals = zip(ends[::2], ends[1::2], strict=True)
    nearest = sorted(intervals, key=lambda each: max(each[0] - total, total - each[1]))
    return ((at, first, last) for first, last in nearest[:2])


def bool_xor(at: int, true_literals: int) -> Iterator[Wish]:
    return (_exactly(at, true_literals + step) for step in (-1, 1))


def int_div(at: int, target: int, places: list[int], terms: list[int]) -> Iterator[Wish]:
    if terms[1]:
        yield _exactly(at, math.trunc(terms[0] / terms[1]))


def int_mod(at: int, target: int, places: list[int], terms: list[int]) -> Iterator[Wish]:
    if terms[1]:
        yield _exactly(at, math.fmod(*terms))


def int_prod(at: int, target: int, places: list[int], terms: list[int]) -> Iterator[Wish]:
    yield _exactly(at, math.prod(terms))


def lin_max(at: int, target: int, places: list[int], terms: list[int]) -> Iterator[Wish]:
    greatest = max(terms)
    yield _exactly(at, greatest)
    yield _exactly(places[terms.index(greatest)], target)


def all_diff(places: list[int], terms: list[int]) -> Iterator[Wish]:
    """One of two equal terms takes a value that is free. In a permutation, that is a swap."""
    taken: dict[int, int] = {}
    clash: tuple[int, ...] = ()
    for place, term in zip(places, terms, strict=True):
        clash = clash or ((taken[term], place) if term in taken else ())
        taken[term] = place
    near = {term + step for term in terms for step in (-1, 1)} - taken.keys()
    shared = terms[places.index(clash[0])]
    for value in sorted(near, key=lambda value: abs(value - shared))[:_MOST_CHOICES]:
        yield from (_exactly(place, value) for place in clash)


def element(
    index_at: int, index: int, target_at: int, target: int, places: list[int], array: list[int]
) -> Iterator[Wish]:
    if 0 <= index < len(array):
        yield _exactly(target_at, array[index])
        yield _exactly(places[index], target)
    matches = [position for position, entry in enumerate(array) if entry == target]
    yield from (_exactly(index_at, position) for position in matches[:_MOST_CHOICES])


def table(
    tuples: IndexArray, is_negated: bool, places: list[int], terms: list[int]
) -> Iterator[Wish]:
    """A step towards one of the nearest tuples, or away from a forbidden one."""
    if is_negated:
        for place, term in zip(places, terms, strict=True):
            yield from (_exactly(place, term + step) for step in (-1, 1))
        return
    differs = tuples != terms
    for row in np.argsort(differs.sum(axis=1), kind="stable")[:_MOST_CHOICES].tolist():
        column = int(differs[row].argmax())
        yield _exactly(places[column], int(tuples[row, column]))


def automaton(
    moves: dict[Arc, int], start: int, finals: list[int], places: list[int], word: list[int]
) -> Iterator[Wish]:
    """Another letter where the word gets stuck, or just before."""
    states = [start]
    while len(states) < len(word) and (states[-1], word[len(states) - 1]) in moves:
        states.append(moves[states[-1], word[len(states) - 1]])
    for position, state in list(enumerate(states[: len(word)]))[-2:]:
        letters = [letter for tail, letter in moves if tail == state and letter != word[position]]
        yield from (_exactly(places[position], letter) for letter in letters[:_MOST_CHOICES])


def inverse(
    direct_at: list[int], direct: list[int], reverse_at: list[int], reverse: list[int]
) -> Iterator[Wish]:
    sides = (direct, reverse, reverse_at), (reverse, direct, direct_at)
    for own, other, other_at in sides:
        for position, to in enumerate(own):
            if 0 <= to < len(other) and other[to] != position:
                yield _exactly(other_at[to], position)


def no_overlap(places: list[Task], tasks: list[Task]) -> Iterator[Wish]:
    """One of the first two tasks that overlap makes way for the other."""
    present = sorted((task, at) for task, at in zip(tasks, places, strict=True) if not task[3])
    for earlier, later in pairwise(present):
        if earlier[0][2] > later[0][0]:
            return _apart(*earlier, *later)
    return iter(())


def _apart(one: Task, one_at: Task, other: Task, other_at: Task) -> Iterator[Wish]:
    yield other_at[0], one[2], math.inf
    yield one_at[2], -math.inf, other[0]
    yield one_at[0], other[2], math.inf
    yield other_at[2], -math.inf, one[0]


def _exactly(place: int, total: float) -> Wish:
    return place, total, total
