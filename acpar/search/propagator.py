"""One constraint, filtered again and again inside a search."""

from collections.abc import Hashable
from dataclasses import replace

from acpar.constraints.base import Constraint
from acpar.coordinator.request import Options, Request, Resources
from acpar.core.errors import InputError, Interrupted, TimeLimitReached
from acpar.ledger.goal import Goal
from acpar.pool.pool import Pool
from acpar.results.result import Result, Status
from acpar.runs import checked_request, run_for
from acpar.search.node_state import NodeState


class Propagator:
    """A constraint inside a search: it filters as domains and bound shrink, and undoes on `pop`.

    Each `propagate` works only on the pairs that the one before left, and on a flow it repairs
    the last solution and its dual. A relaxation keeps its multipliers and its rows. The options
    are those of `filter_domains`. The constraint is filtered once at the start, which also turns a
    gap into a fixed bound, counted from the best support found. `time_limit` is for that, and
    raises `TimeoutError` if it passes before a gap has a support to be counted from.

    Examples:
        >>> constraint = acpar.AllDifferent([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
        >>> propagator = acpar.Propagator(constraint, bound=6)
        >>> propagator.assign(0, 0)
        >>> propagator.propagate().domains
        {0: [0], 1: [1], 2: [2]}
    """

    def __init__(
        self,
        constraint: Constraint,
        *,
        bound: float | None = None,
        gap: float | str | None = None,
        strict: bool = False,
        oracle: str = "auto",
        pool: Pool | None = None,
        complete: bool = False,
        probe: bool | None = None,
        method: str = "auto",
        time_limit: float | None = None,
    ) -> None:
        options = Options(
            bound=bound,
            gap=gap,
            strict=strict,
            oracle=oracle,
            complete=complete,
            probe=probe,
            method=method,
        )
        self._request = checked_request(constraint, options, pool=pool)
        if (strategy := self._request.problem.strategy).for_optima:
            raise InputError(
                f'relaxation="{strategy.relaxation}" keeps only the optimal supports, and those '
                "change as a Propagator narrows the domains"
            )
        self._pairs = self._request.problem.structure.pairs
        self._goal = goal = self._request.goal
        self._strict = strict
        self._state = NodeState()
        self._removed: list[tuple[int, int]] = []
        """Ranges of pairs that the state has yet to lose."""
        self._stack: list[tuple[NodeState, Goal]] = []
        first = self.propagate(time_limit=time_limit)
        best = first._snapshot.upper_bound
        if goal.gap is not None and first.solution is None and first.status == Status.STOPPED:
            raise TimeLimitReached
        self._goal = replace(goal, bound=goal.bound_at(best), gap=None)

    def push(self) -> None:
        """Remember the domains and the bound. O(1) after `propagate`."""
        self._stack.append((self._settled(), self._goal))

    def pop(self) -> None:
        """Go back to the domains and the bound of the last `push`. O(1)."""
        if not self._stack:
            raise InputError("pop has no push to go back to")
        self._state, self._goal = self._stack.pop()
        self._removed = []

    def remove(self, variable: Hashable, value: Hashable) -> None:
        """Take a value out of a variable's domain, if it is in it."""
        pair = self._pairs.find(variable, value)
        if pair is not None:
            self._removed.append((pair, pair + 1))

    def assign(self, variable: Hashable, value: Hashable) -> None:
        """Take every other value out of a variable's domain."""
        pair = self._pairs.find(variable, value)
        row = self._pairs.variables.position(variable, "variable")
        start, stop = self._pairs.starts[row : row + 2].tolist()
        self._removed += [(start, stop)] if pair is None else [(start, pair), (pair + 1, stop)]

    def tighten(self, bound: float) -> None:
        """Move the bound, unless it is already as tight."""
        if bound is None:
            raise InputError("bound must be a number, not None")
        goal = Options(bound=bound, strict=self._strict).goal(
            maximize=self._request.problem.maximize
        )
        if goal.bound is not None and (self._goal.bound is None or goal.bound < self._goal.bound):
            self._goal = replace(goal, effort=self._goal.effort)

    def propagate(self, *, time_limit: float | None = None) -> Result:
        """What `filter_domains` gives on the present domains and bound.

        The result still lists every pair of the constraint. A removed one is inconsistent.
        """
        resources = Resources.checked(pool=self._request.resources.pool, time_limit=time_limit)
        state = self._settled()
        problem = self._request.problem
        if state.restriction.kept is not None:
            problem = problem.restrict(state.restriction.kept)
        request = Request(problem, self._goal, self._request.oracle, resources)
        run = run_for(request, warm_start=state.warm_start)
        try:
            run.finish()
        except KeyboardInterrupt:
            _, snapshot = state.after(run.snapshot, self._pairs, None)
            raise Interrupted(run.result(snapshot)) from None
        self._state, snapshot = state.after(run.snapshot, self._pairs, run.warm_start)
        return run.result(snapshot)

    def _settled(self) -> NodeState:
        """The state, with the removals since the last call."""
        self._state = self._state.without(self._pairs, self._removed)
        self._removed = []
        return self._state
