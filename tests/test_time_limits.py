"""Every long call takes a time limit."""

import time
import tracemalloc

import numpy as np
import pytest

import acpar
from acpar.oracles import factory
from tests.batch.test_cancelling import market_split
from tests.cli.test_command import acpar as run
from tests.reference import random_costs
from tests.test_surroundings import run as run_code

TOUR = acpar.Circuit(random_costs(40))


@pytest.mark.parametrize("constraint", [TOUR, acpar.AllDifferent(random_costs(40))])
def test_with_no_time_a_call_that_has_no_partial_answer_raises(constraint):
    with pytest.raises(TimeoutError, match="time limit"):
        acpar.support(constraint, 0, 1, time_limit=0)
    with pytest.raises(TimeoutError, match="time limit"):
        next(acpar.solutions(constraint, time_limit=0))


def test_a_search_for_the_best_plans_of_a_hard_model_ends():
    with pytest.raises(TimeoutError, match="time limit"):
        next(acpar.solutions(market_split(), time_limit=0.2))


def test_a_propagator_with_no_time_removes_nothing():
    result = acpar.Propagator(TOUR, bound=10**6, time_limit=0).propagate(time_limit=0)
    assert (result.status, result.counts["inconsistent"]) == ("stopped", 0)


def test_a_certificate_is_not_accepted_for_lack_of_time():
    constraint = acpar.AllDifferent(random_costs(40))
    result = acpar.filter_domains(constraint, gap=9, certify=True)
    with pytest.raises(TimeoutError, match="time limit"):
        acpar.verify(constraint, result, time_limit=0)


@pytest.mark.parametrize("flags", [["--tour"], ["--best", 3], ["--tour", "--best", 3]])
def test_the_command_takes_a_limit_for_tours_and_for_several_plans(tmp_path, flags):
    np.savetxt(path := tmp_path / "costs.csv", random_costs(40), delimiter=",")
    done = run("solve", path, *flags, "--time-limit", 0)
    assert "time limit" in done.stdout + done.stderr
    assert "Traceback" not in done.stderr


def test_distances_are_not_stored_while_the_kernels_are_late(monkeypatch):
    """Their matrix would take 288 MB."""
    monkeypatch.setattr(factory.warmup, "wait", lambda seconds, _: time.sleep(seconds))
    constraint = acpar.AllDifferent(acpar.Distances(np.random.default_rng(0).random((6000, 2))))
    tracemalloc.start()
    try:
        assert acpar.filter_domains(constraint, gap=0, time_limit=0.3).status == "stopped"
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_a_process_ends_well_after_its_search_was_abandoned():
    code = (
        "from tests.batch.test_cancelling import market_split\n"
        "print(acpar.optimize(market_split(), time_limit=0.3).status)"
    )
    assert run_code(code) == "unknown"
