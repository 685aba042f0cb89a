"""Pairs that drive a state machine, one variable at a time: a layered acyclic graph."""

from bisect import bisect_right
from dataclasses import dataclass, replace

import numpy as np

from acpar.core.arrays import IndexArray, gather, owners, starts_of
from acpar.core.cost_range import CostRange
from acpar.core.errors import InputError
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs
from acpar.core.rounding import sum_up
from acpar.lp.formulation import Formulation
from acpar.lp.matrix import SparseMatrix
from acpar.structures.base import Structure
from acpar.structures.strategy import (
    EXACT,
    Strategy,
)
from acpar.structures.tuning import TUNING

MAX_STATES = 1 << 22
"""The limit on the states of one layer."""
MAX_CELLS = 1 << 30
"""States times variables."""
MAX_LP_ARCS = 1 << 23
"""The limit on the arcs that are listed, for an LP or for a Lagrangian form."""


@dataclass(frozen=True, eq=False)
class LayeredGraph(Structure):
    """The pairs of a support, in order, can lead from state `start` to an `accepting` one.

    Each pair has a group of moves. The move `(first, stop, shift)` leads from each state in
    `first:stop` to that state plus `shift`. Within a group both `first` and `stop` are sorted.
    Either each group has one move, or each move has one state.
    `pairs` is not a grid.
    """

    pairs: Pairs
    groups: IndexArray
    group_starts: IndexArray
    moves: IndexArray
    states: int
    start: int
    accepting: IndexArray
    state_names: Labels | None = None
    """The user's, if they gave any."""

    @property
    def cost_range(self) -> CostRange:
        return self.pairs.cost_range

    @property
    def arc_count(self) -> int:
        """The arcs of the unrolled graph, reachable or not."""
        by_group = np.diff(starts_of(self.moves[:, 1] - self.moves[:, 0])[self.group_starts])
        return int(by_group[self.groups].sum())

    @property
    def strategy(self) -> Strategy:
        return EXACT

    def formulation(self) -> Formulation:
        """A unit of flow along the arcs that lie on accepted paths. A pair is the sum of its arcs.

        The rows are those of the variables, one for each pair, and one for each inner node.
        """
        from scipy import sparse

        pairs = self.pairs
        variables = len(self.pairs.variables)
        labels, tails, heads = self.live_arcs()
        arcs = pairs.count + np.arange(len(labels))
        own = np.arange(pairs.count)
        leaves = tails >= self.states
        enters = heads < variables * self.states
        inner = self.inner_nodes(tails)
        nodes = (
            variables + pairs.count + inner.searchsorted(np.append(tails[leaves], heads[enters]))
        )
        parts = [
            (owners(pairs.starts), own, 1.0),
            (variables + own, own, 1.0),
            (variables + labels, arcs, -1.0),
            (nodes[: leaves.sum()], arcs[leaves], 1.0),
            (nodes[leaves.sum() :], arcs[enters], -1.0),
        ]
        entries = np.concatenate([np.full(len(rows), sign) for rows, _, sign in parts])
        cells = tuple(np.concatenate([part[axis] for part in parts]) for axis in (0, 1))
        shape = (variables + pairs.count + len(inner), pairs.count + len(arcs))
        return Formulation(
            starts=pairs.starts,
            costs=np.append(pairs.costs, np.zeros(len(arcs))),
            matrix=SparseMatrix.from_scipy(sparse.coo_array((entries, cells), shape)),
            rhs=np.append(np.ones(variables), np.zeros(shape[0] - variables)),
            capacities=np.ones(len(arcs)),
            cost_range=self.cost_range,
            ideal=True,
        )

    def inner_nodes(self, tails: IndexArray) -> IndexArray:
        """Those that have a row, given the tails of the live arcs."""
        return np.unique(tails[tails >= self.states])

    def cost_of(self, chosen: IndexArray) -> float | None:
        firsts, stops, shifts = self.moves.T.tolist()
        groups = self.groups[chosen]
        states = {self.start}
        ends = zip(*(self.group_starts[groups + side].tolist() for side in (0, 1)), strict=True)
        for begin, end in ends:
            if len(states) > TUNING.few_states:
                states = self._successors(states, self.moves[begin:end])
                continue
            states = {
                state + shifts[move]
                for state in states
                for move in range(
                    bisect_right(stops, state, begin, end), bisect_right(firsts, state, begin, end)
                )
            }
        if not np.isin(list(states), self.accepting).any():
            return None
        return sum_up(self.pairs.costs[chosen])

    def restrict(self, kept: IndexArray) -> "LayeredGraph":
        return replace(self, pairs=self.pairs.restrict(kept), groups=self.groups[kept])

    def arcs_of(self, variable: int) -> tuple[IndexArray, IndexArray, IndexArray]:
        """The pair, the state before and the state after, for each arc of one layer."""
        return self._arcs(*self.pairs.starts[variable : variable + 2].tolist())

    def _arcs(self, first: int, last: int) -> tuple[IndexArray, IndexArray, IndexArray]:
        moves, by_pair = gather(self.group_starts, self.groups[first:last])
        by_move = starts_of(self.moves[moves, 1] - self.moves[moves, 0])
        arc_moves = owners(by_move)
        tails = (self.moves[moves, 0] - by_move[:-1])[arc_moves] + np.arange(by_move[-1])
        return first + owners(by_pair)[arc_moves], tails, tails + self.moves[moves, 2][arc_moves]

    @staticmethod
    def _successors(states: set[int], moves: IndexArray) -> set[int]:
        """There are several states only if each move has one."""
        present = np.isin(moves[:, 0], np.fromiter(states, np.int64, len(states)))
        return set(np.unique(moves[present, 0] + moves[present, 2]).tolist())

    def live_arcs(self) -> tuple[IndexArray, IndexArray, IndexArray]:
        """The pair, tail and head of each arc on an accepted path. Node `i * states + s` is state
        s before variable i."""
        variables = len(self.pairs.variables)
        check_unrolled(self, 'use oracle="network"')
        labels, tails, heads = self._arcs(0, self.pairs.count)
        offsets = owners(self.pairs.starts)[labels] * self.states
        tails = tails + offsets
        heads = heads + offsets + self.states
        cuts = labels.searchsorted(self.pairs.starts).tolist()
        layers = list(map(slice, cuts, cuts[1:]))
        reached, useful = np.zeros((2, (variables + 1) * self.states), dtype=np.bool_)
        reached[self.start] = useful[variables * self.states + self.accepting] = True
        for layer in layers:
            reached[heads[layer][reached[tails[layer]]]] = True
        for layer in reversed(layers):
            useful[tails[layer][useful[heads[layer]]]] = True
        live = reached[tails] & useful[heads]
        return labels[live], tails[live], heads[live]


def check_table(variables: int, states: int, what: str, advice: str) -> None:
    """Refuse a state machine that would take too long or too much memory to unroll."""
    if states > MAX_STATES or variables * states > MAX_CELLS:
        raise InputError(
            f"the table of {variables:,} variables by {states:,} {what} is too large to build "
            f"(the limits are {MAX_STATES:,} {what} and {MAX_CELLS:,} cells): {advice}"
        )


def check_unrolled(layers: LayeredGraph, advice: str) -> None:
    """Refuse a state machine whose arcs are too many to list."""
    if max(layers.arc_count, len(layers.pairs.variables) * layers.states // 8) > MAX_LP_ARCS:
        raise InputError(
            f"unrolled, this constraint is over the limit of {MAX_LP_ARCS:,} arcs: {advice}"
        )
