"""Lower bounds for another solver's model, from acpar's relaxation of it.

Costs are as in a `Solution`: minimised, with no offset or scale.
"""

import math
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from acpar.bridges.recognition.subtour_cuts import rows_against
from acpar.bridges.recognition.translation import Translation
from acpar.bridges.reductions import AtMost, Reductions
from acpar.bridges.scaling import FEASIBILITY
from acpar.coordinator.request import Request, Resources
from acpar.core.arrays import BoolArray, FloatArray
from acpar.core.deadline import Deadline
from acpar.ledger.goal import Effort, Goal
from acpar.ledger.restriction import UNRESTRICTED, Restriction, costing_up_to
from acpar.models.fixpoint import ModelWarmStart
from acpar.models.run import ModelRun
from acpar.oracles import warmup
from acpar.own_model.tuning import TUNING
from acpar.structures.strategy import OracleName
from acpar.structures.subtour_cuts import SubtourCuts

BRIEF = Effort(probe=False, supports="best", brief=True)


@dataclass(frozen=True, eq=False)
class RelaxedBounds:
    """What a relaxation proves of a model's solutions."""

    translation: Translation
    least: float
    """No solution costs less."""
    lower: FloatArray
    """The same for the solutions with each pair of the views."""
    subtours: dict[int, SubtourCuts]
    guess: BoolArray | None = None
    """The pairs of the relaxation's best support, which may be part of a solution."""

    def within(self, most: float) -> Reductions:
        """Domains that keep every solution which costs no more, and rows that help the solver."""
        alive = self.alive(most)
        views = self.translation.views
        if self.least > most or self.least == math.inf or not views.has_values(alive):
            return Reductions(infeasible=True)
        return replace(views.changes(alive), rows=self._rows(alive))

    def guessed(self) -> Reductions:
        """Domains that leave only the guess."""
        assert self.guess is not None
        return self.translation.views.changes(self.guess)

    def alive(self, most: float) -> BoolArray:
        return (self.lower <= most) & (self.lower < math.inf)

    def restriction_to(self, most: float) -> Restriction:
        """For work on what `within` leaves."""
        return UNRESTRICTED.after_dropping(self.lower[self.lower > most])

    def joined_with(self, earlier: "RelaxedBounds | None") -> "RelaxedBounds":
        if earlier is None:
            return self
        return replace(
            earlier,
            least=max(earlier.least, self.least),
            lower=np.maximum(earlier.lower, self.lower),
            subtours=self.subtours or earlier.subtours,
        )

    def _rows(self, alive: BoolArray) -> list[AtMost]:
        """Where the costs are symmetric, rows against subtours only slow CP-SAT down."""
        return [
            row
            for key, circuit in self.translation.circuits.items()
            if key in self.subtours and not circuit.is_symmetric(self.translation.pair_costs)
            for row in rows_against(self.subtours[key], circuit, alive)
        ]


class Relaxation:
    """A run on the relaxation of a model, whose bounds may be read at any time."""

    def __init__(
        self,
        translation: Translation,
        within: Reductions,
        goal: Goal,
        resources: Resources,
        oracle: OracleName,
    ) -> None:
        """Only the solutions `within` some domains count. Their limit becomes the goal's bound."""
        self._translation = translation
        self._kept = translation.kept
        self._restriction = costing_up_to(within.most)
        self.run: ModelRun | None = None
        if (problem := translation.problem) is None:
            return
        if (is_out := translation.views.ruled_out(within) | within.infeasible).any():
            left = np.flatnonzero(~is_out[self._kept])
            problem = problem.restrict(left)
            self._kept = self._kept[left]
        if within.most < math.inf and (limit := translation.limit_for(within.most)) < math.inf:
            goal = replace(goal, bound=Fraction(max(limit, -1e200)))
        self.run = ModelRun(Request(problem, goal, oracle, resources))

    def finish(self) -> None:
        if self.run is not None:
            self.run.finish()

    def has_filtered_at(self, most: float) -> bool:
        """Whether another run with this limit would add nothing."""
        assert self.run is not None
        limit = self._translation.limit_for(most)
        own = self.run.snapshot.thresholds.remove
        is_same = own == limit or min(own, limit) >= self.run.snapshot.thresholds.cost_range.dearest
        return is_same and self.run.result().status != "stopped"

    def bounds(self) -> RelaxedBounds:
        """For all the solutions within the domains, whatever they cost."""
        translation = self._translation
        lower = np.full(translation.views.count, math.inf)
        if self.run is None:
            return RelaxedBounds(translation, -math.inf, lower, {})
        snapshot = self.run.snapshot
        lower[self._kept] = self._as_costs(snapshot.lower())
        least = float(self._as_costs(np.array([snapshot.lower_bound]))[0])
        warm_start = self.run.warm_start
        subtours = warm_start.subtours if isinstance(warm_start, ModelWarmStart) else {}
        guess = None
        if snapshot.support is not None:
            guess = np.zeros(len(lower), dtype=np.bool_)
            guess[self._kept[snapshot.support.pairs]] = True
        cap = self._restriction.cap
        return RelaxedBounds(translation, cap(least), cap(lower), subtours, guess)

    def _as_costs(self, bounds: FloatArray) -> FloatArray:
        """Unless the sums are exact, with room for rounding and for a solver's tolerances."""
        translation = self._translation
        is_finite = bounds < math.inf
        costs = np.full(len(bounds), math.inf)
        costs[is_finite] = bounds[is_finite] + translation.constant
        if not translation.is_exact:
            costs[is_finite] -= translation.slack + FEASIBILITY * (1 + np.abs(costs[is_finite]))
        return translation.restriction.cap(costs)


def hurrying(deadline: Deadline) -> AbstractContextManager[None]:
    """Around filtering that must not load the kernels, if that would take most of its time."""
    return warmup.in_a_hurry() if deadline.remaining < TUNING.loading_seconds else nullcontext()


def first_goal(translation: Translation) -> Goal:
    """While no solution is known. For a circuit, local search gives a good bound at once."""
    return Goal(gap=0 if translation.circuits else None, effort=BRIEF)
