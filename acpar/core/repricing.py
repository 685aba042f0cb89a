"""The same supports under other costs, for the structures whose cost is a sum over pairs."""

from dataclasses import replace

import numpy as np

from acpar.core.arrays import FloatArray, owners, read_only, reduce_segments
from acpar.core.flow import Flow
from acpar.core.layers import Layers
from acpar.core.packing import Packing
from acpar.core.pairs import Pairs
from acpar.core.path import Path
from acpar.core.rows import Rows
from acpar.core.sided import Sided
from acpar.core.span import Span
from acpar.core.structure import Structure
from acpar.core.tour import Tour

_WHOLE_TOTALS = 2.0**52


def can_reprice(structure: Structure) -> bool:
    if isinstance(structure, Flow):
        return not structure.steepest
    if isinstance(structure, Packing):
        return not structure.opening.any()
    return isinstance(structure, Path | Layers | Rows | Tour | Sided)


def repriced(structure: Structure, costs: FloatArray) -> Structure:
    """Its pairs are not a grid. On a path, avoiding a vertex must cost nothing, so the costs of
    each domain are shifted to make it so: read them back from the answer."""
    base = structure.base if isinstance(structure, Sided) else structure
    pairs = base.pairs
    if isinstance(base, Path) or (isinstance(base, Tour) and base.source is not None):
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
    span = Span.of(lowest, highest, bool(is_small and (costs == np.rint(costs)).all()))
    return replace(pairs, costs=read_only(costs), span=span)


def _with_pairs(structure: Structure, pairs: Pairs) -> Structure:
    if isinstance(structure, Sided):
        return Sided(replace(structure.base, pairs=pairs), replace(structure.rows, pairs=pairs))
    if isinstance(structure, Packing):
        return replace(structure, loads=replace(structure.loads, pairs=pairs), span=pairs.span)
    assert isinstance(structure, Flow | Path | Layers | Rows | Tour)
    return replace(structure, pairs=pairs)
