"""One member of a model, solved under its share of the costs by the usual coordinator."""

import math
from dataclasses import dataclass, replace

import numpy as np

from acpar.coordinator.cover_run import constraint_run_type
from acpar.coordinator.request import Request, Resources
from acpar.core.arrays import BoolArray, FloatArray, IndexArray
from acpar.core.errors import EvidenceError
from acpar.ledger.evidence import Support, WarmStart
from acpar.ledger.goal import Goal
from acpar.results.result import Stats
from acpar.structures.base import Problem
from acpar.structures.strategy import OracleName


@dataclass(frozen=True, eq=False)
class SubproblemBounds:
    """What is known of a member's cost. Arrays are over all its pairs."""

    shares: FloatArray | None
    """Its pairs' costs, unless it has none or a cost of its own."""
    least: float
    lower: FloatArray
    budget: float | None = None
    """The most that it could cost when it was solved, if it has been."""
    is_exact: bool = False
    """A smaller budget would add nothing."""
    chosen: IndexArray | None = None
    """The pairs of its best support."""
    warm_start: WarmStart | None = None


@dataclass(frozen=True, eq=False)
class Subproblem:
    """A member on the pairs that are alive, under its share of the costs."""

    problem: Problem
    alive: BoolArray
    goal: Goal
    shares: FloatArray | None = None
    """None for the problem's own costs."""
    warm_start: WarmStart | None = None
    budget: float = math.inf

    @property
    def weight(self) -> int:
        """The work, in about tenths of a millisecond: a fixed part, and one for its size."""
        count = int(np.count_nonzero(self.alive))
        solving = 5 + count // 500 if self.problem.strategy.network else 200 + count // 10
        return solving + len(self.alive) // 2000

    def solve(self, resources: Resources) -> tuple[SubproblemBounds, Stats]:
        kept, problem = self._restricted()
        oracle = OracleName.AUTO
        if self.warm_start is not None and not self.goal.effort.brief:
            oracle = problem.strategy.auto[0].oracle  # a repeat needs only the cheapest oracle
        request = Request(problem, self.goal, oracle, resources)
        run = constraint_run_type(problem)(request, self.warm_start)
        run.finish()

        snapshot = run.snapshot
        lower = np.full(len(self.alive), math.inf)
        lower[kept] = snapshot.lower()
        shares = None
        if self.shares is not None and problem.structure.pairs.costs.any():
            shares = np.zeros(len(self.alive))
            shares[kept] = problem.structure.pairs.costs
        bounds = SubproblemBounds(
            shares=shares,
            least=snapshot.lower_bound,
            lower=lower,
            budget=self.budget,
            is_exact=self.goal.exact,
            chosen=None if snapshot.support is None else kept[snapshot.support.pairs],
            warm_start=None if problem.strategy.network else run.warm_start,
        )
        return bounds, run.stats()

    def check(self, bounds: SubproblemBounds) -> None:
        """Hold another process's bounds to the support that came with them, or raise
        `EvidenceError`. It ran a whole coordinator, so there is no one dual to derive them from."""
        if bounds.chosen is None:
            return
        kept, problem = self._restricted()
        support = Support.checked(problem.structure, kept.searchsorted(bounds.chosen))
        if support is None or not self.alive[bounds.chosen].all():
            raise EvidenceError("its support does not satisfy the constraint")
        highest = float(bounds.lower[bounds.chosen].max(initial=bounds.least))
        if not highest <= support.cost:
            raise EvidenceError(
                f"it puts a support at no less than {highest:.17g}, but that costs "
                f"{support.cost:.17g}"
            )

    def _restricted(self) -> tuple[IndexArray, Problem]:
        kept = np.flatnonzero(self.alive)
        problem = self.problem.restrict(kept)
        if self.shares is not None:
            problem = replace(problem, structure=problem.structure.with_costs(self.shares[kept]))
        return kept, problem
