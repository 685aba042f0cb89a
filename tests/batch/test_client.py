"""The client behaves the same embedded, on a pool and over HTTP."""

import itertools
from concurrent.futures import CancelledError

import numpy as np
import pytest

import acpar
from tests.batch.service import Service, assert_stops_cleanly
from tests.conformance.cases import MAKERS, make
from tests.conformance.truth import Truth
from tests.pool.workers import eventually
from tests.reference import assert_sound, forced_costs, random_costs

CYCLE = acpar.ShortestPath([(0, 1, 1), (1, 0, -1), (1, 2, 1)], 0, 2)
LONG_COSTS = random_costs(1100, below=10**6)
LONG = {"constraint": acpar.AllDifferent(LONG_COSTS), "oracle": "highs", "exact": True}


def numbered(number):
    """Its optimum is its number."""
    return acpar.AllDifferent([[number, number + 5], [5, 0]])


@pytest.fixture(scope="module", params=["embedded", "pool", "http"])
def client(request, tmp_path_factory):
    if request.param == "http":
        with Service(tmp_path_factory.mktemp("store")) as service:
            yield service.client()
            assert_stops_cleanly(service)
    else:
        client = acpar.Client(
            pool=request.getfixturevalue("pool") if request.param == "pool" else None
        )
        yield client
        client.close(wait=False)


@pytest.mark.full
def test_every_constraint_agrees_with_brute_force(client):
    cases = [make(name, "tenths", 2) for name in MAKERS]
    jobs = client.submit_many((case.constraint for case in cases), exact=True)
    assert sorted(job.id for job in client.as_completed(jobs)) == sorted(job.id for job in jobs)
    for case, job in zip(cases, jobs, strict=True):
        assert (job.state, job.done(), job.exception()) == ("done", True, None)
        Truth(case).check_final(client.job(job.id).result(), exact=True)


def test_map_is_lazy_keeps_order_and_leaves_nothing(client):
    before, counter = client.jobs(), itertools.count()
    results = client.map(map(numbered, counter), gap=0, buffersize=50)
    assert [result.lower_bound for result in itertools.islice(results, 300)] == list(range(300))
    results.close()
    assert next(counter) <= 350
    assert client.jobs() == before


def test_a_bad_instance_fails_alone(client):
    jobs = client.submit_many([numbered(1), CYCLE, numbered(3)])
    with pytest.raises(acpar.InputError, match="has the cycle"):
        jobs[1].result()
    assert (jobs[0].result().lower_bound, jobs[1].state, jobs[2].result().lower_bound) == (
        1,
        "failed",
        3,
    )
    _, error, last = client.map([numbered(1), CYCLE, numbered(3)], return_exceptions=True)
    assert (type(error), last.lower_bound) == (acpar.InputError, 3)
    results = client.map([numbered(4), "no constraint"])
    assert next(results).lower_bound == 4
    with pytest.raises(acpar.InputError, match="expected a constraint"):
        next(results)


@pytest.mark.full
def test_a_long_job_has_snapshots_lets_small_ones_by_and_can_be_cancelled(client):
    job = client.submit(**LONG)
    with pytest.raises(TimeoutError):
        job.result(timeout=0)
    with pytest.raises(TimeoutError):
        next(client.as_completed([job], timeout=0))
    eventually(
        lambda: (snapshot := job.snapshot()) and snapshot.stats.sets_solved and job.running()
    )
    assert [result.lower_bound for result in client.map(map(numbered, range(40)))] == list(
        range(40)
    )
    assert job.cancel()
    with pytest.raises(CancelledError):
        job.result()
    assert job.snapshot().status == "stopped"
    assert_sound(job.snapshot(), acpar.exact_costs(LONG["constraint"]).lower)
    job.delete()
    with pytest.raises(acpar.InputError, match="there is no job"):
        client.job(job.id)


def test_a_job_keeps_its_time_limit(client):
    result = client.submit(**LONG, time_limit=0.05).result()
    assert (result.status, result.reason) == ("stopped", "the time limit was reached")


def test_the_same_id_is_the_same_job(client):
    first, second = (client.submit(numbered(1), id="once", name="=1\x1b") for _ in range(2))
    assert first == second
    assert [job.name for job in client.jobs() if job.id == "once"] == ["=1\\x1b"]
    with pytest.raises(acpar.InputError, match="taken by a different job"):
        client.submit(numbered(2), id="once")
    assert (first.result().lower_bound, first.cancel()) == (1, False)
    first.delete()
    with pytest.raises(acpar.QueueError, match="was deleted"):
        second.result()


def test_a_job_with_large_blobs(client):
    costs = random_costs(300)
    assert np.array_equal(
        client.submit(acpar.AllDifferent(costs), exact=True).result().upper, forced_costs(costs)
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bound": 1, "gap": 1}, "not both"),
        ({"workers": 2}, 'no option "workers"'),
        ({"priority": "high"}, "priority must be"),
        ({"oracle": "magic"}, "unknown oracle"),
        ({"id": "../x"}, "a job's id is"),
    ],
)
def test_a_bad_option_is_refused_at_once(client, options, message):
    with pytest.raises(acpar.InputError, match=message):
        client.submit(numbered(0), **options)
