"""Each diverse plan is as far from the nearest earlier one as enumeration allows."""

import math

import numpy as np
import pytest

import acpar
from tests.conformance.model_cases import EVERY, make_any
from tests.conformance.truth import Truth
from tests.effort import seeds
from tests.reasons.named_models import WRITERS, drawn


def check(plans, allowed, limit):
    """Plans are tuples of values."""

    def distance(plan, earlier):
        return min(sum(a != b for a, b in zip(plan, x, strict=True)) for x in earlier)

    assert set(plans) <= set(allowed)
    assert len(set(plans)) == len(plans) == min(limit, len(allowed))
    for place, plan in enumerate(plans[1:], 1):
        assert distance(plan, plans[:place]) == max(distance(x, plans[:place]) for x in allowed)


@pytest.mark.parametrize("name", EVERY)
def test_on_every_constraint(name):
    for seed in seeds(1, 1):
        case = make_any(name, "signed", seed)
        truth = Truth(case)
        found = list(acpar.solutions(case.constraint, gap=40, limit=4, diverse=True))
        for cost, solution in found:
            truth.check_witness(solution, truth.sign * cost)
        assert not found or truth.cost(found[0].solution) == truth.optimum
        allowed = [plan for plan, cost in truth.supports.items() if cost <= truth.optimum + 40]
        check([tuple(map(x.solution.get, case.domains)) for x in found], allowed, 4)


@pytest.mark.parametrize("write", WRITERS)
def test_on_the_models_of_each_library(write):
    for seed in seeds(3, 4):
        own = drawn(2 * seed)
        if (optimum := own.least(None, own.rules)) == math.inf:
            continue
        model = acpar.from_model(write(own)[0])
        found = list(acpar.solutions(model, gap=6, limit=5, diverse=True))
        points = own.points[own.holds(own.points, own.rules)]
        allowed = points[own.sign * points @ own.costs <= optimum + 6].tolist()
        plans = [tuple(map(x.solution.get, own.names)) for x in found]
        assert [x.cost for x in found] == (np.array(plans) @ own.costs).tolist()
        assert own.sign * found[0].cost == optimum
        check(plans, list(map(tuple, allowed)), 5)
