"""On a real cluster of several nodes, all on loopback."""

import json
import os
import socket
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pytest

import acpar
from acpar.pool import ray_internals, ray_session, supervisor
from acpar.pool.executor import Reply
from acpar.pool.ray_executor import RayExecutor
from tests.pool.workers import eventually, processes
from tests.reference import assert_sound, forced_costs, random_costs

pytestmark = pytest.mark.system

COSTS = random_costs(250)
CONSTRAINT, FORCED = acpar.AllDifferent(COSTS), forced_costs(COSTS)
OPTIONS = {"bound": FORCED.min() + 100, "oracle": "highs"}


@pytest.fixture(scope="module")
def cluster(no_ray):
    """A head and one more node, with a core each, under the settings of acpar's own start."""
    with (
        tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as home,
        ray_session.quiet_start(Path(home)) as ray,
        ray_session._helpers_left_out(ray),
    ):
        from ray.cluster_utils import Cluster

        os.environ["RAY_TMPDIR"] = home
        ray_internals.forget_token()
        running = Cluster(initialize_head=True, head_node_args={"include_dashboard": False})
        try:
            running.add_node()
            yield running
        finally:
            running.shutdown()


@pytest.fixture
def pool(cluster):
    with acpar.Pool(address=cluster.address) as joined:
        eventually(lambda: joined.workers == 2)
        yield joined


@pytest.fixture
def solved_by(monkeypatch):
    """How many sets each worker has solved."""
    counts, workers, send, receive = Counter(), {}, RayExecutor.send, RayExecutor.receive

    def sending(executor, worker, ticket, chunk):
        workers[ticket] = worker
        send(executor, worker, ticket, chunk)

    def receiving(executor, timeout):
        reply = receive(executor, timeout)
        if isinstance(reply, Reply):
            counts[workers[reply.ticket]] += reply.answer.solved
        return reply

    monkeypatch.setattr(RayExecutor, "send", sending)
    monkeypatch.setattr(RayExecutor, "receive", receiving)
    return counts


def assert_as_local(result):
    assert result.status == "complete"
    assert_sound(result, FORCED)
    assert (result.marks == acpar.filter_domains(CONSTRAINT, bound=OPTIONS["bound"]).marks).all()


def command(*arguments, **variables):
    return subprocess.run(
        [sys.executable, "-m", "acpar", *map(str, arguments)],
        capture_output=True,
        text=True,
        env=os.environ | variables,
        timeout=50,
    )


def test_both_nodes_solve_sets_even_if_a_worker_is_killed(pool, solved_by):
    assert_as_local(acpar.filter_domains(CONSTRAINT, pool=pool, **OPTIONS))
    assert len(+solved_by) == 2
    workers = processes(pool, 2)
    assert len({each.environ()["RAY_RAYLET_PID"] for each in workers}) == 2

    snapshots = acpar.stream(CONSTRAINT, pool=pool, **OPTIONS)
    next(snapshots), next(snapshots)
    workers[0].kill()
    *_, last = snapshots
    assert_as_local(last)


def test_a_node_may_join_and_another_be_lost_in_the_middle_of_a_run(cluster, pool, solved_by):
    (doomed,) = cluster.worker_nodes
    before, old = set(pool._supervisor.actors()), processes(pool, 2)
    snapshots = acpar.stream(CONSTRAINT, pool=pool, exact=True, **OPTIONS)
    next(snapshots), next(snapshots)
    cluster.add_node()
    try:
        for process in old:  # or they might finish before the newcomer has begun
            process.suspend()
        while not (+solved_by).keys() - before:
            next(snapshots)
    finally:
        for process in old:
            process.resume()
    cluster.remove_node(doomed, allow_graceful=False)
    *_, last = snapshots
    assert_as_local(last)


def test_the_command_finds_the_cluster_by_itself(cluster, root):
    file = root / "examples" / "deliveries.csv"
    done = command(
        "costs", file, "--oracle", "highs", "--address", "auto", "--workers", 1, "--json"
    )
    answer = json.loads(done.stdout)
    assert (answer["status"], answer["stats"]["workers"], done.stderr) == ("complete", 1, "")


@pytest.mark.parametrize(("token", "message"), [("wrong", "refused the token"), ("", "no token")])
def test_a_wrong_token_is_named(cluster, root, token, message):
    file = root / "examples" / "deliveries.csv"
    done = command("filter", file, "--address", cluster.address, RAY_AUTH_TOKEN=token)
    assert (done.returncode, done.stdout) == (1, "")
    assert message in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr


def test_another_version_of_ray_or_of_acpar_is_named(cluster, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("ray.__version__", "1.0.0")
        with pytest.raises(acpar.PoolError, match=r"but this process has Ray 1\.0\.0"):
            acpar.Pool(address=cluster.address)
    monkeypatch.setattr(supervisor, "VERSION", "0.0.1")
    with pytest.raises(acpar.PoolError, match=r"a node has acpar .*this process has 0\.0\.1"):
        acpar.Pool(address=cluster.address)


def test_a_wrong_address_is_named(cluster, root):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        done = command("filter", root / "examples" / "deliveries.csv", "--address", address)
        assert "is not the head of a Ray cluster" in done.stderr
    with pytest.raises(acpar.PoolError, match="no Ray cluster answers at"):
        acpar.Pool(address=address)
    for wrong in ("ray://127.0.0.1:10001", "127.0.0.1", "127.0.0.1:99999", "", 6379):
        with pytest.raises(acpar.InputError, match="host:port"):
            acpar.Pool(address=wrong)
