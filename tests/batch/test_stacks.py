"""`Client.map` stacks small flows. Each job must still behave as it would alone."""

import itertools
import random
from concurrent.futures import CancelledError
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import acpar
from acpar.batch import execution
from acpar.batch.protocol import Entry
from acpar.batch.queue import Queue
from acpar.batch.stack import Stack
from acpar.batch.stack_solving import solve_stack
from acpar.batch.store import Store
from acpar.coordinator.request import Options
from acpar.oracles.network.flows import small_flow
from tests.batch.service import Service, assert_stops_cleanly
from tests.batch.test_client import CYCLE, numbered
from tests.conformance.cases import COSTS, make
from tests.conformance.truth import Truth
from tests.formats.test_storage import everything
from tests.mutation import mutated
from tests.pool.workers import eventually, poison


def stack_of(numbers, id="s"):
    request = Stack.encode([numbered(number) for number in numbers], Options(gap=0))
    return Entry(id, "", 0, request, len(numbers))


def without_stats(result):
    attributes, *arrays = everything(result)
    return [each for each in attributes if each is not result.stats], arrays


@pytest.mark.parametrize("name", ["all-different", "cardinality"])
def test_stacked_jobs_agree_with_brute_force(name):
    """Each comes twice, so that it has company even where its shape is rare."""
    cases = [make(name, kind, seed) for seed in range(12) for kind in COSTS for _ in range(2)]
    with acpar.Client() as client:
        results = client.map((case.constraint for case in cases), exact=True)
        for case, result in zip(cases, results, strict=True):
            Truth(case).check_final(result, exact=True)


@pytest.mark.parametrize("options", [{}, {"gap": "20%"}, {"bound": 9, "strict": True}])
def test_a_result_is_that_of_a_plain_call_and_one_kernel_call_solves_many(monkeypatch, options):
    rng, calls, solve = np.random.default_rng(0), [], small_flow.solve_stack
    monkeypatch.setattr(small_flow, "solve_stack", lambda *a: calls.append(len(a[1])) or solve(*a))

    def draw(number):
        costs = rng.integers(0, 9, (4, 5)) / (1 + 2 * (number % 5 == 0))
        costs[rng.random((4, 5)) < 0.3] = np.inf
        if number % 3 == 0:
            return acpar.AllDifferent(pd.DataFrame(costs, list("abcd")), maximize=True)
        return acpar.AllDifferent(costs) if number % 3 == 1 else acpar.Cardinality(costs, {0: 2}, 2)

    constraints = list(map(draw, range(300)))
    with acpar.Client() as client:
        for constraint, result in zip(constraints, client.map(constraints, **options), strict=True):
            assert without_stats(result) == without_stats(
                acpar.filter_domains(constraint, **options)
            )
        assert client.jobs() == []
    assert sum(calls) > 250 > 3 * len(calls)


def test_a_stack_survives_a_crash_and_its_jobs_are_read_cancelled_and_deleted_alone(tmp_path):
    with closing(Store(tmp_path)) as store:
        assert store.add([stack_of(range(5)), stack_of(range(5))], 9) == 2
        assert (store.unfinished, len(store.claim(1, large=False))) == (5, 1)
    with closing(Queue(tmp_path)) as queue:
        assert queue.cancel("s.1")
        queue.delete(["s.2"])
    with acpar.Client(store=tmp_path) as client:
        first, cancelled, *others = client.jobs()
        assert [job.result().lower_bound for job in (first, *others)] == [0, 3, 4]
        assert client.job("s.3").snapshot().domains == {0: [0], 1: [1]}
        assert client._backend.describe("s.4").status == "complete"
        with pytest.raises(CancelledError):
            cancelled.result()
        for job in client.jobs():
            job.delete()
        assert client._backend.store.request(1) is None


def test_a_stack_counts_against_the_limit_and_needs_free_ids(tmp_path):
    with closing(Store(tmp_path)) as store:
        assert store.add([stack_of(range(5)), stack_of(range(5), "t")], 9) == 1
        with pytest.raises(acpar.InputError, match="taken by a different job"):
            store.add([stack_of(range(1, 6))], 99)
        store.add([Entry("u.1", "", 0, b"")], 99)
        with pytest.raises(acpar.InputError, match="taken by a different job"):
            store.add([stack_of(range(2), "u")], 99)
        assert store.unfinished == 6


def test_a_stack_that_keeps_crashing_the_queue_is_taken_apart(tmp_path):
    for _ in range(5):
        with closing(Store(tmp_path)) as store:
            store.add([stack_of(range(3))], 9)
            assert store.claim(1, large=False)
    with acpar.Client(store=tmp_path) as client:
        assert [job.result().lower_bound for job in client.jobs()] == [0, 1, 2]
        assert client._backend.store.stack_report("s").solved == []


@pytest.mark.system
def test_a_stack_that_keeps_killing_workers_is_taken_apart(pool, monkeypatch):
    poison(monkeypatch, lambda pack: any(job.stack_size and not job.is_suspect for job in pack))
    with acpar.Client(pool=pool) as client:
        assert [each.lower_bound for each in client.map(map(numbered, range(5)))] == list(range(5))


def test_a_damaged_stack_is_refused_or_solved():
    rng, refused, entry = random.Random(0), 0, stack_of(range(4))
    for _ in range(400):
        try:
            update = solve_stack(execution.ClaimedJob(1, mutated(rng, entry.request), stack_size=4))
            assert update.state in ("done", "queued")
        except acpar.InputError:
            refused += 1
    assert refused > 100


def test_a_job_that_runs_out_of_memory_says_so_once(monkeypatch):
    def allocate(*_, **__):
        return np.ones(2**50)

    monkeypatch.setattr(execution, "run_of", allocate)
    with acpar.Client() as client:
        job = client.submit(numbered(0), id="big")
        assert str(job.exception()) == "job big failed: it ran out of memory"


def test_a_small_service_takes_stacks_and_logs_what_matters(tmp_path):
    with closing(Store(tmp_path)) as store:
        store.add([stack_of(range(2))], 9)
    with Service(tmp_path, "--max-queue", 20) as service:
        client = service.client()
        results = client.map(map(numbered, itertools.count()))
        assert [each.lower_bound for each in itertools.islice(results, 200)] == list(range(200))
        results.close()
        eventually(client.submit(CYCLE, id="loop").done)
        for _ in range(50):
            with pytest.raises(acpar.QueueError):
                acpar.Client(service.url, token="a" * 32)
        log = assert_stops_cleanly(service)
    assert "resuming 2 unfinished jobs" in log
    assert "job loop failed: " in log
    assert log.count("refused a request with 401") == 20
