"""The private Ray stays on loopback and leaves nothing behind. Each test has its own process."""

import ipaddress
import json
import os
import re
import shutil
import subprocess
import sys

import pytest

INTERCEPTED = """
import json, os, pathlib, sys
if sys.argv[1] == "imported":
    import ray
import acpar
from acpar.pool import ray_session

seen, start = {}, ray_session._helpers_left_out

def init(**options):
    from ray._private import ray_constants
    seen.update(
        options=options,
        environment=dict(os.environ),
        bootstrap=(pathlib.Path.home() / "ray_bootstrap_config.yaml").read_text(),
        flags=[ray_constants.ENABLE_RAY_CLUSTER, ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV],
    )
    raise RuntimeError("intercepted")

def intercept(ray):
    ray.init = init
    return start(ray)

ray_session._helpers_left_out = intercept
before = dict(os.environ)
try:
    acpar.Pool(workers=1)
except acpar.PoolError as error:
    print(json.dumps(seen | {"error": str(error), "restored": dict(os.environ) == before}))
"""

REAL = """
import os, signal, sys, psutil, acpar

def state():
    return dict(os.environ), signal.getsignal(signal.SIGTERM), sys.excepthook

before = state()
with acpar.Pool(workers=2) as pool:
    result = acpar.exact_costs(acpar.read(sys.argv[1]), oracle="highs", pool=pool)
    started = psutil.Process().children(recursive=True)
    assert state() == before
assert len(started) > 2
assert not [each for each in started if each.is_running() and each.status() != "zombie"]
assert not psutil.Process().children()
assert result.lower.min() == result.lower_bound
print(result.status, result.stats.workers)
"""

USERS_OWN = """
import pathlib, tempfile, acpar
from acpar.pool.ray_session import quiet_start

acpar.Pool(workers=1).close()
with tempfile.TemporaryDirectory() as home, quiet_start(pathlib.Path(home)) as ray:
    ray.init(address="local", num_cpus=1, include_dashboard=False)
    with acpar.Pool(workers=2) as pool:
        constraint = acpar.AllDifferent([[1, 5], [5, 2]])
        print(acpar.exact_costs(constraint, oracle="highs", pool=pool).upper.tolist())
    print(ray.get(ray.remote(lambda: "still running").remote()))
    ray.shutdown()
"""


def python(*arguments, before=(), **options):
    command = [*before, sys.executable, "-c", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=180, **options)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("ray", ["imported", "not imported"])
def test_the_quiet_settings_are_in_force_when_ray_would_start(tmp_path, ray):
    bare = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    environment = bare | {"HOME": str(tmp_path), "RAY_ADDRESS": "127.0.0.1:1"}
    seen = json.loads(python(INTERCEPTED, ray, env=environment).stdout)
    assert "intercepted" in seen["error"]
    assert (
        seen["environment"].items()
        >= {
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "disabled",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "RAY_ENABLE_AUTO_CONNECT": "0",
            "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        }.items()
    )
    assert "RAY_ADDRESS" not in seen["environment"]
    assert (seen["options"]["address"], seen["options"]["include_dashboard"]) == ("local", False)
    assert (seen["bootstrap"], seen["flags"]) == ("{}\n", [False, False])
    assert seen["restored"]
    assert not list(tmp_path.iterdir())


@pytest.mark.system
def test_a_real_run_is_quiet_and_leaves_nothing_behind(root):
    done = python(REAL, root / "examples" / "deliveries.csv")
    assert (done.stdout, done.stderr) == ("complete 2\n", "")


@pytest.mark.system
def test_a_real_run_names_no_address_but_loopback(root, tmp_path):
    log = tmp_path / "trace"
    strace = ["strace", "-f", "--seccomp-bpf", "-o", log, "-e", "trace=connect,bind,sendto"]
    if not shutil.which("strace") or subprocess.run([*strace, "true"]).returncode:
        pytest.skip("strace is not available")
    python(REAL, root / "examples" / "deliveries.csv", before=strace)
    found = set(re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]+)"', log.read_text()))
    addresses = {ipaddress.ip_address(text.removeprefix("::ffff:")) for text in found}
    assert addresses
    assert [address for address in addresses if not address.is_loopback] == []


@pytest.mark.system
def test_a_ray_that_the_user_started_is_used_and_left_running():
    assert python(USERS_OWN).stdout.splitlines()[-2:] == ["[3.0, 10.0, 10.0, 3.0]", "still running"]
