"""SciPy answers for a flow while the kernels are not ready."""

import numpy as np
import pytest

import acpar
from acpar.core.deadline import Deadline
from acpar.oracles import factory
from acpar.oracles.network.flows import stand_in
from acpar.oracles.network.flows.stand_in import StandIn
from tests.effort import seeds
from tests.oracles.test_kernels import python

COLD = """
import subprocess, sys, numpy as np, acpar
started = []
class Child:
    def __init__(self, command, **_):
        started.append(command[-1])
        raise OSError
subprocess.Popen = Child
costs = np.add.outer(np.arange(200), np.arange(200)) + 5 * (1 - np.eye(200, dtype=int))
result = acpar.exact_costs(acpar.AllDifferent(costs))
print(result.status, *np.unique(result.lower), "numba" in sys.modules, *started)
"""


def forced_by_enumeration(costs, lower, upper):
    variables, values = costs.shape
    plans = np.indices([values] * variables).reshape(variables, -1).T
    counts = (plans[:, :, None] == np.arange(values)).sum(axis=1)
    plans = plans[((lower <= counts) & (counts <= upper)).all(axis=1)]
    totals = costs[np.arange(variables), plans].sum(axis=1)
    forced = np.full(costs.shape, np.inf)
    np.minimum.at(forced, (np.arange(variables), plans), totals[:, None])
    return forced[costs < np.inf]


@pytest.mark.parametrize("scale", [1, 0.1, 1e-9, 1e9 + 0.5])
def test_it_gives_the_forced_costs_of_enumeration(monkeypatch, scale):
    monkeypatch.setattr(factory, "_stand_in_maker", lambda: StandIn)
    answered = []
    monkeypatch.setattr(
        stand_in, "solve", lambda *given, solve=stand_in.solve: noted(solve(*given), answered)
    )
    for seed in seeds(40, 200):
        rng = np.random.default_rng(seed)
        costs = scale * rng.integers(-9, 20, (5, 4)) + np.where(
            rng.random((5, 4)) < 0.15, np.inf, 0
        )
        costs[:, 0] = scale * rng.integers(0, 9, 5)
        lower = rng.integers(0, 2, 4) * (seed % 2)
        upper = np.maximum(lower, [2, 1, 1, 1]) + rng.integers(0, 2, 4) * (seed % 3)
        forced = forced_by_enumeration(costs, lower, upper)
        result = acpar.exact_costs(acpar.Cardinality(costs, lower, upper))
        assert result.lower == pytest.approx(forced, rel=1e-11, abs=1e-11 * scale), seed
        if forced.min() < np.inf:
            assert (result.status, answered[-1]) == ("complete", True), seed


def noted(root, answered):
    answered.append(root is not None)
    return root


def test_a_matching_that_is_not_the_cheapest_is_not_believed(monkeypatch):
    flow = acpar.AllDifferent(1 - np.eye(3))._structure()
    monkeypatch.setattr(stand_in, "_cheapest_values", lambda *_: np.array([1, 0, 2]))
    assert stand_in.solve(flow, Deadline()) is None


@pytest.mark.parametrize("allowed", ["1", "0"])
def test_a_first_large_matrix_does_not_wait_for_the_compiler(root, tmp_path, allowed):
    done = python(COLD, root, NUMBA_CACHE_DIR=str(tmp_path), ACPAR_COMPILE_BEHIND=allowed)
    child = ["acpar.oracles.compile_behind"] * int(allowed)
    assert done.stdout.split() == ["complete", "39800.0", "39810.0", "False", *child]


@pytest.mark.system
def test_the_child_fills_the_cache_and_stops_once_that_is_cleared(root, tmp_path):
    program = (
        "import pathlib, sys, time, psutil\n"
        "from acpar.oracles import compile_behind\n"
        "compile_behind.start()\n"
        "(child,), cache = psutil.Process().children(), pathlib.Path(sys.argv[1])\n"
        "child.nice(0) if psutil.Process().uids().real == 0 else None\n"
        "while not any(cache.rglob('*.nbi')) and child.is_running(): time.sleep(0.1)\n"
        "next(cache.rglob('compiling.lock')).unlink()\n"
        "child.wait(300)\n"
    )
    python(program, root, tmp_path, NUMBA_CACHE_DIR=str(tmp_path))
    assert any(tmp_path.rglob("augment.*.nbi"))
    assert not any(tmp_path.rglob("dag_kernels.*.nbi"))
