"""Nearly optimal potentials for an assignment, by Bertsekas's auction with scaling.

Augmenting paths grow long on large sparse instances and on structured costs. From these potentials
they are short. Nothing here needs to be right: any potentials are a valid start.
"""

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.cost_range import CostRange
from acpar.core.deadline import Deadline
from acpar.oracles.jit import kernel
from acpar.oracles.network.state import NONE, Network

_SLICE_PAIRS = 20_000_000
_MOST_BIDS = 100  # for each variable in one round; more suggests that there is no assignment
_SHRINK = 6.0


def auction(
    network: Network, cost_range: CostRange, deadline: Deadline
) -> tuple[FloatArray, IndexArray] | None:
    """Potentials, and the levels that fit them. None if the flow is not a nearly square
    assignment, or if the bidding does not settle."""
    variables, spare = len(network.starts) - 1, len(network.upper) - len(network.starts) + 1
    if network.penalty_cap or (network.upper != 1).any() or (spare and network.lower.any()):
        return None
    if spare * len(network.upper) > len(network.costs):
        return None
    size, spacing = len(network.upper), _spacing(network)
    raise_by = min((cost_range.dearest - cost_range.cheapest) / size / 32, 1000 * spacing)
    finest, largest = max(spacing / 2000, 0.1 * cost_range.integral), 32 * raise_by
    if not raise_by > finest > 0:
        return None
    bids = 1 + _SLICE_PAIRS * size // (len(network.costs) + 100 * size)
    potentials = np.zeros(size)
    while raise_by > finest:
        owners, queue, ends = np.full(size, NONE), np.arange(size), np.array([0, size])
        while ends[0] < ends[1]:
            deadline.check()
            if ends[0] > _MOST_BIDS * size:
                return None
            _bid(network, potentials, owners, queue, ends, raise_by, largest, min(bids, 10 * size))
        raise_by /= _SHRINK
    order, levels = potentials.argsort(), np.ones(size, dtype=np.int64)
    levels[order[variables:]] = 0
    potentials -= potentials[order[variables - 1 if spare else size // 2]]  # the sink's is zero
    return np.floor(potentials) if cost_range.integral else potentials, levels


def _spacing(network: Network) -> float:
    """The usual distance between a variable's two lowest distinct costs, or zero."""
    starts, gaps = network.starts, []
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
    is_grid, size = not len(network.values), len(queue)
    for _ in range(bids):
        if ends[0] == ends[1]:
            return
        variable = queue[ends[0] % size]
        ends[0] += 1
        is_extra, best, second, wanted = variable >= len(network.starts) - 1, np.inf, np.inf, 0
        start = 0 if is_extra else network.starts[variable]
        for pair in range(start, size if is_extra else network.starts[variable + 1]):
            value = pair - start if is_grid or is_extra else network.values[np.uint64(pair)]
            cost = 0.0 if is_extra else network.costs[np.uint64(pair)]
            price = cost - potentials[np.uint64(value)]
            if price < second:
                second = max(price, best)
                if price < best:
                    best, wanted = price, value
        potentials[wanted] -= min(second - best, largest) + raise_by
        if owners[wanted] != NONE:
            queue[ends[1] % size] = owners[wanted]
            ends[1] += 1
        owners[wanted] = variable
