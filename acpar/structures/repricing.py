"""The same supports under other costs, for the structures whose cost is a sum over pairs."""

from dataclasses import replace

import numpy as np

from acpar.core.arrays import FloatArray, owners, read_only, reduce_segments
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.structures.base import Structure
from acpar.structures.bins import Bins
from acpar.structures.dag_path import DagPath
from acpar.structures.flow import Flow
from acpar.structures.layered_graph import LayeredGraph
from acpar.structures.linear_system import LinearSystem
from acpar.structures.side_constrained import SideConstrained
from acpar.structures.tour import Tour

_WHOLE_TOTALS = 2.0**52


def can_reprice(structure: Structure) -> bool:
    if isinstance(structure, Flow):
        return not structure.penalty_cap
    if isinstance(structure, Bins):
        return not structure.opening.any()
    return isinstance(structure, DagPath | LayeredGraph | LinearSystem | Tour | SideConstrained)


def repriced(structure: Structure, costs: FloatArray) -> Structure:
    """Its pairs are not a grid. On a path, avoiding a vertex must cost nothing, so the costs of
    each domain are shifted to make it so: read them back from the answer."""
    base = structure.base if isinstance(structure, SideConstrained) else structure
    pairs = base.pairs
    if isinstance(base, DagPath) or (isinstance(base, Tour) and base.source is not None):
        tails, shifts = owners(pairs.starts), np.zeros(len(pairs.variables))
        is_loop = tails == pairs.value_indices
        shifts[tails[is_loop]] = costs[is_loop]
        costs = costs - shifts[tails]
    return _with_pairs(structure, with_costs(pairs, costs))


def with_costs(pairs: Pairs, costs: FloatArray) -> Pairs:
    lowest, highest = (
        reduce_segments(pick, costs, pairs.starts, 0.0) for pick in (np.minimum, np.maximum)
    )
    is_small = (np.abs(lowest) + np.abs(highest)).sum() < _WHOLE_TOTALS
    cost_range = CostRange.of(lowest, highest, bool(is_small and (costs == np.rint(costs)).all()))
    return replace(pairs, costs=read_only(costs), cost_range=cost_range)


def _with_pairs(structure: Structure, pairs: Pairs) -> Structure:
    if isinstance(structure, SideConstrained):
        return SideConstrained(
            replace(structure.base, pairs=pairs), replace(structure.rows, pairs=pairs)
        )
    if isinstance(structure, Bins):
        return replace(
            structure, loads=replace(structure.loads, pairs=pairs), cost_range=pairs.cost_range
        )
    assert isinstance(structure, Flow | DagPath | LayeredGraph | LinearSystem | Tour)
    return replace(structure, pairs=pairs)
