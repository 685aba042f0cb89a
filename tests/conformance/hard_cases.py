"""Small random NP-hard constraints, each with a solution checker written from its definition."""

from fractions import Fraction
from functools import partial
from itertools import combinations, permutations, product

import numpy as np

import acpar
from tests.conformance import cases
from tests.conformance.cases import Case, cancelled_between, domains_of, holed, unstretched


def limits(rng, count, typical, stretch=unstretched):
    upper = rng.integers(typical // 2, 2 * typical + 1, count)
    lower = np.where(rng.random(count) < 0.6, -np.inf, upper - rng.integers(1, typical + 2, count))
    upper = stretch(rng, np.where((lower > -np.inf) & (rng.random(count) < 0.3), np.inf, upper))
    return np.minimum(stretch(rng, lower), upper), upper


def circuit(rng, draw, maximize, symmetric=False, relaxation="subtour"):
    size = rng.choice([2, 3, 4, 5, 5, 6, 6, 6])
    costs = holed(rng, draw, (size, size))
    if symmetric:
        costs = np.where(np.tri(size), costs, costs.T)
    constraint = acpar.Circuit(costs, relaxation=relaxation, maximize=maximize)
    np.fill_diagonal(costs, np.inf)

    def accepts(successors):
        tour = [0]
        for _ in range(size):
            tour.append(successors[tour[-1]])
        return tour[-1] == 0 and len(set(tour)) == size

    return Case(constraint, domains_of(costs), accepts, maximize, ideal=False)


def timed_circuit(rng, draw, maximize, scale=1):
    """Its times have ties and zeros, and break the triangle inequality."""
    size = rng.choice([2, 3, 4, 5, 5, 6, 6, 6])
    costs = holed(rng, draw, (size, size))
    times = rng.choice([0, 1, 2, 3, 9], (size, size))
    earliest = rng.integers(0, 2 * size, size) * rng.integers(0, 2, size)
    latest = np.where(rng.random(size) < 0.15, np.inf, earliest + rng.integers(0, 4 * size, size))
    earliest[0], latest[0] = rng.integers(2), rng.choice([3 * size, 5 * size, np.inf])
    windows = scale * np.column_stack([earliest, latest])
    constraint = acpar.TimedCircuit(costs, windows, scale * times, maximize=maximize)
    np.fill_diagonal(costs, np.inf)

    def accepts(successors):
        tour, now = [0], earliest[0]
        for _ in range(size):
            tour.append(city := successors[tour[-1]])
            now = max(now + times[tour[-2], city], earliest[city])
            if now > latest[city]:
                return False
        return tour[-1] == 0 and len(set(tour)) == size

    return Case(constraint, domains_of(costs), accepts, maximize, ideal=False)


def path(rng, draw, maximize, cyclic=True, resources=0, scale=1, stretch=unstretched):
    names = rng.permutation(list("abcdef"))[: rng.integers(3, 7)].tolist()
    source, target = names[0], names[-1]
    ends = [
        arc for arc in (permutations if cyclic else combinations)(names, 2) if rng.random() < 0.6
    ]
    ends = [
        tuple(map(str, arc))
        for arc in rng.permutation(sorted({*ends, (source, names[1]), (names[1], target)}))
    ]
    costs, maximize = draw(rng, len(ends)), maximize and not cyclic
    arcs = [(a, b, abs(cost) if cyclic else cost) for (a, b), cost in zip(ends, costs, strict=True)]
    uses = dict(zip(ends, stretch(rng, rng.integers(-1, 6, (len(ends), resources))), strict=True))
    lower, upper = limits(rng, resources, 6, stretch)
    domains = {vertex: {vertex: 0.0} for arc in ends for vertex in arc if vertex != target}
    for tail, head, cost in arcs:
        if tail != target:
            domains[tail][head] = cost

    def accepts(successors):
        visited, used = [source], np.zeros(resources)
        while visited[-1] != target:
            if successors[visited[-1]] in visited:
                return False
            used += uses[visited[-1], successors[visited[-1]]]
            visited.append(successors[visited[-1]])
        stay_out = all(
            after == vertex for vertex, after in successors.items() if vertex not in visited
        )
        return stay_out and ((lower <= used) & (used <= upper)).all()

    if not resources:
        return Case(acpar.ShortestPath(arcs, source, target), domains, accepts, ideal=False)
    figures = (np.array(list(uses.values())) * scale, lower * scale, upper * scale)
    constraint = acpar.ResourcePath(arcs, source, target, *figures, maximize=maximize)
    return Case(constraint, domains, accepts, maximize, ideal=False)


def multi_cost_regular(rng, draw, maximize, scale=1, stretch=unstretched):
    states, width = "pqr"[: rng.integers(1, 4)], rng.integers(2, 4)
    transitions = [
        each for each in product(states, range(width), states) if rng.random() < 1.5 / len(states)
    ]
    accepting = [state for state in states if rng.random() < 0.8]
    costs = holed(rng, draw, (rng.integers(2, 6), width))
    uses = stretch(rng, rng.integers(-1, 5, (rng.integers(1, 4), *costs.shape)))
    lower, upper = limits(rng, len(uses), 2 * len(costs), stretch)

    def accepts(assignment):
        now, used = {"p"}, sum(uses[:, variable, value] for variable, value in assignment.items())
        for _, value in sorted(assignment.items()):
            now = {head for tail, label, head in transitions if tail in now and label == value}
        return not now.isdisjoint(accepting) and ((lower <= used) & (used <= upper)).all()

    figures = (uses * scale, lower * scale, upper * scale)
    constraint = acpar.MultiCostRegular(
        costs, transitions, "p", accepting, *figures, maximize=maximize
    )
    return Case(constraint, domains_of(costs), accepts, maximize, ideal=False)


def at_most_n_value(rng, draw, maximize, weighted=True, relaxation="cover"):
    domains = cases.small_domains(rng, 6)
    weights = np.abs(draw(rng, 6)) if weighted else np.ones(6)
    constraint = acpar.AtMostNValue(domains, weights if weighted else None, relaxation=relaxation)

    def cost(assignment):
        return sum(Fraction(weights[value]) for value in set(assignment.values()))

    free = {variable: dict.fromkeys(domain, 0) for variable, domain in enumerate(domains)}
    used = tuple(weights[value] for domain in domains for value in domain)
    return Case(constraint, free, lambda _: True, False, False, cost, used)


def bin_packing(rng, draw, maximize, usage=False, scale=1, stretch=unstretched):
    costs = holed(rng, draw, (rng.integers(2, 6), rng.integers(2, 4)))
    sizes = stretch(rng, rng.integers(0, 7, len(costs) if usage else costs.shape))
    by_pair = sizes.reshape(len(costs), -1) + np.zeros(costs.shape, dtype=int)
    capacities, sign = stretch(rng, rng.integers(2, 13, costs.shape[1])), -1 if maximize else 1
    opening, unit = (
        np.abs(draw(rng, costs.shape[1])) * usage,
        rng.integers(0, 3, costs.shape[1]) * usage,
    )

    def accepts(assignment):
        items, bins = zip(*assignment.items(), strict=True)
        return (np.bincount(bins, by_pair[items, bins], len(capacities)) <= capacities).all()

    def opened(assignment):
        return sign * sum(Fraction(opening[each]) for each in set(assignment.values()))

    constraint = acpar.BinPacking(
        costs, sizes * scale, capacities * scale, opening, unit, maximize=maximize
    )
    charges = sign * unit * (by_pair * scale)
    cancelled = cancelled_between(domains_of(costs), domains_of(charges))
    domains = domains_of(costs + charges)
    return Case(constraint, domains, accepts, maximize, False, opened, tuple(opening), cancelled)


def binary_csp(rng, draw, maximize, relaxation="iterated-lp"):
    domains = [rng.permutation(4)[: rng.integers(2, 4)].tolist() for _ in range(rng.integers(2, 7))]
    allowed = {
        scope: [values for values in product(range(4), repeat=2) if rng.random() < 0.7]
        for scope in permutations(range(len(domains)), 2)
        if rng.random() < 0.3
    }

    def accepts(assignment):
        return all((assignment[x], assignment[y]) in table for (x, y), table in allowed.items())

    free = {variable: dict.fromkeys(domain, 0) for variable, domain in enumerate(domains)}
    return Case(
        acpar.BinaryCSP(domains, allowed, relaxation=relaxation), free, accepts, ideal=False
    )


ALL, AUTO = ("auto", "lagrangian", "highs"), ("auto",)
HARD = {
    "circuit": (circuit, ALL),
    "circuit-symmetric": (partial(circuit, symmetric=True), ALL),
    "circuit-1-tree": (partial(circuit, symmetric=True, relaxation="1-tree"), AUTO),
    "circuit-n-path": (partial(circuit, relaxation="n-path"), AUTO),
    "circuit-n-path-symmetric": (partial(circuit, symmetric=True, relaxation="n-path"), AUTO),
    "timed-circuit": (timed_circuit, ALL),
    "timed-circuit-tenths": (partial(timed_circuit, scale=0.1), AUTO),
    "circuit-assignment": (partial(circuit, relaxation="assignment"), AUTO),
    "path-cyclic": (path, ALL),
    "resource-path": (partial(path, cyclic=False, resources=2), ALL),
    "resource-path-cyclic": (partial(path, resources=1), ALL),
    "resource-path-thirds": (partial(path, resources=2, scale=1 / 3), AUTO),
    "multi-cost-regular": (multi_cost_regular, ALL),
    "at-most-n-value": (partial(at_most_n_value, weighted=False), AUTO),
    "at-most-n-value-weighted": (at_most_n_value, ALL),
    "at-most-n-value-greedy": (partial(at_most_n_value, relaxation="greedy"), AUTO),
    "bin-packing": (bin_packing, ALL),
    "bin-packing-thirds": (partial(bin_packing, scale=1 / 3), AUTO),
    "bin-packing-usage": (partial(bin_packing, usage=True), ALL),
    "binary-csp": (binary_csp, ("auto", "lagrangian")),
    "binary-csp-filtering": (partial(binary_csp, relaxation="lp-filtering"), AUTO),
    "binary-csp-pruning": (partial(binary_csp, relaxation="lp-pruning"), AUTO),
    "linear": (cases.linear_any, ("auto", "lagrangian")),
}
make = partial(cases.make, makers=HARD)
EVERY = cases.MAKERS | HARD
make_any = partial(cases.make, makers=EVERY)
