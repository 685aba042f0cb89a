"""The cheapest matching of a flow in which each variable lies between a row and one of a few hubs.

A tall allocation is such a flow: its columns are the hubs. The search of `augment` would read all
the variables at each hub that it passes, which takes quadratic time.
"""

from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners, reduce_segments, starts_of
from acpar.core.deadline import Deadline
from acpar.oracles.network.matching import hub_moves
from acpar.oracles.network.matching.hub_moves import HubSearch, Moves, RowChoices
from acpar.oracles.network.matching.state import NONE
from acpar.oracles.network.tuning import TUNING
from acpar.structures.flow import Flow

Start = tuple[FloatArray, IndexArray, IndexArray]
"""The potentials and the counts of the values, and the value of each variable."""


def matching_among_hubs(flow: Flow, deadline: Deadline) -> Start | None:
    """None if the flow has another shape, or no support."""
    pairs = flow.pairs
    sizes = np.diff(pairs.starts)
    if pairs.value_indices is None or flow.penalty_cap or not ((sizes == 1) | (sizes == 2)).all():
        return None
    shape = HubShape.of(flow)
    hubs = len(shape.hubs)
    if len(shape.rows) < max(hubs**2 // 4, TUNING.crowded_value * hubs, 1):
        return None
    return solved(shape, deadline)


@dataclass(frozen=True, eq=False)
class HubShape:
    """A flow as rows of items. An item is a pair with a hub, and is chosen if the variable takes
    it. A variable between two hubs is a further row, which chooses one of its two pairs."""

    flow: Flow
    rows: IndexArray
    hubs: IndexArray
    """The values of each kind."""
    item_pairs: IndexArray
    choices: RowChoices
    lower: IndexArray
    upper: IndexArray
    """Of the hubs, less the variables that have no other value."""

    @classmethod
    def of(cls, flow: Flow) -> "HubShape":
        pairs = flow.pairs
        values = pairs.value_indices
        assert values is not None
        count = len(pairs.values)
        is_free = np.diff(pairs.starts) == 2
        fixed = np.bincount(values[pairs.starts[:-1][~is_free]], minlength=count)
        ends = pairs.starts[:-1][is_free] + np.array([[0], [1]])
        degrees = np.bincount(values[ends].ravel(), minlength=count)
        is_turned = degrees[values[ends[0]]] > degrees[values[ends[1]]]
        near, far = np.where(is_turned, ends[::-1], ends)
        is_hub = np.bincount(values[far], minlength=count) > 0
        is_hub |= degrees > np.count_nonzero(is_hub)
        rows, hubs = np.flatnonzero(~is_hub), np.flatnonzero(is_hub)
        places = np.where(is_hub, np.cumsum(is_hub), np.cumsum(~is_hub)) - 1

        is_between = is_hub[values[near]]
        further = len(rows) + np.arange(np.count_nonzero(is_between))
        row_of = places[values[near]]
        row_of[is_between] = further
        row_of, items = np.append(row_of, further), np.append(far, near[is_between])
        costs = np.append(pairs.costs[far] - pairs.costs[near], np.zeros(len(further)))
        ties = np.random.default_rng(0).random(len(items))  # or they would all go to one hub
        order = np.lexsort((ties, costs, row_of))
        starts = starts_of(np.bincount(row_of, minlength=len(rows) + len(further)))

        lower, upper = flow.fewest - fixed, flow.upper - fixed
        ones = np.ones_like(further)
        choices = RowChoices(
            starts,
            np.append(np.maximum(degrees - upper, 0)[rows], ones),
            np.append(np.minimum(degrees - lower, degrees)[rows], ones),
            row_of[order],
            np.append(places[values[items[order]]], len(hubs)),
            np.append(costs[order], 0.0),
            np.zeros(len(items) + 1, dtype=np.bool_),
        )
        return cls(flow, rows, hubs, items[order], choices, lower[hubs], upper[hubs])

    def start(self, potentials: FloatArray) -> Start:
        """From the hubs' potentials, once the rows have made their choices."""
        pairs = self.flow.pairs
        values = pairs.value_indices
        assert values is not None
        starts = self.choices.starts
        is_chosen = self.choices.is_chosen[:-1]
        prices = (self.choices.costs - potentials[self.choices.hubs])[:-1]
        dearest = reduce_segments(np.maximum, np.where(is_chosen, prices, -np.inf), starts, -np.inf)
        cheapest = reduce_segments(np.minimum, np.where(is_chosen, np.inf, prices), starts, np.inf)
        every = np.empty(len(pairs.values))
        every[self.hubs] = potentials[:-1]
        every[self.rows] = 0.0 - np.clip(0.0, dearest, cheapest)[: len(self.rows)]

        is_left: BoolArray = np.zeros(len(values), dtype=np.bool_)
        is_left[self.item_pairs[~is_chosen]] = True
        is_taken = np.zeros_like(is_left)
        is_taken[self.item_pairs[is_chosen]] = True
        firsts, lasts = pairs.starts[:-1], pairs.starts[1:] - 1
        taken = values[np.where(is_left[firsts] | is_taken[lasts], lasts, firsts)]
        return every, np.bincount(taken, minlength=len(every)), taken


def solved(shape: HubShape, deadline: Deadline) -> Start | None:
    """Each row starts with its cheapest items, and then the hubs' excess is moved."""
    rows = shape.choices
    sizes = np.diff(rows.starts)
    busiest = np.clip(sizes // 2, rows.fewest, rows.most)
    slots = starts_of((busiest + 1) * (sizes - busiest + 1))
    is_possible = (rows.fewest <= rows.most).all() and (shape.lower <= shape.upper).all()
    if not is_possible or slots[-1] > TUNING.hub_moves_a_pair * shape.flow.pairs.count:
        return None
    gains = np.bincount(rows.row_of, rows.costs[:-1] < 0, len(sizes))
    places = np.arange(len(rows.row_of)) - rows.starts[owners(rows.starts)]
    rows.is_chosen[:-1] = places < np.clip(gains, rows.fewest, rows.most)[rows.row_of]

    nodes = len(shape.hubs) + 1
    search = HubSearch(np.zeros((8, nodes), dtype=np.int64), np.zeros(nodes), np.zeros(nodes))
    loads = np.bincount(rows.hubs[rows.is_chosen], minlength=nodes - 1)
    levels = np.clip(loads, shape.lower, shape.upper)
    search.nodes[: hub_moves.EXCESS + 1, :-1] = shape.lower, shape.upper, levels, loads - levels
    search.nodes[hub_moves.EXCESS, -1] = (levels - loads).sum()
    links = np.empty((slots[-1], 5), dtype=np.int64)
    moves = Moves(slots, 0 * sizes, np.full((nodes, nodes), NONE), links, np.empty(slots[-1]))

    stride = 1 + TUNING.matching_slice_reads // (nodes * (nodes + 300))
    for first in range(0, len(sizes), stride):
        deadline.check()
        hub_moves.offer_all(rows, moves, first, min(first + stride, len(sizes)))
    while True:
        deadline.check()
        if not hub_moves.balance(rows, moves, search, stride):
            return None
        if not search.nodes[hub_moves.EXCESS].any():
            return shape.start(search.potentials - search.potentials[-1])
