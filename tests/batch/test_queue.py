"""The queue's order, its limits, and what it does when things die."""

import shutil
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from dataclasses import replace

import pytest

import acpar
from acpar.batch import bulk, execution
from acpar.batch.execution import encode_request
from acpar.batch.protocol import Entry
from acpar.batch.queue import Queue
from acpar.batch.store import Store
from acpar.batch.tuning import TUNING
from acpar.coordinator.request import Options
from acpar.pool.ray_executor import RayExecutor
from tests.batch.test_client import LONG, numbered
from tests.pool.workers import eventually, poison, processes
from tests.reference import forced_costs, random_costs
from tests.tuning import tune


def entry(number, priority=0):
    return Entry(str(number), "", priority, encode_request(numbered(number), Options()))


def test_jobs_are_claimed_by_priority_and_then_in_order(tmp_path):
    with closing(Store(tmp_path)) as store:
        store.add([entry(number, priority) for number, priority in enumerate([0, 5, -1, 5, 0])], 9)
        assert [work.number - 1 for work in store.claim(9, large=False)] == [1, 3, 0, 4, 2]


def test_a_late_result_does_not_go_to_a_new_job_with_the_same_id(tmp_path):
    with closing(Store(tmp_path)) as store:
        store.add([entry(1)], 9)
        attempt = execution.Attempt(*store.claim(1, large=False), pool=None)
        attempt.run.finish()
        store.delete(["1"])
        store.add([entry(2)._replace(id="1")], 9)
        store.record([attempt.outcome()])
    with acpar.Client(store=tmp_path) as client:
        assert client.job("1").result().lower_bound == 2


@pytest.mark.full
def test_a_program_that_ends_without_closing_leaves_its_jobs_for_the_next(tmp_path):
    code = (
        "import sys, numpy, acpar\n"
        "costs = numpy.random.default_rng(0).integers(0, 1000, (400, 400))\n"
        "acpar.Client(store=sys.argv[1]).submit_many([acpar.AllDifferent(costs)] * 30)[0].result()"
    )
    done = subprocess.run([sys.executable, "-c", code, tmp_path], capture_output=True, timeout=100)
    assert (done.returncode, done.stderr) == (0, b"")
    with acpar.Client(store=tmp_path) as client:
        assert [job.result().status for job in client.jobs()] == ["complete"] * 30


def test_a_full_queue_pushes_back_until_there_is_room(tmp_path):
    with closing(Queue(tmp_path, max_queue=3)) as queue:
        entries = list(map(entry, range(20)))
        assert queue.submit(entries, 0) == 3
        assert queue.submit(entries[3:], 0) == 0
        feeder = threading.Thread(target=bulk.submit_all, args=(queue, entries))
        feeder.start()
        queue.start(None)
        feeder.join()
        eventually(lambda: queue.store.counts()["done"] == 20)
        assert queue.store.unfinished == 0


def test_submit_is_refused_by_a_full_queue():
    with acpar.Client() as client:
        client._backend.max_queue = 0
        with pytest.raises(acpar.QueueFull):
            client.submit(numbered(0))


def test_leaving_the_block_waits_and_results_stay_readable():
    with acpar.Client() as client:
        jobs = client.submit_many(map(numbered, range(30)))
    assert [job.result().lower_bound for job in jobs] == list(range(30))
    with pytest.raises(acpar.QueueError, match="closed"):
        client.submit(numbered(0))


def test_small_jobs_travel_many_to_a_task(pool, monkeypatch):
    tasks, ask = [], RayExecutor.send
    monkeypatch.setattr(RayExecutor, "send", lambda *arguments: (tasks.append(1), ask(*arguments)))
    with acpar.Client(pool=pool) as client:
        client.submit_many(map(numbered, range(1000)))
    assert 2 <= len(tasks) < 200


@pytest.mark.full
def test_a_job_that_outlasts_its_slice_is_split_by_set(pool):
    costs = random_costs(500)
    with acpar.Client(pool=pool) as client:
        result = client.submit(acpar.AllDifferent(costs), oracle="highs", exact=True).result()
    assert result.status == "complete"
    assert (result.lower == forced_costs(costs)).all()
    assert result.stats.workers == 2 or result.stats.seconds < TUNING.slice_seconds


def test_an_urgent_large_job_takes_the_place_of_a_running_one(monkeypatch):
    tune(monkeypatch, TUNING, large_job_bytes=0, checkpoint_seconds=0.0)
    with acpar.Client() as client:
        long = client.submit(**LONG)
        eventually(long.running)
        assert client.submit(numbered(7), priority=1).result().lower_bound == 7
        assert long.cancel()


@pytest.mark.system
def test_a_job_that_keeps_killing_its_worker_fails_alone(pool, monkeypatch):
    poison(monkeypatch, lambda pack: any(b"poison" in job.request for job in pack))
    with acpar.Client(pool=pool) as client:
        fatal = acpar.AllDifferent({"poison": {0}})
        jobs = client.submit_many(fatal if n == 9 else numbered(n) for n in range(20))
        with pytest.raises(acpar.QueueError, match="a worker died 3 times"):
            jobs.pop(9).result()
        assert [job.result().lower_bound for job in jobs] == [n for n in range(20) if n != 9]


@pytest.mark.system
def test_the_jobs_of_a_straggler_are_issued_again(pool, monkeypatch):
    tune(monkeypatch, TUNING, packs=replace(TUNING.packs, straggler_seconds=0.5))
    frozen = processes(pool, 2)[0]
    frozen.suspend()
    try:
        with acpar.Client(pool=pool) as client:
            assert [each.lower_bound for each in client.map(map(numbered, range(9)))] == list(
                range(9)
            )
    finally:
        frozen.resume()


def test_a_job_that_keeps_crashing_the_queue_is_given_up(tmp_path):
    for _ in range(30):
        with closing(Store(tmp_path)) as store:
            store.add([entry(0)], 9)
            assert store.claim(1, large=False)
    with acpar.Client(store=tmp_path) as client:
        assert "crashed 30 times" in str(client.job("0").exception())


def test_deleting_a_job_removes_its_files_and_a_lost_file_fails_only_its_job(tmp_path):
    large = encode_request(acpar.AllDifferent(random_costs(300)), Options())
    with closing(Store(tmp_path)) as store:
        store.add([Entry("lost", "", 0, large)], 9)
        shutil.rmtree(tmp_path / "blobs")
    with acpar.Client(store=tmp_path) as client:
        assert "cannot be read" in str(client.job("lost").exception())
        job = client.submit(acpar.AllDifferent(random_costs(300)), exact=True)
        assert job.result().status == "complete"
        assert len(list((tmp_path / "blobs").iterdir())) == 2
        job.delete()
        assert not list((tmp_path / "blobs").iterdir())


def test_a_store_that_cannot_be_used_is_named(tmp_path):
    with acpar.Client(store=tmp_path), pytest.raises(acpar.QueueError, match="in use by another"):
        acpar.Client(store=tmp_path)
    for pragma, message in (
        ("user_version = 3", "newer acpar"),
        ("application_id = 1", "not acpar's"),
    ):
        with closing(sqlite3.connect(tmp_path / "jobs.sqlite")) as sql:
            sql.execute(f"PRAGMA {pragma}")
        with pytest.raises(acpar.QueueError, match=message):
            acpar.Client(store=tmp_path)
    (tmp_path / "jobs.sqlite").write_bytes(b"not a database" * 99)
    with pytest.raises(acpar.QueueError, match="is corrupt"):
        acpar.Client(store=tmp_path)
    with pytest.raises(acpar.QueueError, match="cannot be written"):
        acpar.Client(store=tmp_path / "jobs.sqlite")
