"""Cardinality, Regular, SoftAllDifferent, Knapsack, Element and AmongSequence: their inputs."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import acpar
from acpar.oracles.network.tuning import TUNING
from tests.conformance.cases import make
from tests.conformance.truth import Truth
from tests.tuning import tune

inf = np.inf
both_oracles = pytest.mark.parametrize("oracle", ["highs", "network"])
FREE = np.zeros((3, 2))
NAMED = {"x": {"a": 1, "b": 2}, "y": {"a": 1, "b": 5}}


def domains(constraint, **options):
    result = acpar.filter_domains(constraint, **options)
    assert result.status == "complete"
    return [set(values) for values in result.domains.values()]


@both_oracles
def test_the_all_different_example_of_chiarandinis_lecture(oracle):
    before = [{1}, {2, 3, 5}, {1, 2, 3, 5}, {1, 5}, {1, 3, 4, 5, 6}]
    after = [{1}, {2, 3}, {2, 3}, {5}, {4, 6}]
    assert domains(acpar.AllDifferent(dict(enumerate(before))), oracle=oracle) == after
    assert domains(acpar.SoftAllDifferent(before), bound=0, oracle=oracle) == after


@both_oracles
def test_a_variable_with_a_single_value(oracle):
    costs = [[0, inf], [0, 0], [0, 0]]
    assert domains(acpar.Cardinality(costs, 0, [1, 2]), oracle=oracle) == [{0}, {1}, {1}]
    alternating = [("a", 0, "b"), ("b", 1, "a"), ("s", 0, "b"), ("s", 1, "a")]
    constraint = acpar.Regular(costs, alternating, "s", ["a", "b"])
    assert domains(constraint, oracle=oracle) == [{0}, {1}, {0}]


@both_oracles
def test_a_non_deterministic_automaton_loses_no_word(oracle):
    last_but_one_is_one = [(0, 0, 0), (0, 1, 0), (0, 1, 1), (1, 0, 2), (1, 1, 2)]
    constraint = acpar.Regular(FREE, last_but_one_is_one, 0, [2])
    assert domains(constraint, oracle=oracle) == [{0, 1}, {1}, {0, 1}]


@both_oracles
@pytest.mark.parametrize(
    ("constraint", "reason"),
    [
        (acpar.AllDifferent([[1, 2], [inf, inf]]), "variable 1 has an empty domain"),
        (
            acpar.Cardinality(NAMED, {"c": 1}, None),
            '"c" has the lower count 1, but is in no domain',
        ),
        (acpar.Cardinality({0: {0: 1}}, [0, 1], 1), "1 has the lower count 1, but is in no domain"),
        (acpar.Cardinality([[1, inf], [1, inf]], [0, 1], 2), "counts|only 0 can take them"),
        (acpar.Cardinality(FREE, 2, 9), "lower counts add up to more than the 3 variables"),
        (acpar.Cardinality(FREE, inf, inf), "lower counts add up"),
        (acpar.Cardinality(FREE, 0, [2, 0]), "upper counts add up to 2"),
        (acpar.Regular(FREE, [(0, "a", 0)], 0, [0]), "no transition leaves the start state"),
        (acpar.Regular(FREE, [(0, 0, 1)], 0, []), "accepts no word"),
        (acpar.Knapsack(FREE, [[0, 2]] * 3, 3, 3), "total weight"),
        (acpar.Knapsack(FREE, [[0, 2]] * 3, 10**15, None), "total weight"),
        (acpar.Knapsack(FREE, [[0, 2]] * 3, None, -1), "total weight"),
        (acpar.Knapsack([[inf, inf]], [[0, 2]], 0, 1), "empty domain"),
        (acpar.Element(NAMED, []), "no index"),
        (acpar.SoftAllDifferent([[1], []]), "variable 1 has an empty domain"),
    ],
)
def test_infeasibility_is_an_answer_with_a_reason(oracle, constraint, reason):
    result = acpar.filter_domains(constraint, oracle=oracle)
    assert result.status == "infeasible"
    assert re.search(reason, result.reason)


@pytest.mark.parametrize("upper", [{"a": 1}, pd.Series({"b": 2, "a": 1}), [1, None]])
def test_counts_follow_the_labels_of_a_frame(upper):
    constraint = acpar.Cardinality(pd.DataFrame(NAMED).T, None, upper)
    assert acpar.filter_domains(constraint, gap=0).solution == {"x": "b", "y": "a"}


def test_a_list_of_counts_is_indexed_by_value_when_the_costs_are_a_dict():
    constraint = acpar.Cardinality({"x": {1: 0, 0: 5}}, 0, [1, 0])
    assert acpar.filter_domains(constraint).domains == {"x": [0]}


@pytest.mark.parametrize(
    "weights",
    [
        {"y": {"b": 1, "a": 3}, "x": {"b": 0, "a": 3}},
        pd.DataFrame({"b": {"y": 1, "x": 0}, "a": {"y": 3, "x": 3}}),
        [[3, 0], [3, 1]],
        sparse.csr_array([[3, 0], [3, 1]]),
    ],
)
def test_weights_follow_the_labels_of_a_frame(weights):
    constraint = acpar.Knapsack(pd.DataFrame(NAMED).T, weights, None, 3)
    assert acpar.exact_costs(constraint).forced_costs == {
        "x": {"a": inf, "b": 3},
        "y": {"a": 3, "b": 7},
    }


def test_weights_count_in_their_common_divisor_and_from_the_nearer_limit():
    assert domains(acpar.Knapsack(FREE, [[0, 10**12]] * 3, 3 * 10**12, inf)) == [{1}] * 3
    weights = [[0, 10**12], [0, 1], [0, 2]]
    assert domains(acpar.Knapsack(FREE, weights, 10**12 + 2, None)) == [{1}, {0, 1}, {1}]
    assert domains(acpar.Knapsack(FREE, weights, None, 1)) == [{0}, {0, 1}, {0}]


def test_an_element_may_be_indexed_by_labels():
    constraint = acpar.Element(
        {"day": {"mon": 1, "tue": 2}, "price": {7: 0, 9: 0}}, {"tue": 9, "mon": 8}
    )
    assert acpar.filter_domains(constraint).domains == {"day": ["tue"], "price": [9]}


@pytest.mark.parametrize("name", ["regular", "knapsack"])
@pytest.mark.parametrize("kind", ["signed", "tenths"])
def test_a_table_kept_only_in_part_gives_the_same_costs(monkeypatch, name, kind):
    tune(monkeypatch, TUNING, table_cells=1)
    for seed in range(30):
        tune(monkeypatch, TUNING, dag_slice_arcs=seed % 2 * 1000)
        case = make(name, kind, seed)
        Truth(case).check_final(acpar.exact_costs(case.constraint), exact=True)


def test_pisingers_knapsacks_have_their_published_optima(data):
    for path in (data / "knapsack").iterdir():
        size, capacity, *figures = map(int, path.read_text().split())
        items, best = np.reshape(figures[: 2 * size], (size, 2)), np.array(figures[2 * size :])
        profits, weights = (np.outer(column, [0, 1]) for column in items.T)
        result = acpar.filter_domains(
            acpar.Knapsack(profits, weights, 0, capacity, maximize=True), gap=0
        )
        assert result.lower_bound == items[:, 0] @ best
        assert (result.to_matrix()[np.arange(size), best] == 1).all()


@pytest.mark.parametrize(
    ("name", "gap", "consistent"),
    [("assign400", 3, 6063), ("assign800", 3, 25242), ("assignp5000", 48, 48542)],
)
def test_or_library_instances(data, name, gap, consistent):
    """The counts are those of SciPy, as in scripts/benchmarks/network_speed.py."""
    result = acpar.filter_domains(acpar.read(data / "assign" / f"{name}.txt"), gap=gap)
    assert (result.stats.oracle, result.counts["consistent"]) == ("network", consistent)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: acpar.Cardinality(FREE, [0, 0, 0], 1), "lower has 3 entries, but needs 2"),
        (lambda: acpar.Cardinality(FREE, 2, 1), r"value 0: lower \(2\) is above upper"),
        (lambda: acpar.Cardinality(FREE, 0, [1, 1.5]), "upper, value 1: 1.5 is not a count"),
        (lambda: acpar.Cardinality(FREE, -1, 2), "-1 is not a count"),
        (lambda: acpar.Cardinality(FREE, 0, "2"), '"2" is not a number'),
        (lambda: acpar.Cardinality(FREE, 0, {1, 2}), "upper must be a number or a sequence"),
        (lambda: acpar.Cardinality(NAMED, 0, [1, 2]), "give upper as {value: count}"),
        (lambda: acpar.Regular(FREE, [(0, 1)], 0, [0]), r"transitions\[0\]: expected"),
        (lambda: acpar.Regular(FREE, [(0, [1], 0)], 0, [0]), r"transitions\[0\]: expected"),
        (lambda: acpar.Regular(FREE, {(0, 1): 0}, 0, [0]), "transitions must be"),
        (lambda: acpar.Regular(FREE, [(0, 1, 0)], [0], [0]), "start must be"),
        (lambda: acpar.SoftAllDifferent([[1]], measure="value"), "measure must be"),
        (lambda: acpar.SoftAllDifferent([1, 2]), "variable 0: expected a list"),
        (lambda: acpar.SoftAllDifferent(NAMED), 'variable "x": expected a list'),
        (lambda: acpar.SoftAllDifferent([[[1]]]), "must be hashable"),
        (lambda: acpar.SoftAllDifferent([[np.nan]]), "NaN is not a value"),
        (lambda: acpar.SoftAllDifferent([range(10**30)]), "limited to"),
        (lambda: acpar.SoftAllDifferent([]), "domains is empty"),
        (lambda: acpar.Knapsack(FREE, [[1, 2]], 0, 1), r"shape \(1, 2\), but costs has \(3, 2\)"),
        (lambda: acpar.Knapsack([[0, 0]], [[1, np.nan]], 0, 1), r"pair \(0, 1\): nan is not"),
        (lambda: acpar.Knapsack([[0, 0]], [[1, 1 / 3]], 0, 1), "more than 6 decimals"),
        (lambda: acpar.Knapsack([[0, 0]], [[1, 2**53 + 1]], 0, 1), r"2\*\*53"),
        (lambda: acpar.Knapsack(NAMED, [[1, 2], [1, 2]], 0, 1), "give weights as"),
        (
            lambda: acpar.Knapsack(NAMED, {"x": {"a": 1}}, 0, 1),
            r'no entry for the pair \("x", "b"\)',
        ),
        (lambda: acpar.Knapsack(FREE, [[0, 1]] + [[0, 10**9]] * 2, 0, 10**9), "too large to build"),
        (lambda: acpar.Element(FREE, [0]), "two rows"),
        (lambda: acpar.Element(NAMED, "ab"), "array must be"),
        (lambda: acpar.Element(NAMED, [[1]]), r"array\[0\]"),
        (lambda: acpar.AmongSequence(FREE, [0], [(0, 4, 0, 1)]), r"windows\[0\]: 0:4 is no range"),
        (lambda: acpar.AmongSequence(FREE, [0], [(0, 2, 1)]), r"windows\[0\]: expected"),
        (lambda: acpar.AmongSequence(FREE, [0], [(0, 2, 2, 1)]), "is above upper"),
        (
            lambda: acpar.filter_domains(acpar.AmongSequence(FREE, [0], []), oracle="network"),
            "needs a flow",
        ),
        (
            lambda: acpar.filter_domains(
                acpar.Knapsack(np.zeros((99, 2)), [[0, 9999], [0, 1]] * 49 + [[0, 1]], 2e5, 2e5),
                oracle="highs",
            ),
            "arcs: use oracle=",
        ),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(acpar.InputError, match=message):
        build()
