"""Allocations too large to enumerate, their input, and what is said when they are infeasible."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog

import acpar
from tests.conformance.cases import make
from tests.conformance.truth import Truth
from tests.reference import allocation_lp, bids, lp_optimum

inf = np.inf
BIDS = {"p": {"ann": 1, "bob": 2}, "q": {"ann": 1, "bob": 5, "cy": 3}}


def assert_margins_agree(costs, rows, columns, result, sample):
    solver = allocation_lp(costs, rows, columns)
    optimum = lp_optimum(solver)
    assert (result.status, result.stats.oracle) == ("complete", "network")
    assert result.upper_bound == pytest.approx(optimum)
    values, margins = np.array(list(result.solution.values())), list(result.margins.values())
    rng = np.random.default_rng(0)
    for value in (0, 1):
        for cell in rng.choice(np.flatnonzero(values == value), sample).tolist():
            expected = lp_optimum(solver, cell, 1 - value) - optimum
            assert margins[cell] == pytest.approx(expected, abs=1e-7)


def test_the_margins_of_real_bids_agree_with_lps(data):
    costs = bids(data / "preflib" / "00037-00000001.cat")
    result = acpar.exact_costs(acpar.Allocation(costs, 3, 3, 0, 10))
    assert_margins_agree(costs, (3, 3), (0, 10), result, 4)


@pytest.mark.parametrize("sign", [1, -1])
def test_many_fractional_cells_stay_within_the_tolerance(sign):
    costs = sign * np.random.default_rng(0).random((400, 300))
    result = acpar.exact_costs(acpar.Allocation(costs, 1, 2, 1, 3))
    assert_margins_agree(costs, (1, 2), (1, 3), result, 2)


@pytest.mark.parametrize("how", ["plain", "streamed", "pool"])
def test_groups_agree_with_lps(how, request):
    rng = np.random.default_rng(1)
    costs = rng.integers(0, 50, (90, 24)).astype(float)
    groups = {g: (range(3 * g, 3 * g + 3), 18, 21) for g in range(6)}
    constraint = acpar.Allocation(costs, 2, 2, 2, 12, groups)
    if how == "pool":
        request.getfixturevalue("eager_pool")
        result = acpar.exact_costs(constraint, pool=request.getfixturevalue("pool"))
    elif how == "streamed":
        *_, result = acpar.stream(constraint, exact=True)
    else:
        result = acpar.exact_costs(constraint)

    by_column = sparse.kron(np.ones((1, 90)), sparse.eye(24))
    by_group = sparse.kron(sparse.eye(6, 8), np.ones((1, 3))) @ by_column
    limits = np.repeat([12, -2, 21, -18], [24, 24, 6, 6])
    below = sparse.vstack([by_column, -by_column, by_group, -by_group])
    by_row = sparse.kron(sparse.eye(90), np.ones((1, 24)))
    for cell in rng.choice(costs.size, 6):
        for value in (0, 1):
            ends = np.tile([0, 1], (costs.size, 1))
            ends[cell] = value
            lp = linprog(costs.ravel(), below, limits, by_row, np.full(90, 2), ends)
            assert result.forced_costs[divmod(cell, 24)][value] == round(lp.fun)
    filtered = acpar.filter_domains(constraint, gap=6)
    assert np.array_equal(filtered.marks > 0, result.lower <= filtered.bound)


def test_the_matrix_has_the_shape_of_the_costs_and_speaks_of_taking_a_cell():
    result = acpar.exact_costs(acpar.Allocation(BIDS), bound=4)
    assert result.to_matrix("upper").tolist() == [[4, 3, inf], [3, 6, 4]]
    assert result.to_matrix().tolist() == [[1, 1, -1], [1, -1, 1]]
    assert result.to_frame("upper").loc["q", "cy"] == 4
    assert result.forced_costs["p", "bob"] == {0: 4, 1: 3}


def test_counts_and_groups_may_name_a_column_that_a_dict_does_not_mention():
    groups = {"lab": (["ann", "dee"], None, 0)}
    constraint = acpar.Allocation(BIDS, column_upper={"bob": 1, "eve": 2}, groups=groups)
    assert acpar.filter_domains(constraint).upper_bound == 5


@pytest.mark.parametrize("options", [{"groups": {"g": ([1], 0, 0)}}, {"column_upper": {1: 0}}])
def test_a_number_is_not_taken_for_another_column_than_its_text(options):
    with pytest.raises(acpar.InputError, match='names the column 1, but costs calls it "1"'):
        acpar.Allocation({"a": {"1": 1, "2": 9}}, **options)


def test_points_give_what_their_matrix_gives():
    points = acpar.Distances(*np.random.default_rng(0).random((2, 110, 2)))
    ours, stored = (
        acpar.exact_costs(acpar.Allocation(c, 2, 2, 0, 3)) for c in (points, np.array(points))
    )
    assert ours.margins == stored.margins


@pytest.mark.parametrize("oracle", ["network", "highs"])
@pytest.mark.parametrize(
    ("costs", "options", "reason"),
    [
        (
            BIDS,
            {"row_lower": 3, "row_upper": 3, "column_upper": 2},
            'the row "p" needs 3 cells but can get only 2, which is 1 short',
        ),
        (
            [[1, inf, inf, inf], [1, inf, inf, inf], [1, inf, inf, inf], [1, 1, 1, 1]],
            {},
            "the rows 0, 1, 2 need 3 cells but can get only 1, which is 2 short, "
            "since there is no more room in the column 0",
        ),
        (
            BIDS,
            {"column_lower": {"cy": 2}, "column_upper": 2},
            'the column "cy" needs 2 cells but can get only 1',
        ),
        (BIDS, {"groups": {"lab": (["ann", "bob", "cy"], 0, 1)}}, 'room in the group "lab"'),
        (
            BIDS,
            {"column_upper": 2, "groups": {"lab": (["ann", "cy"], 3, 4)}},
            'the group "lab" needs 3 cells but can get only 2',
        ),
        (
            BIDS,
            {"column_lower": {"ann": 1, "cy": 1}, "groups": {"lab": (["ann", "cy"], 0, 1)}},
            'columns of the group "lab" need 2 cells',
        ),
        ([[inf, inf]], {}, "the row 0 needs 1 cell but can get only 0"),
    ],
)
def test_an_infeasible_allocation_says_who_is_short(costs, options, reason, oracle):
    result = acpar.filter_domains(acpar.Allocation(costs, **options), oracle=oracle)
    assert result.status == "infeasible"
    assert reason in result.reason


def test_a_shortage_is_found_exactly_when_there_is_no_support():
    shortages = 0
    for seed in range(300):
        case = make("allocation-groups", "ties", seed)
        reason = case.constraint._structure().why_infeasible()
        assert (reason is None) == bool(Truth(case).supports)
        if reason is not None:
            needed, got, short = map(
                int, re.search(r"(\d+) cell.* (\d+), which is (\d+)", reason).groups()
            )
            assert needed - got == short > 0 <= got
            shortages += 1
    assert shortages > 50


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"row_lower": 3}, r"row 0: row_lower \(3\) is above row_upper \(1\)"),
        ({"column_upper": [1, 1.5]}, "column_upper, column 1: 1.5 is not a count"),
        ({"row_lower": -1}, "row_lower, row 0: -1 is not a count"),
        ({"row_upper": [1, 1, 1]}, "row_upper has 3 entries, but needs 2"),
        ({"row_upper": "two"}, 'row_upper, row 0: "two" is not a number'),
        ({"row_lower": inf, "row_upper": None}, "row_lower, row 0: inf is over the limit"),
        ({"column_upper": {"ann": 1}}, 'unknown column in column_upper, "ann"'),
        ({"groups": [[0, 1]]}, "groups must be"),
        ({"groups": {"g": [0, 1]}}, 'the group "g" must be'),
        ({"groups": {"g": ([7], 0, 1)}}, 'unknown column in the group "g", 7'),
        ({"groups": {"g": ([[0]], 0, 1)}}, 'the group "g" has'),
        ({"groups": {"g": ([0], 2, 1)}}, r'group "g": lower \(2\) is above upper'),
        ({"groups": {"g": ([0], 0, 1), "h": ([0], 0, 1)}}, 'column 0 is in the groups "g" and "h"'),
    ],
)
def test_a_bad_count_is_named(options, message):
    with pytest.raises(acpar.InputError, match=message):
        acpar.Allocation([[1, 2], [3, 4]], **options)


def test_a_bad_cell_and_a_size_past_the_limit_are_named():
    with pytest.raises(acpar.InputError, match='row "b", column "x": NaN'):
        acpar.Allocation(pd.DataFrame({"x": [1, np.nan]}, ["a", "b"]))
    with pytest.raises(acpar.InputError, match="over the limit"):
        acpar.Allocation(acpar.Distances(np.zeros((10**5, 1))))
