"""Nearly optimal potentials for an assignment, by Bertsekas's auction with scaling.

Augmenting paths grow long on large sparse instances and on structured costs. From these potentials
they are short. Nothing here needs to be right: any potentials are a valid start.
"""

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.cost_range import CostRange
from acpar.core.deadline import Deadline
from acpar.oracles.jit import kernel
from acpar.oracles.network.matching.state import NONE, Network
from acpar.oracles.network.tuning import TUNING


def auction(
    network: Network, cost_range: CostRange, deadline: Deadline
) -> tuple[FloatArray, IndexArray] | None:
    """Potentials, and the levels that fit them. None if the flow is not a nearly square
    assignment, or if the bidding does not settle."""
    variables = len(network.starts) - 1
    spare = len(network.upper) - len(network.starts) + 1
    if network.penalty_cap or (network.upper != 1).any() or (spare and network.lower.any()):
        return None
    if spare * len(network.upper) > len(network.costs):
        return None
    size = len(network.upper)
    spacing = _spacing(network)
    raise_by = min((cost_range.dearest - cost_range.cheapest) / size / 32, 1000 * spacing)
    finest = max(spacing / 2000, 0.1 * cost_range.unit)
    largest = 32 * raise_by
    if not raise_by > finest > 0:
        return None
    bids = 1 + TUNING.auction_slice_pairs * size // (len(network.costs) + 100 * size)
    potentials = np.zeros(size)
    while raise_by > finest:
        owners = np.full(size, NONE)
        queue = np.arange(size)
        ends = np.array([0, size])
        while ends[0] < ends[1]:
            deadline.check()
            if ends[0] > TUNING.most_bids * size:
                return None
            _bid(network, potentials, owners, queue, ends, raise_by, largest, min(bids, 10 * size))
        raise_by /= TUNING.bid_shrink
    order = potentials.argsort()
    levels = np.ones(size, dtype=np.int64)
    levels[order[variables:]] = 0
    potentials -= potentials[order[variables - 1 if spare else size // 2]]  # the sink's is zero
    return np.floor(potentials) if cost_range.integral else potentials, levels


def _spacing(network: Network) -> float:
    """The usual distance between a variable's two lowest distinct costs, or zero."""
    starts = network.starts
    gaps = []
    for variable in range(0, len(starts) - 1, 1 + len(starts) // 64):
        costs = np.unique(network.costs[starts[variable] : starts[variable + 1]])
        if len(costs) > 1 and costs[1] < np.inf:
            gaps.append(costs[1] - costs[0])
    return float(np.median(gaps)) if gaps else 0.0


@kernel
def _bid(
    network: Network,
    potentials: FloatArray,
    owners: IndexArray,
    queue: IndexArray,
    ends: IndexArray,
    raise_by: float,
    largest: float,
    bids: int,
) -> None:
    """Each variable in the ring `queue[ends[0]:ends[1]]` takes its best value from the owner, who
    joins the queue, and makes that value a little worse than its second best.

    For each spare value there is an extra variable, to which all values cost the same.
    """
    is_grid = not len(network.values)
    size = len(queue)
    for _ in range(bids):
        if ends[0] == ends[1]:
            return
        variable = queue[ends[0] % size]
        ends[0] += 1
        is_extra = variable >= len(network.starts) - 1
        best = np.inf
        second = np.inf
        wanted = 0
        start = 0 if is_extra else network.starts[variable]
        for pair in range(start, size if is_extra else network.starts[variable + 1]):
            value = pair - start if is_grid or is_extra else network.values[np.uint64(pair)]
            cost = 0.0 if is_extra else network.costs[np.uint64(pair)]
            price = cost - potentials[np.uint64(value)]
            if price < second:
                second = max(price, best)
                if price < best:
                    best = price
                    wanted = value
        potentials[wanted] -= min(second - best, largest) + raise_by
        if owners[wanted] != NONE:
            queue[ends[1] % size] = owners[wanted]
            ends[1] += 1
        owners[wanted] = variable
