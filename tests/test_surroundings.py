"""Threads, signals, forks, containers, proxies and other versions of what acpar stands on."""

import os
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import acpar
from acpar.core import machine
from acpar.pool import relay
from tests.reference import forced_costs, random_costs

PRELUDE = """
import faulthandler, multiprocessing, os, signal, sys, threading
import numpy as np, acpar
faulthandler.dump_traceback_later(240, exit=True)
rng = np.random.default_rng(0)
"""
WEAK = {"complete": True, "oracle": "highs", "probe": False}


def run(code, **environment):
    """What the code prints, in a process of its own that ends itself if it hangs."""
    command = [sys.executable, "-c", PRELUDE + code]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_completion_runs_on_several_threads_at_once():
    def costs_of(seed):
        rng = np.random.default_rng(seed)
        bins = acpar.BinPacking(rng.integers(0, 30, (7, 3)), rng.integers(3, 8, 7), 15, 20)
        result = acpar.exact_costs(bins, **WEAK)
        assert result.unproved_costs
        return result.forced_costs

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(costs_of, range(3))) == list(map(costs_of, range(3)))


def test_completion_still_works_after_ctrl_c():
    code = f"""
bins = acpar.BinPacking(rng.integers(0, 30, (8, 4)), rng.integers(3, 9, 8), 15, 20)
signal.signal(signal.SIGINT, signal.default_int_handler)
before = acpar.exact_costs(bins, **{WEAK}).forced_costs
for delay in rng.uniform(0.05, 0.15, 12):
    try:
        threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT)).start()
        while True:
            acpar.exact_costs(bins, **{WEAK})
    except KeyboardInterrupt:
        pass
print(acpar.exact_costs(bins, **{WEAK}).forced_costs == before)
"""
    assert run(code) == "True"


@pytest.mark.system
def test_a_child_forked_while_kernels_compile_can_compile_too(tmp_path):
    code = """
path = acpar.ShortestPath([(0, 1, 1), (1, 2, 1), (0, 2, 5)], 0, 2)
acpar.filter_domains(path, time_limit=3)
assert any(thread.name == "acpar-kernels" for thread in threading.enumerate())
child = multiprocessing.get_context("fork").Process(
    target=lambda: print(acpar.filter_domains(path, oracle="network").lower_bound, flush=True)
)
child.daemon = True
child.start()
child.join(200)
"""
    assert run(code, NUMBA_CACHE_DIR=str(tmp_path)) == "2"


def test_a_forked_child_leaves_its_parents_queue_alone():
    code = """
constraint = acpar.AllDifferent([[1, 2], [2, 1]])
with acpar.Client() as client:
    if not (child := os.fork()):
        try:
            client.submit(constraint)
        except acpar.QueueError as error:
            print(error, flush=True)
        import atexit
        client.close()
        atexit._run_exitfuncs()
        os._exit(0)
    os.waitpid(child, 0)
    print(client.submit(constraint, oracle="highs").result().lower_bound)
"""
    refusal, optimum = run(code).splitlines()
    assert "does not survive a fork" in refusal
    assert optimum == "2"


def test_the_queue_uses_nothing_that_sqlite_3_34_lacks(monkeypatch):
    statements, connect = [], sqlite3.connect

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(statements.append)
        return connection

    monkeypatch.setattr(sqlite3, "connect", traced)
    with acpar.Client() as client:
        job = client.submit(acpar.AllDifferent(random_costs(200)), exact=True)
        assert np.array_equal(job.result().lower, forced_costs(random_costs(200)))
        job.delete()
        assert client.jobs() == []
    assert any(statement.startswith("DELETE FROM blobs") for statement in statements)
    assert not [statement for statement in statements if "RETURNING" in statement[:200]]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ALL_PROXY", "socks4://me:secret@127.0.0.1:1"),
        ("ALL_PROXY", "socks5://127.0.0.1:1"),
        ("HTTP_PROXY", "http://127.0.0.1:port"),
        ("NO_PROXY", "[::1"),
    ],
)
def test_a_proxy_variable_that_cannot_be_used_is_named(monkeypatch, name, value):
    for each in [each for each in os.environ if each.upper().endswith("_PROXY")]:
        monkeypatch.delenv(each)
    monkeypatch.setenv(name, value)
    monkeypatch.setattr("acpar.batch.remote.is_loopback", lambda _: False)
    with pytest.raises(acpar.QueueError, match=name) as refusal:
        acpar.Client("http://127.0.0.1:1", token="t")
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 2),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/pod/app", {"pod/cpu.max": "300000 100000", "pod/app/cpu.max": "max 100000"}, 3),
        ("4:cpu,cpuacct:/x", {"cpu/cpu.cfs_quota_us": "4000", "cpu/cpu.cfs_period_us": "1000"}, 4),
        ("4:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "1000"}, 64),
    ],
)
def test_a_cpu_quota_limits_the_cores(monkeypatch, tmp_path, membership, files, cores):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(machine, "_cpu_quota", machine._cpu_quota.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    assert machine.available_cores() == cores


HUGE = np.broadcast_to(1.0, (1_000_000, 1_000_000))


@pytest.mark.parametrize(
    "make",
    [
        lambda: acpar.AllDifferent(HUGE),
        lambda: acpar.AllDifferent([[1.0] * 1_000_000] * 1_000_000),
        lambda: acpar.AllDifferent(pd.DataFrame(HUGE, copy=False)),
        lambda: acpar.Circuit(HUGE),
        lambda: acpar.Linear([[1, 2]], HUGE, 0, 1),
    ],
)
def test_a_dense_table_too_large_for_memory_is_refused_before_it_is_copied(make):
    with pytest.raises(acpar.InputError, match=r"1,000,000 by 1,000,000, which needs .* GiB"):
        make()


def test_the_vector_kernel_falls_back_where_numba_lacks_its_private_parts(tmp_path):
    code = """
import numba.core.cgutils as cgutils, numba.core.options as options, types
import numba.core.cpu
hidden = types.ModuleType("hidden")
sys.modules["numba.core.cgutils"] = sys.modules["numba.core.options"] = hidden
from acpar.oracles import jit
from acpar.oracles.network.shortest_paths import simd_distances as simd
form = simd.relax.compiled_form()
simd.relax.compiled_form = lambda: form
sys.modules["numba.core.cgutils"], sys.modules["numba.core.options"] = cgutils, options
from acpar.core.deadline import Deadline
from acpar.oracles.network.shortest_paths.graph import Arcs
from scipy.sparse.csgraph import floyd_warshall
lengths = rng.integers(1, 99, (70, 70)).astype(float)
arcs = Arcs(*map(np.ascontiguousarray, np.nonzero(lengths)), lengths.reshape(-1))
with jit.running(jit.Mode.COMPILED):
    strips = simd.closure(70, arcs, *simd.lane_type(1e4, True), 1, Deadline())
print(form.__name__, np.array_equal(np.hstack(strips)[:, :70], floyd_warshall(lengths)))
"""
    assert run(code, NUMBA_CACHE_DIR=str(tmp_path)) == "_in_a_loop True"


def test_a_ray_that_cannot_be_kept_on_loopback_is_not_started():
    code = """
import ray
del ray._private.ray_constants.ENABLE_RAY_CLUSTER
ray.init = lambda **_: sys.exit("Ray was started")
try:
    acpar.Pool(workers=1)
except acpar.PoolError as error:
    print(error)
"""
    assert 'pip install "ray==2.61.*"' in run(code)


def test_without_ray_all_but_a_pool_works():
    code = """
sys.modules["ray"] = None
constraint = acpar.AllDifferent([[1, 5], [5, 2]])
with acpar.Client() as client:
    print(acpar.exact_costs(constraint).lower_bound, client.submit(constraint).result().lower_bound)
try:
    acpar.exact_costs(constraint, workers=2, oracle="highs")
except acpar.PoolError as error:
    print(error)
"""
    assert run(code).startswith("3 3\nworkers need Ray, which is not installed")


def test_the_services_child_is_started_as_windows_allows(monkeypatch):
    """There a child inherits only its three streams, and has no session."""
    asked, start = {}, subprocess.Popen

    def popen(command, creationflags=0, **options):
        asked.update(options, creationflags=creationflags)
        return start(command, **options)

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(subprocess, "Popen", popen)
    child = relay._Child(-1, None, 0)
    try:
        assert isinstance(child.pipe.receive(90), acpar.InputError)
    finally:
        child.end(0)
    assert asked.pop("creationflags") == 512
    assert set(asked) == {"stdin", "stdout", "stderr"}
