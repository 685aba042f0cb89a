"""`Distances` gives what the stored matrix gives, and takes no memory for every pair."""

import json
import re
import tracemalloc

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import acpar
from acpar.constraints.inputs import costs as cost_input
from acpar.core import machine
from acpar.formats.writing import write
from acpar.oracles.network.points.point_pricing import PricingPass
from acpar.oracles.network.tuning import TUNING
from tests.formats.test_storage import again, encoded, everything
from tests.pool.workers import faulty_worker
from tests.reference import forced_costs
from tests.tuning import tune

METRICS = ["euclidean", "sqeuclidean", "cityblock", "cosine"]
CLOUDS = {
    "cube": lambda rng, count: rng.random((count, 3)),
    "lattice": lambda rng, count: rng.integers(1, 9, (count, 2)),
    "apart": lambda rng, count: rng.normal(size=(count, 5)) + 3 * rng.normal(size=5),
    "line": lambda rng, count: rng.integers(1, 500, (count, 1)),
}


@pytest.fixture(autouse=True)
def never_stored(monkeypatch):
    monkeypatch.setattr(cost_input, "_FEW_DISTANCES", 0)
    tune(monkeypatch, TUNING, small_values=0)


def clouds(name, shape, seed=0):
    rng = np.random.default_rng(seed)
    return [CLOUDS[name](rng, count) for count in shape]


def clear_bounds(forced):
    """Some bounds that are far from any forced cost, compared with rounding."""
    steps = np.unique(forced)
    gaps = np.flatnonzero(np.diff(steps) > 1e-7)
    ranks = gaps[[0, len(gaps) // 50, len(gaps) // 4]] if len(gaps) else []
    return [steps[rank : rank + 2].mean() for rank in ranks] or [steps[-1] + 1e-3]


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("cloud", CLOUDS)
@pytest.mark.parametrize("metric", METRICS)
def test_marks_and_costs_equal_scipys_on_the_stored_matrix(metric, cloud, maximize):
    sign = -1 if maximize else 1
    for seed, shape in enumerate([(140, 140), (50, 200), (1, 1)]):
        points, others = clouds(cloud, shape, seed)
        matrix = cdist(points, others, metric)
        distances = acpar.Distances(points, others, metric)
        assert np.allclose(distances, matrix, rtol=1e-14, atol=1e-15)
        constraint = acpar.AllDifferent(distances, maximize=maximize)
        on_a_grid = np.rint(matrix * 2**34) / 2**34  # or SciPy finds cycles of -1e-16
        forced = forced_costs(sign * on_a_grid)
        for bound in clear_bounds(forced):
            result = acpar.filter_domains(constraint, bound=sign * bound)
            assert (result.marks == np.where(forced <= bound, 1, -1)).all()
            assert (result.lower - 1e-7 <= sign * forced).all()
            assert (sign * forced <= result.upper + 1e-7).all()
        assert np.allclose(acpar.exact_costs(constraint).upper, sign * forced, rtol=0, atol=1e-7)


@pytest.mark.parametrize("counts", [(20, 20), (5, 30), (None, None), ([0, 9, 40] * 2, 50)])
def test_a_cardinality_equals_that_of_the_matrix(counts):
    points, others = clouds("cube", (120, 6))
    ours = acpar.Cardinality(acpar.Distances(points, others), *counts)
    stored = acpar.Cardinality(cdist(points, others), *counts)
    expected = acpar.filter_domains(stored, gap=0.2, oracle="highs")
    assert acpar.filter_domains(ours, gap=0.2).domains == expected.domains
    assert acpar.support(ours, 7, 3) == acpar.support(stored, 7, 3)


def test_it_works_in_every_call(tmp_path):
    points, others = clouds("cube", (12, 14))
    ours = acpar.AllDifferent(acpar.Distances(points, others))
    stored = acpar.AllDifferent(cdist(points, others))
    expected = acpar.filter_domains(stored, gap=0.3).domains
    assert acpar.filter_domains(ours).counts["consistent"] == 12 * 14
    assert acpar.filter_domains(acpar.Model([ours]), gap=0.3).domains == expected
    assert acpar.solve(ours).solution == acpar.solve(stored).solution
    assert acpar.filter_domains(ours, bound=0).status == "infeasible"
    for oracle in ("network", "highs"):
        result = again(acpar.filter_domains(ours, gap=0.3, oracle=oracle, certify=True))
        assert (result.domains, acpar.verify(ours, result).unknown) == (expected, 0)
    propagators = [acpar.Propagator(each, gap=0.6) for each in (ours, stored)]
    for propagator in propagators:
        propagator.remove(0, acpar.solve(stored).solution[0])
    first, second = (propagator.propagate() for propagator in propagators)
    assert first.domains == second.domains == again(first).domains
    with acpar.Client() as client:
        assert client.submit(ours, gap=0.3).result().domains == expected
    for name in ("saved.json", "saved.acpar"):
        write(ours, tmp_path / name)
        assert encoded(acpar.read(tmp_path / name)) == encoded(ours)
    assert json.loads((tmp_path / "saved.json").read_text())["version"] == 2


def test_other_constraints_take_it_too():
    points, _ = clouds("cube", (7, 7))
    for make in (acpar.Circuit, lambda costs: acpar.Sum(costs, 20, 22)):
        ours, stored = (
            acpar.exact_costs(again(make(costs)), complete=True).upper
            for costs in (acpar.Distances(points), cdist(points, points))
        )
        assert np.allclose(ours, stored, rtol=1e-11, atol=0)


def test_results_come_back_the_same_however_far_they_got():
    constraint = acpar.AllDifferent(acpar.Distances(*clouds("cube", (40, 40))), maximize=True)
    stopped = acpar.filter_domains(constraint, gap=1, time_limit=0)
    infeasible = acpar.filter_domains(constraint, bound=1e3)
    for result in (stopped, infeasible, *acpar.stream(constraint, gap=0.1)):
        assert everything(again(again(result))) == everything(result)


def test_nothing_takes_memory_for_every_pair():
    """A byte for each pair would be 64 MB."""
    rng = np.random.default_rng(0)
    points = rng.random((8000, 3))
    constraint = acpar.AllDifferent(
        acpar.Distances(points, points + rng.normal(0, 0.01, (8000, 3)))
    )
    acpar.filter_domains(acpar.AllDifferent(acpar.Distances(points[:99])), gap=1)
    tracemalloc.start()
    try:
        result = again(acpar.filter_domains(again(constraint), gap=0.01))
        stopped = again(acpar.filter_domains(constraint, gap=0.01, time_limit=0))
        assert len(result.kept().values) == result.counts["consistent"] > len(result.mandatory)
        assert stopped.counts["unknown"] == 8000**2
        assert acpar.support(constraint, 0, 1)[0] == 1
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("options", [{}, {"gap": 1.0}, {"gap": 0, "oracle": "highs"}])
def test_work_that_would_not_fit_is_refused(monkeypatch, options):
    monkeypatch.setattr(machine, "available_memory", lambda: 2.0**27)
    constraint = acpar.AllDifferent(acpar.Distances(clouds("cube", (6000,))[0]))
    with pytest.raises(acpar.InputError, match="memory"):
        acpar.filter_domains(constraint, **options)


@pytest.mark.system
def test_workers_price_the_pairs_and_one_that_omits_some_is_caught(pool, eager_pool):
    points, others = clouds("cube", (2100, 2100))
    constraint = acpar.AllDifferent(acpar.Distances(points, others))
    result = acpar.filter_domains(constraint, gap=0.01, pool=pool)
    matrix = cdist(points, others)
    assert result.upper_bound == pytest.approx(matrix[linear_sum_assignment(matrix)].sum())
    assert result.domains == acpar.filter_domains(acpar.AllDifferent(matrix), gap=0.01).domains
    with (
        faulty_worker(pool, PricingPass, lambda picked: [each[1:] for each in picked]) as name,
        pytest.raises(acpar.EvidenceError, match=re.escape(name)),
    ):
        acpar.filter_domains(constraint, gap=0.01, pool=pool)


def test_the_cities_of_a_tsplib_file_stay_coordinates(tmp_path):
    def read(count):
        head = f"TYPE: TSP\nDIMENSION: {count}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
        lines = (f"{city + 1} {city * city % 9973} {3 * city}.5\n" for city in range(count))
        (tmp_path / "cities.tsp").write_text(head + "".join(lines))
        return acpar.read(tmp_path / "cities.tsp")

    large = again(read(5000))
    assert len(encoded(large)) < 100_000
    assert "_pairs" not in vars(large)
    write(read(3), tmp_path / "three.json")
    for tour in (again(read(3)), acpar.read(tmp_path / "three.json")):
        assert acpar.exact_costs(tour).forced_costs[1] == {2: 3 + 4 + 7, 3: 3 + 4 + 7}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, 3],), "points, row 0: expected a row"),
        ((np.zeros((2, 0)),), "at least one coordinate"),
        (([[1, np.nan]],), "points, row 0, column 1: nan is not a coordinate"),
        (([[1]], [[2], [np.inf]]), "others, row 1, column 0: inf is not a coordinate"),
        (([[1, "a"]],), '"a" is not a number'),
        (([[1, 2]], [[1]]), "points have 2 coordinates each, but others have 1"),
        (([[1]], None, "EUC_2D"), 'unknown metric "EUC_2D"'),
        (([[1, 1], [0, 0]], None, "cosine"), "points, row 1: a zero vector"),
        ((np.ma.masked_equal([[1, 2]], 2),), "masked entries"),
    ],
)
def test_bad_points_are_named(arguments, message):
    with pytest.raises(acpar.InputError, match=message):
        acpar.Distances(*arguments)


def test_a_frame_with_no_points_is_matched_to_nothing():
    none, some = np.empty((0, 2)), [[0, 1], [2, 3]]
    for points, others, total in [(none, some, 0), (none, none, 0), (some, none, 10)]:
        constraint = acpar.AllDifferent(acpar.Distances(points, others), unmatched=5)
        assert again(constraint)._distances.shape == (len(points), len(others))
        for oracle in ("auto", "highs"):
            assert acpar.filter_domains(constraint, gap=0, oracle=oracle).upper_bound == total
        assert [cost for cost, _ in acpar.solutions(constraint)] == [total]
