"""Expected values from SciPy, for instances too large to enumerate."""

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
