"""Costs of every size and type."""

import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

import acpar
from tests.conformance.cases import Case, distinct, domains_of
from tests.conformance.truth import Truth
from tests.reference import forced_costs, random_costs

inf = np.inf
pytestmark = pytest.mark.parametrize("oracle", ["highs", "network"])


def exact(costs, oracle, **options):
    result = acpar.exact_costs(acpar.AllDifferent(costs, **options), oracle=oracle)
    assert result.status == "complete"
    return result


def test_a_tenth_and_two_tenths_meet_a_bound_of_three_tenths(oracle):
    constraint = acpar.AllDifferent([[0.1, 5], [5, 0.2]])
    assert acpar.filter_domains(constraint, bound=0.3, oracle=oracle).domains == {0: [0], 1: [1]}
    for options in ({"bound": 0.3, "strict": True}, {"bound": 0.3 - 1e-11}):
        assert acpar.filter_domains(constraint, oracle=oracle, **options).status == "infeasible"


def test_costs_that_cancel_meet_a_bound_of_zero(oracle):
    constraint = acpar.AllDifferent({0: {0: 0.1}, 1: {1: 0.2}, 2: {2: -0.3}})
    assert acpar.filter_domains(constraint, bound=0, oracle=oracle).status == "complete"


@pytest.mark.parametrize("scale", [1e-200, 1e-9, 0.01, 1e9 + 0.5])
def test_the_marks_do_not_depend_on_the_scale(oracle, scale):
    costs = random_costs(30, below=50)
    forced = forced_costs(costs)
    constraint = acpar.AllDifferent(costs * scale)
    result = acpar.filter_domains(constraint, bound=(forced.min() + 9) * scale, oracle=oracle)
    assert (result.marks == np.where(forced <= forced.min() + 9, 1, -1)).all()


@pytest.mark.parametrize("big", [999_999, 10**9, 10**14])
@pytest.mark.parametrize("padding_rows", [0, 2])
def test_huge_costs_among_small_ones(oracle, big, padding_rows):
    costs = np.where(random_costs(20, seed=1) < 700, big, random_costs(20, below=9))
    costs[:padding_rows] = big
    result = exact(costs, oracle)
    assert (result.lower == forced_costs(costs)).all()


def test_a_huge_cost_does_not_widen_the_tolerance(oracle):
    constraint = acpar.AllDifferent([[0.1, 0.1000001, 1e9], [0.1, 0.1, 1e9]])
    assert acpar.filter_domains(constraint, bound=0.2, oracle=oracle).domains == {0: [0], 1: [1]}


def test_integers_are_exact_up_to_two_to_the_53(oracle):
    big = 2**52 - 4
    result = exact([[big, big + 1], [big + 2, big + 2]], oracle)
    assert result.forced_costs == {
        0: {0: 2 * big + 2, 1: 2 * big + 3},
        1: {0: 2 * big + 3, 1: 2 * big + 2},
    }
    assert exact([[0, big + 1], [big, 0]], oracle).forced_costs[0] == {0: 0, 1: 2 * big + 1}


@pytest.mark.parametrize("dtype", [np.bool_, np.int8, np.uint8, np.int16, np.uint64, np.float16])
def test_small_types_do_not_overflow(oracle, dtype):
    costs = (random_costs(15, below=128) * (2 if dtype == np.uint8 else 1)).astype(dtype)
    assert (exact(costs, oracle).lower == forced_costs(costs.astype(float))).all()
    assert (exact(costs, oracle, maximize=True).lower == -forced_costs(-costs.astype(float))).all()


@pytest.mark.parametrize(
    "costs",
    [
        [[inf, 11, 8], [8, inf, 7]],
        [[sys.float_info.max, 11, 8], [8, sys.float_info.max, 7]],
        np.array([[np.finfo("f4").max, 11, 8], [8, inf, 7]], dtype="f4"),
        np.ma.masked_invalid([[np.nan, 11, 8], [8, np.nan, 7]]),
        np.ma.masked_equal([[0, 11, 8], [8, 0, 7]], 0),
        np.asfortranarray([[inf, 11, 8], [8, inf, 7]]),
        sparse.csr_matrix([[0, 11, 8], [8, 0, 7]]),
        sparse.csc_array([[0, 11, 8], [8, 0, 7]]),
        sparse.dok_array(np.array([[0, 11, 8], [8, 0, 7]])),
        pd.DataFrame([[inf, 11, 8], [8, inf, 7]]),
        {0: {1: 11, 2: 8}, 1: {0: 8, 2: 7}},
    ],
)
def test_each_way_to_say_no_such_pair(oracle, costs):
    assert exact(costs, oracle).forced_costs == {0: {1: 18, 2: 16}, 1: {0: 16, 2: 18}}


@pytest.mark.parametrize(
    "form", [sparse.coo_array, sparse.csr_array, sparse.csc_matrix, sparse.dia_array]
)
def test_a_stored_zero_is_a_pair(oracle, form):
    matrix = form(np.array([[1, 0], [5, 1]]))
    matrix.data[matrix.data == 1] = 0
    assert exact(matrix, oracle).forced_costs == {0: {0: 0}, 1: {0: inf, 1: 0}}


def test_repeated_sparse_entries_add_up_without_overflow(oracle):
    matrix = sparse.coo_array((np.array([200, 200], dtype=np.uint8), ([0, 0], [0, 0])))
    assert exact(matrix, oracle).lower_bound == 400
    assert matrix.data.tolist() == [200, 200]


def test_labels_of_any_hashable_type_come_back_unchanged(oracle):
    result = exact({(1, 2): {None: 1, "1": 2}, 2**70: {1: 3}}, oracle)
    assert result.solution == {(1, 2): None, 2**70: 1}
    assert result.values.tolist() == [None, "1", 1]


@given(
    costs=arrays(
        float,
        st.tuples(st.integers(1, 3), st.integers(3, 4)),
        elements=st.one_of(st.just(inf), st.integers(-5, 5), st.floats(-1e6, 1e6, width=32)),
    ),
    maximize=st.booleans(),
)
def test_any_small_matrix_agrees_with_brute_force(oracle, costs, maximize):
    case = Case(acpar.AllDifferent(costs, maximize=maximize), domains_of(costs), distinct, maximize)
    Truth(case).check_final(acpar.exact_costs(case.constraint, oracle=oracle), exact=True)
