"""Expected values from SciPy, for instances too large to enumerate."""

import heapq
import itertools
import re

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall


def random_costs(n, below=1000, seed=0):
    return np.random.default_rng(seed).integers(0, below, (n, n))


def forced_costs(costs):
    """Sellmann's method: an assignment, then shortest paths in its residual graph."""
    height, width = np.shape(costs)
    square = np.vstack([costs, np.zeros((width - height, width))])
    rows, columns = linear_sum_assignment(square)
    matched = square[rows, columns]
    steps = square[:, columns] - matched[:, None]
    distances = floyd_warshall(csgraph_from_dense(steps, null_value=np.inf))
    forced = np.empty(square.shape)
    forced[:, columns] = matched.sum() + steps + distances.T
    return forced[:height][np.isfinite(costs)]


def assert_sound(result, forced):
    assert (result.lower <= forced).all()
    assert (forced <= result.upper).all()
    assert result.lower_bound <= forced.min() <= result.upper_bound
    within = forced < np.inf if result.bound is None else forced <= result.bound
    assert within[result.marks == 1].all()
    assert not within[result.marks == -1].any()


def murty(costs, count):
    """The costs of the `count` cheapest assignments, by Murty's partition on SciPy.

    A child is solved on just the rows and columns that are still free.
    """
    order = itertools.count()

    def solved(matrix, fixed):
        try:
            rows, columns = linear_sum_assignment(matrix)
        except ValueError:
            return []
        return [(fixed + matrix[rows, columns].sum(), next(order), fixed, matrix, columns)]

    heap, found = solved(np.array(costs, dtype=float), 0.0), []
    while heap:
        total, _, fixed, matrix, columns = heapq.heappop(heap)
        found.append(total)
        if len(found) == count:
            break
        spare = np.setdiff1d(np.arange(matrix.shape[1]), columns)
        matrix = matrix[:, np.append(columns, spare)]
        for row in range(len(matrix)):
            child = matrix[row:, row:].copy()
            child[0, 0] = np.inf
            for entry in solved(child, fixed):
                heapq.heappush(heap, entry)
            fixed += matrix[row, row]
    return found


def allocation_lp(costs, rows, columns):
    """HiGHS holding the LP of an allocation, with a column for each finite cell in order.

    `rows` and `columns` are each a lower and an upper count.
    """
    import highspy

    height, width = costs.shape
    cells = np.nonzero(np.isfinite(costs))
    count = len(cells[0])
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = count, height + width
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = costs[cells], np.zeros(count), np.ones(count)
    lp.row_lower_, lp.row_upper_ = np.repeat([rows, columns], costs.shape, axis=0).T.astype(float)
    lp.a_matrix_.start_ = np.arange(0, 2 * count + 1, 2)
    lp.a_matrix_.index_ = np.column_stack([cells[0], height + cells[1]]).ravel()
    lp.a_matrix_.value_ = np.ones(2 * count)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.passModel(lp)
    return solver


def lp_optimum(solver, cell=None, value=None):
    """With one cell fixed, if that is given."""
    if cell is not None:
        solver.changeColBounds(cell, value, value)
    solver.run()
    is_optimal = solver.modelStatusToString(solver.getModelStatus()) == "Optimal"
    optimum = solver.getObjectiveValue() if is_optimal else np.inf
    if cell is not None:
        solver.changeColBounds(cell, 0, 1)
    return optimum


def bids(path):
    """A PrefLib file of categories, with a row for each alternative and a column for each voter.
    A cell costs the rank of its category, and is infinite for a conflict."""
    lines = path.read_text().splitlines()
    size = next(int(line.split(":")[1]) for line in lines if "NUMBER ALTERNATIVES" in line)
    voters = []
    for line in lines:
        if not line.startswith("#"):
            count, categories = line.split(":")
            ranks = np.full(size, np.inf)
            for rank, members in enumerate(re.findall(r"\{[^}]*\}|\d+", categories), 1):
                ranks[[int(each) - 1 for each in re.findall(r"\d+", members)]] = rank
            voters += [ranks] * int(count)
    return np.transpose(voters)
