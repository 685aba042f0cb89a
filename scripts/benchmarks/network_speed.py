"""The network oracle against SciPy, from the user's array to the marks.

SciPy uses one core. acpar uses all of them, or with "--one-core" one. Other arguments name cases.
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from _measure import or_library, race, random_costs, scipy_forced_costs, timed, use_one_core
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import dijkstra, min_weight_full_bipartite_matching

import acpar


def acpar_costs(costs: np.ndarray) -> np.ndarray:
    result = acpar.exact_costs(acpar.AllDifferent(costs))
    assert result.status == "complete"
    assert len(result.marks)
    return result.upper.reshape(costs.shape)


def acpar_consistent(costs: object, gap: float) -> int:
    marks = acpar.filter_domains(acpar.AllDifferent(costs), gap=gap).marks
    return int(np.count_nonzero(marks == 1))


def scipy_consistent(costs: np.ndarray, gap: float) -> int:
    forced = scipy_forced_costs(costs)
    return int(np.count_nonzero(forced <= forced.min() + gap))


def scipy_dropping_consistent(costs: np.ndarray, gap: float) -> int:
    """With the pairs dropped that their reduced costs rule out, so that the graph is sparse.

    SciPy's assignment gives no duals, so rounds of Bellman-Ford find them. Each round reads only
    the rows whose potential fell in the last.
    """
    rows, columns = linear_sum_assignment(costs)
    steps = costs[:, columns] - costs[rows, columns][:, None]
    potentials = steps.min(axis=0)
    fallen = np.flatnonzero(potentials)
    while len(fallen):
        offers = (steps[fallen] + potentials[fallen, None]).min(axis=0)
        fallen = np.flatnonzero(offers < potentials)
        potentials[fallen] = offers[fallen]
    reduced = steps + potentials[:, None] - potentials
    tails, heads = np.nonzero(reduced <= gap)
    weights = reduced[tails, heads].astype(np.float64)
    distances = dijkstra(sparse.csr_array((weights, (tails, heads)), costs.shape), limit=gap)
    return int(np.count_nonzero(weights + distances[heads, tails] <= gap))


def best_scipy_recipe(costs: np.ndarray, gap: float) -> Callable[[], int]:
    """Whichever is faster on this instance: dropping pairs first, or Floyd-Warshall on all."""
    recipes = [partial(each, costs, gap) for each in (scipy_dropping_consistent, scipy_consistent)]
    return min(recipes, key=lambda recipe: min(timed(recipe)[0] for _ in range(3)))


def scipy_sparse_consistent(costs: sparse.csr_array, gap: float) -> int:
    """SciPy's matching gives no duals, so a few rounds of Bellman-Ford find them."""
    _, columns = min_weight_full_bipartite_matching(costs)
    cells = costs.tocoo()
    tails, heads = columns[cells.row], cells.col
    steps = cells.data - costs[np.arange(len(columns)), columns][cells.row]
    potentials = np.zeros(len(columns))
    while ((reduced := steps + potentials[tails] - potentials[heads]) < 0).any():
        np.minimum.at(potentials, heads, steps + potentials[tails])
    near = reduced <= gap
    tails, heads, reduced = tails[near], heads[near], reduced[near]
    distances = dijkstra(sparse.csr_array((reduced, (tails, heads)), costs.shape), limit=gap)
    return int(np.count_nonzero(reduced + distances[heads, tails] <= gap))


def compare(name: str, ours: Callable[[], object], peer: Callable[[], object], **options) -> None:
    timing = race(ours, peer, **options)
    assert np.allclose(timing.our_answer, timing.peer_answer, rtol=1e-11, atol=0)
    count = f", {timing.our_answer:,} consistent" if isinstance(timing.our_answer, int) else ""
    print(f"{name}{count}: {timing}", flush=True)


def dense(fractional: bool) -> None:
    costs = np.random.default_rng(0).random((2000, 2000)) if fractional else random_costs(2000)
    name = f"all forced costs, n = 2,000, {'fractions' if fractional else 'integers'}"
    compare(name, partial(acpar_costs, costs), partial(scipy_forced_costs, costs), rounds=3)


def structured() -> None:
    left, right = np.random.default_rng(0).random((2, 1000, 2))
    distances = np.linalg.norm(left[:, None] - right, axis=2)
    products = np.outer(np.arange(1000), np.arange(1000))
    for name, costs in (("distances in the plane", distances), ("products i * j", products)):
        calls = (partial(call, costs) for call in (acpar_costs, scipy_forced_costs))
        compare(f"all forced costs, n = 1,000, {name}", *calls, rounds=3)


def assign800() -> None:
    import lap

    costs = or_library("assign800")
    ours = partial(acpar_consistent, costs, 3)
    compare("assign800, gap 3", ours, best_scipy_recipe(costs, 3))
    timing = race(ours, partial(lap.lapjv, costs.astype(np.float64)), rounds=15)
    print(f"  against one lap.lapjv solve: {timing}; acpar takes {1 / timing.ratio:.2f} of them")


def assignp5000() -> None:
    costs = or_library("assignp5000")
    calls = (partial(call, costs, 48) for call in (acpar_consistent, scipy_sparse_consistent))
    compare("assignp5000, gap 48", *calls)


def small() -> None:
    costs = random_costs(20)
    calls = (partial(call, costs) for call in (acpar_costs, scipy_forced_costs))
    compare("all forced costs, n = 20", *calls, rounds=15)
    ours = partial(acpar_consistent, costs, 100_000)
    compare("n = 20, gap 100,000", ours, best_scipy_recipe(costs, 100_000), rounds=15)


CASES = {
    "integers": partial(dense, fractional=False),
    "fractions": partial(dense, fractional=True),
    "structured": structured,
    "assign800": assign800,
    "assignp5000": assignp5000,
    "small": small,
}

if __name__ == "__main__":
    if "--one-core" in sys.argv:
        use_one_core()
    for case in [each for each in sys.argv[1:] if each != "--one-core"] or CASES:
        CASES[case]()
