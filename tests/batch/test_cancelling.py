"""A cancelled job frees its worker, whatever it was doing."""

import threading

import highspy
import numpy as np
import pytest

import acpar
from acpar.batch import execution
from acpar.batch.store import ClaimedJob
from acpar.batch.tuning import TUNING
from acpar.bridges.highs.bridge import HighsBridge
from acpar.pool.backlog import Backlog
from acpar.pool.ray_executor import RayExecutor
from acpar.pool.tuning import TUNING as POOL_TUNING
from tests.batch.test_client import numbered
from tests.pool.workers import eventually
from tests.tuning import tune


def market_split(*, may_give_up=False):
    """Cornuéjols and Dawande's kind of model. With six rows, HiGHS searches it for hours.

    If it `may_give_up`, the optimum is found at once, and the hours go into the other pairs.
    """
    model = highspy.Highs()
    model.silent()
    x = model.addBinaries(50)
    tries = model.addIntegral(0 if may_give_up else 1, 1)
    for row in np.random.default_rng(0).integers(0, 100, (6, 50)):
        model.addConstr((row * x).sum() == int(row.sum()) // 2 * tries)
    model.setObjective(x.sum())
    return acpar.from_model(model)


def after_cancelling(client, job):
    assert job.cancel()
    return client.submit(numbered(7)).result(timeout=90).lower_bound


@pytest.mark.parametrize("large_job_bytes", [0, TUNING.large_job_bytes])
@pytest.mark.parametrize("phase", ["queued", "running", "searching"])
def test_a_model_is_cancelled_in_this_process(monkeypatch, phase, large_job_bytes):
    tune(monkeypatch, TUNING, large_job_bytes=large_job_bytes)
    asked, answer = threading.Event(), HighsBridge.answer
    monkeypatch.setattr(HighsBridge, "answer", lambda *given: asked.set() or answer(*given))
    with acpar.Client() as client:
        job = client.submit(market_split(), complete=True)
        eventually(
            {"queued": lambda: True, "running": job.running, "searching": asked.is_set}[phase]
        )
        assert after_cancelling(client, job) == 7


@pytest.mark.system
@pytest.mark.parametrize("messages", [0, 1, 2])
def test_a_model_is_cancelled_on_a_pool(pool, monkeypatch, messages):
    """The first message is a slice of the job, and the second is a question to its solver."""
    tune(monkeypatch, POOL_TUNING, unwanted_seconds=0.3)
    sent, send = [], RayExecutor.send
    monkeypatch.setattr(RayExecutor, "send", lambda *given: (send(*given), sent.append(1)))
    with acpar.Client(pool=pool) as client:
        job = client.submit(market_split(may_give_up=True), complete=True)
        eventually(lambda: len(sent) >= messages)
        assert after_cancelling(client, job) == 7
    eventually(lambda: pool.workers == 2 and not pool._link._backlog._lines)


def test_only_a_worker_that_stays_on_unwanted_work_is_replaced(monkeypatch):
    tune(monkeypatch, POOL_TUNING, unwanted_seconds=0.0)
    replaced = []
    backlog = Backlog(replaced.append)
    wanted, stuck = backlog.add(worker=0, task=1), backlog.add(worker=1, task=2)
    waiting = backlog.add(worker=0, task=2)
    backlog.withdraw(2)
    assert eventually(lambda: replaced) == [1]
    assert (stuck.is_blameless, wanted.is_blameless) == (True, False)
    backlog.remove(wanted)
    eventually(lambda: replaced == [1, 0])
    assert waiting.is_blameless


@pytest.mark.parametrize(
    ("error", "state"),
    [
        (RuntimeError("cannot schedule new futures after interpreter shutdown"), "queued"),
        (RuntimeError("cannot schedule new futures after shutdown"), "queued"),
        (RuntimeError("the row shutdown[3] is malformed"), "failed"),
    ],
)
def test_only_the_interpreters_own_shutdown_queues_a_job_again(error, state):
    work = ClaimedJob(*[0] * len(ClaimedJob._fields))
    assert execution.failure(work, error).state == state
