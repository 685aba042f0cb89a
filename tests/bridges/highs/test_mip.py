"""Presolve of highspy models and of files, against enumeration and published optima."""

import gzip
import json
import random
import subprocess
import sys
from contextlib import suppress
from itertools import product

import highspy
import numpy as np
import pytest

import acpar
from acpar.formats.models.highs_conversion import read_model, write_model
from tests import peers
from tests.effort import seeds
from tests.formats.test_formats import damaged

SEEDS = seeds(3, 5)
OPTIMAL, INFEASIBLE = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible


def silent():
    model = highspy.Highs()
    model.silent()
    return model


def drawn(kind, seed):
    """A model, and its integer variables with their values."""
    rng, model = np.random.default_rng(seed), silent()
    x = [model.addBinary() for _ in range(6)]
    everything, domains = list(x), [(0, 1)] * 6
    if kind == "partition":
        for members in (x[:3], x[2:5]):
            model.addConstr(model.qsum(members) == 1)
        model.addConstr(x[0] + x[3] - x[5] <= 0)
    else:
        x[4:] = model.addIntegral(-1, 2), model.addIntegral(0, 2)
        domains[4:], everything = [range(-1, 3), range(3)], everything[:4] + x[4:]
        model.addConstr(3 * x[0] + 2 * x[1] + 2 * x[2] <= 3)
    if kind == "mixed":
        flow, free = model.addVariable(0, np.inf), model.addVariable(-np.inf, np.inf)
        semi = model.addVariable(2, 3, type=highspy.HighsVarType.kSemiContinuous)
        model.addConstr(flow - 2.5 * x[0] - 1.5 * x[3] <= 0)
        model.addConstr(flow + semi + x[5] >= 2.2)
        model.addConstr(free - flow - x[4] == 0.5)
        everything += [flow, free, semi]
    scale = 0.1 if seed % 3 == 2 else 1
    for _ in range(2):
        model.addConstr(weighted(model, scale * rng.integers(-3, 6, 6), x) <= 6 * scale)
    cost = weighted(model, scale * rng.integers(-4, 12, len(everything)), everything) + 3
    model.setObjective(cost, highspy.ObjSense.kMaximize if seed % 2 else None)
    return model, x, domains


def weighted(model, weights, variables):
    return model.qsum(float(weight) * x for weight, x in zip(weights, variables, strict=True))


def costs_of(model, x, assignments):
    """The best objective with each assignment that the model allows."""
    (trial := silent()).passModel(model.getModel())
    lp, columns, costs = model.getLp(), [each.index for each in x], {}
    lower, upper = np.array(lp.col_lower_)[columns], np.array(lp.col_upper_)[columns]
    for values in assignments:
        if ((lower <= values) & (values <= upper)).all():
            trial.changeColsBounds(len(x), np.array(columns), *[np.array(values, float)] * 2)
            trial.run()
            if trial.getModelStatus() == OPTIMAL:
                costs[values] = round(trial.getObjectiveValue(), 4)
    return costs


@pytest.mark.parametrize("kind", ["partition", "integer", "mixed"])
def test_the_solutions_within_the_bound_are_the_same(kind):
    removed = 0
    for seed in SEEDS:
        print("seed", seed)
        (model, x, domains), sign = drawn(kind, seed), -1 if seed % 2 else 1
        costs = costs_of(model, x, product(*domains))
        levels = sorted(set(costs.values()))[::sign] or [0]
        for bound in (None, levels[0] - sign, levels[0], levels[len(levels) // 4]):
            found = acpar.presolve(model, bound)
            limit = levels[-1] if found.report.bound is None else found.report.bound
            within = {key: cost for key, cost in costs.items() if sign * (cost - limit) < 1e-5}
            left = costs_of(found.model, x, costs)
            assert {key: left[key] for key in within} == pytest.approx(within, abs=1e-3)
            assert len(left) == len(within) or bound is None
            removed += found.report.values_removed
        assert costs_of(model, x, costs) == costs
    assert removed


def test_the_users_variables_options_and_threads_still_work():
    highspy.Highs.resetGlobalScheduler(True)
    model, x, _ = drawn("partition", 0)
    model.setOptionValue("threads", 2)
    found = acpar.presolve(model)
    assert found.report.recognised["set-partitioning row"] == 1
    for each in (model, found.model):
        each.run()
    assert found.model.getOptions().threads == 2
    assert found.model.vals(x).tolist() == model.vals(x).tolist()
    highspy.Highs.resetGlobalScheduler(True)


@pytest.mark.parametrize(
    "name", ["p0033.gz", "lseu.gz", "stein27.gz", "air03.gz", "MANN_a9.clq.lp", "stein27_inf.lp"]
)
@pytest.mark.full
def test_a_public_file_keeps_its_optimum(data, tmp_path, name):
    """`scripts/bench presolve_mip` has 10teams too."""
    optimum = peers.optimum_of(data, f"mps/{name}")
    bound = None if optimum == "infeasible" else optimum
    found = acpar.presolve(read_model(data / "mps" / name), bound, time_limit=4)
    write_model(found.model, out := tmp_path / ("out.lp" if "lp" in name else "out.mps.gz"))
    (smaller := read_model(out)).run()
    if bound is None:
        assert smaller.getModelStatus() == INFEASIBLE
    else:
        assert smaller.getObjectiveValue() == pytest.approx(optimum)


LP = "Maximize\n obj: 2 a + 3 b + 4.123456789012 c\nst\n one: a + b + c = 1\nBinary\n a b c\nEnd\n"
MPS = """NAME t
ROWS
 N cost
 E one
COLUMNS
    m 'MARKER' 'INTORG'
    a cost 2 one 1
    b cost 3.5 one 1
    m 'MARKER' 'INTEND'
RHS
    rhs one 1
BOUNDS
 UP bnd a 1
 BV bnd b
ENDATA
"""


def command(*arguments):
    line = [sys.executable, "-m", "acpar", "presolve", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True)


def test_the_command_writes_the_smaller_model_and_the_hint(tmp_path):
    (given := tmp_path / "model.gz").write_bytes(gzip.compress(LP.encode()))
    out, hint = tmp_path / "out.mps", tmp_path / "hint.sol"
    report = json.loads(command(given, "-o", out, "--hint", hint, "--json").stdout)
    assert (report["status"], report["variables_fixed"]) == ("reduced", 3)
    smaller = read_model(out)
    assert (smaller.getLp().col_names_, smaller.getLp().col_upper_) == (list("abc"), [0, 0, 1])
    assert smaller.getLp().col_cost_[2] == 4.123456789012
    smaller.readSolution(str(hint), 0)
    assert smaller.getSolution().col_value == [0, 0, 1]
    assert "infeasible" in command(given, "--bound", 5, "-o", tmp_path / "none.lp").stdout
    (smaller := read_model(tmp_path / "none.lp")).run()
    assert smaller.getModelStatus() == INFEASIBLE
    refused = command(given, "-o", tmp_path / "out.txt")
    assert (refused.returncode, "must end in" in refused.stderr) == (2, True)


FAULTS = {
    "neither": "hello\n",
    "ends in ENDATA": MPS[:-8],
    'ends in "End"': LP[:-4],
    'line 8: "3,5" is not a number': MPS.replace("3.5", "3,5"),
    "not defined": MPS.replace("a cost 2 one", "a cost 2 two"),
    "not a valid LP": LP.replace("= 1", "= = 1"),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_in_a_file_is_named(tmp_path, message):
    (path := tmp_path / "model").write_text(FAULTS[message])
    with pytest.raises(acpar.InputError, match=message):
        read_model(path)


@pytest.mark.parametrize("text", [LP, MPS], ids=["lp", "mps"])
def test_a_damaged_file_is_presolved_or_refused(tmp_path, text):
    rng, path, readable = random.Random(0), tmp_path / "model", 0
    for _ in range(150):
        path.write_bytes(damaged(rng, text.encode()))
        with suppress(acpar.InputError):
            readable += bool(acpar.presolve(read_model(path)))
    assert readable < 150


def test_the_users_options_do_not_reach_the_search_for_a_bound(tmp_path):
    (precious := tmp_path / "solution.txt").write_text("precious")
    model = silent()
    x, y = model.addBinary(obj=3), model.addBinary(obj=4)
    model.addConstr(2 * x + 2 * y >= 1)
    model.setOptionValue("write_solution_to_file", True)
    model.setOptionValue("solution_file", str(precious))
    model.setOptionValue("solve_relaxation", True)
    found = acpar.presolve(model)
    assert (found.report.bound, precious.read_text()) == (3, "precious")
    assert found.model.getOptions().solve_relaxation


def test_a_tiny_cost_on_a_wide_column_keeps_the_optimum():
    model = silent()
    x, _ = model.addIntegral(1, 2, obj=1), model.addVariable(0, 2e9, obj=-1e-9)
    model.addConstr(x >= 1)
    found = acpar.presolve(model, bound=0)
    found.model.run()
    assert found.model.getModelStatus() == OPTIMAL
    assert "partly left out" in str(found.report)


def test_a_huge_cost_does_not_lose_the_bound():
    model = silent()
    model.addConstr(model.addVariable(0, 1, obj=1e15) + model.addVariable(0, 1, obj=1) >= 1)
    for bound, status in ((0.5, INFEASIBLE), (1, OPTIMAL)):
        (smaller := acpar.presolve(model, bound).model).run()
        assert smaller.getModelStatus() == status


def test_a_bound_that_no_row_can_hold_is_left_out_and_reported():
    model = silent()
    model.addConstr(model.addBinary(obj=1e6) + model.addVariable(0, np.inf, obj=-1e-9) <= 5)
    found = acpar.presolve(model, bound=1e6)
    assert found.model.getNumRow() == 1
    assert found.report.bound_caveat.startswith("left out")


def test_a_solution_that_needs_the_solvers_tolerance_gives_no_bound():
    """Within 1e-6, HiGHS may take x = 0 for a solution. In fact x must be 1."""
    model = silent()
    x = model.addBinary(obj=5)
    model.addConstr(1e-8 * x + 1e-8 * model.addBinary(obj=7) >= 1e-8)
    found = acpar.presolve(model)
    assert found.report.upper_bound >= 5
    assert found.model.getLp().col_upper_[0] == 1
