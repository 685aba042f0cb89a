"""The service's guards, its routes, and the commands that speak to it."""

import json
import pickle
import random
import re
import shutil
import socket
import stat
import subprocess
import sys

import httpx
import numpy as np
import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

import acpar
from acpar.batch.execution import encode_request
from acpar.coordinator.request import Options
from acpar.formats.stored import envelope
from tests.batch.service import ACPAR, CLEAN, Service, assert_stops_cleanly
from tests.batch.test_client import CYCLE, numbered
from tests.conformance.test_conformance import SEEDS
from tests.mutation import mutated, sealed
from tests.pool.workers import eventually
from tests.reference import random_costs


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("store"), "--max-request-mib", 1) as running:
        yield running
        assert_stops_cleanly(running)


@pytest.fixture
def http(service):
    headers = {"authorization": f"Bearer {service.token}"}
    with httpx.Client(base_url=service.url, headers=headers, trust_env=False) as client:
        yield client


def command(*arguments, **variables):
    return subprocess.run(
        [*ACPAR, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=CLEAN | variables,
        timeout=60,
    )


def submission(id, request):
    return envelope.pack(
        {"jobs": [{"id": id, "name": "", "priority": 0, "request": request}], "wait": 0}
    )


def test_it_listens_on_loopback_with_a_private_token(service):
    sockets = psutil.Process(service.process.pid).net_connections()
    assert [each.laddr.ip for each in sockets if each.status == "LISTEN"] == ["127.0.0.1"]
    assert stat.S_IMODE((service.store / "token").stat().st_mode) == 0o600


def test_only_health_answers_without_the_token(service, http):
    for wrong in ("", "Bearer", f"Bearer {service.token}x", service.token):
        headers = {"authorization": wrong}
        assert http.post("/v1/listing", headers=headers).status_code == 401
        assert http.get("/metrics", headers=headers).status_code == 401
        assert http.get("/health", headers=headers).json() == {"status": "ok"}
    with pytest.raises(acpar.QueueError, match="refused the token"):
        acpar.Client(service.url, token="wrong")


def test_metrics_count_the_jobs(service, http):
    client = service.client()
    client.submit(numbered(1)).result()
    families = {
        each.name: each for each in text_string_to_metric_families(http.get("/metrics").text)
    }
    counts = {sample.labels["state"]: sample.value for sample in families["acpar_jobs"].samples}
    assert counts["done"] == sum(job.state == "done" for job in client.jobs()) > 0


def test_a_pickle_is_never_loaded(service, http, tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    assert http.post("/v1/submit", content=pickle.dumps(Trap())).status_code == 400
    assert http.post("/v1/submit", content=submission("trap", pickle.dumps(Trap()))).is_success
    assert "not in acpar's format" in str(service.client().job("trap").exception())
    assert not list(tmp_path.iterdir())


def test_limits_are_refused_before_the_work(service, http):
    with pytest.raises(acpar.InputError, match="over the service's limit of 1,048,576"):
        service.client().submit(acpar.AllDifferent(random_costs(400)))
    assert len(service.client().submit_many([acpar.AllDifferent(random_costs(200))] * 5)) == 5
    with socket.create_connection(("127.0.0.1", service.port), timeout=30) as raw:
        head = f"POST /v1/submit HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {service.token}\r\n"
        raw.sendall(f"{head}Content-Length: {10**12}\r\n\r\n".encode())
        assert raw.recv(12) == b"HTTP/1.1 413"
    assert http.post("/v1/submit", content=iter([b"x" * 600_000] * 2)).status_code == 413
    for body, message in [
        (sealed(b"\x91" * 5000 + b"\x00"), "nested over the limit"),
        (envelope.pack({"ids": ["a"] * 10_001}), "over the limit of 10,000"),
        (envelope.pack({"ids": [[[]] * 9000] * 20}), "over the limit of 10,000"),
    ]:
        assert message in envelope.unpack(http.post("/v1/delete", content=body).content)["error"]


def test_damaged_requests_meet_no_server_error(service, http):
    rng, request = random.Random(0), encode_request(numbered(1), Options(gap="2%", time_limit=5))
    fields = {
        "id": "a",
        "ids": ["a", "b"],
        "wait": 0,
        "in_order": True,
        "results": True,
        "after": 0,
    }
    calls = [
        "hello",
        "submit",
        "finished",
        "describe",
        "listing",
        "snapshot",
        "cancel",
        "delete",
        "x",
    ]
    codes = set()
    for number in range(150 * len(SEEDS)):
        call = rng.choice(calls)
        body = submission(f"outer{number}", request) if call == "submit" else envelope.pack(fields)
        codes.add(http.post(f"/v1/{call}", content=mutated(rng, body)).status_code)
        if number % 3 == 0:
            inner = submission(f"inner{number}", mutated(rng, request))
            assert http.post("/v1/submit", content=inner).is_success
    assert codes == {200, 400, 404}
    client = service.client()
    for job in client.as_completed(client.jobs(), timeout=100):
        assert job.cancelled() or isinstance(job.exception(), acpar.InputError | None)


def test_a_client_of_the_service_loads_no_solver(service):
    code = (
        "import sys, acpar\n"
        "result = acpar.Client(sys.argv[1]).submit(acpar.AllDifferent([[4]])).result()\n"
        "print(result.solution, {'ray', 'highspy', 'numba'} & set(sys.modules))"
    )
    environment = CLEAN | {"ACPAR_TOKEN": service.token}
    output = subprocess.check_output([sys.executable, "-c", code, service.url], env=environment)
    assert output == b"{0: 0} set()\n"


@pytest.mark.full
def test_submit_jobs_and_results(service, root, tmp_path):
    where, example = ("--store", service.store), root / "examples" / "deliveries.csv"
    done = command("submit", tmp_path / "absent.csv", example, "--gap", "5%", *where)
    assert (done.returncode, "absent.csv" in done.stderr) == (2, True)
    id, name = done.stdout.split()
    answer = json.loads(
        command("results", id, "--json", "--url", service.url, ACPAR_TOKEN=service.token).stdout
    )
    assert (answer["name"], answer["lower_bound"]) == (name, 42 + 39 + 47 + 36 + 31 + 50)
    assert "15 consistent" in command("results", id, *where).stdout
    assert [
        line.split()[1:3] for line in command("jobs", *where).stdout.splitlines() if id in line
    ] == [["done", "complete"]]
    failed = command("results", service.client().submit(CYCLE).id, *where)
    assert (failed.returncode, "has the cycle" in failed.stdout) == (2, True)
    listed = command("jobs", "--state", "failed", *where)
    assert {line.split()[1] for line in listed.stdout.splitlines()[1:]} == {"failed"}
    assert re.search(r"\d+ jobs: .*\d+ done, \d+ failed", listed.stderr)
    assert 'unknown state "lost"' in command("jobs", "--state", "lost", *where).stderr
    assert (
        json.loads(command("jobs", id, "--delete", "--json", *where).stdout)[0]["state"]
        == "deleted"
    )
    assert f"there is no job {id}" in command("results", id, *where).stderr


@pytest.mark.full
def test_the_id_alone_and_a_job_that_has_not_ended(service, tmp_path):
    where = "--store", service.store
    np.save(tmp_path / "slow.npy", random_costs(150))
    slow = tmp_path / "slow.npy", "--tour", "--exact", "--complete"
    (id,) = command("submit", *slow, "--id-only", *where).stdout.split()
    job = service.client().job(id)
    eventually(lambda: job.snapshot() is not None)
    assert "stopped" not in command("jobs", id, *where).stdout
    assert "running" in (shown := command("results", id, "--no-wait", *where).stdout)
    assert "stopped" not in shown
    job.cancel()


@pytest.mark.full
def test_a_service_that_cannot_start_says_why(service, tmp_path):
    for flags, message in [
        (("--store", service.store, "--port", 0), "in use by another service"),
        (("--store", tmp_path, "--port", service.port), "cannot listen"),
        (("--store", tmp_path, "--tls-cert", tmp_path / "absent"), "no usable pair"),
        (("--store", tmp_path, "--port", "web"), "port must be"),
        ((), "--store DIR"),
    ]:
        done = command("serve", "--workers", 0, *flags)
        assert done.returncode
        assert message in done.stderr
        assert len(done.stderr.splitlines()) == 1


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not available")
@pytest.mark.system
def test_tls_with_ray_workers(tmp_path):
    cert, key = tmp_path / "cert", tmp_path / "key"
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test"
    make += " -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*make.split(), "-out", cert, "-keyout", key], check=True, capture_output=True)
    with Service(tmp_path / "store", "--tls-cert", cert, "--tls-key", key, workers=1) as secure:
        assert secure.url.startswith("https://")
        assert secure.client(ca_file=cert).submit(numbered(8)).result().lower_bound == 8
        with pytest.raises(acpar.QueueError, match="CERTIFICATE_VERIFY_FAILED"):
            secure.client()
        family = psutil.Process(secure.process.pid).children(recursive=True)
        assert_stops_cleanly(secure)
    assert not [each for each in family if each.is_running() and each.status() != "zombie"]
