"""On real Ray workers."""

import psutil
import pytest

import acpar
from acpar.coordinator.run import Run
from acpar.oracles.highs.solver import SetSolver
from acpar.pool.pool import RayCrew
from tests.reference import assert_sound, forced_costs, random_costs

COSTS = random_costs(60)
FORCED = forced_costs(COSTS)
OPTIONS = {"bound": FORCED.min() + 150, "oracle": "highs"}


def assert_complete(result):
    assert result.status == "complete"
    assert_sound(result, FORCED)


def kill_worker(pool, worker):
    psutil.Process(pool._ray.get(pool._actors[worker].warm_up.remote())).kill()


def test_both_workers_solve_sets_and_stream_their_duals_back(pool, monkeypatch):
    replies, receive = [], RayCrew.receive

    def record(crew, timeout):
        replies.append(receive(crew, timeout))
        return replies[-1]

    monkeypatch.setattr(RayCrew, "receive", record)
    monkeypatch.setattr(SetSolver, "solve", lambda *_: pytest.fail("solved by the coordinator"))
    result = acpar.filter_domains(acpar.AllDifferent(COSTS), pool=pool, **OPTIONS)
    assert_complete(result)
    replies = [reply for reply in replies if reply]
    assert {reply.worker for reply in replies} == {0, 1}
    assert sum(len(reply.evidence.duals) for reply in replies) >= result.stats.sets_solved > 0
    assert result.stats.workers == 2


@pytest.mark.parametrize("workers", [1, 3])
def test_the_marks_are_the_same_for_any_number_of_workers(pool, workers):
    result = acpar.filter_domains(acpar.AllDifferent(COSTS), workers=workers, **OPTIONS)
    assert_complete(result)
    assert result.stats.workers == workers


def test_auto_moves_to_ray_in_the_middle_of_a_run(pool, monkeypatch):
    monkeypatch.setattr(Run, "_ray_pays", lambda _, dispatcher: dispatcher.solved > 3)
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


def test_the_sets_of_a_killed_worker_are_solved_again(pool):
    snapshots = acpar.stream(acpar.AllDifferent(COSTS), pool=pool, **OPTIONS)
    next(snapshots), next(snapshots)
    kill_worker(pool, 0)
    kill_worker(pool, 1)
    *_, last = snapshots
    assert_complete(last)


def test_a_time_limit_stops_the_workers(pool):
    costs = random_costs(500)
    result = acpar.exact_costs(acpar.AllDifferent(costs), oracle="highs", pool=pool, time_limit=0.2)
    assert result.status == "stopped"
    assert_sound(result, forced_costs(costs))


def test_misuse_of_a_pool_is_named(pool):
    with pytest.raises(acpar.InputError, match="not both"):
        acpar.filter_domains(acpar.AllDifferent(COSTS), pool=pool, workers=2)
    with acpar.Pool(workers=1) as other:
        pass
    other.close()
    with pytest.raises(acpar.InputError, match="closed"):
        acpar.filter_domains(acpar.AllDifferent(COSTS), pool=other)


def test_assign400_has_6063_consistent_pairs_within_807(pool, data):
    constraint = acpar.read(data / "assign" / "assign400.txt")
    result = acpar.filter_domains(constraint, bound=807, oracle="highs", pool=pool)
    assert (result.lower_bound, result.upper_bound) == (804, 804)
    assert result.counts == {"consistent": 6063, "inconsistent": 153_937, "unknown": 0}
