"""Stopping at any moment leaves valid marks. Clocks are simulated, never raced."""

import itertools
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import acpar
from acpar.coordinator import executor_choice
from acpar.coordinator.open_sets import OpenSets
from acpar.coordinator.work_stealing import WorkStealingQueue
from acpar.core import deadline
from acpar.ledger.intervals import Intervals
from acpar.ledger.ledger import Ledger
from acpar.oracles import warmup
from acpar.oracles.evidence_builder import EvidenceBuilder
from acpar.oracles.network.flows import flow_oracle
from acpar.oracles.network.tuning import TUNING
from acpar.pool.scheduler import Scheduler
from tests.reference import assert_sound, forced_costs, random_costs
from tests.tuning import tune

COSTS = random_costs(30)
FORCED = forced_costs(COSTS)
HIGHS = {"oracle": "highs"}


@pytest.mark.parametrize("call", [acpar.filter_domains, acpar.exact_costs])
def test_a_time_limit_at_any_moment_gives_a_valid_result(monkeypatch, call):
    statuses = set()
    for limit in [0, 1, 2, 3, 5, 8, 13, 21, 55, 144, 10**6]:
        clock = itertools.count()  # a second passes whenever somebody looks
        monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=clock.__next__))
        result = call(acpar.AllDifferent(COSTS), gap=200, time_limit=limit, **HIGHS)
        assert_sound(result, FORCED)
        if result.status == "stopped":
            assert "time limit" in result.reason
            assert next(clock) < limit + 20
        statuses.add(result.status)
    assert statuses == {"stopped", "complete"}


@pytest.mark.parametrize("call", [acpar.filter_domains, acpar.exact_costs])
@pytest.mark.parametrize("brief", [-1, 1e9])
def test_the_network_oracle_too_stops_at_any_moment(monkeypatch, call, brief):
    monkeypatch.setattr(warmup, "wait", lambda *_: True)
    tune(monkeypatch, TUNING, brief_seconds=brief)
    costs, results = random_costs(200), []
    for limit in [*range(60), 10**6]:
        monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=itertools.count().__next__))
        results.append(call(acpar.AllDifferent(costs), gap=12, time_limit=limit))
    forced = forced_costs(costs)
    for result in results:
        assert_sound(result, forced)
    assert {result.status for result in results} == {"stopped", "complete"}


def test_ctrl_c_at_any_line_gives_a_valid_result():
    classes = (Ledger, Intervals, OpenSets, Scheduler, EvidenceBuilder)
    traced = {each.__module__ for each in classes}

    def interrupt_after(lines):
        countdown = itertools.count(lines, -1)

        def trace(frame, event, _):
            if frame.f_globals["__name__"] not in traced:
                return None
            if event == "line" and next(countdown) == 0:
                raise KeyboardInterrupt
            return trace

        return trace

    constraint, previous = acpar.AllDifferent(COSTS), sys.gettrace()
    for lines in range(30, 900, 13):
        sys.settrace(interrupt_after(lines))
        try:
            with pytest.raises(acpar.Interrupted) as caught:
                acpar.filter_domains(constraint, gap=200, **HIGHS)
        finally:
            sys.settrace(previous)
        assert (caught.value.result.status, caught.value.result.reason) == (
            "stopped",
            "interrupted",
        )
        assert_sound(caught.value.result, FORCED)


def test_ctrl_c_during_the_searches_keeps_the_classic_filter(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(flow_oracle.Residual, "of", interrupt)
    costs = random_costs(100)
    with pytest.raises(acpar.Interrupted) as caught:
        acpar.filter_domains(acpar.AllDifferent(costs), gap=20)
    assert_sound(caught.value.result, forced_costs(costs))
    assert caught.value.result.counts["inconsistent"] > 9000


def test_snapshots_only_improve_and_do_not_change_afterwards():
    snapshots = list(acpar.stream(acpar.AllDifferent(COSTS), gap=200, **HIGHS))
    unknown = [snapshot.counts["unknown"] for snapshot in snapshots]
    assert unknown[0] > unknown[1] > unknown[-1] == 0
    for earlier, later in itertools.pairwise(snapshots):
        assert (earlier.lower <= later.lower).all()
        assert (earlier.upper >= later.upper).all()


def test_sets_that_are_already_decided_are_skipped():
    stats = acpar.filter_domains(acpar.AllDifferent(COSTS), gap=20, **HIGHS).stats
    assert 0 < stats.sets_solved < stats.sets_total == 30


def test_every_set_is_handed_out_once_however_the_workers_pull():
    rng, partition, taken = np.random.default_rng(0), WorkStealingQueue(np.arange(100)), []
    partition.divide(range(3))
    while len(partition):
        worker = rng.choice([0, 0, 0, 0, 1])  # the third never asks
        sets = partition.take(worker, rng.integers(1, 9))
        partition.put_back(worker, sets[3:])
        taken += sets[:3].tolist()
    assert sorted(taken) == list(range(100))


@pytest.mark.parametrize("options", [{"workers": "auto"}, {"workers": 2, "time_limit": 5}])
def test_ray_is_not_started_for_short_work_or_under_a_short_limit(monkeypatch, options):
    monkeypatch.setattr(executor_choice, "Pool", lambda _: pytest.fail("Ray was started"))
    result = acpar.filter_domains(acpar.AllDifferent(COSTS), gap=200, **HIGHS, **options)
    assert (result.status, result.stats.workers) == ("complete", 0)
