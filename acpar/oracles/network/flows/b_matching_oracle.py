"""The network oracle on a b-matching."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from acpar.core.deadline import Deadline
from acpar.ledger.evidence import Evidence, RootResult, Support
from acpar.ledger.goal import Goal
from acpar.ledger.intervals import Intervals
from acpar.oracles.network.flows.flow_oracle import FlowOracle
from acpar.oracles.protocol import FallBackToHighs, InterruptedAfterRoot, OracleContext, Plan
from acpar.structures.b_matching import BMatching
from acpar.structures.incompatible_sets import Family


class BMatchingOracle:
    """Solves the b-matching's flow, and leaves out what is said of its fillers.

    They come last, so the other variables and pairs keep their numbers and their places.
    """

    def __init__(self, structure: BMatching, goal: Goal, context: OracleContext) -> None:
        self._structure = structure
        self._oracle = FlowOracle(structure.flow, goal, context)
        self._cells = len(structure.pairs.variables)
        self._places = structure.pairs.count
        """How many of the pairs that the root kept are those of cells."""

    def solve_root(self, deadline: Deadline) -> RootResult:
        try:
            return self._without_fillers(self._oracle.solve_root(deadline))
        except InterruptedAfterRoot as interrupt:
            raise InterruptedAfterRoot(self._without_fillers(interrupt.root)) from None

    def plan(self, intervals: Intervals, deadline: Deadline) -> Plan:
        plan = self._oracle.plan(intervals, deadline)
        family = Family(plan.family.starts[: self._cells + 1])
        return replace(plan, family=family, order=plan.order[plan.order < self._cells])

    def cheap_evidence(self, intervals: Intervals, deadline: Deadline) -> Iterator[Evidence]:
        for evidence in self._oracle.cheap_evidence(intervals, deadline):
            own = np.flatnonzero(evidence.pairs < self._places)
            yield Evidence(evidence.pairs[own], evidence.lower[own], evidence.upper[own])

    def _without_fillers(self, root: RootResult) -> RootResult:
        if root.support is None:
            return root._replace(no_support=None)  # the flow's reason speaks of its own values
        support = Support.checked(self._structure, root.support.pairs[: self._cells])
        if support is None:
            raise FallBackToHighs
        restriction = root.restriction
        if root.kept is not None:
            self._places = int(root.kept.searchsorted(self._structure.pairs.count))
            restriction = replace(restriction, kept=root.kept[: self._places])
        lower = root.lower[: self._places]
        return root._replace(
            lower=lower,
            upper=lower if root.upper is root.lower else root.upper[: self._places],
            support=support,
            restriction=restriction,
            sets_total=min(root.sets_total, self._cells),
            sets_solved=min(root.sets_solved, self._cells),
        )
