"""Workers that fail to start, on a stand-in for Ray."""

from concurrent.futures import Future
from itertools import chain, repeat
from unittest.mock import Mock

import pytest

import acpar
from acpar.pool.supervisor import ActorSupervisor
from acpar.pool.tuning import TUNING
from tests.tuning import tune

LOST = RuntimeError("The actor never ran")


def actor_that_gives(greeting):
    actor, future = Mock(), Future()
    (future.set_exception if isinstance(greeting, Exception) else future.set_result)(greeting)
    actor.warm_up.remote().future.return_value = actor.node.remote().future.return_value = future
    return actor


def gathered(monkeypatch, cores, greetings):
    tune(monkeypatch, TUNING, count_seconds=0.0)
    ray = Mock()
    ray.available_resources.return_value = ray.cluster_resources.return_value = {"CPU": cores}
    ray.remote()().remote.side_effect = map(actor_that_gives, greetings)
    supervisor = ActorSupervisor(ray, None, claims_cores=True)
    supervisor.gather()
    return len(supervisor)


@pytest.mark.parametrize(
    ("cores", "first"), [(1, [LOST]), (8, [acpar.__version__] * 4 + [LOST] * 4)]
)
def test_workers_placed_on_a_lost_node_are_started_again(monkeypatch, cores, first):
    assert gathered(monkeypatch, cores, chain(first, repeat(acpar.__version__))) == cores


def test_a_pool_whose_workers_never_start_names_the_cause(monkeypatch):
    with pytest.raises(acpar.PoolError, match="did not start: The actor never ran"):
        gathered(monkeypatch, 1, repeat(LOST))
