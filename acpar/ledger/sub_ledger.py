"""The ledger of a later pass, which sees only the pairs that are left."""

import math
from dataclasses import replace

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray, locate
from acpar.core.deadline import Deadline
from acpar.ledger.evidence import Evidence, RootResult, Support
from acpar.ledger.goal import Goal
from acpar.ledger.ledger import Intervals, Ledger
from acpar.ledger.proof_steps import Mirror, Narrow
from acpar.structures.base import Problem
from acpar.structures.tour import Tour


class SubLedger(Ledger):
    """It starts from what the whole ledger knows, and passes on all that it learns.

    Its lower bounds hold for the supports that avoid the pairs left out. For the whole, they hold
    up to the least bound among those.
    """

    def __init__(self, whole: Ledger, problem: Problem, goal: Goal) -> None:
        root, known = whole.snapshot.root, whole.intervals
        assert root is not None
        assert known is not None
        self._whole, self._known, self._places = whole, known, whole.alive()
        self._own = self._places if root.kept is None else root.kept[self._places]
        self._ceiling = float(np.delete(known.lower, self._places).min(initial=root.ceiling))
        self.problem = problem.restrict(self._own)
        self.support = whole.snapshot.support
        """The best so far, if its pairs are left."""
        if self.support is not None:
            pairs, found = locate(self._own, self.support.pairs)
            self.support = Support(pairs, self.support.cost) if found.all() else None
            if self.support is None and goal.gap is not None:
                goal = replace(goal, bound=goal.bound_at(whole.snapshot.upper_bound), gap=None)
        super().__init__(self.problem.structure.pairs, problem.structure.cost_range, goal)

    def open_with(self, root: RootResult) -> bool:
        leaves_work = super().open_with(root)
        lower, upper = self.snapshot.spread(*self.snapshot.kept()[1:])
        steps = (Narrow(self._own), *root.steps)
        self._pass_on(
            Evidence(self._places, lower, upper, (), root.lower_bound, root.support, steps=steps)
        )
        if root.kept is not None:
            self._places = self._places[root.kept]
        return leaves_work

    def track(self, deadline: Deadline) -> Intervals:
        intervals, known, places = super().track(deadline), self._known, self._places
        lower_bound, pairs = self._whole.snapshot.lower_bound, np.arange(len(places))
        self._record(
            Evidence(pairs, known.lower[places], known.upper[places], (), lower_bound, self.support)
        )
        return intervals

    def merge(self, evidence: Evidence) -> None:
        """Only the whole ledger looks for crossed intervals. Here a lower bound may rightly pass
        the cost of a support that uses a pair which was left out."""
        self._pass_on(replace(evidence, pairs=self._places[evidence.pairs]))
        self._record(evidence)

    def _pass_on(self, evidence: Evidence) -> None:
        support = evidence.support and Support(
            self._own[evidence.support.pairs], evidence.support.cost
        )
        lower, lower_bound = (
            np.minimum(evidence.lower, self._ceiling),
            min(evidence.lower_bound, self._ceiling),
        )
        self._whole.merge(replace(evidence, lower=lower, lower_bound=lower_bound, support=support))


def mirror(ledger: Ledger, tour: Tour) -> None:
    """In a symmetric circuit an arc and its reverse have the same forced cost. O(pairs)."""
    snapshot, reverse_arcs = ledger.snapshot, tour.reverse_arcs
    assert reverse_arcs is not None
    kept, *intervals = snapshot.kept()
    reversed_pairs: IndexArray = reverse_arcs if kept is None else reverse_arcs[kept]
    ends: list[FloatArray] = [end[reversed_pairs] for end in snapshot.spread(*intervals)]
    steps = (Narrow(None), Mirror())
    ledger.merge(
        Evidence(np.arange(len(reversed_pairs)), ends[0], ends[1], (), -math.inf, steps=steps)
    )
