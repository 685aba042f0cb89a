"""Kernels compile once, say so, and do not spoil a time limit."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import acpar
from acpar.oracles import jit, warmup
from tests.conformance.model_cases import EVERY, make_any

PATH = """
import acpar
arcs = [("s", "a", 1), ("a", "t", 1), *((tail, "t", 5) for tail in range(20_000))]
arcs += [("s", head, 5) for head in range(20_000)]
print(acpar.exact_costs(acpar.ShortestPath(arcs, "s", "t"), oracle="network").lower_bound)
"""

SMALL = """
import sys, acpar
for name, options in (("deliveries", {}), ("distances", {"tour": True})):
    constraint = acpar.read(f"examples/{name}.csv", **options)
    print(acpar.exact_costs(constraint, complete=True, time_limit=None).status)
print(acpar.filter_domains(acpar.read("examples/deliveries.csv"), time_limit=60).stats.oracle)
print(acpar.filter_domains(acpar.Knapsack([[0, 2], [0, 3]], [[0, 1], [0, 1]], 1, 1)).lower_bound)
print("numba" in sys.modules)
"""

SIGNATURES = """
import copy, gc, json, sys, numba, numpy as np, acpar
from acpar.oracles import jit, warmup_hard
from acpar.oracles.network import warmup

def signatures():
    jitted = [f for f in gc.get_objects() if isinstance(f, numba.core.dispatcher.Dispatcher)]
    return {f.__qualname__: len(f.signatures) for f in jitted if f.targetoptions.get("nogil")}

jit._thread.mode = jit.Mode.COMPILED
list(warmup.warm_up()), list(warmup_hard.warm_up())
before, rng = signatures(), np.random.default_rng(0)
for below in (9, 10**5, 10**8, 10**12):
    costs = rng.integers(0, below, (100, 100))
    for constraint in (acpar.AllDifferent(costs), acpar.Knapsack(costs / 3, costs % 3, 0, 50)):
        acpar.exact_costs(copy.deepcopy(constraint))
        list(acpar.stream(constraint, gap="1%"))
acpar.exact_costs(copy.deepcopy(acpar.ShortestPath([(0, 1, 0.5)], 0, 1)))
acpar.exact_costs(acpar.read(sys.argv[1]))
acpar.exact_costs(acpar.Regular(costs, [(0, 1, 0)], 0, [0]))
acpar.exact_costs(acpar.Element(costs[:2], [1, 0]))
acpar.exact_costs(acpar.SoftAllDifferent(costs % 99))
acpar.exact_costs(acpar.Cardinality(costs.T, 0, 2))
small = costs[:9, :9] % 50
arcs = [(a, b, small[a, b]) for a in range(9) for b in range(9)]
for constraint in (
    acpar.Circuit(small),
    acpar.Circuit(small + small.T),
    acpar.AtMostNValue(small[:, :3] % 12),
    acpar.BinPacking(small[:, :3], small[0], 200, 9),
    acpar.ResourcePath(arcs, 0, 8, small.T.reshape(-1), None, 40),
):
    acpar.filter_domains(copy.deepcopy(constraint), gap="20%")
print(json.dumps([before, signatures()]))
"""


def python(code, cwd, *arguments, **variables):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments],
        cwd=cwd,
        env=inherited | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def install(root, tmp_path):
    """A copy of the package in which nothing can be cached, even by root: a file is in the way."""
    shutil.copytree(
        root / "acpar", tmp_path / "acpar", ignore=shutil.ignore_patterns("__pycache__")
    )
    for package in (tmp_path / "acpar" / "oracles" / "network").rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    return tmp_path


@pytest.mark.full
def test_a_read_only_install_compiles_once_into_the_users_cache(install):
    code = f"import logging; logging.basicConfig(level='INFO'){PATH}"
    first, second = (python(code, install, XDG_CACHE_HOME=str(install / "cache")) for _ in range(2))
    assert first.stdout == second.stdout == "2\n"
    assert first.stderr.count("compiling kernels") == 1
    assert second.stderr == ""


@pytest.mark.full
def test_a_kernel_in_a_nested_folder_is_compiled_again_when_one_of_its_steps_changes(install):
    """The step is in another folder, and Numba watches only the kernel's own file."""
    network = install / "acpar" / "oracles" / "network"
    kernel = "from acpar.oracles.jit import kernel\nfrom acpar.oracles.network.points.s import s\n"
    (network / "layers" / "k.py").write_text(kernel + "@kernel\ndef k(x):\n    return s(x)\n")
    code = (
        "from acpar.oracles import jit\nfrom acpar.oracles.network.layers.k import k\n"
        "with jit.running(jit.Mode.COMPILED):\n"
        "    print(k(10), sum(k._dispatcher.stats.cache_hits.values()))"
    )
    printed = []
    for term in (1, 1, 2):
        step = f"from acpar.oracles.jit import step\n@step\ndef s(x):\n    return x + {term}\n"
        (network / "points" / "s.py").write_text(step)
        printed += [python(code, install, XDG_CACHE_HOME=str(install / "cache")).stdout]
    assert printed == ["11 0\n", "11 1\n", "12 0\n"]


@pytest.mark.parametrize("arguments", [["solve"], ["explain", "Van 2", "Station"]])
def test_a_command_on_a_small_sheet_does_not_load_numba(root, arguments):
    line = [arguments[0], "examples/deliveries.csv", *arguments[1:]]
    code = f"import sys, acpar.cli.main as m\nsys.argv[1:] = {line}\ntry: m.main()\n"
    done = python(code + "finally: print('numba' in sys.modules)", root)
    assert done.stdout.split()[-1] == "False"


def test_small_inputs_do_not_wait_for_numba(root, tmp_path):
    done = python(SMALL, root, NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stdout.split() == ["complete", "complete", "network", "2", "False"]


@pytest.mark.parametrize("name", EVERY)
def test_interpreted_kernels_answer_as_compiled_ones_do(name):
    for seed, costs in enumerate(("signed", "tenths")):
        constraint = make_any(name, costs, seed).constraint
        compiled = acpar.exact_costs(constraint)
        with jit.running(jit.Mode.INTERPRETED):
            interpreted = acpar.exact_costs(constraint)
        assert interpreted.status == compiled.status
        assert interpreted.lower == pytest.approx(compiled.lower)
        assert interpreted.upper == pytest.approx(compiled.upper)


@pytest.mark.full
def test_it_works_with_nowhere_to_cache(install):
    (install / "file").touch()
    nowhere = str(install / "file" / "cache")
    done = python(PATH, install, XDG_CACHE_HOME=nowhere, HOME=nowhere)
    assert (done.stdout, done.stderr) == ("2\n", "")  # it compiles, and prints nothing of that


def test_the_warm_up_leaves_nothing_to_compile(root, tmp_path):
    (tmp_path / "sparse.txt").write_text("2\n1 1 5\n2 1 3\n2 2 4\n")
    before, after = json.loads(python(SIGNATURES, root, tmp_path / "sparse.txt").stdout)
    assert len(before) > 20
    assert all(before.values())
    assert before == after


@pytest.mark.parametrize("oracle", ["auto", "network"])
def test_highs_stands_in_if_the_kernels_are_not_ready_in_time(monkeypatch, oracle):
    waits = []
    monkeypatch.setattr(warmup, "wait", lambda seconds, _: waits.append(seconds))
    result = acpar.exact_costs(acpar.AllDifferent(np.eye(3)), oracle=oracle, time_limit=1000)
    assert (result.status, result.stats.oracle) == ("complete", "highs")
    assert waits == [pytest.approx(500 if oracle == "auto" else 1000, rel=0.1)]
