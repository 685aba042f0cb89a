import copy
import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import acpar

COSTS = {"ann": {"a": 1, "b": 4}, "bob": {"a": 2, "b": 9, "c": 3}}


@pytest.fixture
def result():
    return acpar.filter_domains(acpar.AllDifferent(COSTS), bound=6)


def test_a_result_speaks_in_the_users_labels(result):
    assert (result.status, result.bound, result.lower_bound, result.upper_bound) == (
        "complete",
        6,
        4,
        4,
    )
    assert result.solution == {"ann": "a", "bob": "c"}
    assert result.domains == {"ann": ["a", "b"], "bob": ["a", "c"]}
    assert result.variables.tolist() == ["ann", "ann", "bob", "bob", "bob"]
    assert result.values.tolist() == ["a", "b", "a", "b", "c"]
    assert result.marks.tolist() == [1, 1, 1, -1, 1]
    assert result.counts == {"consistent": 4, "inconsistent": 1, "unknown": 0}
    assert result.stats["workers"] == result.stats.workers == 0


@pytest.mark.parametrize("copier", [lambda x: x, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_result_cannot_be_changed(result, copier):
    assert result.marks is result.marks
    result = copier(result)
    for array in (result.variables, result.values, result.marks, result.lower, *result.kept()):
        assert not array.flags.writeable
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.bound = 7
    with pytest.raises(TypeError, match="work on a copy"):
        result.domains["ann"].append("c")
    with pytest.raises(TypeError, match="work on a copy"):
        result.solution["ann"] = "b"


def test_the_dicts_serialise_and_their_copies_can_be_changed(result):
    assert json.loads(json.dumps(result.domains)) == result.domains
    domains = copy.deepcopy(result.domains)
    domains["ann"].remove("b")
    assert (domains["ann"], result.domains["ann"]) == (["a"], ["a", "b"])


def test_the_callers_array_is_neither_changed_nor_kept():
    costs = np.array([[1.0, np.finfo(float).max], [2.0, 5.0]])
    original = costs.copy()
    constraint = acpar.AllDifferent(costs, maximize=True)
    before = acpar.exact_costs(constraint)
    assert (costs == original).all()
    assert costs.flags.writeable
    costs[:] = 0
    assert before.upper.tolist() == acpar.exact_costs(constraint).upper.tolist() == [6, -np.inf, 6]


def test_an_interruption_survives_pickling(result):
    assert pickle.loads(pickle.dumps(acpar.Interrupted(result))).result.domains == result.domains


def test_a_result_as_a_matrix_and_as_frames():
    costs = pd.DataFrame([[np.inf, 11, 8], [8, np.inf, 7]], index=["p", "q"], columns=[5, "b", "c"])
    result = acpar.exact_costs(acpar.AllDifferent(costs), bound=16)
    assert result.to_matrix().tolist() == [[-1, -1, 1], [1, -1, -1]]
    forced = pd.DataFrame([[np.inf, 18, 16], [16, np.inf, 18]], costs.index, costs.columns)
    pd.testing.assert_frame_equal(result.to_frame("upper"), forced, check_dtype=False)
    assert result.to_frame().to_dict("records")[1] == {
        "variable": "p",
        "value": "c",
        "mark": 1,
        "lower": 16,
        "upper": 16,
    }
    profits = acpar.exact_costs(acpar.AllDifferent(costs, maximize=True))
    assert profits.to_matrix("lower")[0].tolist() == [-np.inf, 19, 16]


def test_a_matrix_that_cannot_be_built_is_refused():
    result = acpar.filter_domains(acpar.AllDifferent(sparse.eye_array(40_000)))
    for field, message in (("marks", "over the limit"), ("costs", "field must be")):
        with pytest.raises(acpar.InputError, match=message):
            result.to_matrix(field)
