"""Files that version 1 of each format wrote. Every release must open them: never rewrite them."""

import shutil
from datetime import date

import numpy as np
import pytest

import acpar
from acpar.formats.catalogue import constraint_classes

inf = np.inf
COSTS = {"x": {0: 1, 1: 4}, ("y", date(2026, 1, 2)): {0: 2, 1: 9, 2: 3}}
X, Y = COSTS
# Two triangles, with two cheap bridges. The one tour within 14 runs either way.
TWO_TOWNS = np.where(np.equal.outer(np.arange(6) // 3, np.arange(6) // 3), 1, 9)
TWO_TOWNS[[0, 3, 1, 4], [3, 0, 4, 1]] = 5
GRID = [[1, 4, inf], [2, 9, 3]]

# Each with its forced costs in the order of the pairs, worked out from the definitions.
SAMPLES = {
    "AllDifferent": (acpar.AllDifferent(COSTS), [4, 6, 6, 10, 4]),
    "AmongSequence": (acpar.AmongSequence(GRID, [0], [(0, 2, 2, None)]), [3, inf, 3, inf, inf]),
    "AtLeastNValue": (acpar.AtLeastNValue([[1], [1, 2]]), [2, 1, 2]),
    "AtMostNValue": (acpar.AtMostNValue([[1], [1, 2]], {1: 3, 2: 4}), [3, 3, 7]),
    "BinPacking": (acpar.BinPacking(GRID, [1, 2], 2, [0, 10, 0]), [4, 16, 16, 20, 4]),
    "BinaryCSP": (acpar.BinaryCSP([[1, 2], [1, 2]], {(0, 1): [(1, 2)]}), [0, inf, inf, 0]),
    "Circuit": (acpar.Circuit([[0, 1, 2], [3, 0, 4], [5, 7, 0]]), [10, 12, 12, 10, 10, 12]),
    "MultiCostRegular": (
        acpar.MultiCostRegular(
            GRID, [(0, value, 0) for value in range(3)], 0, [0], [[[1, 0, 0], [1, 0, 0]]], 1, 1
        ),
        [4, 6, 6, 10, 4],
    ),
    "ResourcePath": (
        acpar.ResourcePath([(0, 1, 1), (1, 2, 1), (0, 2, 5)], 0, 2, [2, 2, 1], None, 3),
        [inf, inf, 5, 5, inf],
    ),
    "Cardinality": (acpar.Cardinality(GRID, {1: 1}, 1, maximize=True), [10, 7, 6, 10, 7]),
    "Cumulative": (acpar.Cumulative(GRID, [1, 2], [2, 1], 2), [4, 7, inf, 10, 4]),
    "Disjunctive": (acpar.Disjunctive(GRID, [2, 1]), [4, 6, 6, inf, 4]),
    "Model": (
        acpar.Model(
            [
                acpar.AllDifferent(GRID, consistency="range"),
                acpar.Cardinality(GRID, counts={0: (uses := acpar.Variable("n", [0, 1]))}),
                acpar.Element(
                    [uses, acpar.Variable("z", [1, 2])], [1, acpar.Variable(1, range(3))]
                ),
            ],
            objective={uses: 10},
        ),
        [18, 14, inf, 30, 14, 14, 18, 14, 18],
    ),
    "NValue": (acpar.NValue([[1], [1, 2]], acpar.Variable("n", [2, 3])), [0, inf, 0, 0, inf]),
    "Sum": (acpar.Sum(GRID, 2, 3, weights=[2, 1]), [4, 6, 6, 13, 4]),
    "Table": (acpar.Table(GRID, [(0, 1), (1, 2)]), [10, 7, inf, 10, 7]),
    "Element": (acpar.Element(GRID, [2, 0]), [4, 6, 6, inf, 4]),
    "Knapsack": (acpar.Knapsack(GRID, [[0, 0.5, 0], [0, 1, 2]], 1, 1.5), [10, 13, inf, 10, inf]),
    "Linear": (
        acpar.Linear(
            GRID,
            [[1, 0, 0, 1, 0, 0]],
            0,
            1,
            ideal=True,
            family=[[(0, 0), (0, 1)], [(1, 0), (1, 1), (1, 2)]],
        ),
        [4, 6, 6, 10, 4],
    ),
    "Regular": (
        acpar.Regular(GRID, [("s", 1, "t"), ("t", 2, "u")], "s", ["u"]),
        [inf, 7, inf, inf, 7],
    ),
    "ShortestPath": (
        acpar.ShortestPath([(0, 1, 1), (1, 2, 1), (0, 2, 5)], 0, 2),
        [inf, 2, 5, 5, 2],
    ),
    "SoftAllDifferent": (
        acpar.SoftAllDifferent([[1], [1], [1, 2]], measure="decomposition"),
        [1, 1, 3, 1],
    ),
}


@pytest.fixture
def samples(root):
    return root / "tests" / "samples" / "v1"


def test_every_released_constraint_has_samples(root, samples):
    """A new one gets them when the names of its release are recorded."""
    names = " ".join(path.read_text() for path in root.glob("tests/released/interface-*.json"))
    released = {"SolverModel", *(name for name in constraint_classes() if f'"{name}"' in names)}
    assert len(released) >= 25
    for ending in ("acpar", "json"):
        assert {path.stem for path in samples.parent.glob(f"v*/*.{ending}")} >= released


@pytest.mark.parametrize("name", SAMPLES)
def test_a_saved_constraint_opens(samples, name):
    constraint, forced = SAMPLES[name]
    loaded = acpar.load(samples / f"{name}.acpar")
    result = acpar.exact_costs(loaded)
    assert (type(loaded), result.upper.tolist()) == (type(constraint), forced)
    assert result.domains == acpar.exact_costs(constraint).domains


@pytest.mark.parametrize("name", SAMPLES)
def test_a_json_constraint_opens(samples, name):
    assert (
        acpar.exact_costs(acpar.read(samples / f"{name}.json")).upper.tolist() == SAMPLES[name][1]
    )


def test_a_saved_certificate_still_verifies(samples):
    report = acpar.verify(acpar.AllDifferent(GRID), acpar.load(samples / "certified.acpar"))
    assert (report.consistent, report.inconsistent) == (4, 1)
    report = acpar.verify(SAMPLES["Regular"][0], acpar.load(samples / "certified-tables.acpar"))
    assert (report.consistent, report.inconsistent) == (2, 3)


@pytest.mark.parametrize("name", ["lagrangian", "highs"])
def test_a_saved_certificate_of_several_passes_still_verifies(samples, name):
    result = acpar.load(samples / f"certified-{name}.acpar")
    report = acpar.verify(acpar.Circuit(TWO_TOWNS), result, allow_unproved=True)
    assert (report.consistent, report.inconsistent) == (12, 18)


def test_a_saved_certificate_on_the_unrolled_knapsacks_of_bins_still_verifies(samples):
    costs = [[1, 4, 6], [2, 3, 9], [1, 5, 5], [3, 3, 8]]
    result = acpar.load(samples / "certified-bins.acpar")
    report = acpar.verify(acpar.BinPacking(costs, [3, 2, 2, 3], 5, [2, 1, 0]), result)
    assert report.inconsistent == result.counts["inconsistent"] > 0


def test_saved_results_open(samples):
    exact = acpar.load(samples / "exact.acpar")
    assert exact.forced_costs == {X: {0: 4, 1: 6}, Y: {0: 6, 1: 10, 2: 4}}
    filtered = acpar.load(samples / "filtered.acpar")
    assert (filtered.bound, filtered.solution, filtered.stats.oracle) == (4, {0: 0, 1: 2}, "highs")
    assert filtered.to_matrix().tolist() == [[1, -1, -1], [-1, -1, 1]]
    assert (filtered.lower[filtered.marks < 0] > 4).all()


def test_a_store_opens_and_its_unfinished_jobs_run(samples, tmp_path):
    with acpar.Client(store=shutil.copytree(samples / "store", tmp_path / "store")) as client:
        jobs = {job.id: job for job in client.jobs()}
        assert list(jobs) == ["done", "failed", "cancelled", "running", "queued"]
        for id in ("done", "running", "queued"):
            assert jobs[id].result().domains == {X: [0], Y: [2]}
        assert "cycle" in str(jobs["failed"].exception())
        assert jobs["cancelled"].cancelled()


@pytest.mark.parametrize("ending", ["acpar", "json"])
@pytest.mark.parametrize(
    ("name", "forced"),
    [
        ("Ruled", {"Ann": {"Art": 3, "Band": 4}, "Bo": {"Art": 3, "Band": 4}}),
        ("Linear", {0: {0: 10, 1: 6}, 1: {0: 6, 1: 10}}),
    ],
)
def test_rules_and_auxiliary_columns_open(samples, name, forced, ending):
    """Ann and Bo stay together, at the costs [[1, 3], [2, 1]]. Under the costs [[1, 4], [2, 9]],
    the two variables take the value 1 as often as an auxiliary column says, which is 1 to 2."""
    constraint = acpar.read(samples.parent / "v3" / f"{name}.{ending}")
    assert acpar.exact_costs(constraint, complete=True).forced_costs == forced
