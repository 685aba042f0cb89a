"""Small random constraints, each with a solution checker written from its definition.

To add a constraint, write a function like those below and list it in `MAKERS`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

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


def holed(rng, draw, shape):
    return np.where(rng.random(shape) < rng.choice([0, 0.2, 0.45]), np.inf, draw(rng, shape))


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


def linear_any(rng, draw, maximize, scale=1):
    shape = (rng.integers(2, 5), rng.integers(2, 4))
    matrix = rng.integers(-2, 6, (rng.integers(1, 4), shape[0] * shape[1]))
    upper = rng.integers(2, 10, len(matrix))
    lower = np.where(
        rng.random(len(matrix)) < 0.5, -np.inf, upper - rng.integers(0, 6, len(matrix))
    )
    return linear_case(holed(rng, draw, shape), matrix, lower, upper, maximize, scale)


LP_ONLY = ("highs",)
MAKERS = {
    "all-different": (all_different, LP_ONLY),
    "all-different-sparse": (partial(all_different, form=as_sparse), LP_ONLY),
    "path-layers": (partial(shortest_path, family="layers"), LP_ONLY),
    "path-domains": (partial(shortest_path, family="domains"), LP_ONLY),
    "linear-ideal": (linear_counts, LP_ONLY),
    "linear-ideal-tenths": (partial(linear_counts, scale=0.1), LP_ONLY),
    "linear-family": (linear_by_value, LP_ONLY),
    "linear-relaxed": (linear_any, LP_ONLY),
    "linear-relaxed-thirds": (partial(linear_any, scale=1 / 3), LP_ONLY),
}


def make(name, costs, seed):
    rng = np.random.default_rng([seed, list(COSTS).index(costs)])
    return MAKERS[name][0](rng, COSTS[costs], seed % 3 == 2)
