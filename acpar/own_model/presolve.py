"""Shrinks another solver's model, keeping every solution within a bound."""

import math
import time
from collections import Counter
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from acpar.bridges.bridge import Bridge
from acpar.bridges.libraries.choice import adapter_for
from acpar.bridges.recognised import (
    Assignment,
    Objective,
    RecognisedPart,
    Reductions,
    Solution,
    rounding_of,
)
from acpar.bridges.recognition.translation import Translation
from acpar.bridges.tuning import TUNING
from acpar.coordinator.request import Options, Resources, Workers
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.errors import InputError
from acpar.own_model.asking import SolverTask
from acpar.own_model.ladder import Ladder
from acpar.own_model.relaxation import (
    BRIEF,
    Relaxation,
    RelaxedBounds,
    first_goal,
    goal_within,
)
from acpar.own_model.report import Presolved, PresolveReport
from acpar.own_model.trials import Trials
from acpar.pool.executor import LocalExecutor
from acpar.pool.pool import Pool
from acpar.pool.scheduler import Pacing, Scheduler

_Model = TypeVar("_Model")
_NOTHING = Reductions()


def presolve(
    model: _Model,
    bound: float | None = None,
    *,
    time_limit: float | None = 10.0,
    pool: Pool | None = None,
    workers: Workers = 0,
) -> Presolved[_Model]:
    """A smaller copy of a model, in the same library, with the same solutions within the bound.

    Args:
        model: A model of CP-SAT, highspy, CPMpy, PuLP, Pyomo or linopy. It is left unchanged.
        bound: The most that the objective may be, or the least when maximising. It becomes part of
            the new model, unless the report's `bound_caveat` says why not. With None, it is the
            cost of a good solution that is found first. CP-SAT and highspy get that as a hint.
        time_limit: Seconds. It ends sooner when removals dry up.
        pool: As for `filter_domains`, and so is `workers`.
    """
    started = time.perf_counter()
    resources = Resources.checked(pool=pool, workers=workers, time_limit=time_limit)
    Options(bound=bound).check()
    adapter = adapter_for(model)
    work = _Presolve(adapter.bridge, bound, resources)
    smaller, changes = adapter.changed(work.changes())
    return Presolved(smaller, work.report(changes, time.perf_counter() - started))


class _Presolve:
    """One call's work. Costs here are as in a `Solution`: minimised, with no offset or scale."""

    def __init__(self, bridge: Bridge, bound: float | None, resources: Resources) -> None:
        if bound is not None and bridge.objective is None:
            raise InputError("a bound needs a model with one linear objective, and this has none")
        self.bridge = bridge
        self._bound = bound
        self._deadline = Deadline(resources.time_limit)
        self._resources = resources._replace(deadline=self._deadline)
        self._least = -math.inf
        self._most = math.inf
        if bound is not None and bridge.objective is not None:
            self._most = _cost_at(bound, bridge.objective)
        self._parsed: RecognisedPart | None = None
        self._solution: Solution | None = None
        self._reason: str | None = None

    def changes(self) -> Reductions:
        try:
            changes = self._filter()
        except OutOfTime:
            changes = _NOTHING
            self._reason = "the time limit was reached"
        if self._solution is None:
            return replace(changes, most=self._most)
        values = self._solution.values
        if not _keeps(changes, values):  # it is a solution only within the solver's tolerances
            changes = _NOTHING
            self._least = -math.inf
        hint = Assignment(np.arange(len(values)), values)
        return replace(changes, most=self._most, hint=hint, is_attained=True)

    def report(self, changes: Reductions, seconds: float) -> PresolveReport:
        parsed = self._parsed
        objective = self.bridge.objective
        ends = [-math.inf, math.inf]
        bound = self._bound
        if objective is not None:
            found = self._solution.cost if self._solution else math.inf
            costs = min(self._least, self._most), found
            ends = [objective.scale * (cost + objective.offset) + 0.0 for cost in costs]
            bound = ends[1] if self._solution else bound
        sizes = {variable: len(values) for variable, values in changes.domains.items()}
        fixed = len(changes.fixed.variables)
        removed = fixed + sum(parsed.size_of(x) - n for x, n in sizes.items() if parsed)
        return PresolveReport(
            "infeasible" if changes.infeasible else "reduced" if removed else "unchanged",
            changes.refusal
            or self._reason
            or (None if removed or changes.infeasible else "no filter removed anything"),
            bound,
            min(ends),
            max(ends),
            dict(parsed.recognised) if parsed else {},
            dict(parsed.passed_through) if parsed else {},
            self.bridge.variables,
            fixed + list(sizes.values()).count(1),
            removed,
            changes.hint is not None,
            seconds,
            changes.bound_caveat,
        )

    def _filter(self) -> Reductions:
        self._parsed = parsed = self.bridge.parsed(self._deadline)
        translation = Translation(parsed, self._most, self._deadline)
        if translation.problem is None:
            self._reason = "no integer variable is in a constraint that acpar knows"
            return _NOTHING
        first = None
        if self._bound is None and self.bridge.objective is not None:
            share = self._deadline.share(TUNING.search_share)
            resources = self._resources._replace(deadline=share)
            relaxation = Relaxation(translation, first_goal(translation), resources)
            first = relaxation.finished()
            self._search(first)
            if relaxation.has_filtered_at(self._most):
                return self._read(relaxation, first)
            if translation.has_endless_columns:  # which the bound may limit
                uncounted = replace(parsed, recognised=Counter(), passed_through=Counter())
                translation = Translation(uncounted, self._most, self._deadline)
        goal = goal_within(translation, self._most, BRIEF)
        within = None if first is None else first.within(self._most)
        relaxation = Relaxation(translation, goal, self._resources, within)
        return self._read(relaxation, relaxation.finished().capped(self._most, first))

    def _search(self, relaxed: RelaxedBounds) -> None:
        """The model's solver checks acpar's solution, and searches among the values that are near
        the relaxation's optimum. If that gives none, it may search the whole model."""
        share = self._deadline.share(TUNING.search_share)
        bridge = self.bridge.for_questions()
        trials = Trials(bridge, relaxed, _NOTHING, share)
        if trials.is_improving:
            with closing(LocalExecutor(SolverTask(bridge, share))) as here, suppress(OutOfTime):
                for _ in Scheduler(trials).work(here, Pacing(), share):
                    if not trials.is_improving:
                        break
        self._solution = trials.best
        is_small = bridge.variables <= TUNING.small_model_variables
        if self._solution is None and relaxed.least < math.inf:
            self._reason = "the relaxation is too weak for a bound to pay"
            if is_small or Ladder(relaxed).is_steep:
                seconds = min(share.remaining, TUNING.longest_search_seconds)
                self._solution = self.bridge.find(seconds) if seconds else None
                self._reason = None if self._solution else "no solution was found to give a bound"
        if self._solution is not None:
            self._most = self._solution.cost

    def _read(self, relaxation: Relaxation, relaxed: RelaxedBounds) -> Reductions:
        changes = relaxed.within(self._most)
        if changes.infeasible:
            self._reason = "no solution is within the bound" if self._bound is not None else None
            return changes
        assert relaxation.run is not None
        result = relaxation.run.result()
        self._reason = result.reason if result.status == "stopped" else self._reason
        self._least = relaxed.least
        snapshot = relaxation.run.snapshot
        is_good = snapshot.upper_bound <= snapshot.thresholds.remove and self._bound is not None
        hint = None
        if is_good and relaxed.guess is not None and not self.bridge.has_hint:
            hint = relaxed.translation.views.values_at(np.flatnonzero(relaxed.guess))
        least = self._least if relaxed.translation.is_exact else -math.inf
        return replace(changes, least=least, hint=hint)


def _cost_at(bound: float, objective: Objective) -> float:
    """A bound that misses an integer cost only by rounding meets it."""
    cost = float(max(-1e100, min(bound, 1e100))) / objective.scale - objective.offset
    if abs(cost) > 1e90:
        return math.inf if cost > 0 else cost
    size = abs(cost) + abs(objective.offset)
    return (round(cost) if abs(cost - round(cost)) <= 1e-14 * size else cost) + rounding_of(size)


def _keeps(changes: Reductions, values: Any) -> bool:
    fixed = (values[changes.fixed.variables] == changes.fixed.values).all()
    others = all(values[variable] in left for variable, left in changes.domains.items())
    return bool(fixed and others and not changes.infeasible)
