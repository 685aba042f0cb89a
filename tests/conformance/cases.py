"""Small random constraints, each with a solution checker written from its definition.

To add a constraint, write a function like those below and list it in `MAKERS`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations, product

import numpy as np
from scipy import sparse

import acpar

COSTS = {
    "ties": lambda rng, shape: rng.integers(0, 3, shape).astype(float),
    "signed": lambda rng, shape: rng.integers(-20, 60, shape).astype(float),
    "tenths": lambda rng, shape: rng.integers(-3, 12, shape) / 10,
    "tiny": lambda rng, shape: rng.random(shape) * 1e-9,
    "big-m": lambda rng, shape: np.where(rng.random(shape) < 0.3, 1e9, rng.integers(0, 9, shape)),
    "wide": lambda rng, shape: 10.0 ** rng.uniform(-9, 9, shape),
    "huge": lambda rng, shape: rng.integers(0, 3, shape) * 2.0**48 + rng.integers(0, 4, shape),
}


def unstretched(rng, figures):
    """In place of a function that turns small sizes, uses and limits into large ones."""
    return figures


@dataclass
class Case:
    constraint: acpar.Constraint
    domains: dict
    """{variable: {value: cost}}"""
    accepts: Callable[[dict], bool]
    maximize: bool = False
    ideal: bool = True
    """Every pair must be decided."""
    penalty: Callable[[dict], int] = lambda assignment: 0
    """A cost that is not a sum over pairs."""
    other_costs: tuple = ()
    """Those of which it is a sum."""
    cancelled: float = 0.0
    """The most that prices and rebates on the same pairs cancel, which adds to the credit."""


def holed(rng, draw, shape):
    return np.where(rng.random(shape) < rng.choice([0, 0.2, 0.45]), np.inf, draw(rng, shape))


def cancelled_between(domains, others):
    """For costs that are the sum of two tables, as in `Case.cancelled`."""
    return sum(
        max(
            (min(abs(c), abs(others[x][v])) for v, c in row.items() if c * others[x][v] < 0),
            default=0,
        )
        for x, row in domains.items()
        if x in others
    )


def domains_of(costs):
    return {i: {j: c for j, c in enumerate(row) if c < np.inf} for i, row in enumerate(costs)}


def distinct(assignment):
    return len(set(assignment.values())) == len(assignment)


def all_different(rng, draw, maximize, form=np.array):
    height = rng.integers(1, 6)
    costs = holed(rng, draw, (height, min(5, height + rng.integers(0, 3))))
    constraint = acpar.AllDifferent(form(costs), maximize=maximize)
    return Case(constraint, domains_of(costs), distinct, maximize)


def as_sparse(costs):
    present = np.isfinite(costs)
    return sparse.coo_array((costs[present], np.nonzero(present)), shape=costs.shape)


def shortest_path(rng, draw, maximize, family):
    names = rng.permutation(list("abcdefg"))[: rng.integers(2, 7)].tolist()
    ends = [(a, b) for i, a in enumerate(names) for b in names[i + 1 :] if rng.random() < 0.6]
    ends = [*ends, *ends[:1]] or [(names[0], names[1])]
    vertices = [name for name in names if any(name in arc for arc in ends)]
    spare = int(len(vertices) > 3 and rng.random() < 0.3)
    source, target = vertices[spare], vertices[-1 - spare]
    arcs = [(a, b, cost) for (a, b), cost in zip(ends, draw(rng, len(ends)), strict=True)]
    domains = {vertex: {vertex: 0.0} for vertex in vertices if vertex != target}
    for tail, head, cost in arcs:
        if tail != target:
            domains[tail][head] = (max if maximize else min)(cost, domains[tail].get(head, cost))

    def accepts(successors):
        path = [source]
        while path[-1] != target:
            if successors[path[-1]] == path[-1]:
                return False
            path.append(successors[path[-1]])
        return all(after == vertex for vertex, after in successors.items() if vertex not in path)

    constraint = acpar.ShortestPath(arcs, source, target, family=family, maximize=maximize)
    return Case(constraint, domains, accepts, maximize)


def linear_case(costs, matrix, lower, upper, maximize, scale=1, **options):
    def accepts(assignment):
        cells = [i * costs.shape[1] + j for i, j in assignment.items()]
        activities = matrix[:, cells].sum(axis=1)
        return bool(((lower <= activities) & (activities <= upper)).all())

    rows = (matrix * scale, lower * scale, upper * scale)
    constraint = acpar.Linear(costs, *rows, maximize=maximize, **options)
    return Case(constraint, domains_of(costs), accepts, maximize, options.get("ideal", False))


def linear_counts(rng, draw, maximize, scale=1):
    """A cardinality constraint, which is ideal."""
    height, width = rng.integers(2, 6), rng.integers(2, 4)
    lower = rng.integers(0, 2, width)
    upper = lower + rng.integers(0, 4, width)
    matrix = np.tile(np.eye(width), height)
    costs = holed(rng, draw, (height, width))
    return linear_case(costs, matrix, lower, upper, maximize, scale, ideal=True)


def linear_by_value(rng, draw, maximize):
    """All-different, with a set for each value in place of the domains."""
    size = rng.integers(2, 5)
    family = [[(i, j) for i in range(size)] for j in range(size)]
    matrix, costs = np.tile(np.eye(size), size), holed(rng, draw, (size, size))
    return linear_case(costs, matrix, -np.inf, 1, maximize, ideal=True, family=family)


def linear_any(rng, draw, maximize, scale=1, stretch=unstretched):
    shape = (rng.integers(2, 5), rng.integers(2, 4))
    matrix = rng.integers(-2, 6, (rng.integers(1, 4), shape[0] * shape[1]))
    upper = rng.integers(2, 10, len(matrix))
    lower = np.where(
        rng.random(len(matrix)) < 0.5, -np.inf, upper - rng.integers(0, 6, len(matrix))
    )
    matrix, lower, upper = (stretch(rng, each) for each in (matrix, lower, upper))
    lower = np.minimum(lower, upper)
    return linear_case(holed(rng, draw, shape), matrix, lower, upper, maximize, scale)


def cardinality(rng, draw, maximize, form=np.array):
    height, width = rng.integers(1, 7), rng.integers(1, 5)
    lower = rng.integers(0, 3, width) * (rng.random(width) < 0.5)
    upper = lower + rng.integers(0, 5, width)
    costs = holed(rng, draw, (height, width))

    def accepts(assignment):
        counts = np.bincount(list(assignment.values()), minlength=width)
        return bool(((lower <= counts) & (counts <= upper)).all())

    constraint = acpar.Cardinality(form(costs), lower, upper, maximize=maximize)
    return Case(constraint, domains_of(costs), accepts, maximize)


def with_unmatched(rng, draw, maximize, form=np.array):
    """An all-different or a cardinality, often with too few places."""
    height, width = rng.integers(1, 6), rng.integers(1, 4)
    table = holed(rng, draw, (height, width + 1))
    if rng.random() < 0.4:
        table[:, -1] = table[0, -1]
    costs, prices = table[:, :-1], table[:, -1]
    lower, upper = np.zeros(width, int), np.ones(width, int)
    if rng.random() < 0.5:
        constraint = acpar.AllDifferent(form(costs), unmatched=prices, maximize=maximize)
    else:
        lower, upper = rng.integers(0, 2, width), rng.integers(1, 3, width)
        constraint = acpar.Cardinality(
            form(costs), lower, upper, unmatched=prices, maximize=maximize
        )

    def accepts(assignment):
        counts = np.bincount([v for v in assignment.values() if v is not None], minlength=width)
        return bool(((lower <= counts) & (counts <= upper)).all())

    domains = {
        x: {(None if v == width else v): cost for v, cost in row.items()}
        for x, row in domains_of(table).items()
    }
    return Case(constraint, domains, accepts, maximize)


def allocation(rng, draw, maximize, most_groups=0):
    height, width = [(1, 3), (2, 4), (3, 2), (3, 3), (3, 3), (2, 4)][rng.integers(6)]
    costs = holed(rng, draw, (height, width))
    costs[0, 0] = draw(rng, 1)[0]

    def counts(size, likely):
        lower = rng.integers(0, 3, size) * (rng.random(size) < likely)
        return lower, lower + rng.integers(lower == 0, 3, size)

    rows, columns = counts(height, 0.7), counts(width, 0.3)
    group_of = rng.integers(-1, most_groups, width)
    limits = zip(*counts(most_groups, 0.5), strict=True)
    groups = {f"g{g}": (np.flatnonzero(group_of == g), *each) for g, each in enumerate(limits)}

    def accepts(assignment):
        taken = np.zeros(costs.shape, dtype=int)
        for cell, value in assignment.items():
            taken[cell] = value
        sums = [(taken.sum(axis=1), *rows), (taken.sum(axis=0), *columns)]
        sums += [(taken[:, own].sum(), least, most) for own, least, most in groups.values()]
        return all(np.all((least <= count) & (count <= most)) for count, least, most in sums)

    cells = {(i, j): {0: 0.0, 1: c} for i, row in domains_of(costs).items() for j, c in row.items()}
    constraint = acpar.Allocation(costs, *rows, *columns, groups or None, maximize=maximize)
    return Case(constraint, cells, accepts, maximize)


def small_domains(rng, most_values=4):
    width = rng.integers(1, most_values + 1)
    sizes = rng.integers(1, min(width, 3) + 1, rng.integers(1, 7))
    return [rng.permutation(width)[:size].tolist() for size in sizes]


def soft_all_different(rng, draw, maximize, measure):
    domains = small_domains(rng)

    def penalty(assignment):
        values = list(assignment.values())
        if measure == "variable":
            return len(values) - len(set(values))
        return sum(a == b for a, b in combinations(values, 2))

    free = {variable: dict.fromkeys(domain, 0) for variable, domain in enumerate(domains)}
    constraint = acpar.SoftAllDifferent(domains, measure=measure)
    return Case(constraint, free, lambda _: True, penalty=penalty)


def extended_regular(costs, transitions, start, accepting, maximize=False):
    """`Regular` as a unit of flow through the unrolled automaton, with a column for each arc."""
    height, width = costs.shape
    arcs = [(at, *move) for at in range(height) for move in transitions if move[1] < width]
    rows = {("pair", *cell): {at: -1} for at, cell in enumerate(np.ndindex(costs.shape))}
    for column, (at, tail, value, head) in enumerate(arcs, costs.size):
        rows["pair", at, value][column] = 1
        if (at, tail) != (0, start):
            rows.setdefault((at, tail), {})[column] = -1
        if at + 1 < height or head not in accepting:
            rows.setdefault((at + 1, head), {})[column] = 1
    matrix = np.zeros((len(rows), costs.size + len(arcs)))
    for row, entries in zip(matrix, rows.values(), strict=True):
        row[list(entries)] = list(entries.values())
    return acpar.Linear(costs, matrix, 0, 0, auxiliary=len(arcs), ideal=True, maximize=maximize)


def linear_with_a_real(rng, draw, maximize, scale=1):
    """Each row leaves the one auxiliary column an interval, and they must all meet."""
    costs = holed(rng, draw, (rng.integers(1, 5), 3))
    matrix = rng.integers(-2, 4, (rng.integers(1, 4), costs.size))
    factors, most = rng.choice([-3, -2, 2, 5], len(matrix)), rng.choice([0.5, 2])
    lower = rng.integers(-2, 6, len(matrix))
    upper = lower + rng.integers(0, 3, len(matrix))

    def accepts(assignment):
        sums = matrix[:, [3 * row + value for row, value in assignment.items()]].sum(axis=1)
        ends = np.sort([(lower - sums) / factors, (upper - sums) / factors], axis=0)
        return ends[0].max(initial=0) <= ends[1].min(initial=most)

    rows = (scale * each for each in (np.column_stack([matrix, factors]), lower, upper))
    constraint = acpar.Linear(costs, *rows, auxiliary=[most], maximize=maximize)
    return Case(constraint, domains_of(costs), accepts, maximize, ideal=False)


def regular(rng, draw, maximize, form=acpar.Regular):
    """Seldom deterministic."""
    states, width = "pqrs"[: rng.integers(1, 5)], rng.integers(1, 4)
    triples = product(states, range(width + 1), states)
    transitions = [triple for triple in triples if rng.random() < 1.2 / len(states)]
    accepting = [state for state in states if rng.random() < 0.6]
    costs = holed(rng, draw, (rng.integers(1, 6), width))

    def accepts(assignment):
        now = {"p"}
        for _, value in sorted(assignment.items()):
            now = {head for tail, label, head in transitions if tail in now and label == value}
        return not now.isdisjoint(accepting)

    constraint = form(costs, transitions, "p", accepting, maximize=maximize)
    return Case(constraint, domains_of(costs), accepts, maximize)


def knapsack(rng, draw, maximize, scale=1):
    costs = holed(rng, draw, (rng.integers(1, 6), rng.integers(2, 4)))
    weights = rng.integers(-2, 6, costs.shape) * rng.choice([1, 1, 3])
    lower = rng.integers(-2, 12)
    upper = lower + rng.integers(0, 9)
    lower, upper = [(lower, upper), (-np.inf, upper), (lower, np.inf)][rng.integers(3)]

    def accepts(assignment):
        return lower <= sum(weights[pair] for pair in assignment.items()) <= upper

    figures = (weights * scale, lower * scale, upper * scale)
    constraint = acpar.Knapsack(costs, *figures, maximize=maximize)
    return Case(constraint, domains_of(costs), accepts, maximize)


def element(rng, draw, maximize):
    costs = holed(rng, draw, (2, rng.integers(1, 7)))
    array = rng.integers(-1, costs.shape[1], rng.integers(1, 8)).tolist()

    def accepts(assignment):
        return assignment[0] < len(array) and array[assignment[0]] == assignment[1]

    constraint = acpar.Element(costs, array, maximize=maximize)
    return Case(constraint, domains_of(costs), accepts, maximize)


def among_sequence(rng, draw, maximize):
    costs = holed(rng, draw, (rng.integers(2, 6), 3))
    values, windows = [0, 2][: rng.integers(1, 3)], []
    for _ in range(rng.integers(0, 5)):
        start, stop = sorted(rng.permutation(len(costs) + 1)[:2])
        lower = rng.integers(0, min(3, stop - start + 1))
        windows.append((start, stop, lower, lower + rng.integers(0, 3)))

    def accepts(assignment):
        hits = [assignment[variable] in values for variable in range(len(costs))]
        return all(least <= sum(hits[a:b]) <= most for a, b, least, most in windows)

    constraint = acpar.AmongSequence(costs, values, windows, maximize=maximize)
    return Case(constraint, domains_of(costs), accepts, maximize)


def at_least_n_value(rng, draw, maximize):
    domains = small_domains(rng)
    free = {variable: dict.fromkeys(domain, 0) for variable, domain in enumerate(domains)}
    return Case(
        acpar.AtLeastNValue(domains),
        free,
        lambda _: True,
        True,
        penalty=lambda a: len(set(a.values())),
    )


BOTH, LP_ONLY = ("highs", "network"), ("highs",)
MAKERS = {
    "all-different": (all_different, BOTH),
    "all-different-sparse": (partial(all_different, form=as_sparse), BOTH),
    "path-layers": (partial(shortest_path, family="layers"), BOTH),
    "path-domains": (partial(shortest_path, family="domains"), LP_ONLY),
    "cardinality": (cardinality, BOTH),
    "cardinality-sparse": (partial(cardinality, form=as_sparse), BOTH),
    "unmatched": (with_unmatched, BOTH),
    "unmatched-sparse": (partial(with_unmatched, form=as_sparse), ("network",)),
    "allocation": (allocation, BOTH),
    "allocation-groups": (partial(allocation, most_groups=2), BOTH),
    "soft-variable": (partial(soft_all_different, measure="variable"), BOTH),
    "soft-decomposition": (partial(soft_all_different, measure="decomposition"), BOTH),
    "at-least-n-value": (at_least_n_value, BOTH),
    "regular": (regular, BOTH),
    "knapsack": (knapsack, BOTH),
    "knapsack-tenths": (partial(knapsack, scale=0.1), ("network",)),
    "element": (element, BOTH),
    "among-sequence": (among_sequence, LP_ONLY),
    "linear-ideal": (linear_counts, LP_ONLY),
    "linear-ideal-tenths": (partial(linear_counts, scale=0.1), LP_ONLY),
    "linear-family": (linear_by_value, LP_ONLY),
    "linear-extended": (partial(regular, form=extended_regular), LP_ONLY),
    "linear-with-a-real": (linear_with_a_real, LP_ONLY),
    "linear-with-a-real-thirds": (partial(linear_with_a_real, scale=1 / 3), LP_ONLY),
    "linear-relaxed": (linear_any, LP_ONLY),
    "linear-relaxed-thirds": (partial(linear_any, scale=1 / 3), LP_ONLY),
}


def make(name, costs, seed, makers=MAKERS):
    rng = np.random.default_rng([seed, list(COSTS).index(costs)])
    return makers[name][0](rng, COSTS[costs], seed % 3 == 2)
