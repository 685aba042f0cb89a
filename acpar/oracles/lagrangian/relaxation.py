"""The Lagrangian function of a split, and the bounds that its values prove.

With multipliers y, every support costs at least its length under the prices `costs - y @ matrix`,
plus y times the limits: a row's lower limit where y is positive, and its upper one where not.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.certificate import Multipliers, Step
from acpar.core.pairs import Pairs
from acpar.core.rounding import EPSILON
from acpar.core.span import Span
from acpar.core.split import Split
from acpar.oracles.lagrangian import pricing
from acpar.oracles.lagrangian.reading import Reading
from acpar.oracles.lagrangian.subproblem import Subproblem

_LARGEST = 1e200


class Relaxation:
    """Keeps a lower bound for each arc. One that passes `limit` takes its arc out for good."""

    def __init__(self, split: Split, span: Span, limit: float, certify: bool = False) -> None:
        self.limit, self._span, self._certify = limit, span, certify
        self.bound = -math.inf
        """On the optimum."""
        self.ceiling = math.inf
        """No support that uses an arc that is out costs less."""
        self.steps: list[Step] = []
        self.removed = 0
        matrix = split.matrix
        self._matrix = matrix.starts.copy(), matrix.row_indices.copy(), matrix.entries.copy()
        self._costs, self._prices = np.array(split.costs), np.empty(len(split.costs))
        self.least = np.where(split.upper < math.inf, -_LARGEST, 0.0)
        self.most = np.where(split.lower > -math.inf, _LARGEST, 0.0)
        """The range of each multiplier."""
        self._floors = np.where(self.most > 0, split.lower, 0.0)
        self._caps = np.where(self.least < 0, split.upper, 0.0)
        self._sizes = 2 * split.reach + np.abs(self._floors) + np.abs(self._caps)
        self._error = EPSILON * (2 * split.nodes + matrix.depth + matrix.rows + 16)
        self._gone = np.full(len(split.costs), math.inf)
        """For each column, the least bound of its arcs that are no longer in the graph."""
        self._take(split, np.full(len(split.tails), -math.inf))

    def at(self, multipliers: FloatArray, *, final: bool = False) -> Reading:
        """Filters every arc. For a short certificate, a bound that removes nothing is kept only
        if `final`. O(entries + arcs), with a logarithm unless the graph is acyclic."""
        reading, offset = self._read(multipliers, self._costs, None)
        worth = self.limit if self._certify and not final else -math.inf
        bound, removed = min(reading.bound, self.ceiling), self.removed
        self._filter(offset, self._span.dearest, worth)
        if final or self.removed > removed or not self._certify:
            self._note(Multipliers(reading.multipliers))
            self.bound = max(self.bound, bound)
        return reading

    def check_resource(self, row: int, sign: float) -> None:
        """Take out the arcs with which a row must miss its lower limit, or with -1 its upper."""
        multipliers, removed = np.zeros(len(self.least)), self.removed
        multipliers[row] = sign
        reading, offset = self._read(multipliers, 0 * self._costs, None)
        if reading.bound > 0:
            self.bound = max(self.bound, self.ceiling)
        self._filter(offset, 0.0, 0.0)
        if reading.bound > 0 or self.removed > removed:
            self._note(Multipliers(multipliers, costless=True))

    def forcing(self, pairs: Pairs, pair: int) -> Callable[[FloatArray], Reading]:
        """The function for the supports with `pair`. It filters nothing."""
        split, column = self.split, self.split.stands_for[pair]
        costs = np.where(split.barred_by(pairs, pair), math.inf, self._costs)
        among = None if column < 0 else np.flatnonzero(split.columns == column)
        return lambda multipliers: self._read(multipliers, costs, among)[0]

    def pair_bounds(self) -> FloatArray:
        """Lower bounds on the forced costs, not yet rounded up."""
        by_column = np.append(self._gone, -math.inf)
        np.minimum.at(by_column, self.split.columns, self._lower)
        return np.asarray(np.maximum(by_column[self.split.stands_for], self.bound))

    def nearness(self) -> FloatArray:
        """For each pair, the last length with it. For guiding a search, not for proofs."""
        by_column = np.append(np.full(len(self._gone), math.inf), -math.inf)
        np.minimum.at(by_column, self.split.columns, self._subproblem.through)
        return by_column[self.split.stands_for]

    def shrink(self) -> None:
        """Rebuild the graph, if enough of its arcs are out."""
        split, is_out = self.split, self._lower > self.limit
        if 3 * np.count_nonzero(is_out) > len(is_out):
            np.minimum.at(self._gone, split.columns[is_out], self._lower[is_out])
            left = np.flatnonzero(~is_out)
            arcs = {name: getattr(split, name)[left] for name in ("tails", "heads", "columns")}
            through = self._subproblem.through[left]
            self._take(replace(split, **arcs), self._lower[left])
            self._subproblem.through[:] = through

    def tighten(self, limit: float) -> None:
        if limit < self.limit:
            self.limit = limit
            self._lower_ceiling()

    def _take(self, split: Split, lower: FloatArray) -> None:
        self.split, self._lower, self._subproblem = split, lower, Subproblem(split)
        self._columns = np.array(split.columns)

    def _read(
        self, multipliers: FloatArray, costs: FloatArray, among: IndexArray | None
    ) -> tuple[Reading, float]:
        """The reading, and what to add to a length to make it a bound.

        A length is a sum of at most twice as many terms as there are nodes. Their absolute values
        add up to no more than its own, plus twice the negative prices and the rows' share.
        """
        multipliers = np.fmin(np.fmax(multipliers, self.least), self.most)
        starts, rows, entries = self._matrix
        graph = (self._columns, self._lower, self.limit, self._subproblem.weights)
        credit = pricing.weigh(starts, rows, entries, costs, multipliers, self._prices, *graph)
        length, arcs = self._subproblem.solve(among)
        columns, activities = self._columns[arcs], np.zeros(len(multipliers))
        pricing.add_up(starts, rows, entries, columns, activities)
        constant = float(multipliers @ np.where(multipliers > 0, self._floors, self._caps))
        offset = constant - self._error * (float(np.abs(multipliers) @ self._sizes) - 4 * credit)
        bound = length * (1 - math.copysign(self._error, length)) + offset
        return Reading(multipliers, length + constant, bound, columns, activities), offset

    def _filter(self, offset: float, hopeless: float, worth: float) -> None:
        figures = (offset, self._error, hopeless, worth, self.limit, self.ceiling)
        removed = pricing.raise_bounds(self._subproblem.through, *figures, self._lower)
        if removed:
            self.removed += removed
            self._lower_ceiling()

    def _lower_ceiling(self) -> None:
        self.ceiling = float(
            np.where(self._lower > self.limit, self._lower, math.inf).min(initial=self.ceiling)
        )

    def _note(self, step: Step) -> None:
        if self._certify:
            self.steps.append(step)
