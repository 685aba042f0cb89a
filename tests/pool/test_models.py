"""Models and presolve on Ray workers."""

import logging
import re
from dataclasses import replace

import numpy as np
import pytest
from ortools.sat.python import cp_model

import acpar
from acpar.models.subproblem_runner import _SubproblemSolver
from acpar.models.tuning import TUNING
from acpar.pool.ray_executor import RayExecutor
from tests.pool.workers import faulty_worker, poison, processes
from tests.reference import assert_sound, forced_costs, random_costs
from tests.tuning import tune

COSTS = [random_costs(8, seed=seed) for seed in (1, 2)]
MODEL = acpar.Model(
    [
        acpar.AllDifferent({(part, x): dict(enumerate(row)) for x, row in enumerate(costs)})
        for part, costs in enumerate(COSTS)
    ]
)
PARTS = [forced_costs(costs) for costs in COSTS]
FORCED = np.concatenate([PARTS[0] + PARTS[1].min(), PARTS[1] + PARTS[0].min()])


@pytest.fixture(autouse=True)
def messages(monkeypatch):
    """Every member is worth sending. Gives the messages that were sent."""
    tune(monkeypatch, TUNING, worth_sending=0)
    sent, send = [], RayExecutor.send
    monkeypatch.setattr(RayExecutor, "send", lambda *given: (sent.append(given[3]), send(*given)))
    return sent


def filtered(**options):
    result = acpar.filter_domains(MODEL, bound=FORCED.min() + 300, complete=True, **options)
    assert_sound(result, FORCED)
    return result


@pytest.mark.full
def test_a_model_starts_the_workers_that_it_is_given(pool, messages):
    result = filtered(workers=3)
    assert (result.status, result.stats.workers) == ("complete", 3)
    assert messages


def test_a_member_whose_worker_dies_is_solved_again(pool, monkeypatch, messages, caplog, capfd):
    poison(monkeypatch, lambda _: not messages)
    with caplog.at_level(logging.WARNING, "acpar"):
        assert filtered(pool=pool).status == "complete"
    assert re.fullmatch(r"worker \d+ was lost, and its work goes to the others", *caplog.messages)
    processes(pool, 2)
    assert capfd.readouterr() == ("", "")


@pytest.mark.full
def test_a_member_that_keeps_killing_its_worker_stops_the_run(pool, monkeypatch):
    first = MODEL._structure().members[0].part
    poison(monkeypatch, lambda message: message[0].problem is first)
    result = filtered(pool=pool)
    assert result.status == "stopped"
    assert "a worker died 3 times on a constraint of the model" in result.reason


def test_a_worker_that_shifts_the_bounds_of_a_member_is_named(pool):
    def shifted(answer):
        bounds, stats = answer
        return replace(bounds, lower=bounds.lower + 1, least=bounds.least + 1), stats

    with (
        faulty_worker(pool, _SubproblemSolver, shifted) as name,
        pytest.raises(acpar.EvidenceError, match=re.escape(name)),
    ):
        filtered(pool=pool)


def test_presolve_starts_the_workers_that_it_is_given(pool, messages):
    model, objective, parts = cp_model.CpModel(), 0, []
    for costs in COSTS:
        parts.append([model.new_int_var(0, 7, "") for _ in costs])
        model.add_all_different(parts[-1])
        for x, row in zip(parts[-1], costs.astype(int).tolist(), strict=True):
            cost = model.new_int_var(0, max(row), "")
            model.add_element(x, row, cost)
            objective += cost
    model.minimize(objective)
    bound = FORCED.min() + 100
    alone = acpar.presolve(model, bound, time_limit=None)
    assert not messages
    shared = acpar.presolve(model, bound, time_limit=None, workers=2)
    assert messages
    assert shared.report.values_removed == alone.report.values_removed > 0
    solver = cp_model.CpSolver()
    assert solver.solve(shared.model) == cp_model.OPTIMAL
    assert solver.objective_value == FORCED.min()
