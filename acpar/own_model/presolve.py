"""Shrinks another solver's model, keeping every solution within a bound."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from acpar.bridges.bridge import Bridge
from acpar.bridges.libraries.adapter import Adapter
from acpar.bridges.libraries.choice import adapter_for
from acpar.bridges.recognised import RecognisedPart
from acpar.bridges.recognition.translation import Translation
from acpar.bridges.reductions import Assignment, Reductions
from acpar.bridges.tuning import TUNING
from acpar.coordinator.request import Options, Resources, Workers
from acpar.coordinator.work import Work
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError
from acpar.ledger.goal import Goal
from acpar.own_model.driver import Driver
from acpar.own_model.ladder import Ladder
from acpar.own_model.relaxation import BRIEF, first_goal
from acpar.own_model.report import Presolved, PresolveReport
from acpar.own_model.trials import Trials
from acpar.pool.pool import Pool

_Model = TypeVar("_Model")


def presolve(
    model: _Model,
    bound: float | None = None,
    *,
    time_limit: float | None = 10.0,
    pool: Pool | None = None,
    workers: Workers = 0,
) -> Presolved[_Model]:
    """Make a smaller copy of a model, in its library, with the same solutions within the bound.

    With Pyomo and linopy the copy has variables of its own, under the same names. A HiGHS column
    loses values only at its ends, and a continuous one none. The bound is not stated in full for a
    CP-SAT objective with fractions, nor for HiGHS costs that differ by a factor of over 2^24.
    CP-SAT's `routes` with loops get only a hint, because OR-Tools 9.15 can call them infeasible
    once they have a bound. An asymmetric circuit gains the rows against subtours that its LP
    needed.

    With no bound, the solver searches a few small copies with acpar's settings. If that finds
    nothing, it searches the whole model to within 1%, in 40% of the time, unless that has over 300
    variables and a weak relaxation. The result can differ from run to run.

    Args:
        model: A model of CP-SAT, highspy, CPMpy, PuLP, Pyomo or linopy. It is left unchanged.
        bound: The most that the objective may be, or the least when maximising. It becomes part of
            the new model, unless the report's `bound_caveat` says why not. With None, it is the
            cost of a good solution that is found first. CP-SAT and highspy get that as a hint.
        time_limit: Seconds. It ends sooner when removals dry up.
        pool: As for `filter_domains`, and so is `workers`.

    Raises:
        Interrupted: On Ctrl-C, with the model that is shrunk so far.

    Examples:
        >>> from ortools.sat.python import cp_model
        >>> model = cp_model.CpModel()
        >>> x, y = model.new_int_var(0, 3, "x"), model.new_int_var(0, 3, "y")
        >>> _ = model.add(x + y >= 3)
        >>> model.minimize(x + 2 * y)
        >>> acpar.presolve(model, bound=4).report.status
        'reduced'
    """
    work = Work(Resources.checked(pool=pool, workers=workers, time_limit=time_limit))
    return presolved(adapter_for(model), bound, work)


def presolved(adapter: Adapter, bound: float | None, work: Work) -> Presolved[Any]:
    Options(bound=bound).check()
    shrinking = Shrinking(adapter.bridge, bound, work)

    def outcome() -> Presolved[Any]:
        smaller, taken = adapter.changed(shrinking.changes())
        return Presolved(smaller, shrinking.report(taken))

    return work.outcome_of(shrinking.stages(), outcome)


class Shrinking:
    """The stages of presolve, and what their driver's bounds mean for the new model."""

    def __init__(self, bridge: Bridge, bound: float | None, work: Work) -> None:
        if bound is not None and bridge.objective is None:
            raise InputError("a bound needs a model with one linear objective, and this has none")
        self._seeks_bound = bound is None and bridge.objective is not None
        self._driver = driver = Driver(
            bridge.for_questions() if self._seeks_bound else bridge, work
        )
        if bound is not None:
            driver.within = Reductions(most=driver.units.from_user(bound))
        self._bound = bound
        self._parsed: RecognisedPart | None = None
        self._has_good_guess = False
        self._reason: str | None = None

    def stages(self) -> Iterator[None]:
        driver = self._driver
        deadline = driver.work.deadline
        self._parsed = parsed = driver.bridge.parsed(deadline)
        translation = Translation(parsed, self._most, deadline)
        if translation.problem is None:
            self._reason = "no integer variable is in a constraint that acpar knows"
            return
        if self._seeks_bound:
            share = driver.work.resources._replace(deadline=deadline.share(TUNING.search_share))
            first = driver.relax(translation, first_goal(translation), share)
            yield from self._search(deadline.share(TUNING.search_share))
            if first.has_filtered_at(self._most):
                return
            if translation.has_endless_columns:  # which the bound may limit
                uncounted = replace(parsed, recognised=Counter(), passed_through=Counter())
                translation = Translation(uncounted, self._most, deadline)
        resources = driver.work.resources._replace(deadline=deadline)
        run = driver.relax(translation, Goal(effort=BRIEF), resources, most=self._most).run
        assert run is not None
        self._has_good_guess = run.snapshot.upper_bound <= run.snapshot.thresholds.remove
        if (result := run.result()).status == "stopped":
            self._reason = result.reason

    def changes(self) -> Reductions:
        driver = self._driver
        relaxed, best = driver.relaxed, driver.best
        changes = Reductions() if relaxed is None else relaxed.within(self._most)
        if best is not None and not _keeps(changes, best.values):
            changes = Reductions()  # it is a solution only within the solver's tolerances
            driver.relaxed = relaxed = None
        if relaxed is not None and relaxed.translation.is_exact and not changes.infeasible:
            changes = replace(changes, least=relaxed.least)
        if best is not None:
            hint = Assignment(np.arange(len(best.values)), best.values)
            return replace(changes, most=self._most, hint=hint, is_attained=True)
        wants_hint = self._bound is not None and not (driver.bridge.has_hint or changes.infeasible)
        if wants_hint and self._has_good_guess and relaxed and relaxed.guess is not None:
            hint = relaxed.translation.views.values_at(np.flatnonzero(relaxed.guess))
            changes = replace(changes, hint=hint)
        return replace(changes, most=self._most)

    def report(self, changes: Reductions) -> PresolveReport:
        driver = self._driver
        parsed = self._parsed
        ends = [-math.inf, math.inf]
        if driver.bridge.objective is not None:
            least = -math.inf if changes.infeasible else min(driver.proved, self._most)
            ends = [float(driver.units.shown(cost)) for cost in (least, driver.best_cost)]
        sizes = {variable: len(values) for variable, values in changes.domains.items()}
        fixed = len(changes.fixed.variables)
        removed = fixed + sum(parsed.size_of(x) - n for x, n in sizes.items() if parsed)
        progress = driver.work.progress
        reason = self._reason if progress.finished else progress.why_stopped
        if changes.infeasible:
            reason = None if self._bound is None else "no solution is within the bound"
        elif not removed:
            reason = changes.refusal or reason or "no filter removed anything"
        return PresolveReport(
            "infeasible" if changes.infeasible else "reduced" if removed else "unchanged",
            reason,
            self._bound if driver.best is None else ends[1],
            min(ends),
            max(ends),
            dict(parsed.recognised) if parsed else {},
            dict(parsed.passed_through) if parsed else {},
            driver.bridge.variables,
            fixed + list(sizes.values()).count(1),
            removed,
            changes.hint is not None,
            driver.work.seconds,
            changes.bound_caveat,
        )

    @property
    def _most(self) -> float:
        return min(self._driver.within.most, self._driver.best_cost)

    def _search(self, deadline: Deadline) -> Iterator[None]:
        """The model's solver checks acpar's solution, and searches among the values that are near
        the relaxation's optimum. If that gives none, it may search the whole model."""
        driver = self._driver
        yield from driver.ask(Trials(driver, deadline, only_improving=True), alone=math.inf)
        if driver.best is None and driver.relaxed is not None and driver.proved < math.inf:
            self._reason = "the relaxation is too weak for a bound to pay"
            is_small = driver.bridge.variables <= TUNING.small_model_variables
            if is_small or Ladder(driver.relaxed).is_steep:
                seconds = min(deadline.remaining, TUNING.longest_search_seconds)
                driver.best = driver.bridge.find(seconds) if seconds else None
                self._reason = None if driver.best else "no solution was found to give a bound"


def _keeps(changes: Reductions, values: Any) -> bool:
    fixed = (values[changes.fixed.variables] == changes.fixed.values).all()
    others = all(values[variable] in left for variable, left in changes.domains.items())
    return bool(fixed and others and not changes.infeasible)
