"""One real worker is made to send what its duals do not prove. The run must end, and name it."""

import itertools
import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import acpar
from acpar.coordinator import audit
from acpar.coordinator.tuning import TUNING
from acpar.oracles.highs.set_solver import SetSolver
from acpar.oracles.lagrangian.probing import Prober
from acpar.oracles.network.shortest_paths import graph
from acpar.oracles.network.shortest_paths.distances import DistanceSolver
from acpar.pool.executor import Reply
from acpar.pool.ray_executor import RayExecutor
from tests.pool.workers import faulty_worker
from tests.reference import assert_sound, forced_costs, random_costs
from tests.tuning import tune

COSTS = random_costs(150, seed=3)
CALLS = {
    "highs": (SetSolver, acpar.AllDifferent(COSTS[:60, :60]), {}),
    "network": (DistanceSolver, acpar.AllDifferent(COSTS), {}),
    "lagrangian": (Prober, acpar.Circuit(COSTS[:25, :25]), {"probe": True}),
}
FAULTS = {
    "both ends shifted up": lambda e: replace(e, lower=e.lower + 3, upper=e.upper + 3),
    "both ends shifted down": lambda e: replace(
        e, lower=e.lower - 3, upper=np.fmin(e.upper, 9e3) - 3
    ),
    "crossed": lambda e: replace(e, upper=e.lower - 1),
    "not a number": lambda e: replace(e, lower=e.lower * np.nan),
    "a false optimum": lambda e: replace(e, lower_bound=e.lower.max(initial=0) + 1e3),
    "no duals": lambda e: replace(e, steps=(), distances=()),
}


pytestmark = pytest.mark.usefixtures("eager_pool")


def run(oracle, pool):
    _, constraint, options = CALLS[oracle]
    return acpar.exact_costs(constraint, oracle=oracle, pool=pool, **options)


def recorded_replies(monkeypatch):
    replies, receive = [], RayExecutor.receive

    def record(executor, timeout):
        if isinstance(news := receive(executor, timeout), Reply):
            replies.append(news)
        return news

    monkeypatch.setattr(RayExecutor, "receive", record)
    return replies


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("oracle", CALLS)
@pytest.mark.full
def test_a_faulty_worker_is_caught_on_its_first_reply_with_news(pool, monkeypatch, oracle, fault):
    replies = recorded_replies(monkeypatch)
    with (
        faulty_worker(pool, CALLS[oracle][0], FAULTS[fault]) as name,
        pytest.raises(acpar.EvidenceError, match=f"{re.escape(name)}.* failed its check"),
    ):
        run(oracle, pool)
    own = [reply for reply in replies if name in reply.sender]
    assert own[-1] is replies[-1]
    assert not any(len(each.answer.pairs) or each.answer.lower_bound > -np.inf for each in own[:-1])


@pytest.mark.parametrize("change", [0.5, 2])
def test_distances_that_are_not_the_shortest_prove_nothing(pool, change):
    def scaled(evidence):
        duals = (replace(dual, distances=change * dual.distances) for dual in evidence.distances)
        return replace(evidence, distances=tuple(duals))

    with (
        faulty_worker(pool, DistanceSolver, scaled) as name,
        pytest.raises(acpar.EvidenceError, match=re.escape(name)),
    ):
        run("network", pool)


def test_a_worker_that_goes_wrong_later_is_caught_by_the_sample(pool, monkeypatch):
    tune(monkeypatch, TUNING, audit_share=10.0, audit_clock_share=10.0, audit_gap_seconds=1e-6)
    with (
        faulty_worker(pool, SetSolver, FAULTS["both ends shifted down"], honest_replies=2) as name,
        pytest.raises(acpar.EvidenceError, match=f"{re.escape(name)}.* its duals prove only"),
    ):
        run("highs", pool)


def test_a_crossed_interval_names_its_worker_even_outside_the_sample(pool, monkeypatch):
    tune(monkeypatch, TUNING, audit_share=0.0)
    with (
        faulty_worker(pool, SetSolver, FAULTS["crossed"], honest_replies=2) as name,
        pytest.raises(acpar.EvidenceError, match=f"{re.escape(name)}.* contradicts itself"),
    ):
        run("highs", pool)


@pytest.mark.parametrize("scale", [1, 0.1, 1e5, 1e11])
@pytest.mark.parametrize("oracle", ["highs", "network"])
@pytest.mark.full
def test_honest_workers_pass_every_audit(pool, monkeypatch, oracle, scale):
    """The scales reach each type of lane in the network oracle."""
    audited, check = [], audit.Auditor.check_bounds
    monkeypatch.setattr(audit.AuditSample, "includes", lambda *_: True)
    monkeypatch.setattr(audit.Auditor, "check_bounds", lambda *given: audited.append(check(*given)))
    costs = scale * (COSTS if oracle == "network" and scale < 1e9 else COSTS[:50, :60])
    for call, options in [(acpar.exact_costs, {}), (acpar.filter_domains, {"gap": 150 * scale})]:
        result = call(acpar.AllDifferent(costs), oracle=oracle, pool=pool, **options)
        assert result.status == "complete"
        if scale == 1 and len(costs) == len(costs.T):
            assert_sound(result, forced_costs(costs))
    assert audited


def test_sampled_audits_stay_within_their_share_of_the_workers_time(monkeypatch):
    """On a simulated clock, where auditing a set takes twice as long as solving it."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(audit, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    tune(monkeypatch, TUNING, audit_clock_share=1.0)
    sample, working, audits = audit.AuditSample(grain=4), 0.0, [0, 0, 0]
    for worker in itertools.islice(itertools.cycle(range(3)), 3000):
        sets = min(400, sample.size(worker) or 400)
        is_audited = sample.includes(worker, sets)
        working += sets * 1e-3
        clock.now += sets * 1e-3
        sample.earn(sets * 1e-3, sets, is_audited=is_audited)
        if is_audited:
            audits[worker] += 1
            with sample.auditing(worker, sets):
                clock.now += sets * 2e-3
    assert 0.025 < clock.now / working - 1 <= 0.03
    assert min(audits) > 50


@pytest.mark.parametrize("seed", range(20))
def test_only_scipys_distances_pass_as_shortest(seed):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 9, (12, 12)) * (rng.random((12, 12)) < 0.25)
    tails, heads = weights.nonzero()
    arcs = graph.Arcs(tails.copy(), heads.copy(), 1.0 * weights[tails, heads])
    built, cutoff = graph.build(12, arcs), float(rng.integers(5, 30))
    distances = dijkstra(csr_array(weights), indices=0, limit=cutoff)
    assert graph.are_shortest(built, 0, distances, cutoff)
    for node, wrong in itertools.product(range(12), [-1.0, 0.0, 4.0, np.inf, np.nan]):
        changed = distances.copy()
        changed[node] = wrong
        assert graph.are_shortest(built, 0, changed, cutoff) == (wrong == distances[node])
