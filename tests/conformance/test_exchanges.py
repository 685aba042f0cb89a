"""Exchanges remove no arc of an optimal tour, and each removal has a witness that is checked."""

import math
import pickle
from dataclasses import replace
from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pytest

import acpar
from acpar.coordinator.open_sets import OpenSets
from acpar.oracles.exchange.oracle import ExchangeSolver, ExchangeTask
from acpar.oracles.exchange.paths import Paths
from acpar.oracles.exchange.search import WitnessSearch, find_witness
from acpar.oracles.exchange.tuning import TUNING
from acpar.structures.exchanges import Exchanges, WitnessCheck, least_gain
from tests.effort import seeds
from tests.pool.workers import faulty_worker

SEEDS = seeds(4, 4)
KINDS = ("points", "equal points", "ties", "no triangles", "signed tenths", "missing edges")


def drawn(kind, seed, size):
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 3 if kind == "equal points" else 100, (size, 2))
    costs = {
        "ties": rng.integers(1, 4, (size, size)),
        "no triangles": rng.integers(0, 10, (size, size)) ** 3,
        "signed tenths": rng.integers(-9, 9, (size, size)) / 10,
    }.get(kind, np.rint(10 * np.linalg.norm(points[:, None] - points, axis=2)))
    if kind == "missing edges":
        costs = np.where(rng.random((size, size)) < 0.25, math.inf, costs)
    return np.where(np.eye(size), math.inf, np.where(np.tri(size), costs, costs.T))


def forced_costs(costs):
    """Of each arc, over all the tours."""
    tours = np.array([(0, *rest) for rest in permutations(range(1, len(costs)))])
    arcs = tours, np.roll(tours, -1, axis=1)
    forced = np.full(costs.shape, math.inf)
    np.minimum.at(forced, arcs, costs[arcs].sum(axis=1, keepdims=True).repeat(len(costs), 1))
    return forced


def optimal_arcs(forced):
    return (forced <= forced.min() + 1e-9) & (forced < math.inf)


@pytest.mark.parametrize("kind", KINDS)
def test_from_the_whole_graph_no_optimal_edge_gets_a_witness_and_each_witness_holds(kind):
    """Without the LP, which on so few cities would leave the exchanges nothing to do."""
    removed = 0
    for seed in SEEDS:
        costs = drawn(kind, seed, 4 + seed % 6)
        is_optimal, is_left = optimal_arcs(forced_costs(costs)), costs < math.inf
        cost_range = acpar.Circuit(costs)._pairs.cost_range
        paths = Paths.empty(costs, 1.5 * least_gain(cost_range))
        for effort in TUNING.efforts[seed % 5 :]:
            tails, heads = np.nonzero(is_left)
            starts = tails.searchsorted(np.arange(len(costs) + 1))
            search = WitnessSearch.on(starts, heads.copy(), effort)
            check = WitnessCheck(costs, cost_range, np.array([tails, heads]))
            for p, q in np.argwhere(np.triu(is_left)).tolist():
                if rows := find_witness(search, paths, p, q):
                    assert not is_optimal[p, q]
                    assert check.proves((p, q), search.moves[:rows].tolist())
                    is_left[p, q] = is_left[q, p] = False
                    removed += 1
                elif is_optimal[p, q]:
                    assert not any(
                        check.proves((p, q), [[-1, -1, -1, c]]) for c in range(len(costs))
                    )
    assert removed


@pytest.mark.parametrize("kind", KINDS)
def test_marks_and_intervals_agree_with_brute_force(kind):
    for seed in SEEDS:
        costs, maximize = drawn(kind, seed, 3 + seed % 7), seed % 3 == 2
        forced = forced_costs(costs)
        signed = np.where(costs < math.inf, -costs, math.inf) if maximize else costs
        given = np.where(costs < math.inf, signed, -math.inf if maximize else math.inf)
        tour = acpar.Circuit(given, relaxation="exchange", maximize=maximize)
        for options in ({"oracle": "lagrangian", "probe": False}, {"complete": True}):
            result = acpar.filter_domains(tour, gap=0, certify=True, **options)
            marks = result.to_matrix()
            assert (marks[optimal_arcs(forced)] >= 0).all()
            assert (marks[~optimal_arcs(forced)] <= 0).all()
            least = -result.to_matrix("upper") if maximize else result.to_matrix("lower")
            assert (least <= forced + 1e-9).all()
            acpar.verify(tour, result, allow_unproved="complete" in options)
        assert marks.all()


@pytest.fixture(scope="module")
def filtered(pytestconfig):
    """Forty cities in clusters, where 1-trees alone leave many edges to the exchanges."""
    if pytestconfig.getoption("--interpreted"):
        pytest.skip("this tour is too large for the interpreter")
    rng = np.random.default_rng(1)
    points = (1000 * rng.random((8, 2))).repeat(5, axis=0) + 60 * rng.random((40, 2))
    costs = np.rint(np.linalg.norm(points[:, None] - points, axis=2))
    tour = acpar.Circuit(costs, relaxation="exchange")
    options = {"gap": 0, "oracle": "lagrangian", "probe": False, "method": "harmonic"}
    return costs, tour, options, acpar.filter_domains(tour, certify=True, **options)


def test_exchanges_remove_what_no_bound_does_and_leave_the_forced_costs_open(filtered):
    costs, tour, options, result = filtered
    plain = acpar.filter_domains(acpar.Circuit(costs), **options)
    assert result.counts["unknown"] < plain.counts["unknown"] / 2
    assert (result.lower[result.marks < 0] <= result.upper_bound).any()
    exact = acpar.filter_domains(acpar.Circuit(costs), gap=0, complete=True)
    assert (result.marks[exact.marks > 0] >= 0).all()
    assert acpar.verify(tour, result).inconsistent == result.counts["inconsistent"]


def test_the_marks_and_the_witnesses_are_stored(filtered, tmp_path):
    _, tour, _, result = filtered
    acpar.save(result, tmp_path / "result.acpar")
    for copy in (acpar.load(tmp_path / "result.acpar"), pickle.loads(pickle.dumps(result))):
        assert copy.domains == result.domains
    assert acpar.verify(tour, copy).inconsistent == result.counts["inconsistent"]


def test_workers_leave_the_same_edges(filtered, pool):
    _, tour, options, result = filtered
    assert acpar.filter_domains(tour, pool=pool, **options).domains == result.domains


@pytest.mark.full
def test_no_news_of_a_worker_is_thrown_away_while_it_waits_for_an_audit(
    filtered, pool, monkeypatch
):
    _, tour, options, _ = filtered
    admitted = []
    admits = OpenSets._admits

    def noted(sets, lease, reply):
        is_admitted = admits(sets, lease, reply)
        if len(reply.answer.suboptimal):
            admitted.append(is_admitted)
        return is_admitted

    monkeypatch.setattr(OpenSets, "_admits", noted)
    acpar.filter_domains(tour, pool=pool, **options)
    assert set(admitted) == {True}


def test_a_worker_that_removes_an_edge_without_a_witness_is_caught(filtered, pool):
    _, tour, options, _ = filtered
    with (
        faulty_worker(pool, ExchangeSolver, lambda evidence: replace(evidence, steps=())),
        pytest.raises(acpar.EvidenceError, match="without a witness"),
    ):
        acpar.filter_domains(tour, pool=pool, **options)


def test_a_false_witness_is_refused(filtered):
    costs, tour, _, result = filtered
    copy = pickle.loads(pickle.dumps(result))
    root, tail = copy._snapshot.root, next(iter(result.solution))
    ends = np.array([[tail], [result.solution[tail]]])
    steps = (*root.steps, Exchanges(ends, np.array([[-1, -1, -1, 20]])))
    forged = replace(copy, _snapshot=replace(copy._snapshot, root=root._replace(steps=steps)))
    with pytest.raises(acpar.CertificateError, match="a witness does not show"):
        acpar.verify(tour, forged)
    with pytest.raises(acpar.CertificateError, match='need relaxation="exchange"'):
        acpar.verify(acpar.Circuit(costs), result)


def test_it_is_refused_unless_only_optimal_tours_of_symmetric_costs_are_wanted(filtered):
    tour = filtered[1]
    for options in ({}, {"gap": 1}, {"bound": 9999}, {"gap": 0, "strict": True}):
        with pytest.raises(acpar.InputError, match="needs gap=0"):
            acpar.filter_domains(tour, **options)
    with pytest.raises(acpar.InputError, match="cannot be part of a Model"):
        acpar.Model([tour])
    with pytest.raises(acpar.InputError, match="as a Propagator narrows"):
        acpar.Propagator(tour, gap=0)
    with pytest.raises(acpar.InputError, match=r"symmetric costs, but the arc \(0, 2\)"):
        acpar.Circuit([[0, 1, 2], [1, 0, 3], [4, 3, 0]], relaxation="exchange")


def test_any_witness_of_a_reply_may_be_audited(filtered, monkeypatch):
    _, tour, options, _ = filtered
    replies = []

    def solver(task, *, in_process):
        honest = ExchangeSolver(task)

        def solve(chunk):
            replies.append((task, chunk, honest.solve(chunk)))
            return replies[-1][2]

        return SimpleNamespace(solve=solve)

    monkeypatch.setattr(ExchangeTask, "solver", solver)
    acpar.filter_domains(tour, workers=0, **options)
    task, chunk, reply = next(each for each in replies if len(each[2].suboptimal) > 2)
    audited = set()
    monkeypatch.setattr(WitnessCheck, "proves", lambda _, edge, __: not audited.add(tuple(edge)))
    count = sum(map(len, map(list, reply.steps)))
    for _ in range(30 * count):
        task.derive(chunk, reply, None)
    assert len(audited) == count
