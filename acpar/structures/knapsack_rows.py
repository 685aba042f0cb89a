"""The knapsacks among linear rows, and the pairs that open them.

A row `sum(sizes * items) <= capacity * gate` is a knapsack that the pair `gate` opens, and so is
a set of implications `item <= gate`. Assignments to machines, facilities and medians have this
shape.
"""

from typing import Any, NamedTuple

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners, reduce_segments
from acpar.structures.linear_system import LinearSystem
from acpar.structures.tuning import TUNING


class KnapsackRows(NamedTuple):
    """Disjoint knapsacks that every support of some rows respects."""

    knapsack_of: IndexArray
    """For each pair that is an item. It is -1 for the others."""
    sizes: IndexArray
    """Of each pair."""
    capacities: IndexArray
    gates: IndexArray
    """For each knapsack the pair that opens it, or -1 if it is always open."""
    is_implied: BoolArray
    """For each row: the knapsacks hold all that it says."""
    is_tighter: bool
    """They may prove more than the LP of the rows."""


class _AtMostRows(NamedTuple):
    """The rows of integers that have only one limit, each written as `matrix @ x <= limits`."""

    numbers: IndexArray
    matrix: Any
    limits: FloatArray


def find_knapsacks(system: LinearSystem) -> KnapsackRows:
    """Greedily: the gates first, and then the longest rows. O(entries), and a step for each row
    that is no plain implication."""
    return _Finder(system).found()


class _Finder:
    """The state of one search for knapsacks."""

    def __init__(self, system: LinearSystem) -> None:
        self._system = system
        self._variable_of = owners(system.pairs.starts)
        self._rows = rows = _at_most_rows(system)
        self._row_of = owners(rows.matrix.indptr)
        self._knapsack_of = np.full(system.pairs.count, -1)
        self._sizes = np.zeros(system.pairs.count, dtype=np.int64)
        self._is_gate = np.zeros(system.pairs.count, dtype=np.bool_)
        self._gates: list[int] = []
        self._capacities: list[int] = []
        self._is_implied = np.zeros(len(system.lower), dtype=np.bool_)
        self._is_tighter = False

    def found(self) -> KnapsackRows:
        numbers, matrix, limits = self._rows
        lengths = np.diff(matrix.indptr)
        is_negative = matrix.data < 0
        negatives = np.bincount(self._row_of, is_negative, len(limits))
        gate_of = np.full(len(limits), -1)
        gate_of[self._row_of[is_negative]] = matrix.indices[is_negative]
        is_gated = (negatives == 1) & (limits == 0) & (lengths > 1)
        gate_of[~is_gated] = -1
        self._take_gates(gate_of)

        room = limits - np.bincount(self._row_of, matrix.data * is_negative, len(limits))
        loads = np.bincount(self._row_of, matrix.data * ~is_negative, len(limits))
        is_held = self._is_held(gate_of)
        self._is_implied[numbers[is_held & (loads <= room)]] = True
        is_plain = (negatives == 0) & (limits >= 0)
        candidates = np.flatnonzero((is_held | is_plain) & (loads > room))
        for row in candidates[np.argsort(-lengths[candidates], kind="stable")].tolist():
            self._take_capacity(row, int(room[row]))
        capacities, gates = (np.array(each, np.int64) for each in (self._capacities, self._gates))
        return KnapsackRows(
            self._knapsack_of, self._sizes, capacities, gates, self._is_implied, self._is_tighter
        )

    def _take_gates(self, gate_of: IndexArray) -> None:
        """An item belongs to the first gate that it needs. A gate is no item."""
        matrix = self._rows.matrix
        needs = (matrix.data > 0) & (gate_of[self._row_of] >= 0)
        items = matrix.indices[needs]
        gates = gate_of[self._row_of[needs]]
        self._is_gate[gates] = True
        variables = self._variable_of
        is_usable = ~self._is_gate[items] & (variables[items] != variables[gates])
        items, gates = items[is_usable], gates[is_usable]
        _, firsts = np.unique(items, return_index=True)
        items, gates = items[firsts], gates[firsts]
        _, firsts = np.unique(gates * len(variables) + variables[items], return_index=True)
        distinct, self._knapsack_of[items[firsts]] = np.unique(gates[firsts], return_inverse=True)
        self._is_gate[:] = False
        self._is_gate[distinct] = True
        self._gates = distinct.tolist()
        self._capacities = [0] * len(distinct)

    def _is_held(self, gate_of: IndexArray) -> BoolArray:
        """Which rows have a gate to which all of their items belong."""
        matrix = self._rows.matrix
        own_gate = np.array([*self._gates, -1])[self._knapsack_of[matrix.indices]]
        is_stray = (matrix.data > 0) & (own_gate != gate_of[self._row_of])
        return np.asarray((gate_of >= 0) & (np.bincount(self._row_of, is_stray, len(gate_of)) == 0))

    def _take_capacity(self, row: int, capacity: int) -> None:
        """If its items are all in one knapsack that has no capacity yet, or are all in none.
        Large figures are rounded down to a coarser unit, and the row then stays."""
        numbers, matrix, _ = self._rows
        own = slice(matrix.indptr[row], matrix.indptr[row + 1])
        is_item = matrix.data[own] > 0
        items = matrix.indices[own][is_item]
        sizes = matrix.data[own][is_item].astype(np.int64)
        knapsack = self._knapsack_of[items[0]]
        if (self._knapsack_of[items] != knapsack).any() or self._is_gate[items].any():
            return
        if knapsack < 0:
            if len(np.unique(self._variable_of[items])) < len(items):
                return
            knapsack = self._knapsack_of[items] = len(self._gates)
            self._gates.append(-1)
            self._capacities.append(0)
        elif self._capacities[knapsack]:
            return
        widest = min(TUNING.widest_knapsack, TUNING.row_knapsack_cells // len(items))
        unit = max(int(np.gcd.reduce(sizes)), capacity // max(widest, 1) + 1)
        self._sizes[items] = np.minimum(sizes // unit, capacity // unit + 1)
        self._capacities[knapsack] = capacity // unit
        self._is_implied[numbers[row]] = not (sizes % unit).any()
        self._is_tighter |= bool(sizes.min() < sizes.max())


def _at_most_rows(system: LinearSystem) -> _AtMostRows:
    from scipy.sparse import csr_array

    whole = system.matrix
    side = system.lagrangian_form()
    has_lower = side.lower > -np.inf
    has_upper = side.upper < np.inf
    odd = reduce_segments(np.maximum, np.abs(whole.data - np.rint(whole.data)), whole.indptr, 0.0)
    numbers = np.flatnonzero((has_lower != has_upper) & (odd == 0) & (system.reach < 2.0**50))
    signs = np.where(has_upper[numbers], 1.0, -1.0)
    taken = whole[numbers]
    entries = taken.data * signs[owners(taken.indptr)]
    matrix = csr_array((entries, taken.indices.astype(np.int64), taken.indptr), taken.shape)
    matrix.eliminate_zeros()
    limits = np.where(signs > 0, system.upper[numbers], -system.lower[numbers])
    return _AtMostRows(numbers, matrix, np.floor(limits))
