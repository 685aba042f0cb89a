"""Independent knapsacks, solved in integers. None stands for no solution."""

from collections import Counter
from itertools import accumulate
from operator import add

from acpar.certificates.graphs import Arc, Lengths
from acpar.lp.lagrangian_form import ArcRole

_Item = tuple[int, int]
"""Its size and its weight."""
_Choice = tuple[int | None, int | None]
"""The least weight of a knapsack with an arc, and without it."""


def packings(
    arcs: list[Arc], capacities: list[int], sizes: list[int], variables: list[int]
) -> Lengths:
    """An arc is its knapsack, its role and its weight. A support with an arc has no other arc of
    the same variable, and those are in other knapsacks. So what they gain there is lost too."""
    members: list[list[int]] = [[] for _ in capacities]
    for arc, (knapsack, _, _) in enumerate(arcs):
        members[knapsack].append(arc)
    total = 0
    rises: dict[int, _Choice] = {}
    for own, capacity in zip(members, capacities, strict=True):
        ends = {arcs[arc][1]: arc for arc in own if arcs[arc][1] != ArcRole.ITEM}
        opening, closing = (
            arcs[ends[role]][2] if role in ends else None
            for role in (ArcRole.OPENING, ArcRole.CLOSING)
        )
        items = [arc for arc in own if arcs[arc][1] == ArcRole.ITEM]
        packed, choices = _pack([(sizes[arc], arcs[arc][2]) for arc in items], capacity)
        if (least := _least(_sum(opening, packed), closing)) is None:
            return None, [None] * len(arcs)
        total += least
        for arc, (taking, avoiding) in zip(items, choices, strict=True):
            without = _least(_sum(opening, avoiding), closing)
            rises[arc] = _sum(opening, taking, -least), _sum(without, -least)
        for role, arc in ends.items():
            rises[arc] = _sum(arcs[arc][2], packed if role == ArcRole.OPENING else 0, -least), 0
    losses: Counter[int] = Counter()
    for arc, (_, loss) in rises.items():
        losses[variables[arc]] += (loss or 0) if variables[arc] >= 0 else 0
    return total, [
        _sum(total, rises[arc][0], losses[variable] - (rises[arc][1] or 0) if variable >= 0 else 0)
        for arc, variable in enumerate(variables)
    ]


def _pack(items: list[_Item], capacity: int) -> tuple[int, list[_Choice]]:
    """The least weight of an open knapsack, and the same with and without each item."""
    empty = [0] * (capacity + 1)
    before = list(accumulate(items, _with_item, initial=empty))
    after = list(accumulate(reversed(items), _with_item, initial=empty))[::-1]

    def others(place: int, room: int) -> int | None:
        if room < 0:
            return None
        if items[place][1] >= 0:  # the best packing does not need it
            return before[-1][room]
        return min(map(add, before[place], after[place + 1][room::-1]))  # type: ignore[no-any-return]

    return before[-1][capacity], [
        (_sum(weight, others(place, capacity - size)), others(place, capacity))
        for place, (size, weight) in enumerate(items)
    ]


def _with_item(table: list[int], item: _Item) -> list[int]:
    """A table has the least weight for each amount of room."""
    size, weight = item
    if weight >= 0:
        return table
    return table[:size] + list(map(min, table[size:], (each + weight for each in table)))


def _sum(*terms: int | None) -> int | None:
    return None if None in terms else sum(filter(None, terms))


def _least(*weights: int | None) -> int | None:
    return min((weight for weight in weights if weight is not None), default=None)
