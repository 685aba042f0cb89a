"""The forms of `unmatched`, and its use with costs that are not stored."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import acpar
from acpar.reasons.forcing import explain
from tests.formats.test_storage import again, everything

JOBS = {"a": {"x": 1}, "b": {"x": 2}, "c": {"x": 9}}


@pytest.mark.parametrize(
    ("unmatched", "optimum", "matched"),
    [(5, 11, "a"), ([1, 9, 1], 4, "b"), ({"c": None, "a": 3, "b": 4}, 16, "c")],
)
def test_a_price_is_one_number_a_sequence_or_a_dict(unmatched, optimum, matched):
    result = acpar.filter_domains(acpar.AllDifferent(JOBS, unmatched=unmatched), gap=0)
    assert result.upper_bound == optimum
    assert result.solution == dict.fromkeys(JOBS) | {matched: "x"}


def test_only_a_dict_of_counts_limits_how_many_are_unmatched():
    assert acpar.exact_costs(acpar.Cardinality(JOBS, upper=1, unmatched=0)).upper_bound == 0
    limited = acpar.Cardinality(JOBS, upper={"x": 3, None: 1}, unmatched=0)
    assert acpar.exact_costs(again(limited)).upper_bound == 3


@pytest.mark.parametrize(
    ("costs", "options", "message"),
    [
        (JOBS, {"unmatched": [1, 2]}, "unmatched has 2 entries, but needs 3"),
        (JOBS, {"unmatched": {"a": 1}}, 'unmatched has no entry for "b"'),
        (JOBS, {"unmatched": [1, np.nan, 1]}, 'unmatched, row "b": NaN'),
        (JOBS, {"unmatched": "cheap"}, 'unmatched, row "a": "cheap" is not a number'),
        (JOBS, {"unmatched": True}, "unmatched must be a price"),
        ({"a": {None: 1}}, {"unmatched": 1}, "costs has a value None"),
        ([[1]], {"unmatched": 1, "consistency": "bounds"}, "unmatched needs"),
    ],
)
def test_a_bad_price_is_named(costs, options, message):
    with pytest.raises(acpar.InputError, match=message):
        acpar.AllDifferent(costs, **options)


@pytest.mark.parametrize(("maximize", "price"), [(False, 0.04), (True, 0.9)])
def test_points_stay_unstored_and_agree_with_scipy(maximize, price):
    rng = np.random.default_rng(0)
    points = acpar.Distances(rng.random((150, 2)), rng.random((130, 2)))
    prices = price + rng.random(150) / 50
    constraint = acpar.AllDifferent(points, unmatched=prices, maximize=maximize)
    result = acpar.filter_domains(again(constraint), gap=0.01)
    best = list(acpar.solutions(constraint, limit=20))
    variable, margin = next(iter(result.margins.items()))
    without = explain(constraint, variable, result.solution[variable], "auto", forbid=True)
    assert "stored" not in vars(constraint._pairs.points)
    assert "stored" not in vars(result._snapshot.pairs.points)

    matrix = np.asarray(points)
    padded = np.hstack([matrix, np.where(np.eye(150), prices, -np.inf if maximize else np.inf)])
    assert result.upper_bound == pytest.approx(
        padded[linear_sum_assignment(padded, maximize)].sum()
    )
    stored = acpar.AllDifferent(matrix, unmatched=prices, maximize=maximize)
    expected = acpar.exact_costs(stored, gap=0.01)
    assert result.domains == expected.domains
    assert result.margins == pytest.approx({x: expected.margins[x] for x in result.margins})
    assert abs(without.forced_cost - result.upper_bound) == pytest.approx(margin)
    assert [each.cost for each in best] == pytest.approx(
        [c for c, _ in acpar.solutions(stored, limit=20)]
    )
    assert everything(again(result)) == everything(result)
