"""Each method of the network oracle, on instances too large to enumerate."""

from functools import reduce

import numpy as np
import pytest
from scipy import sparse

import acpar
from acpar.oracles.network.tuning import TUNING
from tests.conformance.cases import Case, domains_of
from tests.conformance.test_conformance import SEEDS
from tests.conformance.truth import Truth
from tests.reference import assert_sound, forced_costs
from tests.tuning import tune

NETWORK = {"oracle": "network"}


def euclidean(rng, shape):
    left, right = (rng.random((size, 2)) for size in shape)
    return np.linalg.norm(left[:, None] - right, axis=2)


def banded(rng, shape):
    """Residual paths are long here."""
    rows, columns = np.indices(shape)
    return np.where(abs(rows - columns) <= 2, rng.integers(0, 1000, shape), np.inf)


def blocks(rng, shape):
    """Many pairs have no support."""
    rows, columns = np.indices(shape)
    return np.where(rows // 7 <= columns // 7, rng.integers(-50, 50, shape), np.inf)


def thin(rng, shape):
    present = (rng.random(shape) < 0.05) | np.eye(*shape, dtype=bool)
    return np.where(present, rng.integers(0, 10**4, shape), np.inf)


KINDS = {
    "equal": lambda rng, shape: np.ones(shape),
    "ties": lambda rng, shape: rng.integers(0, 40, shape),
    "mostly-zero": lambda rng, shape: rng.integers(0, 9, shape) * (rng.random(shape) < 0.4),
    "triangle": lambda rng, shape: np.tri(*shape, -3) * rng.integers(1, 9, shape),
    "16-bit": lambda rng, shape: rng.integers(0, 10**5, shape),
    "32-bit": lambda rng, shape: rng.integers(-(10**8), 10**8, shape),
    "64-bit": lambda rng, shape: rng.integers(0, 10**12, shape),
    "fractional": lambda rng, shape: rng.random(shape),
    "products": lambda rng, shape: np.outer(*(np.arange(size) for size in shape)),
    "distances": euclidean,
    "banded": banded,
    "blocks": blocks,
    "thin": thin,
}


@pytest.fixture(params=["chosen", "dijkstra", "sweeps", "closure", "ledger"])
def method(request, monkeypatch):
    """Forces one way to search, with or without landmarks and an auction."""
    dear = {
        "dijkstra": ["sweep_arc_ns", "closure_step_ns"],
        "sweeps": ["dijkstra_node_ns", "closure_step_ns"],
        "closure": ["dijkstra_node_ns", "sweep_arc_ns"],
    }
    for name in dear.get(request.param, []):
        tune(monkeypatch, TUNING, **{name: 1e9})
    if request.param != "chosen":
        tune(monkeypatch, TUNING, small_values=0)
        tune(monkeypatch, TUNING, landmark_bytes=1e99 * (request.param == "sweeps"))
        tune(monkeypatch, TUNING, matching_patience=12 * (request.param != "dijkstra"))
        tune(monkeypatch, TUNING, brief_seconds=-1 if request.param == "ledger" else 1e99)


def assert_agrees(constraint, forced, **options):
    """Every forced cost, and the marks under a range of bounds, watched or not."""
    slack = 0 if (forced == np.rint(forced)).all() else 1e-11
    result = acpar.exact_costs(constraint, **options)
    assert (result.status, result.stats.oracle) == ("complete", "network")
    np.testing.assert_allclose(result.lower, forced, rtol=slack)
    np.testing.assert_allclose(result.upper, forced, rtol=slack)
    levels = np.unique(forced[forced < np.inf])
    for bound in [None, *levels[[0, len(levels) // 50, len(levels) // 3]]]:
        within = forced < np.inf if bound is None else forced <= bound * (1 + slack / 100)
        direct = acpar.filter_domains(constraint, bound=bound, **options)
        for result in (direct, *acpar.stream(constraint, bound=bound, **options)):
            if not slack:
                assert_sound(result, forced)
        for final in (direct, result):
            assert (final.marks == np.where(within, 1, -1)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_all_different_agrees_with_scipy(kind, method):
    for seed in SEEDS[: len(SEEDS) // 2]:
        rng = np.random.default_rng(seed)
        height = rng.integers(66, 170)
        costs = KINDS[kind](rng, (height, height + seed % 2 * rng.integers(1, 30)))
        assert_agrees(acpar.AllDifferent(costs), forced_costs(costs), **NETWORK)


def test_cardinality_agrees_with_scipy_on_copies_of_each_value(method):
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        costs = rng.integers(0, 500, (120, rng.choice([5, 80])))
        lower = rng.integers(0, 1 + 160 // costs.shape[1], costs.shape[1]) // 2
        upper = lower + rng.integers(1, 3, len(lower)) * (1 + 120 // len(lower))
        # A value has a copy for each place. Extra rows fill those that may stay empty.
        copies = np.repeat(np.arange(len(upper)), upper)
        needed = np.arange(len(copies)) - np.searchsorted(copies, copies) < lower[copies]
        fillers = np.tile(np.where(needed, np.inf, 0), (len(copies) - len(costs), 1))
        forced = forced_costs(np.vstack([costs[:, copies], fillers]))[: len(costs) * len(copies)]
        forced = np.minimum.reduceat(forced.reshape(len(costs), -1), np.cumsum(upper) - upper, 1)
        assert_agrees(acpar.Cardinality(costs, lower, upper), forced.ravel(), **NETWORK)


def medium_constraints(rng):
    domains = [rng.permutation(90)[: rng.integers(1, 5)] for _ in range(110)]
    yield acpar.SoftAllDifferent(domains)
    yield acpar.SoftAllDifferent(domains, measure="decomposition")
    yield acpar.Regular(rng.integers(0, 99, (25, 4)), rng.integers(0, 6, (50, 3)), 0, [1, 2])
    yield acpar.Knapsack(rng.integers(0, 99, (12, 3)), rng.integers(0, 9, (12, 3)), 40, 44)
    ends = np.sort(rng.integers(0, 60, (400, 2)), axis=1)
    ends = ends[ends[:, 0] < ends[:, 1]]
    arcs = np.column_stack([ends, rng.integers(-9, 99, len(ends))])
    yield acpar.ShortestPath(arcs, ends.min(), ends.max())


def test_the_two_oracles_agree():
    for seed in SEEDS[:2]:
        for constraint in medium_constraints(np.random.default_rng(seed)):
            by_lp = acpar.exact_costs(constraint, oracle="highs")
            assert by_lp.status == "complete"
            assert_agrees(constraint, by_lp.lower, **NETWORK)


def test_an_automaton_with_many_live_states_agrees_with_brute_force():
    rng = np.random.default_rng(0)
    steps, costs = rng.random((2, 100, 100)) < 0.04, rng.integers(0, 99, (9, 2))
    steps[1, :, :5] = False

    def accepts(word):
        return reduce(lambda now, i: now @ steps[word[i]], range(9), np.arange(100) == 0)[:5].any()

    constraint = acpar.Regular(costs, np.argwhere(steps)[:, [1, 0, 2]], 0, range(5))
    result = acpar.exact_costs(constraint)
    Truth(Case(constraint, domains_of(costs), accepts)).check_final(result, exact=True)
    assert (result.stats.oracle, result.counts["inconsistent"]) == ("network", 1)


@pytest.mark.full
def test_ray_workers_search_for_the_network_oracle(pool, eager_pool):
    costs = KINDS["16-bit"](np.random.default_rng(0), (300, 300))
    result = acpar.exact_costs(acpar.AllDifferent(costs), pool=pool)
    assert (result.stats.oracle, result.stats.workers) == ("network", 2)
    assert result.stats.sets_solved > 200
    assert (result.lower == forced_costs(costs)).all()


def test_an_infeasible_sparse_matrix_with_tiny_weights():
    rng = np.random.default_rng(0)
    present = rng.random((200, 200)) < 0.1
    present[:4] = np.arange(200) < 3
    result = acpar.filter_domains(
        acpar.AllDifferent(sparse.csr_array(present * rng.random((200, 200)) * 1e-300))
    )
    assert result.status == "infeasible"
    assert result.reason == "4 variables (0, 1, 2, 3) share values with room for only 3 (0, 1, 2)"
