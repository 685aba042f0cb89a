"""The network oracle on a state machine, when the evidence is to be kept.

Both tables of distances stay whole, rounded down, and each consistent pair gets a support.
"""

import math
from collections.abc import Iterable

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError
from acpar.core.rounding import add_down
from acpar.ledger.evidence import RootResult, Support
from acpar.ledger.goal import Goal
from acpar.ledger.proof_steps import LayerDistances, Step, Witness
from acpar.oracles.protocol import FallBackToHighs
from acpar.structures.layered_graph import LayeredGraph

MAX_CELLS = 1 << 24
"""The limit on variables times states, since a certificate holds two such tables."""


class _DistanceTable:
    """The distance from each layer and state to one end, and the next step towards it."""

    def __init__(self, layers: LayeredGraph, forward: bool, deadline: Deadline) -> None:
        variables = len(layers.pairs.variables)
        costs = layers.pairs.costs
        self.lengths = np.full((variables + 1, layers.states), np.inf)
        self.pairs, self.states = np.zeros((2, *self.lengths.shape), dtype=np.int32)
        self.lengths[(0, layers.start) if forward else (variables, layers.accepting)] = 0.0
        for variable in range(variables)[:: 1 if forward else -1]:
            deadline.check()
            pairs, tails, heads = layers.arcs_of(variable)
            known, found = (variable, variable + 1) if forward else (variable + 1, variable)
            sources, ends = (tails, heads) if forward else (heads, tails)
            offers = add_down(self.lengths[known, sources], costs[pairs])
            np.minimum.at(self.lengths[found], ends, offers)
            best = np.flatnonzero(offers == self.lengths[found, ends])
            self.pairs[found, ends[best]] = pairs[best]
            self.states[found, ends[best]] = sources[best]

    def way(self, layers: Iterable[int], state: int) -> list[int]:
        chosen = []
        for layer in layers:
            chosen.append(self.pairs.item(layer, state))
            state = self.states.item(layer, state)
        return chosen


class CertifyingLayersOracle:
    """Finds every forced cost of a state machine, and keeps the distances and supports."""

    def __init__(self, layers: LayeredGraph, goal: Goal) -> None:
        self._layers = layers
        self._goal = goal

    def solve_root(self, deadline: Deadline) -> RootResult:
        layers = self._layers
        variables = len(self._layers.pairs.variables)
        if variables * layers.states > MAX_CELLS:
            raise InputError(
                f"the table is over the limit of {MAX_CELLS:,} cells for a certificate"
            )
        before, after = (
            _DistanceTable(layers, True, deadline),
            _DistanceTable(layers, False, deadline),
        )
        steps: list[Step] = [LayerDistances(before.lengths.reshape(-1), after.lengths.reshape(-1))]
        lower, arcs = self._through_each_pair(before.lengths, after.lengths, deadline)
        least = float(lower.min())
        upper = np.full(len(lower), np.inf)
        best = None
        thresholds = self._goal.thresholds(layers.cost_range, least, math.inf)
        for pair in np.argsort(lower)[: np.count_nonzero(lower < np.inf)].tolist():
            deadline.check()
            if (
                best is not None
                and thresholds.settled(lower[pair : pair + 1], upper[pair : pair + 1])[0]
            ):
                continue
            variable, tail, head = arcs[pair].tolist()
            back = before.way(range(variable, 0, -1), tail)
            on = after.way(range(variable + 1, variables), head)
            support = Support.checked(layers, np.array([*back[::-1], pair, *on]))
            if support is None:
                raise FallBackToHighs
            upper[support.pairs] = np.minimum(upper[support.pairs], support.cost)
            if support.cost <= thresholds.remove:
                steps.append(Witness(support.pairs))
            if best is None:
                best = support
                thresholds = self._goal.thresholds(layers.cost_range, least, support.cost)
        return RootResult(
            lower_bound=least,
            lower=lower,
            upper=upper,
            support=best,
            is_final=True,
            sets_total=variables,
            sets_solved=variables,
            steps=tuple(steps),
        )

    def _through_each_pair(
        self, before: FloatArray, after: FloatArray, deadline: Deadline
    ) -> tuple[FloatArray, IndexArray]:
        """Each forced cost, rounded down, and the variable, tail and head of an arc that has it."""
        costs = self._layers.pairs.costs
        lower = np.full(len(costs), np.inf)
        arcs = np.zeros((len(costs), 3), dtype=np.int64)
        for variable in range(len(before) - 1):
            deadline.check()
            pairs, tails, heads = self._layers.arcs_of(variable)
            lengths = add_down(
                add_down(before[variable, tails], costs[pairs]), after[variable + 1, heads]
            )
            np.minimum.at(lower, pairs, lengths)
            best = np.flatnonzero(lengths == lower[pairs])
            arcs[pairs[best]] = np.column_stack([0 * best + variable, tails[best], heads[best]])
        return lower, arcs
