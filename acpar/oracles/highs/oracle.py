"""The coordinator's side of the HiGHS oracle: the root solve, and the plan for the workers."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import IndexArray, locate
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError
from acpar.ledger.evidence import Evidence, RootResult, Support
from acpar.ledger.goal import Goal
from acpar.ledger.intervals import Intervals
from acpar.ledger.proof_steps import Dual, Keep, Step, Witness
from acpar.ledger.restriction import Restriction
from acpar.lp.dual_bounds import DualBounds
from acpar.lp.formulation import Formulation
from acpar.oracles.heuristics.incumbents import Incumbents
from acpar.oracles.highs.columns import neighbourly_order, sample, typical_cost
from acpar.oracles.highs.restricted_master import FarkasRay, LpSolution
from acpar.oracles.highs.root_lp import solve_once, trivial_dual, vertex_support, why_compatible
from acpar.oracles.highs.set_solver import HighsTask
from acpar.oracles.highs.tuning import TUNING
from acpar.oracles.protocol import FallBackToHighs, OracleContext, Plan, RelaxationWarmStart
from acpar.structures.base import Problem
from acpar.structures.incompatible_sets import Family
from acpar.structures.side_constrained import tour_in
from acpar.structures.strategy import Probing
from acpar.structures.subtour_cuts import SubtourCuts

_PLAIN = OracleContext()


class HighsOracle:
    """Solves the root LP, filters by its reduced costs, and plans one (D_I) for each set."""

    _root: RootResult
    _kept: IndexArray
    _dual: DualBounds
    _basis: IndexArray
    _task: HighsTask
    _by_domain = False
    """Solve one LP for each domain even where, with no bound, one LP would do for all."""

    def __init__(self, problem: Problem, goal: Goal, context: OracleContext = _PLAIN) -> None:
        self._problem = problem
        self._structure = problem.structure
        self._goal = goal
        self._context = context
        self._subtours = SubtourCuts.none()
        self._incumbents = Incumbents(problem.structure, goal, context)

    @cached_property
    def _formulation(self) -> Formulation:
        return self._structure.formulation()

    @cached_property
    def _family(self) -> Family:
        """A certificate leans only on domains, which are incompatible without proof."""
        return (
            Family(self._structure.pairs.starts) if self._goal.certify else self._problem.family()
        )

    def solve_root(self, deadline: Deadline) -> RootResult:
        """The LP, and the classic filter by its reduced costs."""
        answer, support = self._solve(deadline)
        steps: tuple[Step, ...] = (self._subtours,) if len(self._subtours) else ()
        if isinstance(answer, FarkasRay):
            return RootResult.without_support()._replace(
                steps=(*steps, Dual(answer.ray.duals, costless=True))
            )
        self._incumbents.keep(support)
        if answer is not None and self._incumbents.can_search:
            self._search_near(answer, deadline)
        support = self._incumbents.best
        if self._formulation.ideal:
            for index in self._family.unproved:
                self._check_incompatible(index, deadline)
        self._dual = dual = answer.dual if answer else trivial_dual(self._formulation)
        self._basis = answer.columns if answer else np.empty(0, dtype=np.int64)

        cost = np.inf if support is None else support.cost
        thresholds = self._goal.thresholds(self._structure.cost_range, dual.lower_bound, cost)
        kept = self._structure.pairs.present()
        deadline.check()
        lower = dual.lower(kept)
        deadline.check()
        restriction = Restriction(kept)
        if not thresholds.exact:
            is_kept = lower <= thresholds.remove
            restriction = restriction.narrowed(is_kept, lower)
            kept = kept[is_kept]
            lower = lower[is_kept]
        self._kept = kept
        upper = np.full(len(kept), np.inf)
        steps += (Dual(dual.duals), Keep(kept))
        if support is not None:
            upper[restriction.places_of(support.pairs)] = cost
            steps += (Witness(support.pairs),)
        self._root = RootResult(
            lower_bound=dual.lower_bound,
            lower=lower,
            upper=upper,
            support=support,
            restriction=restriction,
            dropped=dual,
            warm_start=self._warm_start(dual),
            steps=steps,
        )
        return self._root

    def plan(self, intervals: Intervals, deadline: Deadline) -> Plan:
        root = self._root
        full = self._formulation
        formulation = full.restrict(self._kept)
        dual = DualBounds(formulation, *self._dual.duals)
        basis = self._basis[self._basis >= full.pair_count] - full.pair_count + len(self._kept)
        basis = np.append(locate(self._kept, self._basis)[0], basis)
        columns = np.union1d(sample(dual, TUNING.working_columns_a_row, deadline), basis)

        if intervals.thresholds.unbounded and formulation.ideal and not self._by_domain:
            family = _in_pieces(len(self._kept))
            order = np.arange(len(family))
        else:
            family = self._family.restrict(self._kept)
            by_domain = family.members is None
            order = neighbourly_order(dual, columns) if by_domain else np.arange(len(family))
        phase = self._context.phase
        unprobed = np.full(
            len(self._kept), phase.probing is Probing.NEVER and not formulation.ideal
        )
        if phase.probing is Probing.UNUSED:
            unprobed[locate(self._kept, self._basis)[0]] = True
        if self._context.is_mirrored and (images := self._structure.mirror_images()) is not None:
            unprobed |= images[self._kept] < self._kept
        if unprobed.all() and not phase.solves_sets:
            family = Family(np.zeros(1, dtype=np.int64))
            order = order[:0]
        self._task = HighsTask(
            structure=self._structure,
            formulation=formulation,
            restriction=root.restriction,
            lower=root.lower,
            upper=root.upper,
            thresholds=intervals.thresholds,
            root_duals=dual.duals,
            columns=columns,
            typical_cost=typical_cost(dual, columns),
            largest_set=int(np.diff(family.starts).max(initial=1)),
            alone=family.alone,
            solves_sets=phase.solves_sets or formulation.ideal,
            unprobed=unprobed,
        )
        return Plan(self._task, family, order)

    def cheap_evidence(self, intervals: Intervals, deadline: Deadline) -> Iterator[Evidence]:
        """Supports by local search, or Property 4 for the pairs of zero reduced cost."""
        yield from self._incumbents.confirm(self._root, intervals, deadline)
        root = self._root
        formulation = self._formulation
        thresholds = intervals.thresholds
        if root.support is None or thresholds.unbounded:
            return
        if not formulation.trusts_points:
            return
        optimum = np.array(root.support.cost)
        ties = np.flatnonzero(intervals.open & formulation.cost_range.closed(optimum, root.lower))
        # If the basis alone explains the ties, no other support is optimal. That is worth proving
        # only where it is all there is to prove.
        unique = len(ties) + len(self._basis) < formulation.matrix.rows
        if unique and len(ties) < intervals.open_count:
            return
        solver = self._task.solver(in_process=True)
        for start in range(0, len(ties), TUNING.most_rewards):
            deadline.check()
            yield solver.find_ties(ties[start : start + TUNING.most_rewards], deadline)

    def cheapest_support(self, pair: int, deadline: Deadline) -> Support | None:
        """Raises `FallBackToHighs` if the LP does not settle it."""
        answer, support = self._solve(deadline, pair)
        if isinstance(answer, FarkasRay):
            return None
        if answer and support and self._is_cheapest(answer, support, pair):
            return support
        raise FallBackToHighs

    def _warm_start(self, dual: DualBounds) -> RelaxationWarmStart:
        """The rows against subtours come last."""
        duals = dual.duals[0][len(dual.duals[0]) - len(self._subtours) :]
        priced = self._subtours.take(np.flatnonzero(duals))
        kept = priced if self._context.phase.cuts_blossoms else self._subtours  # they are dense
        return replace(RelaxationWarmStart.of(self._context), subtours=kept, priced=priced)

    def _search_near(self, answer: LpSolution, deadline: Deadline) -> None:
        """The pairs that the LP uses most come first, and then the cheapest."""
        count = self._formulation.pair_count
        scores = np.array(answer.dual.reduced_costs[:count])
        is_pair = answer.columns < count
        scores[answer.columns[is_pair]] -= answer.amounts[is_pair] * typical_cost(
            answer.dual, np.arange(count)
        )
        self._incumbents.search(scores, answer.dual.lower_bound, 1.0, deadline)

    def _solve(
        self, deadline: Deadline, forced: int | None = None
    ) -> tuple[LpSolution | FarkasRay | None, Support | None]:
        """The LP and its support. An ideal one is solved again if the two do not agree."""
        best = self._incumbents.best
        if self._context.phase.cuts_subtours and tour_in(self._structure):
            from acpar.oracles.highs.cut_loop import solve_with_cuts

            known = RelaxationWarmStart.of(self._context).subtours
            near = best.pairs if best else np.empty(0, dtype=np.int64)
            self._subtours, self._formulation, answer = solve_with_cuts(
                self._structure, known, near, deadline, blossoms=self._context.phase.cuts_blossoms
            )
            if not isinstance(answer, LpSolution):
                return answer, None
            return answer, vertex_support(self._structure, answer)
        for _ in range(2 if self._formulation.ideal else 1):
            answer = solve_once(self._formulation, deadline, forced)
            support = None
            if isinstance(answer, FarkasRay):
                break
            if answer is not None:
                support = vertex_support(self._structure, answer)
                if support is not None and self._is_cheapest(answer, support, forced):
                    break
        return answer, support

    def _is_cheapest(self, answer: LpSolution, support: Support, forced: int | None) -> bool:
        if forced is None:
            lower = np.array([answer.dual.lower_bound])
        elif forced in support.pairs:
            lower = answer.dual.lower(np.array([forced]))
        else:
            return False
        return bool(self._structure.cost_range.closed(lower, np.array([support.cost]))[0])

    def _check_incompatible(self, index: int, deadline: Deadline) -> None:
        """Prove by one LP that no support holds two pairs of a set, or raise."""
        members, _ = self._family.members_of(np.array([index]))
        if why := why_compatible(self._structure, self._formulation, members, deadline):
            raise InputError(f"family[{index}] must be incompatible, but {why}")


def _in_pieces(count: int) -> Family:
    """All pairs in one set, for Property 3, or in as few as a bounded LP size allows."""
    return Family(np.append(np.arange(0, count, TUNING.most_rewards), count))
