"""The ledger of a later phase, which sees only the pairs that are left."""

from dataclasses import replace

import numpy as np

from acpar.core.deadline import Deadline
from acpar.ledger.evidence import Evidence, RootResult, Support
from acpar.ledger.goal import Goal
from acpar.ledger.intervals import Intervals
from acpar.ledger.ledger import Ledger
from acpar.ledger.proof_steps import Narrow
from acpar.structures.base import Problem


class SubLedger(Ledger):
    """A ledger for a restriction of the problem, which keeps the whole ledger up to date.

    It starts from what the whole ledger knows, and passes on all that it learns.
    """

    def __init__(self, whole: Ledger, problem: Problem, goal: Goal) -> None:
        root = whole.snapshot.root
        known = whole.intervals
        assert root is not None
        assert known is not None
        self._whole = whole
        self._known = known
        is_left = known.lower <= whole.snapshot.thresholds.cutoff
        self._places = np.flatnonzero(is_left)
        """For each pair here, its place in the whole ledger."""
        self._restriction = root.restriction.narrowed(is_left, known.lower)
        self.problem = problem.restrict(root.restriction.lift(self._places))
        self.support: Support | None = None
        """The best so far, if its pairs are left."""
        if (best := whole.snapshot.support) is not None:
            places = self._restriction.places_of(best.pairs)
            if len(places) == len(best.pairs):
                self.support = Support(places, best.cost)
            elif goal.gap is not None:
                goal = replace(goal, bound=goal.bound_at(best.cost), gap=None)
        super().__init__(self.problem.structure.pairs, problem.structure.cost_range, goal)

    def open_with(self, root: RootResult) -> bool:
        leaves_work = super().open_with(root)
        self._pass_on(
            Evidence(
                self._places,
                *self.snapshot.intervals(),
                lower_bound=root.lower_bound,
                support=root.support,
                steps=(Narrow(self._restriction.kept), *root.steps),
            )
        )
        if root.kept is not None:
            self._places = self._places[root.kept]
        return leaves_work

    def track(self, deadline: Deadline) -> Intervals:
        intervals = super().track(deadline)
        self._record(
            Evidence(
                np.arange(len(self._places)),
                self._known.lower[self._places],
                self._known.upper[self._places],
                lower_bound=self._whole.snapshot.lower_bound,
                support=self.support,
            )
        )
        if self._known.is_suboptimal is not None:
            intervals.close_suboptimal(np.flatnonzero(self._known.is_suboptimal[self._places]))
        return intervals

    def merge(self, evidence: Evidence) -> None:
        """Only the whole ledger looks for crossed intervals. Here a lower bound may rightly pass
        the cost of a support that uses a pair which was left out."""
        pairs, suboptimal = self._places[evidence.pairs], self._places[evidence.suboptimal]
        self._pass_on(replace(evidence, pairs=pairs, suboptimal=suboptimal))
        self._record(evidence)

    def _pass_on(self, evidence: Evidence) -> None:
        restriction = self._restriction
        self._whole.merge(
            replace(
                evidence,
                lower=restriction.cap(evidence.lower),
                lower_bound=restriction.cap(evidence.lower_bound),
                support=evidence.support and evidence.support.lifted(restriction),
            )
        )
