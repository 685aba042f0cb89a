"""The easy problems of a Lagrangian form, solved in integers. None stands for no solution."""

import heapq
from collections import defaultdict
from collections.abc import Iterable

Arc = tuple[int, int, int]
"""Tail, head and weight."""
Lengths = tuple[int | None, list[int | None]]
"""Of the best solution, and of the best with each arc."""


def acyclic_paths(arcs: list[Arc], source: int, sink: int) -> Lengths:
    """The arcs are sorted by tail, and each leads to a later node."""

    def sweep(start: int, ordered: Iterable[Arc]) -> dict[int, int]:
        lengths = {start: 0}
        for tail, head, weight in ordered:
            if tail in lengths:
                offer = lengths[tail] + weight
                lengths[head] = min(offer, lengths.get(head, offer))
        return lengths

    return _joined(arcs, sweep(source, arcs), sweep(sink, reversed(_turned(arcs))), sink, 0)


def walks(arcs: list[Arc], cities: list[int]) -> Lengths:
    """Acyclic paths from the first node to the last that never go straight back to a city."""

    def sweep(start: int, ordered: Iterable[Arc]) -> list[int | None]:
        """For each arc, the shortest path up to its tail that may go on by it."""
        shortest: defaultdict[int, list[tuple[int, int]]] = defaultdict(list, {start: [(0, -1)]})
        reaches = []
        for tail, head, weight in ordered:
            usable = (length for length, city in shortest[tail] if city != cities[head])
            reaches.append(reach := next(usable, None))
            if reach is not None:
                best, *others = sorted([*shortest[head], (reach + weight, cities[tail])])
                shortest[head] = [best, *(each for each in others if each[1] != best[1])][:2]
        return reaches

    before = sweep(0, arcs)
    after = sweep(len(cities) - 1, reversed(_turned(arcs)))[::-1]
    through = [
        None if first is None or rest is None else first + weight + rest
        for first, (_, _, weight), rest in zip(before, arcs, after, strict=True)
    ]
    return min((each for each in through if each is not None), default=None), through


def paths(arcs: list[Arc], source: int, sink: int) -> Lengths:
    """A path leaves each node once at most, so negative weights are counted by node."""
    credits: defaultdict[int, int] = defaultdict(int)
    for tail, _, weight in arcs:
        credits[tail] = min(credits[tail], weight)
    arcs = [(tail, head, weight - credits[tail]) for tail, head, weight in arcs]
    before = _dijkstra(source, arcs)
    after = _dijkstra(sink, _turned(arcs))
    return _joined(arcs, before, after, sink, sum(credits.values()))


def one_trees(arcs: list[Arc], nodes: int) -> Lengths:
    """Kruskal's algorithm. An arc would replace the one that first connected its ends."""
    order = sorted(range(len(arcs)), key=lambda arc: arcs[arc][2])
    at_root = [arc for arc in order if 0 in arcs[arc][:2]]
    parents = list(range(nodes))
    sizes = [1] * nodes
    links = [(nodes, 0)] * nodes
    """A link is the turn at which a node got its parent, and the weight of that turn's arc."""
    tree: list[int] = []
    replaced: dict[int, int] = {}
    for arc in order:
        one, other, weight = arcs[arc]
        if not (one and other):
            continue
        while one != other and min(links[one], links[other])[0] < nodes:
            if links[other] < links[one]:
                one, other = other, one
            one, replaced[arc] = parents[one], links[one][1]
        if one != other:
            one, other = sorted((one, other), key=sizes.__getitem__)
            parents[one] = other
            links[one] = (len(tree), weight)
            replaced[arc] = weight
            sizes[other] += sizes[one]
            tree.append(weight)
    if len(at_root) < 2 or len(tree) < nodes - 2:
        return None, [None] * len(arcs)
    first, second = (arcs[arc][2] for arc in at_root[:2])
    total = sum(tree) + first + second
    return total, [
        total + max(0, weight - replaced.get(arc, second))
        for arc, (_, _, weight) in enumerate(arcs)
    ]


def _turned(arcs: list[Arc]) -> list[Arc]:
    return [(head, tail, weight) for tail, head, weight in arcs]


def _dijkstra(start: int, arcs: list[Arc]) -> dict[int, int]:
    leaving = defaultdict(list)
    for tail, head, weight in arcs:
        leaving[tail].append((weight, head))
    lengths: dict[int, int] = {}
    queue = [(0, start)]
    while queue:
        length, node = heapq.heappop(queue)
        if node not in lengths:
            lengths[node] = length
            for weight, head in leaving[node]:
                heapq.heappush(queue, (length + weight, head))
    return lengths


def _joined(
    arcs: list[Arc], before: dict[int, int], after: dict[int, int], sink: int, extra: int
) -> Lengths:
    return before[sink] + extra if sink in before else None, [
        before[tail] + weight + after[head] + extra if tail in before and head in after else None
        for tail, head, weight in arcs
    ]
