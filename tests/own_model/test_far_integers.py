"""Integers with a few values far from zero, such as times since 1970, against enumeration."""

from dataclasses import replace
from itertools import product

import highspy
import numpy as np
import pytest

import acpar
from tests.effort import seeds

COUNT = 4


def drawn(seed, far):
    """A model, its points, whether each keeps each row, and their costs."""
    rng = np.random.default_rng(seed)
    firsts = rng.choice([0, far, far, -far], COUNT) + rng.integers(5, size=COUNT)
    domains = [range(first, first + rng.integers(2, 7)) for first in firsts.tolist()]
    points = np.array(list(product(*domains)))
    model = highspy.Highs()
    model.silent()
    x = np.array([model.addIntegral(own[0], own[-1]) for own in domains])
    keeps = {}
    for name in "abcd"[: rng.integers(1, 5)]:
        entries = rng.choice([-5, -3, -1, 2, 4, 5], COUNT)
        least = int(rng.choice(points) @ entries - rng.integers(6))
        most = least + int(rng.integers(5, 15))
        model.addConstr(least <= x @ entries <= most, name=name)
        keeps[name] = (least <= points @ entries) & (points @ entries <= most)
    costs = rng.choice([-4, -1, 2, 3], COUNT)
    model.setObjective(x @ costs)
    return model, points, keeps, points @ costs


def has_a_solution(keeps, rules):
    return np.all([keeps[rule] for rule in rules], axis=0).any()


@pytest.mark.parametrize("far", [10**9, 10**11])
def test_every_answer_is_that_of_enumeration(far):
    for seed in seeds(12, 20):
        model, points, keeps, costs = drawn(seed, far)
        if not has_a_solution(keeps, keeps):
            rules = set(acpar.why(model).rules)
            assert not has_a_solution(keeps, rules)
            assert all(has_a_solution(keeps, rules - {rule}) for rule in rules)
            continue
        is_solution = np.all(list(keeps.values()), axis=0)
        best = sorted(costs[is_solution])[:4]
        domains = [sorted(set(own)) for own in points[is_solution & (costs <= best[0] + 5)].T]
        constraint = acpar.from_model(model)
        assert acpar.optimize(model).cost == best[0]
        assert [cost for cost, _ in acpar.solutions(constraint, limit=4)] == best
        result = acpar.filter_domains(constraint, gap=5, complete=True)
        assert list(result.domains.values()) == domains
        ranges = acpar.ranges(model, gap=5).ranges
        assert list(ranges.values()) == [(own[0], own[-1]) for own in domains]


def test_a_certificate_is_not_taken_for_a_bound_that_is_one_larger():
    model = highspy.Highs()
    model.silent()
    model.setObjective(model.addIntegral(10**10, 10**10 + 9, name="x"))
    question = acpar.Ranges(model)
    result = acpar.ranges(question, bound=10**10 + 4, certify=True)
    acpar.verify(question, result, allow_unproved=True)
    with pytest.raises(acpar.CertificateError, match="bound is not that of its certificate"):
        acpar.verify(question, replace(result, bound=10**10 + 5), allow_unproved=True)
