"""The properties of Claus, Cambazard and Jost, and the traps in their Algorithm 1."""

import numpy as np
import pytest

import acpar
from acpar.core.arrays import starts_of
from acpar.oracles.highs.set_solver import SetSolver
from acpar.structures.incompatible_sets import Family
from tests.reference import assert_sound, forced_costs, random_costs

HIGHS = {"oracle": "highs"}
inf = np.inf


def test_property_3_with_no_bound_one_lp_decides_every_pair():
    costs = np.where(np.tri(30, k=1) > 0, random_costs(30), inf)
    costs[9, 10] = costs[19, 20] = inf  # three blocks, and no support mixes them
    result = acpar.filter_domains(acpar.AllDifferent(costs), **HIGHS)
    assert ((result.marks == 1) == (forced_costs(costs) < inf)).all()
    assert result.counts["inconsistent"] == 300
    assert (result.stats.sets_total, result.stats.sets_solved) == (1, 1)


def test_property_4_no_set_is_solved_where_the_root_dual_is_exact():
    rng = np.random.default_rng(0)
    costs = rng.integers(0, 50, (20, 1)) + rng.integers(0, 50, (1, 20))
    result = acpar.exact_costs(acpar.AllDifferent(costs), **HIGHS)
    assert set(result.lower) == set(result.upper) == {np.trace(costs)}
    assert (result.stats.sets_solved, result.stats.sets_skipped) == (0, 20)


def test_property_7_the_worst_case_needs_a_dual_for_each_variable():
    n = 12
    costs = np.tri(n, k=-1)
    result = acpar.exact_costs(acpar.AllDifferent(costs), **HIGHS)
    assert (result.lower.reshape(n, n) == 1 - np.eye(n)).all()
    assert (result.upper == result.lower).all()
    assert n - 1 <= result.stats.sets_solved <= n  # the root's dual is one of the n


def test_layers_need_fewer_sets_than_domains():
    arcs = [
        ("s", 1, 0),
        ("s", 2, 2),
        ("s", 3, 1),
        (1, 2, 0),
        (1, "t", 2),
        (2, "t", 0),
        (3, 4, 1),
        (4, "t", 0),
    ]
    results = [
        acpar.exact_costs(acpar.ShortestPath(arcs, "s", "t", family=family), **HIGHS)
        for family in ("layers", "domains")
    ]
    assert [result.stats.sets_total for result in results] == [3, 5]
    assert results[0].forced_costs == results[1].forced_costs


def test_the_first_snapshot_is_the_classic_filter_by_reduced_costs():
    costs = random_costs(40)
    forced = forced_costs(costs)
    first = next(acpar.stream(acpar.AllDifferent(costs), gap=60, **HIGHS))
    assert first.stats.sets_solved == 0
    assert first.lower_bound == forced.min()
    # Its bounds are the optimum plus c - u - v, for some u and v.
    potentials = costs - (first.lower.reshape(40, 40) - first.lower_bound)
    assert (potentials == potentials[:, :1] + potentials[:1] - potentials[0, 0]).all()
    assert ((first.marks == -1) == (first.lower > first.bound)).all()
    assert 0 < first.counts["inconsistent"] < (forced > first.bound).sum()


def test_a_dual_filters_pairs_outside_its_own_set():
    snapshots = acpar.stream(acpar.AllDifferent(random_costs(40)), gap=60, **HIGHS)
    root, *_, after_one = (each for each in snapshots if each.stats.sets_solved <= 1)
    removed = (after_one.marks == -1) & (root.marks == 0)
    assert len(set(root.variables[removed])) > 1


def test_trap_1_the_bound_on_z_holds_after_a_layer_that_the_optimum_avoids():
    constraint = acpar.ShortestPath([("s", "a", 5), ("a", "t", 5), ("s", "t", 1)], "s", "t")
    snapshots = list(acpar.stream(constraint, exact=True, **HIGHS))
    assert [snapshot.lower_bound for snapshot in snapshots] == [1] * len(snapshots)
    assert snapshots[-1].forced_costs["a"]["t"] == 10


def test_trap_2_a_pair_may_have_no_support():
    constraint = acpar.AllDifferent([[3, 4], [5, inf]])
    assert acpar.exact_costs(constraint, **HIGHS).lower.tolist() == [inf, 9, 9]
    assert acpar.filter_domains(constraint, bound=100, **HIGHS).domains == {0: [1], 1: [0]}


def test_trap_3_avoiding_a_vertex_has_a_forced_cost_too():
    arcs = [("s", "a", 1), ("a", "b", 1), ("b", "t", 1), ("s", "b", 7)]
    forced = acpar.exact_costs(acpar.ShortestPath(arcs, "s", "t"), **HIGHS).forced_costs
    assert [forced[vertex][vertex] for vertex in "sab"] == [inf, 8, inf]


def test_trap_4_a_displaced_variable_may_move_to_any_free_value():
    result = acpar.exact_costs(acpar.AllDifferent([[1, 2, 9], [9, 1, 3]]), **HIGHS)
    assert result.forced_costs == {0: {0: 2, 1: 5, 2: 10}, 1: {0: 11, 1: 2, 2: 4}}


def test_trap_5_a_fractional_point_makes_no_pair_consistent():
    # Each two of three 0/1 variables differ. Halves meet the rows; no support does.
    matrix = [[0, 1, 0, 1, 0, 0], [0, 1, 0, 0, 0, 1], [0, 0, 0, 1, 0, 1]]
    for snapshot in acpar.stream(acpar.Linear(np.zeros((3, 2)), matrix, 1, 1), bound=5):
        assert not (snapshot.marks == 1).any()
    assert snapshot.status == "infeasible"
    with pytest.raises(acpar.InputError, match="fractional vertex"):
        acpar.filter_domains(acpar.Linear(np.zeros((3, 2)), matrix, 1, 1, ideal=True))


def test_trap_6_bounds_found_after_compaction_stay_below_the_forced_costs():
    capped = 0
    for seed in range(40):
        costs = random_costs(8, below=40, seed=seed)
        root, *_, last = [*acpar.stream(acpar.AllDifferent(costs), gap=12, **HIGHS)] * 2
        assert_sound(last, forced_costs(costs))
        ceiling = root.lower[root.marks == -1].min()
        assert (last.lower[root.marks == 0] <= ceiling).all()
        capped += (last.lower[root.marks == 0] == ceiling).sum()
    assert capped > 0


def test_the_marks_do_not_depend_on_the_order_of_the_sets(monkeypatch):
    costs = random_costs(25, below=30)
    expected = forced_costs(costs) <= forced_costs(costs).min() + 6
    for seed in range(5):
        order = np.random.default_rng(seed).permutation(25)
        members = (order[:, None] * 25 + np.arange(25)).ravel()
        family = Family(starts_of(np.full(25, 25)), members)
        monkeypatch.setattr(acpar.AllDifferent, "_family", lambda _, family=family: family)
        result = acpar.filter_domains(acpar.AllDifferent(costs), gap=6, **HIGHS)
        assert ((result.marks == 1) == expected).all()


@pytest.mark.parametrize("scale", [1, 0.001])
def test_one_lp_settles_a_whole_set(monkeypatch, scale):
    monkeypatch.setattr(SetSolver, "_probe", lambda *_: pytest.fail("a pair needed its own LP"))
    costs = random_costs(60) * scale
    result = acpar.exact_costs(acpar.AllDifferent(costs), **HIGHS)
    assert result.status == "complete"
    assert result.lower == pytest.approx(forced_costs(costs), rel=1e-11)
