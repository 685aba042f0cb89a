"""What a solver or a worker says of a whole model is checked, or is said to rest on its word."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from ortools.sat.python import cp_model

import acpar
from acpar.bridges.cp_sat.bridge import CpSatBridge
from acpar.bridges.cp_sat.checking import SolutionCheck
from acpar.bridges.questions import Answer, Ending
from acpar.own_model import tuning
from acpar.own_model.asking import SolverTask
from tests.bridges.cp_sat import cp_sat_models
from tests.effort import seeds
from tests.own_model.test_optimize import budgeted, in_cp_sat, in_highs
from tests.pool.workers import faulty_worker
from tests.tuning import tune

FALSE_SOLUTIONS = {
    "a broken row": lambda found: found._replace(values=0 * found.values),
    "a value out of its domain": lambda found: found._replace(values=found.values + 2),
    "a false cost": lambda found: found._replace(cost=found.cost - 1),
    "too few values": lambda found: found._replace(values=found.values[1:]),
}


@pytest.mark.parametrize("fault", FALSE_SOLUTIONS)
@pytest.mark.parametrize("write", [in_cp_sat, in_highs])
@pytest.mark.usefixtures("by_trials")
def test_a_worker_that_sends_a_false_solution_is_named(pool, monkeypatch, write, fault):
    tune(monkeypatch, tuning.TUNING, alone_seconds=0.0)
    falsify = FALSE_SOLUTIONS[fault]

    def corrupt(answer):
        return replace(answer, solutions=tuple(map(falsify, answer.solutions)))

    with (
        faulty_worker(pool, SolverTask, corrupt) as first,
        faulty_worker(pool, SolverTask, corrupt, place=1) as second,
        pytest.raises(acpar.EvidenceError, match="the solver's solution") as caught,
    ):
        acpar.optimize(write(*budgeted(1)[:2])[0], pool=pool)
    assert first in str(caught.value) or second in str(caught.value)


@pytest.mark.parametrize("kind", range(len(cp_sat_models.KINDS)))
def test_the_check_of_a_solution_agrees_with_cp_sats_enumeration(kind):
    """On every solution, and on whatever differs from one by a step."""
    for seed in seeds(2, 4):
        model = cp_sat_models.drawn(kind, seed)[0]
        every = list(map(model.get_int_var_from_proto_index, range(len(model.proto.variables))))
        solutions, check = cp_sat_models.solutions(model, every), SolutionCheck(model.proto)
        steps = [0 * np.arange(len(every)), *np.eye(len(every), dtype=int)]
        for solution, step, sign in product(
            sorted(solutions)[:: 1 + len(solutions) // 9], steps, [1, -1]
        ):
            values = solution + sign * step
            assert (check.fault_of(values) is None) == (tuple(values.tolist()) in solutions), seed


def test_a_bound_that_a_solution_refutes_is_withdrawn_aloud(monkeypatch):
    costs, rows, optimum = budgeted(1)
    honest = CpSatBridge.answer

    def boastful(bridge, question, deadline):
        answer = honest(bridge, question, deadline)
        return replace(answer, least=math.inf) if answer.solutions else answer

    monkeypatch.setattr(CpSatBridge, "answer", boastful)
    with pytest.warns(UserWarning, match="refuted"):
        outcome = acpar.optimize(in_cp_sat(costs, rows)[0])
    assert outcome.bound <= optimum + 100 <= outcome.cost
    assert (outcome.status, "refuted" in outcome.reason) == ("feasible", True)


def squares(count):
    """acpar's relaxation sees nothing of it."""
    model = cp_model.CpModel()
    for _ in range(count):
        root, square = model.new_int_var(2, 3, ""), model.new_int_var(5, 9, "")
        model.add_multiplication_equality(square, [root, root])
    return model, square


def test_a_false_infeasible_from_presolve_is_overturned_at_any_size(monkeypatch):
    honest = CpSatBridge.answer

    def faulty(bridge, question, deadline):
        if question.presolve:
            return Answer(Ending.FINISHED, least=math.inf)
        return honest(bridge, question, deadline)

    monkeypatch.setattr(CpSatBridge, "answer", faulty)
    model, square = squares(400)
    outcome = acpar.optimize(model)
    assert (outcome.status, outcome.value(square)) == ("optimal", 9)


def test_an_infeasible_model_says_what_that_rests_on():
    model, square = squares(1)
    model.add(square != 9)
    outcome = acpar.optimize(model)
    assert outcome.status == "infeasible"
    assert "word" in outcome.reason
