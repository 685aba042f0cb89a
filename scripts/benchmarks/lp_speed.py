"""All forced costs through HiGHS on one core, against three plainer uses of HiGHS.

The baselines keep HiGHS's default settings, apart from one thread. Each is timed on a sample of
its LPs and scaled up. Rounds alternate, so that a change in the machine's speed hits all alike.
"""

from statistics import median

import highspy
import numpy as np
from _measure import random_costs, scipy_forced_costs, timed, use_one_core

import acpar

N, ROUNDS = 400, 5
FRESH_SETS, HOT_SETS, HOT_PAIRS = 2, 20, 20


def full_model(costs: np.ndarray) -> highspy.Highs:
    highs, n, cells = highspy.Highs(), len(costs), costs.size
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    ones, nothing = np.ones(2 * n), np.zeros(2 * n, dtype=np.int32)
    highs.addRows(2 * n, ones, ones, 0, nothing, nothing[:0], ones[:0])
    variables, values = np.divmod(np.arange(cells, dtype=np.int32), n)
    rows, starts = np.c_[variables, n + values].ravel(), np.arange(0, 2 * cells, 2, dtype=np.int32)
    limits = np.zeros(cells), np.full(cells, np.inf)
    highs.addCols(cells, costs.ravel() * 1.0, *limits, 2 * cells, starts, rows, np.ones(2 * cells))
    return highs


def solve_set(highs: highspy.Highs, costs: np.ndarray, variable: int) -> np.ndarray:
    """(D_I) for a domain, as the dual of the LP with each of its pairs at least 1 / |I|."""
    cells = np.arange(variable * N, (variable + 1) * N, dtype=np.int32)
    highs.changeColsBounds(N, cells, np.full(N, 1 / N), np.full(N, np.inf))
    highs.run()
    duals = np.array(highs.getSolution().row_dual)
    highs.changeColsBounds(N, cells, np.zeros(N), np.full(N, np.inf))
    return (duals.sum() + costs - duals[:N, None] - duals[N:])[variable]


def solve_pair(highs: highspy.Highs, cell: int) -> float:
    highs.changeColBounds(cell, 1.0, np.inf)
    highs.run()
    cost = highs.getObjectiveValue()
    highs.changeColBounds(cell, 0.0, np.inf)
    return cost


def one_round(costs: np.ndarray, expected: np.ndarray, number: int) -> dict[str, float]:
    ours, result = timed(lambda: acpar.exact_costs(acpar.AllDifferent(costs), oracle="highs"))
    assert (result.lower == expected.ravel()).all()
    assert (result.upper == expected.ravel()).all()

    sample = range(number * HOT_SETS, (number + 1) * HOT_SETS)
    few = sample[:FRESH_SETS]
    fresh, found = timed(lambda: [solve_set(full_model(costs), costs, i) for i in few])
    assert np.allclose(found, expected[few])

    highs = full_model(costs)
    root, _ = timed(highs.run)
    cells = range(sample[0] * N, sample[0] * N + HOT_PAIRS)
    by_pair, found = timed(lambda: [solve_pair(highs, cell) for cell in cells])
    assert np.allclose(found, expected.ravel()[cells])
    solve_set(highs, costs, N - 1)  # the first set is the dearest, and a sample would overweight it
    hot, found = timed(lambda: [solve_set(highs, costs, i) for i in sample])
    assert np.allclose(found, expected[sample])
    return {
        "acpar": ours,
        "one hot-started full model": root + hot * N / HOT_SETS,
        "a fresh model for each set": fresh * N / FRESH_SETS,
        "one hot-started LP a pair": root + by_pair * N * N / HOT_PAIRS,
    }


def main() -> None:
    use_one_core()
    costs = random_costs(N, below=1000)
    expected = scipy_forced_costs(costs)
    acpar.exact_costs(acpar.AllDifferent(costs[:5, :5]), oracle="highs")
    rounds = [one_round(costs, expected, number) for number in range(ROUNDS)]
    print(f"n = {N}, costs in 0..999, one core, median of {ROUNDS} rounds. Baselines are scaled up")
    print(f"from {HOT_SETS} sets, {FRESH_SETS} sets and {HOT_PAIRS} pairs a round.")
    for name in rounds[0]:
        ratios = [each[name] / each["acpar"] for each in rounds]
        seconds = median(each[name] for each in rounds)
        spread = f"({min(ratios):.0f} to {max(ratios):.0f})"
        print(f"{name:<28}{seconds:>10.2f} s {median(ratios):>9.1f} times {spread}")


if __name__ == "__main__":
    main()
