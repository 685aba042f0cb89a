"""Shrinks another solver's model, keeping every solution within a bound."""

import math
import time
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from acpar.bridges.bridge import Bridge, bridge_to
from acpar.bridges.parsed_model import (
    Assignment,
    AtMost,
    Objective,
    ParsedModel,
    Reductions,
    Solution,
    rounding_of,
)
from acpar.bridges.subtour_cuts import rows_against
from acpar.bridges.translation import Translation
from acpar.bridges.tuning import TUNING
from acpar.coordinator.request import Options, Request, Resources, Workers
from acpar.core.arrays import BoolArray
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.errors import InputError
from acpar.ledger.goal import Effort, Goal
from acpar.pool.pool import Pool
from acpar.propagation.model.fixpoint import ModelWarmStart
from acpar.propagation.model.run import ModelRun
from acpar.solving.report import Presolved, PresolveReport

_Model = TypeVar("_Model")
_BRIEF = Effort(probe=False, supports="best", brief=True)
_NOTHING = Reductions()


def presolve(
    model: _Model,
    bound: float | None = None,
    *,
    time_limit: float | None = 10.0,
    pool: Pool | None = None,
    workers: Workers = 0,
) -> Presolved[_Model]:
    """A smaller copy of a CP-SAT `CpModel` or a `highspy.Highs`, with the same solutions within
    the bound. The original's variables read their values from it.

    Args:
        model: It is left unchanged.
        bound: The most that the objective may be, or the least when maximising. It becomes part of
            the new model, unless the report's `bound_caveat` says why not. With None, it is the
            cost of a good solution that is found first, and which is passed on as a hint.
        time_limit: Seconds. It ends sooner when removals dry up.
        pool: As for `filter_domains`, and so is `workers`.
    """
    started = time.perf_counter()
    resources = Resources.checked(pool=pool, workers=workers, time_limit=time_limit)
    Options(bound=bound).check()
    if (bridge := bridge_to(model)) is None:
        raise InputError(
            f"expected a CP-SAT CpModel or a highspy.Highs, not {type(model).__name__}"
        )
    work = _Presolve(bridge, bound, resources)
    smaller, changes = work.bridge.changed(work.changes())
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
        self._parsed: ParsedModel | None = None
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
        needs_bound = self._bound is None and self.bridge.objective is not None
        run = None
        translation = Translation(parsed, self._most, self._deadline)
        if translation.problem is None:
            self._reason = "no integer variable is in a constraint that acpar knows"
            return _NOTHING
        if needs_bound and parsed.has_structure:
            run = self._search(translation, Goal(gap=0, effort=_BRIEF))
        elif needs_bound:
            self._search(translation, Goal(effort=_BRIEF))
            # The bound may limit continuous columns. The rows have been counted already.
            translation = Translation(
                replace(parsed, recognised=Counter()), self._most, self._deadline
            )
        limit = translation.limit_for(self._most)
        if (
            run is None
            or run.snapshot.thresholds.remove < limit
            or run.result().status == "stopped"
        ):
            bound = Fraction(max(limit, -1e200)) if limit < math.inf else None
            run = _finished(translation, Goal(bound, effort=_BRIEF), self._resources)
        return self._read(run, translation)

    def _search(self, translation: Translation, goal: Goal) -> ModelRun:
        """The model's solver checks acpar's solution, or searches among the values that are near
        the relaxation's optimum. Unless that gives a good one, it searches the whole model."""
        share = Deadline(TUNING.search_share * self._deadline.remaining)
        run = _finished(translation, goal, self._resources._replace(deadline=share))
        least = run.snapshot.lower_bound + translation.constant
        if least == math.inf:
            return run
        guess = _best_of(run, translation) or _far_from_best(
            run, translation, TUNING.near_gap * abs(least)
        )
        if guess is not None:
            self._find(guess)
        if self._solution is None or self._most - least > TUNING.good_gap * abs(self._most):
            self._find(None)
        return run

    def _find(self, given: Assignment | None) -> None:
        seconds = min(TUNING.search_share * self._deadline.remaining, TUNING.longest_search_seconds)
        found = self.bridge.find(seconds, given) if seconds else None
        if found is not None and found.cost < self._most:
            self._solution = found
            self._most = found.cost
        self._reason = None if self._solution else "no solution was found to give a bound"

    def _read(self, run: ModelRun, translation: Translation) -> Reductions:
        snapshot = run.snapshot
        result = run.result()
        if result.status == "infeasible":
            self._reason = "no solution is within the bound" if self._bound is not None else None
            return replace(_NOTHING, infeasible=True)
        self._reason = result.reason if result.status == "stopped" else self._reason
        self._least = snapshot.lower_bound + translation.constant - translation.slack
        alive = translation.among_all_pairs(result.marks >= 0)
        is_good = snapshot.upper_bound <= snapshot.thresholds.remove and self._bound is not None
        is_good &= not self.bridge.has_hint
        return replace(
            translation.views.changes(alive),
            rows=_rows_of(run, translation, alive),
            least=self._least if translation.is_exact else -math.inf,
            hint=_best_of(run, translation) if is_good else None,
        )


def _finished(translation: Translation, goal: Goal, resources: Resources) -> ModelRun:
    assert translation.problem is not None
    run = ModelRun(Request(translation.problem, goal, resources=resources))
    run.finish()
    return run


def _rows_of(run: ModelRun, translation: Translation, alive: BoolArray) -> list[AtMost]:
    """Where the costs are symmetric, such rows only slow CP-SAT down."""
    found = run.warm_start.subtours if isinstance(run.warm_start, ModelWarmStart) else {}
    return [
        row
        for key, circuit in translation.circuits.items()
        if key in found and not circuit.is_symmetric(translation.pair_costs)
        for row in rows_against(found[key], circuit, alive)
    ]


def _best_of(run: ModelRun, translation: Translation) -> Assignment | None:
    if (support := run.snapshot.support) is None:
        return None
    return translation.views.values_at(translation.kept[support.pairs])


def _far_from_best(run: ModelRun, translation: Translation, gap: float) -> Assignment | None:
    """The Booleans that this gap would fix, if they are most of the variables."""
    is_near = run.result().lower <= run.snapshot.lower_bound + gap
    fixed = translation.views.changes(translation.among_all_pairs(is_near)).fixed
    return fixed if 2 * len(fixed.variables) > len(translation.views.is_free) else None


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
