"""`optimize` on models that need trials, and when it is stopped or refuses."""

import math
import subprocess
import sys

import highspy
import numpy as np
import pytest
from ortools.sat.python import cp_model
from scipy.optimize import Bounds, LinearConstraint, milp

import acpar
from acpar.bridges.cp_sat.bridge import CpSatBridge
from acpar.bridges.questions import Answer, Ending
from acpar.own_model import trials, tuning
from tests.effort import seeds
from tests.tuning import tune


def budgeted(seed, size=14):
    """An assignment under two budgets, as rows, and its optimum by SciPy."""
    rng, eye = np.random.default_rng(seed), np.eye(size, dtype=int)
    matrix = np.vstack([eye.repeat(size, 1), np.tile(eye, size), rng.integers(0, 99, (2, size**2))])
    upper = np.array([1] * 2 * size + [35 * size] * 2)
    lower = np.where(upper == 1, 1, 0)
    costs = rng.integers(0, 1000, size**2)
    rows = LinearConstraint(matrix, lower, upper)
    found = milp(
        costs, constraints=rows, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0}
    )
    return costs, list(zip(matrix, lower.tolist(), upper.tolist(), strict=True)), round(found.fun)


def in_cp_sat(costs, rows, scale=1):
    model = cp_model.CpModel()
    x = [model.new_bool_var(f"x{at}") for at in range(len(costs))]
    for row, lower, upper in rows:
        model.add_linear_constraint(cp_model.LinearExpr.weighted_sum(x, row.tolist()), lower, upper)
    total = cp_model.LinearExpr.weighted_sum(x, (scale * costs).tolist()) + 100
    (model.minimize if scale > 0 else model.maximize)(total)
    return model, x, total


def in_highs(costs, rows, scale=1):
    model = highspy.Highs()
    model.silent()
    x = model.addBinaries(len(costs))
    for row, lower, upper in rows:
        model.addConstr(lower <= (row * x).sum() <= upper)
    total = (scale * costs * x).sum() + 100
    model.setObjective(total, highspy.ObjSense(1 if scale > 0 else -1))
    return model, x, total


@pytest.mark.parametrize("write", [in_cp_sat, in_highs])
@pytest.mark.parametrize("scale", [1, -1, 0.01, -0.37])
@pytest.mark.usefixtures("by_trials")
def test_trials_prove_the_optimum(write, scale):
    most_trials = 0
    for seed in seeds(1, 1):
        costs, rows, optimum = budgeted(seed)
        model, x, total = write(costs, rows, scale)
        outcome = acpar.optimize(model)
        assert outcome.status == "optimal"
        assert outcome.cost == outcome.bound == pytest.approx(scale * optimum + 100)
        assert outcome.value(total) == pytest.approx(outcome.cost)
        assert all(lower <= row @ outcome.value(x) <= upper for row, lower, upper in rows)
        most_trials = max(most_trials, outcome.trials)
    assert most_trials > 1


@pytest.mark.parametrize("write", [in_cp_sat, in_highs])
@pytest.mark.usefixtures("by_trials")
def test_trials_on_a_pool_prove_the_same(write, pool, monkeypatch):
    costs, rows, optimum = budgeted(1)
    tune(monkeypatch, tuning.TUNING, alone_seconds=0.0)
    outcome = acpar.optimize(write(costs, rows)[0], pool=pool)
    assert (outcome.status, outcome.cost) == ("optimal", optimum + 100)


@pytest.mark.usefixtures("by_trials")
def test_trials_that_are_cut_short_still_end_in_the_optimum(monkeypatch):
    costs, rows, optimum = budgeted(0)
    honest = CpSatBridge.answer

    def answer(bridge, question, deadline):
        is_limited = question.seconds < math.inf
        return Answer(Ending.STOPPED) if is_limited else honest(bridge, question, deadline)

    monkeypatch.setattr(CpSatBridge, "answer", answer)
    outcome = acpar.optimize(in_cp_sat(costs, rows)[0])
    assert (outcome.status, outcome.cost) == ("optimal", optimum + 100)


@pytest.mark.usefixtures("by_trials")
def test_after_ctrl_c_in_any_trial_the_bound_is_valid(monkeypatch):
    costs, rows, optimum = budgeted(1)
    model, merge = in_cp_sat(costs, rows)[0], trials.Trials.merge
    outcomes = []
    for last in range(1, acpar.optimize(model).trials):

        def interrupted(self, lease, reply, last=last):
            merge(self, lease, reply)
            if self._driver.trials == last:
                raise KeyboardInterrupt
            return 1

        monkeypatch.setattr(trials.Trials, "merge", interrupted)
        try:
            finished = acpar.optimize(model)
        except acpar.Interrupted as interrupt:
            outcomes.append(interrupt.result)
        else:  # it needed fewer trials this time, so the interrupt never came
            assert finished.trials < last
            assert (finished.status, finished.cost) == ("optimal", optimum + 100)
    assert outcomes
    for outcome in outcomes:
        assert 100 < outcome.bound <= optimum + 100 <= (outcome.cost or math.inf)
        found = "optimal" if outcome.cost == outcome.bound else "feasible"
        assert outcome.status == ("unknown" if outcome.cost is None else found)


@pytest.mark.parametrize(
    "setting",
    ["relative_gap_limit: 0.3", "stop_after_first_solution: true", "max_number_of_conflicts: 1"],
)
def test_the_solvers_own_limits_leave_a_valid_bound(setting):
    costs, rows, optimum = budgeted(1)
    solver = cp_model.CpSolver()
    solver.parameters.parse_text_format(f"{setting} num_workers: 1")
    before = str(solver.parameters)
    outcome = acpar.optimize(in_cp_sat(costs, rows)[0], solver)
    assert outcome.bound <= optimum + 100 <= (outcome.cost or math.inf)
    assert (outcome.status == "optimal") == (outcome.bound == outcome.cost)
    assert str(solver.parameters) == before


@pytest.mark.parametrize("seed", [100, 106, 161])
def test_a_solution_that_needs_highs_tolerances_proves_no_optimum(seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(0, 4, 8) + 10**9 * rng.integers(1, 3, 8)
    sizes = rng.integers(1, 9, 8) + 10**9 * rng.integers(1, 3, 8)
    needed = sizes[rng.random(8) < 0.5].sum() + 1
    choices = np.arange(256)[:, None] >> np.arange(8) & 1
    optimum = (choices[choices @ sizes >= needed] @ costs).min() + 100
    outcome = acpar.optimize(in_highs(1.0 * costs, [(1.0 * sizes, float(needed), math.inf)])[0])
    assert outcome.bound <= optimum <= outcome.cost
    assert outcome.status == "feasible" or outcome.cost == optimum


def test_with_no_time_nothing_is_known():
    model, x, _ = in_cp_sat(*budgeted(0)[:2])
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = 0
    for outcome in (acpar.optimize(model, time_limit=0), acpar.optimize(model, solver=solver)):
        assert (outcome.status, outcome.cost, outcome.bound) == ("unknown", None, -math.inf)
        with pytest.raises(acpar.InputError, match="no values, since the status is unknown"):
            outcome.value(x[0])


def test_a_model_whose_costs_acpar_cannot_see_is_handed_over_at_once():
    model = cp_model.CpModel()
    starts = [model.new_int_var(0, 1000, "") for _ in range(4)]
    end = model.new_int_var(0, 1000, "end")
    model.add_no_overlap(model.new_fixed_size_interval_var(each, 7, "") for each in starts)
    model.add_max_equality(end, [each + 7 for each in starts])
    assert (acpar.optimize(model).status, acpar.optimize(model).cost) == ("optimal", 0)
    model.minimize(end)
    outcome = acpar.optimize(model)
    assert (outcome.cost, outcome.value("end"), outcome.trials) == (28, 28, 1)


def test_values_of_negations_expressions_and_collections():
    model = cp_model.CpModel()
    x, b = model.new_int_var(2, 5, "x"), model.new_bool_var("b")
    model.maximize(x + b)
    outcome = acpar.optimize(model)
    assert outcome.value([x, ~b, 2 * x - b, 0.5 * x, "b"]) == [5, 0, 9, 2.5, 1]
    assert outcome.value({"both": (x, b)}) == {"both": [5, 1]}
    assert outcome.value(np.array([[x], [b]])).tolist() == [[5], [1]]
    with pytest.raises(acpar.InputError, match="no variable or expression of the model"):
        outcome.value(cp_model.CpModel().new_bool_var("stranger"))


def test_a_plain_lp_is_solved_and_an_unbounded_one_is_named():
    model = highspy.Highs()
    model.silent()
    x = model.addVariable(lb=0.5)
    model.setObjective(3 * x)
    assert (acpar.optimize(model).status, acpar.optimize(model).cost) == ("optimal", 1.5)
    model.setObjective(-3 * x)
    with pytest.raises(acpar.InputError, match="unbounded"):
        acpar.optimize(model)


def test_what_highs_cannot_hold_is_refused_and_not_dropped():
    import linopy
    import pandas as pd
    import pulp
    import pyomo.environ as pyo

    def in_pyomo(**parts):
        model = pyo.ConcreteModel()
        model.x = pyo.Var([1, 2], domain=pyo.Binary)
        for name, make in parts.items():
            model.add_component(name, make(model.x))
        return model

    with_sets = pulp.LpProblem()
    weights = {with_sets.add_variable("x", 0, 1): 1}
    if hasattr(with_sets, "sos1"):
        with_sets.sos1[0] = weights
    else:
        with_sets.add_sos_group(pulp._rustcore.SosKind.Sos1, None, weights)
    ordered, squared = linopy.Model(), linopy.Model()
    x = ordered.add_variables(0, 1, coords=[pd.RangeIndex(3, name="at")])
    ordered.add_sos_constraints(x, 1, "at")
    y = squared.add_variables(0, 1)
    squared.add_objective(y * y)
    odd = in_pyomo(y=lambda x: pyo.Var(domain=pyo.RangeSet(1, 9, 2)))
    odd.enough = pyo.Constraint(expr=odd.y >= 2)
    for model, message in [
        (with_sets, "special ordered sets"),
        (ordered, "special ordered sets"),
        (squared, "quadratic"),
        (pyo.AbstractModel(), "abstract"),
        (in_pyomo(both=lambda x: pyo.Constraint(expr=x[1] * x[2] >= 1)), '"both" is not linear'),
        (in_pyomo(one=lambda x: pyo.SOSConstraint(var=x, sos=1)), "SOSConstraint"),
        (odd, "no interval"),
        (in_pyomo(goals=lambda x: pyo.Objective([1, 2], rule=lambda _, at: x[at])), "2 active"),
    ]:
        for call in (acpar.optimize, acpar.from_model, acpar.presolve):
            with pytest.raises(acpar.InputError, match=message):
                call(model)
    with pytest.raises(acpar.InputError, match="solver is for models of CP-SAT"):
        acpar.optimize(in_pyomo(), cp_model.CpSolver())


def test_each_library_reads_the_outcome_in_its_own_way():
    import cpmpy as cp
    import linopy
    import pandas as pd
    import pulp

    x = cp.intvar(0, 5, shape=2)
    model = cp.Model(x[0] < x[1], maximize=cp.sum(x))
    outcome = acpar.optimize(model)
    assert (model.objective_value(), model.status().exitstatus.name) == (9, "OPTIMAL")
    model += x[1] < 0
    assert acpar.optimize(model).status == "infeasible"
    assert (x[0].value(), outcome.value(x).tolist()) == (None, [4, 5])

    problem = pulp.LpProblem(sense=pulp.LpMaximize)
    problem += 2 * problem.add_variable("x", 0, 3.5, "Integer") + 1
    acpar.optimize(problem)
    assert pulp.value(problem.objective) == 7
    assert not hasattr(pulp, "LpStatus") or pulp.LpStatus[problem.status] == "Optimal"

    grid, towns = linopy.Model(), pd.Index(["Lyon", "Nice", "Pau"], name="town")
    is_used = pd.Series([True, False, True], towns)
    y = grid.add_variables(0, 2.5, coords=[towns], integer=True, mask=is_used, name="y")
    grid.add_objective(y.sum(), sense="max")
    outcome = acpar.optimize(grid)
    assert (grid.status, grid.termination_condition, grid.objective.value) == ("ok", "optimal", 4)
    np.testing.assert_equal(y.solution.values, [2, np.nan, 2])
    np.testing.assert_equal(outcome.value(y).values, [2, np.nan, 2])
    assert outcome.value(y.at["Pau"]) == outcome.value("y[Pau]") == 2
    assert list(acpar.filter_domains(acpar.from_model(grid, y)).domains) == ["y[Lyon]", "y[Pau]"]


def test_no_modelling_library_is_imported_with_acpar():
    libraries = {"cpmpy", "pulp", "pyomo", "linopy", "pycsp3", "ortools"}
    program = f"import sys, acpar; print(sorted(sys.modules.keys() & {libraries}))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
