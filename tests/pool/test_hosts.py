"""Three real hosts, of which one is cut off, one is killed, and then the head is lost."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import httpx
import numpy as np
import psutil
import pytest

import acpar
from acpar.own_model.ranges.tuning import TUNING as RANGES_TUNING
from tests.batch.service import Service, assert_stops_cleanly
from tests.own_model.ranges.programs import drawn, in_highs
from tests.pool import hosts
from tests.pool.workers import eventually
from tests.reference import forced_costs, random_costs
from tests.tuning import tune

LARGE = random_costs(650, below=10**5)
SMALL = [random_costs(20, seed=seed) for seed in range(40)]


@pytest.mark.system
def test_no_job_is_lost_and_no_mark_changes():
    if not hosts.TOOL.exists() or os.geteuid():
        pytest.skip("this needs ../shared/tools/test-hosts, and root to run it")
    command = hosts.inside(3, "-m", "tests.pool.test_hosts")
    done = subprocess.run(command, cwd=hosts.ROOT, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    print(done.stdout)


def assert_right(result, costs):
    assert result.status == "complete"
    assert (result.lower == forced_costs(costs)).all()


def a_plain_run_survives_a_cut_link():
    with acpar.Pool(address=hosts.ADDRESS) as pool:
        eventually(lambda: pool.workers == 2)
        costs = random_costs(300)
        snapshots = acpar.stream(acpar.AllDifferent(costs), exact=True, oracle="highs", pool=pool)
        assert [next(snapshots).status for _ in range(3)] == ["stopped"] * 3
        hosts.set_link(3, "down")
        *_, last = snapshots
        hosts.set_link(3, "up")
    assert_right(last, costs)


def ranges_survive_a_killed_host(nodes):
    question = acpar.Ranges(in_highs(drawn(1, size=600, scaled=False))[0])
    with acpar.Pool(address=hosts.ADDRESS) as pool, pytest.MonkeyPatch.context() as patch:
        tune(patch, RANGES_TUNING, alone_seconds=0.0, slice_seconds=0.01, audit_seconds=0.005)
        eventually(lambda: pool.workers == 2)
        snapshots = acpar.stream(question, pool=pool)
        assert [next(snapshots).status for _ in range(6)] == ["stopped"] * 6
        hosts.kill(nodes.pop(3))
        *_, last = snapshots
    nodes[3] = hosts.start_node(3, cpus=1)
    expected = np.array(list(acpar.ranges(question).ranges.values()))
    assert last.status == "complete"
    assert np.array(list(last.ranges.values())) == pytest.approx(expected, abs=1e-5)


def jobs_survive(client, accident):
    """It happens while a large job is in the middle of its sets, and small ones are queued."""
    large = client.submit(acpar.AllDifferent(LARGE), exact=True, oracle="highs")
    eventually(lambda: (so_far := large.snapshot()) and so_far.stats.workers)
    small = client.submit_many(map(acpar.AllDifferent, SMALL), exact=True, oracle="highs")
    assert not large.done()
    accident()
    for job, costs in zip([large, *small], [LARGE, *SMALL], strict=True):
        assert_right(job.result(timeout=200), costs)
    print("survived:", accident.__name__, flush=True)


def main():
    nodes = {host: hosts.start_node(host, cpus=int(host > 1)) for host in (1, 2, 3)}
    ranges_survive_a_killed_host(nodes)
    a_plain_run_survives_a_cut_link()
    store = Path(tempfile.mkdtemp(dir=Path.home()))
    with Service(store, "--address", hosts.ADDRESS, workers="auto") as service:
        client = service.client()
        earlier = client.submit(acpar.AllDifferent(SMALL[0]), exact=True)

        def health():
            return httpx.get(f"{service.url}/health", trust_env=False).status_code

        def both_work():
            token = {"authorization": f"Bearer {service.token}"}
            metrics = httpx.get(f"{service.url}/metrics", headers=token, trust_env=False)
            return "acpar_workers 2.0" in metrics.text

        def cut_link():
            hosts.set_link(3, "down")

        def killed_host():
            hosts.kill(nodes.pop(3))

        def lost_head():
            for process in psutil.Process(nodes[1].pid).children(recursive=True):
                process.suspend()  # silence is harder to notice than a closed connection
            started = time.monotonic()
            eventually(lambda: health() == 503)
            print(f"503 after {time.monotonic() - started:.1f} s")
            hosts.kill(nodes.pop(1))
            assert_right(client.job(earlier.id).result(), SMALL[0])
            meanwhile = client.submit(acpar.AllDifferent(SMALL[1]), exact=True)
            time.sleep(float(os.environ.get("ACPAR_TEST_HEADLESS_SECONDS", "0")))
            assert (meanwhile.state in ("queued", "running"), health()) == (True, 503)
            hosts.kill(nodes.pop(2))
            nodes.update({host: hosts.start_node(host, cpus=int(host > 1)) for host in (1, 2)})
            assert_right(meanwhile.result(timeout=200), SMALL[1])
            assert health() == 200

        eventually(both_work)
        jobs_survive(client, cut_link)
        hosts.set_link(3, "up")
        jobs_survive(client, killed_host)
        jobs_survive(client, lost_head)
        log = assert_stops_cleanly(service)
    print(log)
    for line in ("head is lost", "a head is back", "resumes after"):
        assert line in log


if __name__ == "__main__":
    main()
