"""Sellmann, "An arc-consistency algorithm for the minimum weight all different constraint" (2002).

The paper has no example with figures, so this runs its section 3 on small costs of our own.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

import acpar


def by_cycles(costs):
    """Theorem 1: the optimum plus the cheapest cycle through each pair, in the network N^M."""
    rows, columns = linear_sum_assignment(costs)
    height, width = costs.shape
    network = np.full((height + width, height + width), np.inf)
    network[height:, :height] = costs.T
    network[height + columns, rows] = np.inf
    network[rows, height + columns] = -costs[rows, columns]
    distances = floyd_warshall(csgraph_from_dense(network, null_value=np.inf))
    return costs[rows, columns].sum() + costs + distances[:height, height:]


square = np.array([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
forced = acpar.exact_costs(acpar.AllDifferent(square)).to_matrix("lower")
print("Theorem 1 gives the forced costs", forced.tolist())
assert (by_cycles(square) == forced).all()

# Definition 1 asks for a total strictly under the bound.
result = acpar.filter_domains(acpar.AllDifferent(square), bound=6, strict=True)
print("Definition 1 with a bound of 6 leaves", result.domains)
assert result.domains == {0: [1], 1: [0], 2: [2]}

# With more values than variables, Lemma 1 (c) and Theorem 1 are wrong as they stand. Two matchings
# can differ by a path to a free value, which is no cycle.
wide = np.array([[1, 2, 9], [9, 1, 3]])
true = acpar.exact_costs(acpar.AllDifferent(wide)).forced_costs[0][1]
print(f"With a spare value, cycles give {by_cycles(wide)[0, 1]:g} for (0, 1), but it costs {true}")
assert (by_cycles(wide)[0, 1], true) == (11, 5)
