"""Small random models and rules, each with a solution checker written from its definition."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product

import numpy as np

import acpar
from tests.conformance import cases, hard_cases
from tests.conformance.cases import Case


def some_values(rng, least=0, most=4):
    return sorted(rng.permutation(np.arange(least, most))[: rng.integers(1, 5)].tolist())


def total(rng, variables):
    weights, lower = rng.integers(-3, 5, len(variables)), rng.integers(-4, 7)
    upper = lower + rng.integers(0, 9)
    made = partial(acpar.Sum, lower=lower, upper=upper, weights=weights)
    return made, lambda values, _: lower <= weights @ values <= upper


def table(rng, variables):
    rows = [row for row in product(range(-1, 5), repeat=len(variables)) if rng.random() < 0.6]
    return partial(acpar.Table, tuples=rows), lambda values, _: tuple(values) in rows


def all_different(rng, variables):
    made = partial(acpar.AllDifferent, consistency=rng.choice(["domain", "range", "bounds"]))
    return made, lambda values, _: len(set(values)) == len(values)


def resource(rng, variables, disjunctive=False):
    durations, demands = rng.integers(0, 3, (2, len(variables)))
    capacity = rng.integers(1, 4)
    made = partial(acpar.Cumulative, durations=durations, demands=demands, capacity=capacity)
    if disjunctive:
        made, demands, capacity = partial(acpar.Disjunctive, durations=durations), 1, 1

    def accepts(starts, _):
        running = ((starts <= time) & (time < starts + durations) for time in starts)
        return all((demands * each).sum() <= capacity for each in running)

    return made, accepts


def n_value(rng, variables, others):
    count = rng.choice(others) if rng.random() < 0.7 else 2
    return partial(acpar.NValue, count=count), lambda values, at: len(set(values)) == at(count)


def cardinality(rng, variables, others):
    counts = {value: rng.choice(others) for value in rng.permutation(5)[:2].tolist()}

    def accepts(values, at):
        uses = values.tolist().count
        return (
            all(uses(value) == at(x) for value, x in counts.items()) and max(map(uses, values)) <= 2
        )

    return partial(acpar.Cardinality, upper=2, counts=counts), accepts


def element(rng, variables, others):
    array = [rng.choice(others) if rng.random() < 0.7 else 1 for _ in range(3)]
    made = partial(acpar.Element, array=array)
    return made, lambda values, at: 0 <= values[0] < 3 and at(array[values[0]]) == values[1]


def drawn(rng, kind, variables):
    """A maker for some of the variables, those variables, and a checker of a whole assignment."""
    size = 2 if kind is element else rng.integers(1, 4 if kind is table else 5)
    own = list(rng.permutation(variables)[: size + (size == 1 and rng.random() < 0.7)])
    made, check = kind(rng, own, variables) if kind in OVER_OTHERS else kind(rng, own)

    def accepts(assignment):
        def at(x):
            return assignment[x.name] if isinstance(x, acpar.Variable) else x

        return check(np.array(list(map(at, own))), at)

    return made, own, accepts


OVER_OTHERS = (n_value, cardinality, element)
KINDS = [total, table, all_different, resource, partial(resource, disjunctive=True), *OVER_OTHERS]


def costs_for(rng, draw, variables):
    return {x.name: dict(zip(x.values, draw(rng, len(x.values)), strict=True)) for x in variables}


def alone(rng, draw, maximize, kind):
    variables = [acpar.Variable(name, some_values(rng)) for name in "abcd"]
    made, own, accepts = drawn(rng, kind, variables)
    costs, maximize = costs_for(rng, draw, own), maximize and kind is not n_value
    constraint = made(own) if kind is n_value else made(costs, maximize=maximize)
    names = constraint._pairs.variables.array.tolist()
    free = {x.name: dict.fromkeys(x.values, 0) for x in variables if x.name in names}
    return Case(
        constraint, free | costs if kind is not n_value else free, accepts, maximize, kind is table
    )


def model(rng, draw, maximize, kinds=KINDS):
    variables = [acpar.Variable(name, some_values(rng, -1)) for name in "abcde"]
    parts = [drawn(rng, rng.choice(kinds), variables) for _ in range(rng.integers(1, 4))]
    costs = costs_for(rng, draw, variables)
    constraints = [variables, *(made(own) for made, own, _ in parts)]
    constraint = acpar.Model(constraints, objective=costs, maximize=maximize)
    return Case(constraint, costs, lambda x: all(check(x) for *_, check in parts), maximize, False)


def around(rng, draw, maximize):
    """Any of the other constraints, in a model."""
    makers = cases.MAKERS | hard_cases.HARD
    return in_a_model(rng, makers[rng.choice(list(makers))][0](rng, draw, maximize))


def in_a_model(rng, case):
    """With more costs, a table and an all-different on its pairs."""
    names = [list(case.domains)[at] for at in rng.permutation(len(case.domains))]
    rows = [row for row in product(*map(case.domains.get, names[:2])) if rng.random() < 0.8]
    extra = {x: {v: float(rng.integers(0, 4)) for v in case.domains[x]} for x in names[-2:]}
    parts = [
        case.constraint,
        acpar.Table({x: set(case.domains[x]) for x in names[:2]}, rows),
        acpar.AllDifferent(extra, maximize=case.maximize),
    ]

    def accepts(x):
        is_listed = tuple(map(x.get, names[:2])) in rows
        return is_listed and len(set(map(x.get, extra))) == len(extra) and case.accepts(x)

    # A pair's costs add up to one float, unless a constraint has a cost that is no sum over pairs.
    number = Fraction if any(case.other_costs) else float
    domains = {
        x: {v: number(cost) + number(extra.get(x, {}).get(v, 0)) for v, cost in row.items()}
        for x, row in case.domains.items()
    }
    whole = acpar.Model(parts, maximize=case.maximize)
    cancelled = case.cancelled + cases.cancelled_between(case.domains, extra)
    return replace(
        case, constraint=whole, domains=domains, accepts=accepts, ideal=False, cancelled=cancelled
    )


ALL, AUTO = ("auto", "network", "lagrangian", "highs"), ("auto",)
NAMES = "sum table all-different-weak cumulative disjunctive n-value counts element-of-variables"
MODELS = {
    **{
        name: (partial(alone, kind=kind), AUTO)
        for name, kind in zip(NAMES.split(), KINDS, strict=True)
    },
    "model": (model, ALL),
    "model-linear": (partial(model, kinds=KINDS[:3]), ALL),
    "model-around": (around, ALL),
}
make = partial(cases.make, makers=MODELS)
EVERY = hard_cases.EVERY | MODELS
make_any = partial(cases.make, makers=EVERY)
