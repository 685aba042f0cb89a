"""Models as people write them: with rounded figures, spare variables and options of their own."""

import math
from itertools import islice, product

import highspy
import numpy as np
import pytest
from ortools.sat.python import cp_model

import acpar
from tests.own_model.test_optimize import budgeted, in_highs


def silent():
    model = highspy.Highs()
    model.silent()
    return model


def covering():
    """Its optimum is 7, and that of its relaxation is 6.2."""
    model = silent()
    x = model.addBinaries(3)
    model.addConstr((x * [5, 5, 5]).sum() >= 9)
    model.setObjective((x * [3, 4, 9]).sum())
    return model, x


def two_of_three():
    """Its optimum is 9."""
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=pyo.Binary)
    model.part = pyo.Block()
    model.part.two = pyo.Constraint(expr=sum(model.x.values()) >= 2)
    model.part.cost = pyo.Objective(expr=sum((4 + at) * model.x[at] for at in range(3)))
    return pyo, model


def test_a_row_of_rounded_sevenths_holds_as_it_does_for_highs():
    model = silent()
    x = model.addBinaries(8)
    model.addConstr(0.14285714 * x.sum() == 1)
    model.setObjective(x.sum())
    assert acpar.optimize(model).cost == 7


def test_the_dust_of_rounding_counts_as_zero():
    import pulp

    model = pulp.LpProblem()
    x, y = (model.add_variable(name, cat="Binary") for name in "xy")
    model += x + 5 * y
    model += (0.1 + 0.2 - 0.3) * x + y >= 1
    outcome = acpar.optimize(model)
    assert (outcome.status, outcome.cost) == ("optimal", 5)


@pytest.mark.parametrize("most", [4e5, 1e9, math.inf])
def test_a_semi_continuous_column_may_be_large(most):
    model = silent()
    made = model.addVariable(50, most, type=highspy.HighsVarType.kSemiContinuous)
    bought = model.addBinary()
    model.addConstr(made + 3e5 * bought >= 3e5)
    model.setObjective(made + 7e5 * bought)
    outcome = acpar.optimize(model)
    assert outcome.cost == pytest.approx(3e5)
    assert outcome.bound <= outcome.cost
    assert outcome.status == "optimal" or most == math.inf


def test_fixed_shares_add_up_as_they_do_for_pyomos_solvers():
    pyo, model = two_of_three()
    model.share = pyo.Var(range(3))
    for share in model.share.values():
        share.fix(0.1)
    model.total = pyo.Constraint(expr=sum(model.share.values()) == 0.3)
    outcome = acpar.optimize(model)
    assert (outcome.status, outcome.cost) == ("optimal", 9)


def test_what_a_pyomo_model_does_not_use_is_left_alone():
    pyo, model = two_of_three()
    model.kept = pyo.Var(initialize=-2.5)
    model.wide = pyo.Var(domain=pyo.Integers)
    assert acpar.optimize(model).cost == 9
    assert (model.kept.value, model.wide.value) == (-2.5, None)
    assert acpar.filter_domains(acpar.from_model(model), gap=0, complete=True).domains["x[2]"] == [
        0
    ]


def test_presolving_a_block_leaves_its_parent_as_it_was():
    _, model = two_of_three()
    assert acpar.presolve(model.part, bound=9).report.values_removed
    assert [(x.bounds, x.fixed) for x in model.x.values()] == [((0, 1), False)] * 3


def test_a_discretised_differential_equation_is_linear():
    from pyomo import dae

    pyo, model = two_of_three()
    model.hour = dae.ContinuousSet(bounds=(0, 2))
    model.heat = pyo.Var(model.hour)
    model.rise = dae.DerivativeVar(model.heat)
    model.burn = pyo.Constraint(model.hour, rule=lambda m, at: m.rise[at] == m.x[round(at)])
    pyo.TransformationFactory("dae.finite_difference").apply_to(model, nfe=2)
    model.warm = pyo.Constraint(expr=model.heat[2] >= model.heat[0] + 2)
    assert acpar.optimize(model).cost == 11


def test_linopys_own_solve_works_afterwards():
    import linopy

    model = linopy.Model()
    x, y = (model.add_variables(0, 4, name=name, integer=True) for name in "xy")
    model.add_constraints(2 * x + 3 * y >= 7)
    model.add_constraints(x + 0 * y <= math.inf)
    model.add_objective(4 * x + 5 * y)
    assert acpar.optimize(model).cost == 13
    for way in ("direct", "lp"):
        assert model.solve("highs", io_api=way, output_flag=False) == ("ok", "optimal")
        assert model.objective.value == 13


@pytest.mark.parametrize("order", [(2, 3), (3, 2)])
def test_the_users_next_run_may_have_any_number_of_threads(order):
    model, _ = covering()
    for threads in order:
        highspy.Highs.resetThreadScheduler(True)
        assert acpar.optimize(model).cost == 7
        assert acpar.filter_domains(acpar.AllDifferent(np.eye(3)), oracle="highs").lower_bound == 0
        model.setOptionValue("threads", threads)
        assert model.run() == highspy.HighsStatus.kOk
        assert acpar.filter_domains(acpar.AllDifferent(np.eye(3)), oracle="highs").lower_bound == 0
        assert highspy.Highs.getThreadSchedulerNumThreads() == threads
    highspy.Highs.resetThreadScheduler(True)


@pytest.mark.parametrize(
    "option", [("solve_relaxation", True), ("objective_bound", 1.0), ("objective_target", 99.0)]
)
def test_an_option_that_would_change_the_question_is_ignored_aloud(option):
    model, _ = covering()
    model.setOptionValue(*option)
    with pytest.warns(UserWarning, match=option[0]):
        outcome = acpar.optimize(model)
    assert (outcome.status, outcome.cost, outcome.bound) == ("optimal", 7, 7)


def test_a_parameter_of_cp_sat_that_narrows_the_question_is_named():
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    model.minimize(x := model.new_int_var(0, 5, "x"))
    model.add_hint(x, 4)
    solver.parameters.fix_variables_to_their_hinted_value = True
    with pytest.warns(UserWarning, match="fix_variables_to_their_hinted_value"):
        acpar.optimize(model, solver)


def test_a_relative_gap_is_a_share_of_the_whole_objective():
    """The constant brings the optimum down to 10, so that 30% of it is 3."""
    for seed in range(3):
        costs, rows, optimum = budgeted(seed)
        model, _, total = in_highs(costs, rows)
        model.setObjective(total - 90 - optimum)
        model.setOptionValue("mip_rel_gap", 0.3)
        outcome = acpar.optimize(model)
        assert outcome.bound <= 10 <= outcome.cost <= outcome.bound + 0.3 * outcome.cost


def test_a_plain_number_among_expressions_is_itself():
    model = cp_model.CpModel()
    x = model.new_int_var(4, 9, "x")
    model.minimize(x)
    assert acpar.optimize(model).value([sum([]), x + 1, 1, 2.5]) == [0, 5, 1, 2.5]


def test_a_model_file_with_unbounded_integers_is_optimised_and_ranked(tmp_path, command):
    path = tmp_path / "crates.lp"
    path.write_text("Minimize\n 4 a + 7 b\nSubject To\n 3 a + 5 b >= 11\nGenerals\n a b\nEnd\n")
    costs = sorted(4 * a + 7 * b for a, b in product(range(9), repeat=2) if 3 * a + 5 * b >= 11)
    outcome = acpar.optimize(acpar.read(path))
    assert (outcome.status, outcome.cost, outcome.value(["a", "b"])) == ("optimal", 15, [2, 1])
    assert [cost for cost, _ in islice(acpar.solutions(acpar.read(path)), 8)] == costs[:8]
    assert f"total {costs[2]}" in command("solve", path, "--best", 3).out
