"""On real Ray workers."""

import math
from dataclasses import replace

import pytest

import acpar
from acpar.coordinator.executor_choice import ExecutorChoice
from acpar.coordinator.tuning import TUNING
from acpar.ledger.proof_steps import Dual
from acpar.oracles.highs.set_solver import SetSolver
from acpar.pool.ray_executor import RayExecutor
from tests.pool.workers import poison, processes
from tests.reference import assert_sound, forced_costs, random_costs
from tests.tuning import tune

COSTS = random_costs(60)
FORCED = forced_costs(COSTS)
OPTIONS = {"bound": FORCED.min() + 150, "oracle": "highs"}


def assert_complete(result):
    assert result.status == "complete"
    assert_sound(result, FORCED)


def test_both_workers_solve_sets_and_stream_their_duals_back(pool, monkeypatch):
    replies, receive, send, used = [], RayExecutor.receive, RayExecutor.send, set()
    monkeypatch.setattr(
        RayExecutor, "send", lambda executor, *rest: (used.add(rest[0]), send(executor, *rest))
    )

    def record(executor, timeout):
        replies.append(receive(executor, timeout))
        return replies[-1]

    monkeypatch.setattr(RayExecutor, "receive", record)
    monkeypatch.setattr(SetSolver, "solve", lambda *_: pytest.fail("solved by the coordinator"))
    result = acpar.filter_domains(acpar.AllDifferent(COSTS), pool=pool, **OPTIONS)
    assert_complete(result)
    replies = [reply for reply in replies if reply]
    assert len(used) == 2
    duals = [step for reply in replies for step in reply.answer.steps if isinstance(step, Dual)]
    assert len(duals) >= result.stats.sets_solved > 0
    assert result.stats.workers == 2


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.full
def test_the_marks_are_the_same_for_any_number_of_workers(pool, workers):
    result = acpar.filter_domains(acpar.AllDifferent(COSTS), workers=workers, **OPTIONS)
    assert_complete(result)
    assert result.stats.workers == workers


@pytest.mark.system
def test_auto_moves_to_ray_in_the_middle_of_a_run(pool, monkeypatch):
    monkeypatch.setattr(
        ExecutorChoice, "_ray_pays", lambda _, scheduler, sets, oracle: sets.solved > 3
    )
    snapshots = list(acpar.stream(acpar.AllDifferent(COSTS), workers="auto", **OPTIONS))
    assert snapshots[1].stats.workers == 0 < snapshots[-1].stats.workers
    assert_complete(snapshots[-1])


def test_runs_may_interleave_and_be_abandoned(pool):
    abandoned = acpar.stream(acpar.AllDifferent(COSTS.T), exact=True, oracle="highs", pool=pool)
    for snapshot in acpar.stream(acpar.AllDifferent(COSTS), pool=pool, **OPTIONS):
        assert_sound(snapshot, FORCED)
        next(abandoned, None)
    abandoned.close()
    assert_complete(snapshot)
    assert_complete(acpar.filter_domains(acpar.AllDifferent(COSTS), pool=pool, **OPTIONS))


@pytest.mark.full
def test_the_sets_of_a_killed_worker_are_solved_again(pool):
    snapshots = acpar.stream(acpar.AllDifferent(COSTS), pool=pool, **OPTIONS)
    next(snapshots), next(snapshots)
    for process in processes(pool, 2):
        process.kill()
    *_, last = snapshots
    assert_complete(last)


def test_a_straggler_holds_nobody_up(pool):
    frozen = processes(pool, 2)[0]
    frozen.suspend()
    try:
        result = acpar.filter_domains(acpar.AllDifferent(COSTS), pool=pool, **OPTIONS)
    finally:
        frozen.resume()
    assert_complete(result)
    assert result.stats.sets_solved + result.stats.sets_skipped == len(COSTS)


@pytest.mark.system
def test_a_set_that_keeps_killing_its_worker_is_given_up(pool, monkeypatch):
    tries = []

    def has_set_7(chunk):
        if 7 in chunk.sets:
            tries.append(len(chunk.sets))
        return 7 in chunk.sets

    poison(monkeypatch, has_set_7)
    tune(monkeypatch, TUNING, sets_on_ray=replace(TUNING.sets_on_ray, straggler_seconds=math.inf))
    result = acpar.exact_costs(acpar.AllDifferent(COSTS), pool=pool, **OPTIONS)
    assert (result.status, tries[-3:]) == ("stopped", [1, 1, 1])
    assert "a worker died 3 times on set 7" in result.reason
    assert_sound(result, FORCED)
    assert set(result.variables[result.lower < result.upper]) == {7}
    processes(pool, 2)


def test_a_time_limit_stops_the_workers(pool):
    costs = random_costs(500)
    result = acpar.exact_costs(acpar.AllDifferent(costs), oracle="highs", pool=pool, time_limit=0.2)
    assert result.status == "stopped"
    assert_sound(result, forced_costs(costs))


@pytest.mark.full
def test_misuse_of_a_pool_is_named(pool):
    with pytest.raises(acpar.InputError, match="not both"):
        acpar.filter_domains(acpar.AllDifferent(COSTS), pool=pool, workers=2)
    with acpar.Pool(workers=1) as other:
        pass
    other.close()
    with pytest.raises(acpar.InputError, match="closed"):
        acpar.filter_domains(acpar.AllDifferent(COSTS), pool=other)


@pytest.mark.full
def test_assign400_has_6063_consistent_pairs_within_807(pool, data):
    constraint = acpar.read(data / "assign" / "assign400.txt")
    result = acpar.filter_domains(constraint, bound=807, oracle="highs", pool=pool)
    assert (result.lower_bound, result.upper_bound) == (804, 804)
    assert result.counts == {"consistent": 6063, "inconsistent": 153_937, "unknown": 0}
