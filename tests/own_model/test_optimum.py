"""The solver's own search is the floor, and whatever runs beside it keeps to its share."""

import math
import subprocess
import sys
import threading
import time

import pytest

import acpar
from acpar.bridges.cp_sat.bridge import CpSatBridge
from acpar.bridges.questions import Answer, Ending, Style
from acpar.core.deadline import Deadline
from acpar.own_model import allowance, background, tuning
from tests.own_model.test_optimize import budgeted, in_cp_sat
from tests.tuning import tune

SOLVED_AT_ONCE = """
import sys, acpar
from ortools.sat.python import cp_model
model = cp_model.CpModel()
x = [model.new_int_var(0, 9, f"x{at}") for at in range(8)]
model.add_all_different(x)
model.minimize(sum(at * each for at, each in enumerate(x)))
assert acpar.optimize(model).cost == 56
assert acpar.filter_domains(acpar.from_model(model), gap=1, complete=True).status == "complete"
assert "numba" not in sys.modules
"""


@pytest.fixture
def stalling(monkeypatch):
    """The solver never answers a question about the whole model in its own style."""
    honest, stalled = CpSatBridge.answer, []

    def answer(bridge, question, deadline):
        if not threading.current_thread().name.startswith("acpar-background"):
            return honest(bridge, question, deadline)
        stalled.append(question)
        while not deadline.passed:
            time.sleep(0.005)
        return Answer(Ending.STOPPED)

    monkeypatch.setattr(CpSatBridge, "answer", answer)
    return stalled


def has_background_thread():
    return any(thread.name.startswith("acpar-background") for thread in threading.enumerate())


def test_a_model_that_is_solved_at_once_loads_no_kernel():
    subprocess.run([sys.executable, "-c", SOLVED_AT_ONCE], check=True)


def test_a_model_that_promises_little_is_given_to_the_solver_once():
    costs, rows, optimum = budgeted(1, size=6)
    outcome = acpar.optimize(in_cp_sat(costs, rows)[0])
    assert (outcome.status, outcome.cost, outcome.trials) == ("optimal", optimum + 100, 1)


def test_filtering_beside_a_search_that_stalls_proves_the_optimum(stalling, monkeypatch):
    tune(monkeypatch, tuning.TUNING, filtering_share=10.0, little_choices=1.0)
    costs, rows, optimum = budgeted(1)
    outcome = acpar.optimize(in_cp_sat(costs, rows)[0], time_limit=60)
    assert (outcome.status, outcome.cost, len(stalling)) == ("optimal", optimum + 100, 1)
    assert not has_background_thread()


def test_a_trial_that_runs_out_of_time_is_tried_again_for_longer(stalling, monkeypatch):
    tune(monkeypatch, tuning.TUNING, filtering_share=10.0, little_choices=1.0, core_seconds=0.0)
    answer, cut = CpSatBridge.answer, []

    def too_slow_at_first(bridge, question, deadline):
        if threading.current_thread() is threading.main_thread() and len(cut) < 4:
            cut.append(question)
            return Answer(Ending.STOPPED)
        return answer(bridge, question, deadline)

    monkeypatch.setattr(CpSatBridge, "answer", too_slow_at_first)
    costs, rows, optimum = budgeted(1)
    outcome = acpar.optimize(in_cp_sat(costs, rows)[0], time_limit=60)
    assert (outcome.status, outcome.cost, len(cut)) == ("optimal", optimum + 100, 4)


def test_the_bare_style_beside_a_search_that_stalls_finds_the_best_plan(stalling, monkeypatch):
    tune(monkeypatch, tuning.TUNING, filtering_share=1e-9, style_share=10.0)
    stalls, tries = CpSatBridge.answer, []

    def answer(bridge, question, deadline):
        tries.append(question.style)
        return Answer(Ending.STOPPED) if len(tries) == 1 else stalls(bridge, question, deadline)

    monkeypatch.setattr(CpSatBridge, "answer", answer)
    monkeypatch.setitem(tuning.TUNING.style_seconds, "cp-sat", 0.01)
    costs, rows, optimum = budgeted(1, size=6)
    constraint = acpar.from_model(in_cp_sat(costs, rows)[0])
    assert next(acpar.solutions(constraint, time_limit=60)).cost == optimum + 100
    assert (tries[0], tries[-1]) == (Style.BARE, Style.BARE)


def test_ctrl_c_ends_the_search_in_the_background(stalling, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(background, "wait", interrupt)
    with pytest.raises(acpar.Interrupted) as caught:
        acpar.optimize(in_cp_sat(*budgeted(1, size=6)[:2])[0])
    assert (caught.value.result.status, len(stalling)) == ("unknown", 1)
    assert not has_background_thread()


def test_a_time_limit_ends_the_search_in_the_background(stalling, monkeypatch):
    tune(monkeypatch, tuning.TUNING, filtering_share=1e-9)
    outcome = acpar.optimize(in_cp_sat(*budgeted(1, size=6)[:2])[0], time_limit=0.2)
    assert (outcome.status, outcome.bound) == ("unknown", -math.inf)
    assert not has_background_thread()


def test_an_allowance_keeps_to_its_share(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(allowance.time, "perf_counter", lambda: now[0])
    own, spent = allowance.Allowance(share=0.1, least_turn=1.0), 0.0
    for _ in range(5):
        now[0] += own.wait
        seconds = own.seconds
        with own.turn(Deadline()) as turn:
            now[0] += seconds
            turn.expire()
        spent += seconds
    assert spent == pytest.approx(1 + 2 + 4 + 8 + 16)
    assert spent == pytest.approx(0.1 * (now[0] - spent))
