"""The cheapest support of a flow, with its dual, or the reason why there is none."""

from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, reduce_segments
from acpar.core.deadline import Deadline
from acpar.core.flow import Flow
from acpar.core.labels import Labels
from acpar.oracles.network.augment import augment, prepare
from acpar.oracles.network.jit import in_parallel
from acpar.oracles.network.state import (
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
from acpar.oracles.network.table import NO_INDICES, blocks_of
from acpar.oracles.protocol import Unsuitable

_SLICE_PAIRS = 20_000_000


@dataclass(frozen=True, eq=False)
class Matching:
    """Not yet checked."""

    pairs: IndexArray
    values: IndexArray
    counts: IndexArray
    potentials: FloatArray
    """Of the values. The sink's is zero."""


def cheapest_matching(
    flow: Flow, former: Matching | None, threads: int, deadline: Deadline
) -> Matching | str:
    """`former` is the answer for the same flow with more pairs, which is then only repaired."""
    pairs, network = flow.pairs, Network.of(flow)
    variables, values = len(pairs.variables), len(pairs.values)
    state = lay_out(*buffers(variables, values), variables, values)
    reset(network, state, network.lower if former is None else former.counts)
    if former is not None:
        state.potentials[:values] = former.potentials
    elif flow.tight:
        reduce_columns(network, state.potentials)

    before = NO_INDICES if former is None else former.values
    in_parallel(
        lambda block: prepare(network, state, *block, before),
        blocks_of(pairs.starts),
        threads if former is None else 1,
        deadline,
    )
    budget, done = 1 + _SLICE_PAIRS * variables // (len(pairs.costs) + 50 * variables), 0
    while done < variables:
        deadline.check()
        done = augment(network, state, done, budget)
        if done < 0:
            return _bottleneck(flow, state.keys[: values + 1] < np.inf)
    if not flow.tight:
        settle_potentials(network, state)
    chosen, counts = state.variables[: VALUE + 1].copy(), state.nodes[LEVEL, :values].copy()
    return Matching(chosen[PAIR], chosen[VALUE], counts, state.potentials[:values].copy())


def _bottleneck(flow: Flow, reached: BoolArray) -> str:
    """Hall's condition for the values that a stuck search reached, checked by counting."""
    pairs, inside = flow.pairs, reached[:-1]
    if pairs.value_indices is None:
        grid = pairs.costs.reshape(len(pairs.variables), -1)
        confined = grid.min(axis=1, where=~inside, initial=np.inf) == np.inf
    else:
        outside = 1.0 * ~inside[pairs.value_indices]
        confined = reduce_segments(np.maximum, outside, pairs.starts, 0.0) == 0
    room, need = flow.upper[inside].sum(), flow.fewest[~inside].sum()
    if confined.sum() > room:
        return (
            f"{confined.sum():,} variables ({_some(pairs.variables, confined)}) share values "
            f"with room for only {room:,} ({_some(pairs.values, inside)})"
        )
    if (~confined).sum() < need:
        short = _some(pairs.values, ~inside & (flow.fewest > 0))
        takers = (~confined).sum()
        return f"some values ({short}) need {need:,} variables, but only {takers:,} can take them"
    raise Unsuitable


def _some(labels: Labels, chosen: BoolArray) -> str:
    positions = np.flatnonzero(chosen)
    return ", ".join([*map(labels.name, positions[:4].tolist()), *["..."] * (len(positions) > 4)])
