"""The cheapest support of a flow, with its dual, or the reason why there is none."""

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, reduce_segments
from acpar.core.deadline import Deadline
from acpar.core.labels import Labels
from acpar.ledger.evidence import WarmStart
from acpar.oracles.network.matching.auction import auction
from acpar.oracles.network.matching.augment import augment, prepare
from acpar.oracles.network.matching.few_values import augment_by_heaps, has_few_values
from acpar.oracles.network.matching.hubs import matching_among_hubs
from acpar.oracles.network.matching.reduced_costs import NO_INDICES, blocks_of
from acpar.oracles.network.matching.state import (
    LEVEL,
    PAIR,
    VALUE,
    Network,
    buffers,
    lay_out,
    reduce_columns,
    reset,
    settle_potentials,
)
from acpar.oracles.network.tuning import TUNING
from acpar.oracles.protocol import FallBackToHighs
from acpar.oracles.threads import in_parallel
from acpar.structures.flow import Flow


@dataclass(frozen=True, eq=False)
class Matching(WarmStart):
    """A value for each variable, and the potentials that should prove it cheapest. Unchecked."""

    pairs: IndexArray
    values: IndexArray
    counts: IndexArray
    potentials: FloatArray
    """Of the values. The sink's is zero."""


class IfSlow(Enum):
    """What to do once the augmenting paths turn out long, unless the values or the hubs are few."""

    GO_ON = auto()
    BID = auto()
    """Start again from an auction."""
    GIVE_UP = auto()
    """Raise `SlowMatching`."""


class SlowMatching(Exception):
    """The cheapest matching would take a while, and the caller can do without it."""


def cheapest_matching(
    flow: Flow, former: Matching | None, if_slow: IfSlow, threads: int, deadline: Deadline
) -> Matching | str:
    """A `former` answer is only repaired. Each variable that still has the pair for its former
    value keeps it, so that must be its cheapest under the former potentials."""
    pairs = flow.pairs
    network = Network.of(flow)
    variables, values = len(pairs.variables), len(pairs.values)
    state = lay_out(*buffers(variables, values), variables, values)
    blocks = blocks_of(pairs.starts)

    def start(potentials: FloatArray | None, levels: IndexArray, taken: IndexArray) -> None:
        reset(network, state, levels)
        if potentials is not None:
            state.potentials[:values] = potentials
        elif flow.tight:
            for block in blocks:
                deadline.check()
                reduce_columns(network, state.potentials, *block)
        together = 1 if len(taken) else threads
        in_parallel(lambda each: prepare(network, state, *each, taken), blocks, together, deadline)

    if former is None:
        start(None, network.lower, NO_INDICES)
    else:
        start(former.potentials, former.counts, former.values)
    patience: float = TUNING.matching_patience * len(pairs.costs)
    done = 0
    while done < variables:
        deadline.check()
        budget = int(min(TUNING.matching_slice_reads, patience))
        done = augment(network, state, done, budget)
        patience = patience - budget
        if patience <= 0 and 0 <= done < variables:
            patience = math.inf
            if has_few_values(network):
                done = augment_by_heaps(network, state, deadline)
            elif (among_hubs := matching_among_hubs(flow, deadline)) is not None:
                start(*among_hubs)
                done = 0
            elif if_slow is IfSlow.GIVE_UP:
                raise SlowMatching
            elif if_slow is IfSlow.BID and (bids := auction(network, flow.cost_range, deadline)):
                start(*bids, NO_INDICES)
                done = 0
        if done < 0:
            return _bottleneck(flow, state.keys[: values + 1] < np.inf)
    if not flow.tight:
        settle_potentials(network, state)
    elif not flow.cost_range.integral:  # a shift common to all is free, and smaller ones round less
        state.potentials[:values] -= np.median(state.potentials[:values])
    chosen = state.variables[: VALUE + 1].copy()
    counts = state.nodes[LEVEL, :values].copy()
    return Matching(chosen[PAIR], chosen[VALUE], counts, state.potentials[:values].copy())


def _bottleneck(flow: Flow, reached: BoolArray) -> str:
    """Hall's condition for the values that a stuck search reached, checked by counting."""
    pairs = flow.pairs
    inside = reached[:-1]
    if pairs.value_indices is None:
        grid = pairs.costs.reshape(len(pairs.variables), -1)
        confined = grid.min(axis=1, where=~inside, initial=np.inf) == np.inf
    else:
        outside = np.where(inside[pairs.value_indices], 0.0, 1.0)
        confined = reduce_segments(np.maximum, outside, pairs.starts, 0.0) == 0
    room = flow.upper[inside].sum()
    need = flow.fewest[~inside].sum()
    if confined.sum() > room:
        return (
            f"{confined.sum():,} variables ({_some(pairs.variables, confined)}) share values "
            f"with room for only {room:,} ({_some(pairs.values, inside)})"
        )
    if (~confined).sum() < need:
        short = _some(pairs.values, ~inside & (flow.fewest > 0))
        takers = (~confined).sum()
        return f"some values ({short}) need {need:,} variables, but only {takers:,} can take them"
    raise FallBackToHighs


def _some(labels: Labels, chosen: BoolArray) -> str:
    positions = np.flatnonzero(chosen)
    listed = ", ".join(map(labels.name, positions[:4].tolist()))
    return f"{listed}, ..." if len(positions) > 4 else listed
