"""`TimedCircuit` on bad input, on its files, and under each form of its arguments."""

import math

import numpy as np
import pytest

import acpar
from acpar.structures import timed_tour
from tests import peers

COSTS = [[0, 2, 9, 10], [1, 0, 6, 4], [15, 7, 0, 8], [6, 3, 12, 0]]
OPEN = (0, None)


def test_a_window_makes_the_tour_go_another_way():
    """The cheapest tour, 0 2 3 1 at 21, reaches city 1 at time 20. By time 2 it must come first."""
    assert next(acpar.solutions(acpar.TimedCircuit(COSTS, [OPEN] * 4))).cost == 21
    tour = acpar.TimedCircuit(COSTS, [OPEN, (0, 2), OPEN, OPEN])
    assert [cost for cost, _ in acpar.solutions(tour)] == [2 + 6 + 8 + 6, 2 + 4 + 12 + 15]


def test_waiting_is_free_and_the_first_window_limits_the_return():
    def status(latest_return):
        tour = acpar.TimedCircuit(COSTS, [(0, latest_return), (50, 50), OPEN, OPEN])
        return acpar.filter_domains(tour, gap=0, complete=True)

    assert status(51).upper_bound == 21
    assert (status(50).status, status(50).reason) == (
        "infeasible",
        "no tour reaches every city within its window",
    )


def test_labels_fractions_and_own_times_survive_storage(tmp_path):
    costs = {"a": {"b": 1, "c": 5}, "b": {"a": 5, "c": 1}, "c": {"a": 1, "b": 5}}
    times = {"a": {"b": 0.3, "c": 0.1}, "b": {"a": 0, "c": 0.1}, "c": {"a": 0, "b": 0.2}}
    tour = acpar.TimedCircuit(costs, {"c": (0, 0.35), "a": (0, math.inf), "b": (0, 0.3)}, times)
    acpar.save(tour, tmp_path / "tour.acpar")
    for copy in (tour, acpar.load(tmp_path / "tour.acpar")):
        assert list(acpar.solutions(copy)) == [(15, {"a": "c", "b": "a", "c": "b"})]


def test_one_that_is_too_large_for_a_walk_is_still_solved(monkeypatch):
    monkeypatch.setattr(timed_tour, "MAX_WALK_ARCS", 0)
    tour = acpar.TimedCircuit(COSTS, [OPEN, (0, 2), OPEN, OPEN])
    result = acpar.filter_domains(tour, gap=0, complete=True, certify=True)
    assert result.mandatory == {0: 1, 1: 2, 2: 3, 3: 0}
    acpar.verify(tour, result, allow_unproved=True)


@pytest.mark.parametrize(
    ("windows", "times", "message"),
    [
        ([OPEN, (5, 4), OPEN, OPEN], None, "city 1: the window from 5 to 4 is empty"),
        ([OPEN, (-1, 4), OPEN, OPEN], None, "city 1: -1 must not be negative"),
        ([OPEN, (0, math.nan), OPEN, OPEN], None, "city 1"),
        ([OPEN, (0, "late"), OPEN, OPEN], None, "city 1"),
        ([OPEN, 7, OPEN, OPEN], None, r"expected \(earliest, latest\)"),
        ([OPEN] * 3, None, "3 entries, for 4 cities"),
        (None, None, "for each city"),
        ([OPEN] * 4, -np.ones((4, 4)), r"times, pair \(0, 1\): -1 must not be negative"),
        ([OPEN] * 4, np.ones((3, 3)), "shape"),
        ([OPEN] * 4, np.full((4, 4), 1e300), r"past 2\*\*53"),
    ],
)
def test_mistakes_are_named(windows, times, message):
    with pytest.raises(acpar.InputError, match=message):
        acpar.TimedCircuit(COSTS, windows, times)


def test_a_walk_over_too_many_arcs_is_refused():
    with pytest.raises(acpar.InputError, match="over the limit of 10,000,000"):
        acpar.Circuit(np.ones((300, 300)), relaxation="n-path")


def test_a_file_is_read_with_its_comments_and_a_cut_one_is_refused(tmp_path):
    text = "3\n0 1 5\n5 0 1\n1 5 0\n0 99\n7 99\n0 5\n# Sum of service times: 0\n"
    (path := tmp_path / "tour.txt").write_text(text)
    assert list(acpar.solutions(acpar.read(path))) == [(15, {1: 3, 2: 1, 3: 2})]
    path.write_text(text.replace("0 5\n#", "#"))
    with pytest.raises(acpar.InputError, match="the file ends in the windows"):
        acpar.read(path, "tsptw")


@pytest.mark.parametrize("name", ["n20w20.001.txt", "n20w100.001.txt", "rc_201.1.txt"])
def test_a_public_file_has_its_optimum(data, name):
    result = acpar.filter_domains(acpar.read(data / "tsptw" / name), gap=0, complete=True)
    optimum = peers.optimum_of(data, f"tsptw/{name}")
    assert (result.status, result.lower_bound) == ("complete", pytest.approx(optimum))
