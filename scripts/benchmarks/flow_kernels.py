"""Flows of awkward shapes, against OR-Tools' minimum cost flow, which finds only the optimum.

acpar is timed from the array, and OR-Tools only while it solves. The arguments name cases.
"""

import sys
from collections.abc import Callable
from statistics import median

import numpy as np
from _measure import moved_points, sparse_costs, timed
from ortools.graph.python import min_cost_flow
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

import acpar


def or_tools(costs: sparse.sparray, upper: int) -> tuple[float, int]:
    """The seconds, and the optimum. Values that must be full take their units themselves."""
    cells = costs.tocoo()
    height, width = costs.shape
    flow = min_cost_flow.SimpleMinCostFlow()
    add = flow.add_arcs_with_capacity_and_unit_cost
    add(cells.row, height + cells.col, np.ones(cells.nnz, int), cells.data)
    demands = [upper] * width
    if upper * width > height:
        values = height + np.arange(width)
        add(values, np.full(width, height + width), np.full(width, upper), np.zeros(width, int))
        demands = [0] * width + [height]
    flow.set_nodes_supplies(np.arange(height + len(demands)), [1] * height + [-d for d in demands])
    seconds, status = timed(flow.solve)
    assert status == flow.OPTIMAL
    return seconds, flow.optimal_cost()


def compare(
    name: str, ours: Callable[[], acpar.Result], costs: sparse.sparray, upper: int, unit: float = 1
) -> None:
    rounds = []
    for _ in range(3):
        seconds, result = timed(ours)
        peer, optimum = or_tools(costs, upper)
        assert result.status == "complete"
        assert abs(result.upper_bound - unit * optimum) <= (unit < 1) * unit * costs.shape[0]
        rounds.append((seconds, peer, seconds / peer))
    seconds, peer, ratio = map(median, zip(*rounds, strict=True))
    print(f"{name}: {seconds:.2f} s, OR-Tools {peer:.2f} s, {ratio:.2f} times as long", flush=True)


def groups() -> None:
    rng = np.random.default_rng(0)
    costs = 1 + (1000 * cdist(rng.normal(size=(50_000, 2)), rng.normal(size=(20, 2)))).astype(int)
    for name, upper in (("full", 2500), ("with spare places", 2750)):
        compare(
            f"all forced costs of 50,000 by 20, {name}",
            lambda upper=upper: acpar.exact_costs(acpar.Cardinality(costs, None, upper)),
            sparse.coo_array(costs),
            upper,
        )


def cube() -> None:
    points, others = moved_points(40_000)
    lengths, nearest = KDTree(others).query(points, 40)
    costs = sparse.coo_array((lengths.ravel(), (np.arange(40_000).repeat(40), nearest.ravel())))
    compare(
        "40,000 points with their 40 nearest, gap 0.01",
        lambda: acpar.filter_domains(acpar.AllDifferent(costs), gap=0.01),
        (1e6 * costs).astype(np.int64),
        upper=1,
        unit=1e-6,
    )


def middling() -> None:
    costs = sparse_costs(100_000)
    compare(
        "100,000 variables with 20 values each, gap 300,000",
        lambda: acpar.filter_domains(acpar.AllDifferent(costs), gap=300_000),
        costs,
        upper=1,
    )


if __name__ == "__main__":
    acpar.exact_costs(acpar.Cardinality(np.random.default_rng(0).random((3000, 5)), 600, 600))
    for case in (groups, cube, middling):
        if case.__name__ in sys.argv[1:] or not sys.argv[1:]:
            case()
