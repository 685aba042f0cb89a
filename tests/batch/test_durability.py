"""Kills and full disks. `scripts/bench durability` runs longer versions."""

import random
import resource
import shutil
import sqlite3
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import numpy as np
import pytest

import acpar
from acpar.batch.tuning import TUNING
from tests.batch.service import Service
from tests.batch.test_client import numbered
from tests.pool.workers import eventually
from tests.reference import forced_costs, random_costs
from tests.tuning import tune


def count_unfinished(client):
    return sum(job._info.state != "done" for job in client.jobs())


def count_unfinished_on_disk(store):
    """In a copy, so that the next service still finds the store as the kill left it."""
    with tempfile.TemporaryDirectory() as folder:
        for file in store.glob("jobs.sqlite*"):
            shutil.copy(file, folder)
        with closing(sqlite3.connect(f"{folder}/jobs.sqlite")) as database:
            return database.execute("SELECT count(*) FROM jobs WHERE state != 'done'").fetchone()[0]


def check_kills(store, kills, jobs, size, workers=0):
    """Jobs are submitted and solved while the service is killed at random moments.

    Returns how many jobs each kill left unfinished in the store.
    """
    rng, unfinished = random.Random(0), []
    instances = [random_costs(size, seed=seed) for seed in range(jobs)]
    with Service(store, workers=workers) as service, ThreadPoolExecutor(1) as feeder:
        client, watcher = service.client(), service.client()

        def feed(some):
            return [
                client.submit(acpar.AllDifferent(costs), exact=True, oracle="highs")
                for costs in some
            ]

        batches = []
        for some in np.array_split(instances, kills):
            batches.append(feeder.submit(feed, some))
            backlog = rng.randint(2, len(some) // 3)
            eventually(lambda most=backlog: count_unfinished(watcher) >= most or batches[-1].done())
            service.kill()
            unfinished.append(count_unfinished_on_disk(store))
            service.start()
        submitted = [job for batch in batches for job in batch.result()]
        for job, costs in zip(submitted, instances, strict=True):
            assert np.array_equal(job.result().lower, forced_costs(costs))
        assert client.jobs() == submitted
    return unfinished


def check_full_disk(service, fill, empty):
    """`fill` leaves the service no room, and `empty` gives it back."""
    client, instances = service.client(), [random_costs(40, seed=seed) for seed in range(60)]
    jobs = client.submit_many(map(acpar.AllDifferent, instances), exact=True, oracle="highs")
    fill()
    with pytest.raises(acpar.QueueError, match="full") as refusal:
        client.submit(acpar.AllDifferent(random_costs(400)))
    with pytest.raises(acpar.QueueError, match=r"full.*Accepted jobs are kept"):
        jobs[-1].result()
    assert httpx.get(f"{service.url}/health", trust_env=False).status_code == 503
    empty()
    eventually(jobs[-1].done)
    assert client.jobs() == jobs
    for job, costs in zip(jobs, instances, strict=True):
        assert np.array_equal(job.result().lower, forced_costs(costs))
    return str(refusal.value)


@pytest.mark.system
def test_kills_lose_no_job_and_repeat_none(tmp_path):
    unfinished = check_kills(tmp_path, kills=3, jobs=60, size=25)
    assert all(unfinished), "a kill that hits no unfinished job tests nothing"


@pytest.mark.full
def test_a_full_disk_gives_a_clear_error_and_loses_no_job(tmp_path):
    def limit_files(size):
        return lambda: resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (size, -1))

    with Service(tmp_path) as service:
        check_full_disk(service, limit_files(1000), limit_files(-1))


@pytest.mark.system
def test_a_long_job_resumes_from_its_saved_ledger(tmp_path):
    costs = random_costs(700)
    with Service(tmp_path) as service:
        job = service.client().submit(acpar.AllDifferent(costs), exact=True, oracle="highs")
        eventually(lambda: (seen := job.snapshot()) and (seen.lower == seen.upper).mean() > 0.3)
        service.kill()
        service.start()
        saved, result = job.snapshot(), job.result()
    assert np.array_equal(result.lower, forced_costs(costs))
    closed = (saved.lower == saved.upper).reshape(costs.shape).all(axis=1).sum()
    assert closed > 0
    assert result.stats.sets_solved <= len(costs) - closed


def test_a_submission_whose_reply_is_lost_makes_one_job(tmp_path, monkeypatch):
    post, lost = httpx.Client.post, []

    def losing(http, route, **options):
        response = post(http, route, **options)
        if route.endswith("submit") and len(lost) < 2:
            lost.append(response.status_code)
            raise httpx.ReadError("lost")
        return response

    monkeypatch.setattr(httpx.Client, "post", losing)
    with Service(tmp_path) as service:
        client = service.client()
        job = client.submit(numbered(3))
        assert (lost, client.jobs(), job.result().lower_bound) == ([200, 200], [job], 3)
    tune(monkeypatch, TUNING, reconnect_seconds=0.0)
    with pytest.raises(acpar.QueueError, match="no acpar service answers"):
        client.jobs()
