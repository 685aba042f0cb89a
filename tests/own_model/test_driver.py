"""Every call on a user's model stops, reports and checks in the same way."""

from dataclasses import replace

import pytest
from ortools.sat.python import cp_model

import acpar
from acpar.bridges.cp_sat.bridge import CpSatBridge
from acpar.bridges.libraries.choice import adapter_for
from acpar.coordinator.request import Resources
from acpar.coordinator.work import Work
from acpar.own_model.optimize import optimized
from acpar.own_model.presolve import presolved
from tests.own_model.test_optimize import budgeted, in_cp_sat

CALLS = {
    "optimize": acpar.optimize,
    "presolve": acpar.presolve,
    "from_model": lambda model: acpar.filter_domains(acpar.from_model(model), gap=0, complete=True),
    "solutions": lambda model: next(acpar.solutions(acpar.from_model(model))),
}


@pytest.fixture(scope="module")
def instance():
    costs, rows, optimum = budgeted(1, size=8)
    return in_cp_sat(costs, rows)[0], optimum + 100


def interrupt(*_):
    raise KeyboardInterrupt


@pytest.mark.parametrize("call", CALLS)
def test_a_false_solution_is_caught_in_every_call(instance, monkeypatch, call):
    honest = CpSatBridge.answer

    def answer(*arguments):
        found = honest(*arguments)
        emptied = [each._replace(values=0 * each.values) for each in found.solutions]
        return replace(found, solutions=emptied)

    monkeypatch.setattr(CpSatBridge, "answer", answer)
    with pytest.raises(acpar.EvidenceError, match="the solver's solution"):
        CALLS[call](instance[0])


def test_after_ctrl_c_presolve_gives_a_model_with_the_same_optimum(instance, monkeypatch):
    model, optimum = instance
    monkeypatch.setattr(CpSatBridge, "answer", interrupt)
    with pytest.raises(acpar.Interrupted) as caught:
        acpar.presolve(model)
    found, solver = caught.value.result, cp_model.CpSolver()
    assert found.report.reason == "interrupted"
    assert 100 < found.report.lower_bound <= optimum
    assert (solver.solve(found.model), solver.objective_value) == (cp_model.OPTIMAL, optimum)


def test_work_that_is_stopped_at_its_first_news_keeps_a_true_bound(instance):
    model, optimum = instance
    for bound_of in (
        lambda work: optimized(adapter_for(model), work).bound,
        lambda work: presolved(adapter_for(model), None, work).report.lower_bound,
    ):
        work = Work(Resources())
        work.tell = work.stop
        assert 100 < bound_of(work) <= optimum
        assert work.deadline.passed


def test_a_propagator_does_not_ask_again_for_what_its_solutions_show(monkeypatch):
    model = cp_model.CpModel()
    x = [model.new_int_var(0, 3, name) for name in "abc"]
    model.add_multiplication_equality(x[2], x[:2])
    propagator = acpar.Propagator(acpar.from_model(model), complete=True)
    with monkeypatch.context() as patch:
        patch.delattr(CpSatBridge, "answer")
        assert propagator.propagate().counts["consistent"] == 12
    for value, left in [(2, [0, 1]), (0, [0, 1, 2, 3]), (3, [0, 1])]:
        propagator.push()
        propagator.assign("a", value)
        assert propagator.propagate().domains["b"] == left
        propagator.pop()
