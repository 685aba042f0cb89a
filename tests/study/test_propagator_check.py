"""`check_propagator` on a right propagator, a weak one, and five with bugs."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import acpar

COSTS = np.random.default_rng(0).integers(0, 20, (6, 7))
CONSTRAINT = acpar.AllDifferent(COSTS)


def table_of(domains):
    table = np.full(COSTS.shape, math.inf)
    for variable, values in domains.items():
        table[variable, values] = COSTS[variable, values]
    return table


def optimum(table):
    try:
        return table[linear_sum_assignment(table)].sum()
    except ValueError:
        return math.inf


def forced(domains, variable, value):
    return optimum(table_of(domains | {variable: [value]}))


def keeping(rule):
    def propagate(domains, bound):
        return {x: [v for v in own if rule(domains, x, v, bound)] for x, own in domains.items()}

    return propagate


def by_reduced_costs(domains, bound):
    try:
        dual = acpar.duals(acpar.AllDifferent(table_of(domains)))
    except acpar.InputError:
        return dict.fromkeys(domains, ())
    return {
        x: [v for v, r in own.items() if dual.value + r <= bound]
        for x, own in dual.reduced_costs.items()
    }


def without_free_values(domains, x, v, bound):
    """Only cycles in the residual graph, as if the instance were square."""
    table = table_of(domains)
    if optimum(table) == math.inf:
        return False
    used = set(linear_sum_assignment(table)[1].tolist()) | {v}
    return forced({y: [w for w in own if w in used] for y, own in domains.items()}, x, v) <= bound


def sharing_the_value(domains, x, v, bound):
    """It forgets to take the forced value from the others."""
    return COSTS[x, v] + optimum(np.delete(table_of(domains), x, axis=0)) <= bound


BUGS = {
    "a strict bound": (lambda d, x, v, bound: forced(d, x, v) < bound, False),
    "no paths to free values": (without_free_values, False),
    "a cost paid twice": (
        lambda d, x, v, bound: forced(d, x, v) + COSTS[x, v] * (v == 3) <= bound,
        False,
    ),
    "a value that stays free": (sharing_the_value, True),
    "the last variable left out": (lambda d, x, v, bound: x == 5 or forced(d, x, v) <= bound, True),
}


def test_a_right_propagator_passes():
    report = acpar.check_propagator(
        keeping(lambda d, x, v, bound: forced(d, x, v) <= bound), CONSTRAINT
    )
    assert (report.sound, report.exact, report.counterexample) == (True, True, None)


def test_classic_filtering_by_reduced_costs_is_sound_but_not_exact():
    report = acpar.check_propagator(by_reduced_costs, CONSTRAINT)
    assert (report.sound, report.exact, report.counterexample.is_removed) == (True, False, False)


@pytest.mark.parametrize("bug", BUGS)
def test_each_bug_is_caught_with_a_small_true_counterexample_that_runs(bug):
    rule, is_sound = BUGS[bug]
    report = acpar.check_propagator(keeping(rule), CONSTRAINT)
    found = report.counterexample
    assert (report.sound, report.exact) == (is_sound, False)
    assert sum(len(values) > 1 for values in found.domains.values()) <= 4
    assert found.forced_cost == forced(found.domains, found.variable, found.value)
    assert (found.forced_cost <= found.bound) == found.is_removed
    with pytest.raises(AssertionError):
        exec(str(found), {"propagate": keeping(rule)})
    exec(str(found), {"propagate": keeping(lambda d, x, v, bound: forced(d, x, v) <= bound)})
    assert acpar.check_propagator(keeping(rule), CONSTRAINT) == report


def test_profits_fractions_and_hard_constraints_work_too():
    profits, weights = np.array([[0, 0.1], [0, 0.2], [0, 0.3], [0, 0.7]]), [2, 3, 4, 6]
    bag = acpar.Linear(profits, [np.column_stack([[0] * 4, weights]).ravel()], 0, 9, maximize=True)

    def by_enumeration(domains, bound):
        fitting = (x for x in itertools.product(*domains.values()) if np.dot(x, weights) <= 9)
        plans = [plan for plan in fitting if profits[:, 1] @ plan >= bound]
        return {x: {plan[x] for plan in plans} for x in domains}

    assert acpar.check_propagator(by_enumeration, bag, trials=40).exact


def test_an_exception_comes_back_with_its_case():
    with pytest.raises(ZeroDivisionError) as caught:
        acpar.check_propagator(lambda domains, bound: 1 / 0, CONSTRAINT)
    assert caught.value.__notes__[0].startswith("It was called as propagate({0: [0, 1")


@pytest.mark.parametrize(
    ("propagate", "options", "message"),
    [
        (lambda *_: None, {}, "must return"),
        (lambda domains, _: domains | {0: [99]}, {}, "added the value 99 to 0"),
        (None, {}, "must be a function"),
        (max, {"trials": 0}, "trials must be"),
    ],
)
def test_bad_input_is_refused(propagate, options, message):
    with pytest.raises(acpar.InputError, match=message):
        acpar.check_propagator(propagate, CONSTRAINT, **options)
