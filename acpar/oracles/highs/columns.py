"""Choosing the columns of a working set, and the order in which sets are solved."""

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, owners
from acpar.core.deadline import Deadline
from acpar.lp.dual_bounds import DualBounds
from acpar.lp.matrix import Matrix


def sample(dual: DualBounds, width: int, deadline: Deadline) -> IndexArray:
    """For each row, the `width` columns of least reduced cost."""
    return dual.formulation.matrix.best_columns_per_row(dual.reduced_costs, width, deadline)


def most_promising(
    matrix: Matrix, candidates: IndexArray, scores: FloatArray, width: int, deadline: Deadline
) -> IndexArray:
    """For each row, the `width` lowest-scoring of the sorted `candidates`."""
    if len(candidates) <= matrix.rows:
        return candidates
    if 8 * len(candidates) < len(scores):
        return candidates[
            matrix.take(candidates).best_columns_per_row(scores[candidates], width, deadline)
        ]
    masked = np.full(len(scores), np.inf)
    masked[candidates] = scores[candidates]
    return matrix.best_columns_per_row(masked, width, deadline)


def typical_cost(dual: DualBounds, columns: IndexArray) -> float:
    """The order of magnitude of the reduced costs that matter."""
    reduced = np.abs(dual.reduced_costs[columns])
    noise = dual.formulation.cost_range.tolerance(dual.value)
    telling = reduced[reduced > noise]
    if len(telling):
        return float(np.median(telling))
    return noise * 2**20 if noise else 1.0


def neighbourly_order(dual: DualBounds, columns: IndexArray) -> IndexArray:
    """The variables, so ordered that consecutive domains have similar optimal bases.

    It walks a minimum spanning tree of the graph that joins each column to its rows.
    """
    from scipy.sparse import csgraph, csr_array

    formulation = dual.formulation
    taken = formulation.matrix.take(columns)
    rows = formulation.matrix.rows
    ranks = 1.0 + np.argsort(np.argsort(dual.reduced_costs[columns]))
    holders = owners(taken.starts)
    hub = rows + len(columns)
    variables = np.arange(formulation.variables)
    # A hub joined to every variable, at a high price, makes the graph connected.
    tails = np.append(taken.row_indices, variables).astype(np.int32)
    heads = np.append(rows + holders, np.full(len(variables), hub)).astype(np.int32)
    weights = np.append(ranks[holders], np.full(len(variables), len(columns) + 1.0))
    tree = csgraph.minimum_spanning_tree(csr_array((weights, (tails, heads)), (hub + 1, hub + 1)))
    walk = csgraph.depth_first_order(tree, hub, directed=False, return_predecessors=False)
    return np.asarray(walk[walk < formulation.variables], dtype=np.int64)
