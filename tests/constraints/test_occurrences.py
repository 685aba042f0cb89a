"""A list of variables may hold one twice, and constants. Each case is held to its definition."""

from fractions import Fraction

import numpy as np
import pytest

import acpar
from acpar.formats import writing
from tests.conformance.cases import Case
from tests.conformance.truth import Truth

A, B, C = acpar.Variable("a", range(4)), acpar.Variable("b", [1, 2]), acpar.Variable("c", [0, 1, 2])
STEPS = [(state, value, (state + value) % 3) for state in range(3) for value in range(4)]


def distinct(values):
    return len(set(values))


def apart(values):
    return all(abs(x - y) >= 2 for at, x in enumerate(values) for y in values[:at])


# For each: how to make it from a list of three, and what holds of their values, or what they cost.
CHECKED = {
    "all-different": (acpar.AllDifferent, lambda values: distinct(values) == 3),
    "bounds": (lambda x: acpar.AllDifferent(x, consistency="bounds"), lambda v: distinct(v) == 3),
    "cardinality": (lambda x: acpar.Cardinality(x, upper=2), lambda values: distinct(values) > 1),
    "n-value": (lambda x: acpar.NValue(x, 2), lambda values: distinct(values) == 2),
    "sum": (
        lambda x: acpar.Sum(x, 3, 4, weights=[1, 2, -1]),
        lambda v: 3 <= v[0] + 2 * v[1] - v[2] <= 4,
    ),
    "table": (
        lambda x: acpar.Table(x, [(1, 1, 2), (1, 2, 1), (2, 1, 2)]),
        lambda values: values in [[1, 1, 2], [1, 2, 1], [2, 1, 2]],
    ),
    "element": (
        lambda x: acpar.Element(x[:2], [3, 1, 1]),
        lambda v: v[:2] in [[0, 3], [1, 1], [2, 1]],
    ),
    "regular": (lambda x: acpar.Regular(x, STEPS, 0, [1]), lambda values: sum(values) % 3 == 1),
    "among": (lambda x: acpar.AmongSequence(x, [1], [(0, 3, 2, 2)]), lambda v: v.count(1) == 2),
    "cumulative": (lambda x: acpar.Cumulative(x, 1, 1, 2), lambda values: distinct(values) > 1),
    "disjunctive": (lambda x: acpar.Disjunctive(x[1:], 2), lambda values: apart(values[1:])),
    "bins": (lambda x: acpar.BinPacking(x, [1, 2, 2], 3), lambda v: v[1] != v[2]),
}
PRICED = {
    "soft": (acpar.SoftAllDifferent, lambda values: 3 - distinct(values)),
    "at-most": (acpar.AtMostNValue, distinct),
    "at-least": (acpar.AtLeastNValue, distinct),
}
LISTS = [[B, B, C], [1, B, C], [C, 1, C], [A, A, A], [1, C, 1]]


def case_of(name, items):
    make, rule = (CHECKED | PRICED)[name]
    constraint = make(items)
    names = constraint._pairs.variables.array.tolist()
    used = {x.name: x for x in (A, B, C) if x.name in names}

    def of_values(assignment):
        return rule([assignment.get(x, 0) if isinstance(x, acpar.Variable) else x for x in items])

    domains = {name: dict.fromkeys(x.values, 0) for name, x in used.items()}
    if name in CHECKED:
        return Case(constraint, domains, of_values, ideal=False)
    return Case(constraint, domains, lambda _: True, name == "at-least", False, of_values)


@pytest.mark.parametrize("name", CHECKED | PRICED)
def test_alone_and_in_a_model_it_equals_brute_force(name):
    for items in LISTS:
        case = case_of(name, items)
        truth = Truth(case)
        for constraint in (case.constraint, acpar.Model([case.constraint])):
            truth.check_decided(acpar.exact_costs(constraint, complete=True), exact=True)
            outcome = acpar.solve(constraint)
            assert (outcome.solution is None) == (not truth.levels)
            if truth.levels:
                truth.check_witness(outcome.solution, truth.optimum)


def test_a_count_is_narrowed_and_constants_are_not_shown():
    for items in ([B, B, acpar.Variable("c", [1, 2])], [1, B, acpar.Variable("c", [1, 2])]):
        domains = acpar.filter_domains(acpar.NValue(items, A)).domains
        assert domains == {"a": [1, 2], "b": [1, 2], "c": [1, 2]}


def test_costs_a_propagator_files_and_the_queue_all_take_them(tmp_path):
    model = acpar.Model([acpar.AllDifferent([A, 1, C]), acpar.Sum([A, A, C], 4)], objective={A: 1})
    expected = {"a": {0: np.inf, 1: np.inf, 2: 2, 3: 3}, "c": {0: 2, 1: np.inf, 2: 3}}
    for name in ("model.acpar", "model.json"):
        writing.write(model, tmp_path / name)
        assert acpar.exact_costs(acpar.read(tmp_path / name)).forced_costs == expected
    with acpar.Client() as client:
        assert client.submit(model, exact=True).result().forced_costs == expected
    propagator = acpar.Propagator(model, bound=Fraction(3))
    propagator.assign(C, 2)
    assert propagator.propagate().domains == {"a": [3], "c": [2]}
    assert acpar.support(model, C, 0) == {"a": 2, "c": 0}
