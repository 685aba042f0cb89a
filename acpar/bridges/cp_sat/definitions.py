"""When each of CP-SAT's global constraints holds. Each function has that constraint's name."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

import numpy as np

from acpar.core.arrays import IndexArray

Task = Sequence[int]
"""An interval's start, size and end, and a figure that is zero unless it is absent."""
Arc = tuple[int, int]


def within(ends: list[int], total: int) -> bool:
    """For a domain, given as the first and the last value of each of its intervals."""
    place = bisect_right(ends, total)
    return place % 2 == 1 or (place > 0 and ends[place - 1] == total)


def bool_xor(true_literals: int) -> bool:
    return true_literals % 2 == 1


def int_div(target: int, terms: list[int]) -> bool:
    """It rounds towards zero."""
    dividend, divisor = terms
    if divisor == 0:
        return False
    size = abs(dividend) // abs(divisor)
    return target == (size if dividend * divisor > 0 else -size)


def int_mod(target: int, terms: list[int]) -> bool:
    """The remainder has the sign of the dividend."""
    dividend, divisor = terms
    if divisor == 0:
        return False
    size = abs(dividend) % abs(divisor)
    return target == (size if dividend > 0 else -size)


def int_prod(target: int, terms: list[int]) -> bool:
    return target == math.prod(terms)


def lin_max(target: int, terms: list[int]) -> bool:
    return target == max(terms, default=None)


def all_diff(terms: list[int]) -> bool:
    return len(set(terms)) == len(terms)


def element(index: int, target: int, array: list[int]) -> bool:
    return 0 <= index < len(array) and array[index] == target


def circuit(arcs: list[Arc], is_used: list[int]) -> bool:
    """The nodes without a loop form one cycle."""
    used = [arc for arc, uses in zip(arcs, is_used, strict=True) if uses]
    if not _visits_once({node for arc in arcs for node in arc}, used):
        return False
    moves = [(tail, head) for tail, head in used if tail != head]
    return not moves or _are_all_reached(moves[0][0], moves)


def routes(arcs: list[Arc], is_used: list[int]) -> bool:
    """The nodes without a loop are on cycles through node 0."""
    used = [arc for arc, uses in zip(arcs, is_used, strict=True) if uses]
    if not _visits_once({node for arc in arcs for node in arc} - {0}, used):
        return False
    return _are_all_reached(0, [(tail, head) for tail, head in used if tail != head])


def table(tuples: IndexArray, is_negated: bool, terms: list[int]) -> bool:
    return not terms or bool((tuples == terms).all(axis=1).any()) != is_negated


def automaton(moves: dict[Arc, int], start: int, finals: list[int], word: list[int]) -> bool:
    state = start
    for letter in word:
        if (state, letter) not in moves:
            return False
        state = moves[state, letter]
    return state in finals


def inverse(direct: list[int], reverse: list[int]) -> bool:
    return all(0 <= to < len(reverse) and reverse[to] == at for at, to in enumerate(direct))


def reservoir(least: int, most: int, times: list[int], changes: list[int], on: list[int]) -> bool:
    events = zip(times, changes, on or [1] * len(times), strict=True)
    levels = _levels((time, change) for time, change, is_active in events if is_active)
    return all(least <= level <= most for level in levels)


def no_overlap(tasks: list[Task]) -> bool:
    """A task of size zero may not lie strictly inside another."""
    spans = sorted((start, end) for start, _, end, is_absent in tasks if not is_absent)
    return all(earlier[1] <= later[0] for earlier, later in pairwise(spans))


def no_overlap_2d(across: list[Task], upwards: list[Task]) -> bool:
    boxes = [(x, y) for x, y in zip(across, upwards, strict=True) if not (x[3] or y[3])]
    left, right, bottom, top = np.reshape([(x[0], x[2], y[0], y[2]) for x, y in boxes], (-1, 4)).T
    for box in range(len(boxes)):
        is_beside = (right[:box] <= left[box]) | (right[box] <= left[:box])
        if not (is_beside | (top[:box] <= bottom[box]) | (top[box] <= bottom[:box])).all():
            return False
    return True


def cumulative(tasks: list[Task], demands: list[int], capacity: int) -> bool:
    events = []
    for (start, _, end, is_absent), demand in zip(tasks, demands, strict=True):
        if not is_absent:
            events += [(start, demand), (end, -demand)]
    return all(level <= capacity for level in _levels(events))


def _levels(events: Iterable[tuple[int, int]]) -> Iterable[int]:
    """The running total after each time at which something changes it."""
    changes: Counter[int] = Counter()
    for time, change in events:
        changes[time] += change
    return accumulate(changes[time] for time in sorted(changes))


def _visits_once(nodes: set[int], used: list[Arc]) -> bool:
    leaving, entering = Counter(tail for tail, _ in used), Counter(head for _, head in used)
    return all(leaving[node] == entering[node] == 1 for node in nodes)


def _are_all_reached(depot: int, moves: list[Arc]) -> bool:
    """Any node but the depot has one successor and one predecessor."""
    successor = dict(moves)
    walked = 0
    for node in [head for tail, head in moves if tail == depot]:
        walked += 1
        while node != depot:
            node = successor[node]
            walked += 1
    return walked == len(moves)
