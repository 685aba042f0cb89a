"""The cheapest matching on costs that are not stored, by column generation."""

import logging
from dataclasses import replace

import numpy as np

from acpar.core.arrays import IndexArray, locate
from acpar.core.deadline import Deadline
from acpar.oracles.network.matching.cheapest import IfSlow, Matching, cheapest_matching
from acpar.oracles.network.matching.state import NONE
from acpar.oracles.network.points.point_pricing import PointPricer
from acpar.oracles.network.points.point_tiles import neighbour_order
from acpar.structures.flow import Flow

_log = logging.getLogger(__name__)


def matching_by_pricing(
    flow: Flow, pricer: PointPricer, if_slow: IfSlow, threads: int, deadline: Deadline
) -> Matching:
    """Match on a few candidates for each variable, and price all pairs against that dual. The
    cheapest become candidates too, until none is cheaper than the pair that its variable has."""
    pairs = flow.pairs
    variables = len(pairs.variables)
    nearest = pricer.cheapest(np.zeros(len(pairs.values)), deadline)
    candidates = _joined(nearest, _some_support(flow, pricer))
    former = None
    while True:
        matching = cheapest_matching(flow.restrict(candidates), former, if_slow, threads, deadline)
        assert isinstance(matching, Matching), "the candidates hold a support"
        chosen = candidates[matching.pairs]
        potentials = matching.potentials
        costs = pairs.source[chosen]
        variable_duals = costs - potentials[matching.values]

        fresh = pricer.cheapest(potentials, deadline)
        fresh = fresh[~locate(candidates, fresh)[1]]
        owners = pairs.variable_of(fresh)
        reduced = (pairs.source[fresh] - potentials[pairs.value_of(fresh)]) - variable_duals[owners]
        noise = flow.cost_range.tolerance(float(costs.sum())) / (16 * variables)
        unhappy = owners[reduced < -noise]
        _log.debug("%d candidates, and %d cheaper pairs", len(candidates), len(unhappy))
        if not len(unhappy):
            return replace(matching, pairs=chosen)
        candidates = _joined(candidates, fresh)
        values = matching.values.copy()
        values[unhappy] = NONE
        former = replace(matching, values=values)


def _some_support(flow: Flow, pricer: PointPricer) -> IndexArray:
    """Every pair exists, so any counts within their limits give one. Both sides are taken in the
    order of their k-d trees, which keeps it fairly cheap."""
    pairs = flow.pairs
    assert pairs.points is not None
    placed = pricer.tiles.value_count
    values = pricer.tiles.values.reshape(-1)[:placed]
    values = np.append(values, np.arange(placed, len(pairs.values)))
    room = (flow.upper - flow.lower)[values]
    left = len(pairs.variables) - int(flow.lower.sum())
    counts = flow.lower[values] + np.diff(np.minimum(room.cumsum(), left), prepend=0)
    return np.sort(pairs.starts[neighbour_order(pairs.points.points)] + np.repeat(values, counts))


def _joined(pairs: IndexArray, more: IndexArray) -> IndexArray:
    """The union of two sorted arrays, which a stable sort merges in linear time."""
    return np.sort(np.append(pairs, more[~locate(pairs, more)[1]]), kind="stable")
