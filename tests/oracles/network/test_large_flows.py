"""The kernels for large flows, forced on instances that SciPy can still check."""

import itertools

import numpy as np
import pytest
from scipy import sparse

import acpar
from acpar import Allocation
from acpar.oracles.network.matching import cheapest as matching
from acpar.oracles.network.matching import hubs
from acpar.oracles.network.shortest_paths.distances import DistanceSolver
from acpar.oracles.network.shortest_paths.two_way import TwoWaySolver
from acpar.oracles.network.tuning import TUNING
from tests.conformance.cases import make
from tests.conformance.truth import Truth
from tests.oracles.network.test_network import KINDS
from tests.reference import allocation_lp, assert_sound, forced_costs, lp_optimum
from tests.tuning import tune


@pytest.fixture
def heaps(monkeypatch):
    """Every matching is finished by the heaps. Gives the list of their runs."""
    runs, augment = [], matching.augment_by_heaps
    tune(monkeypatch, TUNING, small_values=0, matching_patience=0)
    monkeypatch.setattr(matching, "has_few_values", lambda _: True)
    monkeypatch.setattr(matching, "augment_by_heaps", lambda *a: runs.append(1) or augment(*a))
    return runs


@pytest.mark.parametrize(
    "name", ["all-different", "cardinality", "cardinality-sparse", "soft-decomposition"]
)
def test_heaps_of_moves_agree_with_brute_force(heaps, name):
    for kind, seed in itertools.product(["ties", "signed", "tenths"], range(20)):
        case = make(name, kind, seed)
        result = acpar.exact_costs(case.constraint)
        Truth(case).check_final(result, exact=True)
        assert result.stats.oracle == "network"
    assert len(heaps) > 10


@pytest.mark.parametrize("spare", [0, 7])
@pytest.mark.parametrize("kind", ["ties", "fractional", "distances"])
def test_many_variables_on_few_values_agree_with_scipy(heaps, kind, spare):
    costs = KINDS[kind](np.random.default_rng(1), (240, 6))
    copies = 40 + spare
    result = acpar.exact_costs(acpar.Cardinality(costs, None, copies))
    expected = forced_costs(np.repeat(costs, copies, axis=1)).reshape(240, 6, copies).min(axis=2)
    assert (result.stats.oracle, heaps) == ("network", [1])
    assert np.allclose(result.to_matrix("upper"), expected, rtol=1e-11, atol=0)


@pytest.fixture
def two_way(monkeypatch):
    """Gives the list of the times that it has searched."""
    runs, fill = [], TwoWaySolver.fill
    tune(monkeypatch, TUNING, small_values=0, few_nodes=0, landmark_bytes=0, closure_step_ns=1e9)
    tune(monkeypatch, TUNING, two_way_node_ns=1e-3)
    monkeypatch.setattr(TwoWaySolver, "fill", lambda *a: runs.append(1) or fill(*a))
    return runs


@pytest.mark.parametrize("watched", [False, True])
@pytest.mark.parametrize("kind", ["16-bit", "fractional", "distances", "banded", "thin"])
def test_searches_from_both_ends_agree_with_scipy(two_way, kind, watched):
    for seed, shape in enumerate([(120, 120), (100, 130)]):
        costs = KINDS[kind](np.random.default_rng(seed), shape)
        forced = forced_costs(costs)
        steps = np.unique(forced[forced < np.inf].round(9))
        for rank in (len(steps) // 100, len(steps) // 10, len(steps) // 3):
            bound = steps[rank : rank + 2].mean()
            constraint = acpar.AllDifferent(costs)
            if watched:
                *_, result = acpar.stream(constraint, bound=bound)
            else:
                result = acpar.filter_domains(constraint, bound=bound)
            assert (result.marks == np.where(forced <= bound, 1, -1)).all()
            assert (result.lower <= forced * (1 + 1e-11)).all()
            assert (forced <= result.upper * (1 + 1e-11)).all()
    assert two_way


@pytest.mark.parametrize("scale", [1, 0.1])
def test_workers_that_search_from_both_ends_pass_their_audits(two_way, eager_pool, pool, scale):
    costs = KINDS["thin"](np.random.default_rng(0), (400, 400))
    forced = forced_costs(costs)
    bound = forced.min() + 1500.5
    result = acpar.filter_domains(acpar.AllDifferent(scale * costs), bound=scale * bound, pool=pool)
    assert (result.marks == np.where(forced <= bound, 1, -1)).all()
    assert len(two_way) == 1 < result.stats.sets_solved  # the rest went to the workers


def test_a_pool_on_this_machine_leaves_the_searches_to_the_threads(pool, monkeypatch):
    monkeypatch.setattr("acpar.coordinator.constraint_run.kernel_threads", lambda: 2)
    monkeypatch.setattr(pool._link, "offer", None)
    costs = KINDS["16-bit"](np.random.default_rng(0), (200, 200))
    *_, last = acpar.stream(acpar.AllDifferent(costs), exact=True, pool=pool)
    assert (last.lower == forced_costs(costs)).all()


def test_workers_on_other_machines_share_the_searches_with_the_threads(
    pool, eager_pool, monkeypatch
):
    here, solve = [], DistanceSolver.solve
    monkeypatch.setattr(
        pool._link,
        "_known",
        (pool._supervisor.actors(), dict.fromkeys(pool._link.workers(), False)),
    )
    monkeypatch.setattr(DistanceSolver, "solve", lambda *a: here.append(1) or solve(*a))
    costs = KINDS["fractional"](np.random.default_rng(0), (300, 300))
    result = acpar.exact_costs(acpar.AllDifferent(costs), pool=pool)
    assert np.allclose(result.upper, forced_costs(costs), rtol=1e-11, atol=0)
    assert len(here) > 1


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_with_no_bound_a_slow_matching_gives_way_to_any_matching(monkeypatch, form):
    tune(monkeypatch, TUNING, small_values=0, matching_patience=0, always_optimal_pairs=0)
    costs = KINDS["blocks"](np.random.default_rng(0), (70, 70)) + 51
    given = costs if form is np.asarray else form(np.where(costs < np.inf, costs, 0))
    result = acpar.filter_domains(acpar.AllDifferent(given))
    assert result.status == "complete"
    assert_sound(result, forced_costs(costs))
    assert result.lower_bound < result.upper_bound
    assert sum(costs[pair] for pair in result.solution.items()) == result.upper_bound


@pytest.fixture
def hub_runs(monkeypatch):
    """Every allocation goes to the hubs. Gives, for each, whether they matched every variable."""
    runs = []
    tune(monkeypatch, TUNING, small_values=0, matching_patience=0, hub_moves_a_pair=99)

    def among_hubs(flow, deadline):
        start = hubs.solved(hubs.HubShape.of(flow), deadline)
        runs.append(start is not None)
        return start

    monkeypatch.setattr(matching, "has_few_values", lambda _: False)
    monkeypatch.setattr(matching, "matching_among_hubs", among_hubs)
    return runs


@pytest.mark.parametrize("name", ["allocation", "allocation-groups"])
def test_moves_among_hubs_agree_with_brute_force(hub_runs, name):
    for kind, seed in itertools.product(["ties", "signed", "tenths"], range(40)):
        case, hub_runs[:] = make(name, kind, seed), []
        result = acpar.exact_costs(case.constraint)
        Truth(case).check_final(result, exact=True)
        assert result.stats.oracle == "network"
        assert hub_runs in ([], [result.status != "infeasible"]), (kind, seed)


@pytest.mark.parametrize("rows", [(3, 3), (1, 4), (0, 2)])
@pytest.mark.parametrize("kind", ["ties", "fractional", "distances"])
def test_a_tall_or_wide_allocation_has_the_optimum_of_its_lp(hub_runs, kind, rows):
    rng = np.random.default_rng(2)
    costs = KINDS[kind](rng, (300, 6))
    costs = np.where(rng.random((300, 6)) < 0.03, np.inf, costs - costs.mean() * rng.random(6) // 1)
    columns = (40, 150) if rows[0] == 3 else (40, 70)
    optimum = lp_optimum(allocation_lp(costs, rows, columns))
    for allocation in Allocation(costs, *rows, *columns), Allocation(costs.T, *columns, *rows):
        result = acpar.filter_domains(allocation, gap=0)
        assert (result.stats.oracle, result.lower_bound) == ("network", pytest.approx(optimum))
    assert hub_runs == [True, True]
