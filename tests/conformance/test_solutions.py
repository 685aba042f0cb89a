"""Holds the ranking of solutions to brute force, for every constraint."""

import math
from itertools import islice

import pytest

import acpar
from acpar.oracles.network.tuning import TUNING
from tests.conformance.cases import COSTS, MAKERS, make
from tests.conformance.model_cases import EVERY, make_any
from tests.conformance.test_conformance import bounds, salted
from tests.conformance.truth import Truth
from tests.effort import draws
from tests.tuning import tune

TURNS = draws(1, 1)
FLOWS = [
    name
    for name in MAKERS
    if name.startswith(("all", "cardinality", "unmatched", "soft", "at-least"))
]


@pytest.mark.parametrize("name", FLOWS)
def test_every_support_of_a_flow_comes_in_order(name, monkeypatch):
    """With so few slots at first, most rankings start again several times."""
    tune(monkeypatch, TUNING, first_supports=2)
    for kind in COSTS:
        for seed in range(6 * TURNS):
            case = make(name, kind, seed)
            truth = Truth(case)
            truth.check_ranking(list(acpar.solutions(case.constraint)))
            truth.check_ranking(list(acpar.solutions(case.constraint, limit=5)), limit=5)
            for bound in bounds(truth):
                found = acpar.solutions(case.constraint, bound=truth.sign * float(bound))
                truth.check_ranking(list(found), bound)


@pytest.mark.parametrize("name", EVERY)
def test_the_best_few_of_any_constraint(name):
    for case, truth in salted(make_any, TURNS, name, "best", ["ties", "tenths", "big-m"]):
        truth.check_ranking(list(islice(acpar.solutions(case.constraint), 6)), limit=6)
        bound = None if truth.optimum == math.inf else truth.optimum + 1
        truth.check_ranking(list(acpar.solutions(case.constraint, gap=1, limit=9)), bound, 9)


@pytest.mark.parametrize("name", ["all-different", "allocation-groups", "path-layers"])
def test_through_highs(name):
    for case, truth in salted(make, TURNS, name, "highs", ["ties", "signed", "tenths"]):
        found = acpar.solutions(case.constraint, limit=8, oracle="highs")
        truth.check_ranking(list(found), limit=8)


def test_the_dearest_support_comes_though_its_sum_is_rounded_up():
    case = make("cardinality", "tenths", 65)
    Truth(case).check_ranking(list(acpar.solutions(case.constraint)))
