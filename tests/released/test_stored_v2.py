"""What version 2 of each format added: points, stacks and allocations. Never rewrite the files."""

import math
import shutil

import pytest

import acpar


@pytest.fixture
def samples(root):
    return root / "tests" / "samples" / "v2"


@pytest.mark.parametrize("ending", ["acpar", "json"])
def test_points_open(samples, ending):
    """The city-block distances are 1, 6, 18 and 5, 2, 14."""
    result = acpar.exact_costs(acpar.read(samples / f"Distances.{ending}"))
    assert result.upper.tolist() == [3, 11, 20, 11, 3, 15]


@pytest.mark.parametrize("ending", ["acpar", "json"])
def test_the_cities_of_a_tsplib_file_open(samples, ending):
    """They are the corners of a rectangle of 3 by 4."""
    result = acpar.filter_domains(acpar.read(samples / f"cities.{ending}"), gap=0, complete=True)
    assert (result.upper_bound, result.domains[1]) == (14, [2, 4])


def test_a_result_on_points_opens(samples):
    """Of 120 points on a line, 10 apart, each has moved by 1."""
    result = acpar.load(samples / "points-result.acpar")
    assert result.upper_bound == pytest.approx(120)
    assert result.domains == {point: [point] for point in range(120)}


def test_a_store_with_stacks_opens_and_finishes_them(samples, tmp_path):
    with acpar.Client(store=shutil.copytree(samples / "store", tmp_path / "store")) as client:
        assert [job.result().lower_bound for job in client.jobs()] == list(range(7))


@pytest.mark.parametrize("ending", ["acpar", "json"])
def test_an_allocation_and_a_price_for_unmatched_rows_open(samples, ending):
    """In the first, a group lets only one row have "x" or "y"."""
    result = acpar.exact_costs(acpar.read(samples / f"Allocation.{ending}"))
    assert result.to_matrix("upper").tolist() == [[8, 9, math.inf], [math.inf, math.inf, 8]]
    result = acpar.exact_costs(acpar.read(samples / f"unmatched.{ending}"))
    assert result.forced_costs == {0: {0: 6, None: 5}, 1: {0: 5, None: 6}}


def test_the_result_of_an_allocation_opens(samples):
    result = acpar.load(samples / "allocation-result.acpar")
    assert result.to_matrix("upper")[0].tolist() == [8, 9, math.inf]
    assert result.margins["a", "x"] == 1


@pytest.mark.parametrize("ending", ["acpar", "json"])
@pytest.mark.parametrize("name", ["SolverModel", "mip"])
def test_another_solvers_model_opens(root, name, ending):
    """Each maximises 3 x + 2 y + 1 over integers from 0 to 2 with x + y <= 3."""
    constraint = acpar.read(root / "tests" / "samples" / "v2" / f"{name}.{ending}")
    forced = acpar.exact_costs(constraint, complete=True).forced_costs
    assert forced == {"x": {0: 5, 1: 8, 2: 9}, "y": {0: 7, 1: 9, 2: 8}}


@pytest.mark.parametrize("ending", ["acpar", "json"])
def test_a_timed_circuit_opens(root, ending):
    """Only the tour 0 2 1 reaches city 2 by time 2.5, and it costs 2 + 7 + 3."""
    tour = acpar.read(root / "tests" / "samples" / "v2" / f"TimedCircuit.{ending}")
    assert list(acpar.solutions(tour)) == [(12, {0: 2, 1: 0, 2: 1})]


@pytest.mark.parametrize("name", ["exchanges", "blossoms"])
def test_a_saved_certificate_of_a_tour_still_verifies(root, name):
    samples = root / "tests" / "samples" / "v2"
    result = acpar.load(samples / f"certified-{name}.acpar")
    report = acpar.verify(acpar.load(samples / f"{name}-tour.acpar"), result)
    assert report.inconsistent == result.counts["inconsistent"] > 0


def test_the_result_of_another_solvers_model_opens_and_says_what_is_unproved(samples):
    """x * y = 4 and x + 2 y <= 6."""
    result = acpar.load(samples / "solver-model-result.acpar")
    assert result.domains == {"x": [2, 4], "y": [1, 2]}
    assert (result.lower_bound, result.unproved, result.bound_unproved) == (6, 5, True)


def test_a_model_with_a_semi_integer_opens(samples):
    """a + b = 5, where a is 0 or from 3 to 5. The cost is a + b / 2 + 1 / 4."""
    result = acpar.exact_costs(acpar.load(samples / "semi-integer.acpar"), complete=True)
    possible = {value: cost for value, cost in result.forced_costs["a"].items() if cost < math.inf}
    assert possible == pytest.approx({0: 2.75, 3: 4.25, 4: 4.75, 5: 5.25})


def test_a_saved_xcsp3_model_opens(samples):
    """It maximises 3 x[0] + x[1] over different values from 0 to 2."""
    assert next(acpar.solutions(acpar.load(samples / "xcsp3.acpar"))) == (7, {"x[0]": 2, "x[1]": 1})


def test_a_store_with_a_model_and_an_allocation_opens(samples, tmp_path):
    with acpar.Client(store=shutil.copytree(samples / "store-models", tmp_path / "s")) as client:
        assert client.job("model").result().domains == {"x": [2, 4], "y": [1, 2]}
        assert client.job("allocation").result().lower_bound == 2
