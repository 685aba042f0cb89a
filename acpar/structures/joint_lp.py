"""One LP for all the members of a model that have rows.

Where their formulations are ideal, its value is that of the Lagrangian decomposition.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from acpar.core.arrays import IndexArray, owners
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.core.rounding import add_down
from acpar.lp.formulation import Formulation
from acpar.lp.matrix import SparseMatrix
from acpar.structures.base import Problem, Structure
from acpar.structures.layered_graph import LayeredGraph
from acpar.structures.member import Member
from acpar.structures.side_constrained import tour_in
from acpar.structures.tuning import TUNING


def joint_formulation(
    pairs: Pairs, cost_range: CostRange, members: Iterable[tuple[Member, IndexArray]]
) -> Formulation:
    """The members come with their images. They share the pairs' columns and the domains' rows."""
    from scipy.sparse import coo_array

    domains = Formulation.of_domains(pairs, cost_range)
    costs = [np.array(pairs.costs)]
    rhs = [domains.rhs]
    capacities = [domains.capacities]
    cells = [(owners(pairs.starts), np.arange(pairs.count), np.ones(pairs.count))]
    height = len(domains.rhs)
    width = pairs.count
    for member, columns, _, own in member_formulations(members):
        assert isinstance(own.matrix, SparseMatrix)
        if member.has_own_cost:
            costs[0][columns] = add_down(costs[0][columns], own.costs[: len(columns)])
        costs.append(own.costs[len(columns) :])
        columns = np.append(columns, width + np.arange(len(own.capacities)))[
            owners(own.matrix.starts)
        ]
        rows = own.matrix.row_indices - own.variables
        is_new = rows >= 0
        cells.append((height + rows[is_new], columns[is_new], own.matrix.entries[is_new]))
        rhs.append(own.rhs[own.variables :])
        capacities.append(own.capacities)
        height = height + len(rhs[-1])
        width = width + len(own.capacities)
    rows, columns, entries = map(np.concatenate, zip(*cells, strict=True))
    return replace(
        domains,
        costs=np.concatenate(costs),
        matrix=SparseMatrix.from_scipy(coo_array((entries, (rows, columns)), (height, width))),
        rhs=np.concatenate(rhs),
        capacities=np.concatenate(capacities),
    )


def member_formulations(
    members: Iterable[tuple[Member, IndexArray]],
) -> Iterator[tuple[Member, IndexArray, Structure, Formulation]]:
    """Each with its pairs' columns and its structure. A large state machine is left out."""
    for member, columns in members:
        if isinstance(member.part, Problem):
            structure = member.part.structure.restrict(np.flatnonzero(columns >= 0))
            if (
                isinstance(structure, LayeredGraph)
                and structure.arc_count > TUNING.most_joint_lp_arcs
            ):
                continue
            own = structure.formulation()
            tour = tour_in(structure)
            if tour is not None:
                own = tour.with_subtour_cuts(own, member.subtours)
            yield member, columns[columns >= 0], structure, own
