"""What is learnt of another solver's model, entered in the ledger."""

import math
from dataclasses import replace

import numpy as np

from acpar.bridges.model_structure import ModelStructure
from acpar.bridges.reductions import Reductions, Solution
from acpar.core.arrays import FloatArray, IndexArray, gather, owners
from acpar.ledger.evidence import Evidence
from acpar.ledger.intervals import Intervals
from acpar.ledger.ledger import Ledger
from acpar.ledger.restriction import costing_up_to
from acpar.lp.polyhedron import limits_of
from acpar.own_model.relaxation import RelaxedBounds


class Record:
    """Takes costs as in a `Solution`. Its methods raise what `Ledger.merge` does."""

    def __init__(self, model: ModelStructure, ledger: Ledger, intervals: Intervals) -> None:
        self.model = model
        self.intervals = intervals
        self._ledger = ledger
        self._units = model.source.units

    def within(self, limit: float, forced: int | None = None) -> Reductions:
        """What keeps every solution within a limit of the ledger's that has the `forced` pair."""
        lower = self.intervals.lower
        alive = (lower <= limit) & (lower < math.inf)
        if forced is not None:
            pairs = self.model.pairs
            (variable,) = pairs.variable_of(np.array([forced]))
            alive[pairs.starts[variable] : forced] = False
            alive[forced + 1 : pairs.starts[variable + 1]] = False
        return replace(self.model.domains(alive), most=self._most_at(limit))

    def add_solution(self, solution: Solution) -> None:
        """One that beats a bound by no more than the solver's tolerances does not refute it."""
        if (support := self.model.support_of(solution)) is None:
            return
        least = float(self.intervals.lower[support.pairs].max(initial=-math.inf))
        least = max(least, self._ledger.snapshot.lower_bound)
        if support.cost < least <= support.cost + self._units.error_in_ledger(support.cost):
            support = replace(support, cost=least)
        pairs = support.pairs[support.cost < self.intervals.upper[support.pairs]]
        is_best = support.cost < self._ledger.snapshot.upper_bound
        if len(pairs) or is_best:
            ends = np.full(len(pairs), -math.inf), np.full(len(pairs), support.cost)
            self._ledger.merge(Evidence(pairs, *ends, support=support if is_best else None))

    def add_upper_bounds(self, pairs: IndexArray, upper: FloatArray) -> None:
        """Each pair has a solution that costs at most so much in the ledger."""
        lower = self.intervals.lower[pairs]
        is_near = upper >= lower - self._units.error_in_ledger(np.minimum(upper, 1e300))
        upper = np.where(is_near, np.maximum(upper, lower), upper)
        news = np.flatnonzero(upper < self.intervals.upper[pairs])
        if len(news):
            self._ledger.merge(Evidence(pairs[news], np.full(len(news), -math.inf), upper[news]))

    def add_relaxation(self, relaxed: RelaxedBounds, limit: float) -> None:
        """It was filtered at the ledger's `limit`."""
        pairs = self.model.pairs.present()
        views = relaxed.translation.views
        lower = views.least_with(relaxed.lower, *self.model.assignment(pairs))
        self._raise(pairs, self._in_ledger(np.maximum(lower, relaxed.least), limit), claimed=False)

    def add_ranges(self, variables: IndexArray, box: FloatArray, limit: float) -> None:
        """No solution within the ledger's `limit` has a value outside the box of some variables."""
        pairs, starts = gather(self.model.pairs.starts, variables)
        _, values = self.model.assignment(pairs)
        least, most = (side[owners(starts)] for side in limits_of(box))
        if len(pairs := pairs[(values < least) | (values > most)]):
            beyond = costing_up_to(self._most_at(limit)).cap(math.inf)
            self._raise(pairs, self._in_ledger(np.full(len(pairs), beyond), limit), claimed=False)

    def add_claim(self, pairs: IndexArray, least: float, limit: float) -> None:
        """The solver's word that a solution with one of the pairs costs at least `least`, unless it
        is over the ledger's `limit`."""
        least = costing_up_to(self._most_at(limit)).cap(least)
        lower = self._in_ledger(np.full(len(pairs), least), limit)
        if (self.intervals.lower[pairs] < lower).any():
            self._raise(pairs, lower, claimed=True)

    def add_claim_on_all(self, least: float, limit: float) -> None:
        """The same for every solution."""
        if len(pairs := self.model.pairs.present()):
            self.add_claim(pairs, least, limit)
            return
        least = costing_up_to(self._most_at(limit)).cap(least)
        (bound,) = self._in_ledger(np.array([least]), limit).tolist()
        bound = min(bound, self._ledger.snapshot.upper_bound)
        none = np.empty(0)
        self._ledger.merge(Evidence(pairs, none, none, lower_bound=bound, claimed=True))

    def _most_at(self, limit: float) -> float:
        return self._units.from_ledger(limit, self.model.cost_range)

    def _in_ledger(self, bounds: FloatArray, limit: float) -> FloatArray:
        """Rounding must not bring back to the limit what is just over it."""
        lower = self._units.in_ledger(bounds)
        is_over = bounds > self._most_at(limit)
        lower[is_over] = lower[is_over].clip(min=math.nextafter(limit, math.inf))
        return self.model.cost_range.sharpen_lower(lower)

    def _raise(self, pairs: IndexArray, lower: FloatArray, *, claimed: bool) -> None:
        upper = self.intervals.upper[pairs]
        is_near = lower <= upper + self._units.error_in_ledger(upper)
        lower = np.where(is_near, np.minimum(lower, upper), lower)
        evidence = Evidence(pairs, lower, np.full(len(pairs), math.inf), claimed=claimed)
        self._ledger.merge(evidence)
        self._ledger.bound_by_domains()
