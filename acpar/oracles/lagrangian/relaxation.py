"""The Lagrangian function of a `LagrangianForm`, and the bounds that its values prove.

With multipliers y, every support costs at least its length under the prices `costs - y @ matrix`,
plus y times the limits: a row's lower limit where y is positive, and its upper one where not.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.core.rounding import EPSILON
from acpar.ledger.proof_steps import Multipliers, Step
from acpar.ledger.restriction import UNRESTRICTED
from acpar.lp.lagrangian_form import LagrangianForm
from acpar.oracles.lagrangian import pricing
from acpar.oracles.lagrangian.evaluation import Evaluation
from acpar.oracles.lagrangian.subproblem import subproblem_of

_LARGEST = 1e200
"""Multipliers are clipped here, so that no price overflows."""


class LagrangianRelaxation:
    """A Lagrangian function that filters as it is evaluated.

    It keeps a lower bound for each arc. One that passes `limit` takes its arc out for good.
    """

    def __init__(
        self, form: LagrangianForm, cost_range: CostRange, limit: float, certify: bool = False
    ) -> None:
        self.limit = limit
        self._cost_range = cost_range
        self._certify = certify
        self.bound = -math.inf
        """On the optimum."""
        self.restriction = UNRESTRICTED
        """Holds the least bound of the arcs that are out."""
        self.steps: list[Step] = []
        self.removed = 0
        matrix = form.matrix
        self._matrix = matrix.starts.copy(), matrix.row_indices.copy(), matrix.entries.copy()
        self._costs = np.array(form.costs)
        self._prices = np.empty(len(form.costs))
        self.least = np.where(form.upper < math.inf, -_LARGEST, 0.0)
        self.most = np.where(form.lower > -math.inf, _LARGEST, 0.0)
        """The range of each multiplier."""
        self._floors = np.where(self.most > 0, form.lower, 0.0)
        self._caps = np.where(self.least < 0, form.upper, 0.0)
        self._sizes = 2 * form.reach + np.abs(self._floors) + np.abs(self._caps)
        self._error = EPSILON * (2 * form.most_arcs + matrix.max_column_entries + matrix.rows + 16)
        self._gone = np.full(len(form.costs), math.inf)
        """For each column, the least bound of its arcs that are no longer in the graph."""
        self._take(form, np.full(len(form.tails), -math.inf))

    def at(self, multipliers: FloatArray, *, final: bool = False) -> Evaluation:
        """Filters every arc. For a short certificate, a bound that removes nothing is kept only
        if `final`. O(entries + arcs), with a logarithm unless the graph is acyclic."""
        evaluation, offset = self._evaluate(multipliers, self._costs, None)
        worth = self.limit if self._certify and not final else -math.inf
        bound = self.restriction.cap(evaluation.bound)
        removed = self.removed
        self._filter(offset, self._cost_range.dearest, worth)
        if final or self.removed > removed or not self._certify:
            self._note(self.step_for(evaluation.multipliers))
            self.bound = max(self.bound, bound)
        return evaluation

    def value_at(self, multipliers: FloatArray) -> Evaluation:
        """Filters nothing."""
        return self._evaluate(multipliers, self._costs, None)[0]

    def check_resource(self, row: int, sign: float) -> None:
        """Take out the arcs with which a row must miss its lower limit, or with -1 its upper."""
        multipliers = np.zeros(len(self.least))
        removed = self.removed
        multipliers[row] = sign
        evaluation, offset = self._evaluate(multipliers, 0 * self._costs, None)
        if evaluation.bound > 0:
            self.bound = max(self.bound, self.restriction.cap(math.inf))
        self._filter(offset, 0.0, 0.0)
        if evaluation.bound > 0 or self.removed > removed:
            self._note(Multipliers(multipliers, costless=True))

    def forcing(self, pairs: Pairs, pair: int) -> Callable[[FloatArray], Evaluation]:
        """The function for the supports with `pair`. It filters nothing."""
        form = self.form
        column = self.form.stands_for[pair]
        costs = np.where(form.barred_by(pairs, pair), math.inf, self._costs)
        among = None if column < 0 else np.flatnonzero(form.columns == column)
        return lambda multipliers: self._evaluate(multipliers, costs, among)[0]

    def step_for(self, multipliers: FloatArray, forced: int | None = None) -> Multipliers:
        by_knapsacks = self.form.knapsacks is not None
        return Multipliers(multipliers, forced=forced, by_knapsacks=by_knapsacks)

    def pair_bounds(self) -> FloatArray:
        """Lower bounds on the forced costs, not yet rounded up."""
        by_column = np.append(self._gone, -math.inf)
        np.minimum.at(by_column, self.form.columns, self._lower)
        return np.asarray(np.maximum(by_column[self.form.stands_for], self.bound))

    def nearness(self) -> FloatArray:
        """For each pair, the last length with it. For guiding a search, not for proofs."""
        return np.append(self.column_nearness(), -math.inf)[self.form.stands_for]

    def column_nearness(self) -> FloatArray:
        by_column = np.full(len(self._gone), math.inf)
        np.minimum.at(by_column, self.form.columns, self._subproblem.through)
        return by_column

    def shrink(self) -> None:
        """Rebuild the graph, if enough of its arcs are out."""
        form = self.form
        is_out = self._lower > self.limit
        if 3 * np.count_nonzero(is_out) > len(is_out):
            np.minimum.at(self._gone, form.columns[is_out], self._lower[is_out])
            left = np.flatnonzero(~is_out)
            arcs = {name: getattr(form, name)[left] for name in ("tails", "heads", "columns")}
            through = self._subproblem.through[left]
            self._take(replace(form, **arcs), self._lower[left])
            self._subproblem.through[:] = through

    def tighten(self, limit: float) -> None:
        if limit < self.limit:
            self.limit = limit
            self._note_dropped_arcs()

    def _take(self, form: LagrangianForm, lower: FloatArray) -> None:
        self.form = form
        self._lower = lower
        self._subproblem = subproblem_of(form)
        self._columns = np.array(form.columns)

    def _evaluate(
        self, multipliers: FloatArray, costs: FloatArray, among: IndexArray | None
    ) -> tuple[Evaluation, float]:
        """The evaluation, and what to add to a length to make it a bound.

        A length is a sum of at most twice `most_arcs` terms. For a support, their absolute values
        add up to no more than its own, plus twice the negative prices and the rows' share.
        """
        multipliers = np.fmin(np.fmax(multipliers, self.least), self.most)
        starts, rows, entries = self._matrix
        graph = (self._columns, self._lower, self.limit, self._subproblem.weights)
        credit = pricing.weigh(starts, rows, entries, costs, multipliers, self._prices, *graph)
        length, arcs = self._subproblem.solve(among)
        columns = self._columns[arcs]
        activities = np.zeros(len(multipliers))
        pricing.add_up(starts, rows, entries, columns, activities)
        constant = float(multipliers @ np.where(multipliers > 0, self._floors, self._caps))
        offset = constant - self._error * (float(np.abs(multipliers) @ self._sizes) - 4 * credit)
        bound = length * (1 - math.copysign(self._error, length)) + offset
        return Evaluation(multipliers, length + constant, bound, columns, activities), offset

    def _filter(self, offset: float, hopeless: float, worth: float) -> None:
        figures = (offset, self._error, hopeless, worth, self.limit, self.restriction.dropped_bound)
        removed = pricing.raise_bounds(self._subproblem.through, *figures, self._lower)
        if removed:
            self.removed += removed
            self._note_dropped_arcs()

    def _note_dropped_arcs(self) -> None:
        self.restriction = self.restriction.after_dropping(self._lower[self._lower > self.limit])

    def _note(self, step: Step) -> None:
        if self._certify:
            self.steps.append(step)
