"""Presolve keeps the solutions within the bound, as CP-SAT itself lists them."""

import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from ortools.sat.python import cp_model

import acpar
from tests import peers
from tests.bridges.cp_sat.cp_sat_models import KINDS, drawn, solutions
from tests.effort import seeds

SEEDS = seeds(3, 5)


@pytest.mark.parametrize("kind", range(len(KINDS)))
def test_the_solutions_within_the_bound_are_the_same(kind):
    removed = 0
    for seed in SEEDS:
        print("seed", seed)
        model, variables, weights = drawn(kind, seed)
        sign, text = -1 if seed % 2 else 1, str(model.proto)
        costs = {each: sign * (weights @ each + 7) for each in solutions(model, variables)}
        levels = sorted(set(costs.values())) or [0]
        for bound in (None, levels[0] - 1, levels[0], levels[len(levels) // 4]):
            found = acpar.presolve(model, None if bound is None else sign * bound)
            left, report = solutions(found.model, variables), found.report
            limit = levels[-1] if report.bound is None else sign * report.bound
            assert {each for each in costs if costs[each] <= limit} <= left <= costs.keys()
            assert report.hinted == bool(costs) or bound is not None
            if limit >= levels[0] and costs:
                assert report.lower_bound <= sign * levels[0] <= report.upper_bound
            if report.bound_caveat is None:
                assert all(costs[each] <= limit for each in left)
            removed += report.values_removed
        assert str(model.proto) == text
    assert removed


@pytest.mark.parametrize("bound", [None, 1299])
def test_a_public_tour_shrinks_and_keeps_its_optimum(data, bound):
    costs = peers.costs_of(acpar.read(data / "atsp" / "ftv33.atsp"))
    (model, arcs), solver = peers.tour_model(costs), cp_model.CpSolver()
    found = acpar.presolve(model, bound, time_limit=None)
    assert (found.report.recognised, found.report.hinted) == ({"circuit": 1}, True)
    assert len(found.model.proto.constraints[0].circuit.literals) < len(arcs) / 4
    assert found.model.proto.constraints[1].has_linear()
    assert solver.solve(found.model) == cp_model.OPTIMAL
    assert sum(costs[a, b] for a, b, used in arcs if solver.value(used)) == 1286


def test_the_report_says_what_was_recognised_and_what_was_not():
    model = cp_model.CpModel()
    x, y, z = (model.new_int_var(0, 3, name) for name in "xyz")
    model.add_all_different(x, y, z)
    model.add(x + y <= 1)
    model.add_multiplication_equality(x, [y, y, x])
    report = acpar.presolve(model).report
    assert report.recognised == {"linear": 1, "all_diff": 1}
    assert (report.passed_through, report.values_removed) == ({"int_prod": 1}, 6)
    assert "1 all_diff" in str(report)


def test_with_no_time_the_model_comes_back_whole():
    model, variables, _ = drawn(0, 0)
    found = acpar.presolve(model, time_limit=0)
    assert (found.report.status, found.report.reason) == ("unchanged", "the time limit was reached")
    assert solutions(found.model, variables) == solutions(model, variables)


def test_mistakes_are_named():
    broken = cp_model.CpModel()
    broken.new_int_var(3, 1, "x")
    for message, arguments in {
        "expected a CP-SAT": ["model.mps"],
        "not valid": [broken],
        "has none": [cp_model.CpModel(), 3],
        "bound must be a number": [drawn(0, 0)[0], "3"],
    }.items():
        with pytest.raises(acpar.InputError, match=message):
            acpar.presolve(*arguments)


def test_acpar_does_not_need_or_tools():
    code = "import sys, acpar; assert 'ortools' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def optimum_of(model):
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    return solver.objective_value if solver.solve(model) == cp_model.OPTIMAL else None


def test_routes_with_loops_keep_their_optimum_and_the_report_says_why_there_is_no_bound():
    for seed in range(3 * len(SEEDS)):
        rng, model = np.random.default_rng(seed), cp_model.CpModel()
        ends = [arc for arc in product(range(rng.integers(3, 5)), repeat=2) if arc != (0, 0)]
        used = [model.new_bool_var("") for _ in ends]
        model.add_multiple_circuit([(*arc, x) for arc, x in zip(ends, used, strict=True)])
        model.minimize(np.dot(rng.integers(1, 10, len(ends)).tolist(), used))
        optimum = optimum_of(model)
        for bound in (None, optimum):
            found = acpar.presolve(model, bound)
            assert optimum_of(found.model) == optimum
            assert "routes with loops" in str(found.report)


def test_huge_fixed_terms_that_cancel_make_no_clique():
    model = cp_model.CpModel()
    end, start = (model.new_int_var(at, at, "") for at in (10**15 + 1, 10**15))
    a, b = model.new_bool_var(""), model.new_bool_var("")
    model.add(1001 * end - 1001 * start + a + b <= 1003)
    model.maximize(a + b)
    assert optimum_of(acpar.presolve(model, 2).model) == 2


def test_an_element_narrows_a_target_of_any_width():
    model = cp_model.CpModel()
    index, target = model.new_int_var(0, 2, ""), model.new_int_var(0, 2**60, "")
    model.add_element(index, [1, 2, 3], target)
    found = acpar.presolve(model)
    assert solutions(found.model, [index, target]) == {(0, 1), (1, 2), (2, 3)}
    assert found.report.values_removed == 2**60 + 1 - 3
