"""Solves another solver's model sooner, by giving that solver filtered copies of it."""

import math
import time
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from acpar.bridges.bridge import Bridge
from acpar.bridges.libraries.adapter import Adapter, Status
from acpar.bridges.libraries.choice import adapter_for
from acpar.bridges.recognised import Reductions
from acpar.coordinator.executor_choice import ExecutorChoice
from acpar.coordinator.request import Resources
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.errors import InputError, Interrupted
from acpar.own_model.asking import SolverTask
from acpar.own_model.relaxation import relaxed_briefly
from acpar.own_model.trials import REFUTED, Trials
from acpar.own_model.tuning import TUNING
from acpar.pool.pool import Pool
from acpar.pool.scheduler import WorkersLost


@dataclass(frozen=True)
class Optimized:
    """What `optimize` found."""

    status: Status
    """It is "optimal" or "infeasible". If a limit or the solver's gap ended the search, it is
    "feasible" with a solution and "unknown" with none."""
    cost: float | None
    """The objective of the best solution."""
    bound: float
    """No solution is better. Beyond acpar's relaxation, that rests on the solver's word."""
    trials: int
    """How many models the solver was given."""
    seconds: float
    """How long it all took."""
    reason: str | None
    """Why the status is not "optimal". For "infeasible" it says what that rests on."""
    _values: NDArray[Any] | None = field(repr=False, compare=False)
    _adapter: Adapter | None = field(repr=False, compare=False)

    def value(self, x: Any) -> Any:
        """In the best solution: of a variable, of its name, or of an expression. A list, a dict or
        an array of those gives the same of values."""
        if self._values is None or self._adapter is None:
            raise InputError(f"there are no values, since the status is {self.status}")
        return self._adapter.value(x, self._values)


def optimize(
    model: Any, solver: Any = None, *, time_limit: float | None = None, pool: Pool | None = None
) -> Optimized:
    """Solve a model with its own solver, which gets only what filtering leaves at a trial bound.

    The bound rises until that proves the optimum. If filtering cannot pay, the solver gets the
    whole model. For CPMpy, PuLP, Pyomo and linopy the values are also left in the variables, as
    after a solve.

    Args:
        model: A model of CP-SAT, highspy, CPMpy, PuLP, Pyomo or linopy. The first two are left
            unchanged, and the others but for those values.
        solver: For CP-SAT and CPMpy, a `CpSolver` whose parameters are used. A highspy model brings
            its own options. No gap is allowed unless they set one.
        time_limit: Seconds for the whole call. A limit among the parameters counts the same way.
        pool: A `Pool`, on which trials run side by side.

    Raises:
        InputError: The model cannot be read in full, or is unbounded.
        Interrupted: On Ctrl-C, with the outcome so far.
    """
    started = time.perf_counter()
    resources = Resources.checked(pool=pool, time_limit=time_limit)
    deadline = Deadline(resources.time_limit)
    adapter = adapter_for(model, solver)
    work = Optimization(adapter.bridge, resources._replace(deadline=deadline), started)
    try:
        work.finish()
    except KeyboardInterrupt:
        raise Interrupted(work.outcome(adapter)) from None
    return work.outcome(adapter)


class Optimization:
    """The trials on one model, which may be stopped at any time."""

    def __init__(self, bridge: Bridge, resources: Resources, started: float) -> None:
        if not bridge.variables:
            raise InputError("the model has no variables")
        self._bridge = bridge
        self._objective = bridge.full_objective()
        self._resources = resources
        self._started = started
        given = resources.deadline or Deadline(resources.time_limit)
        self._deadline = Deadline(bridge.time_limit, given)
        self._is_whole = self._objective.is_whole(bridge.is_integer)
        self._trials = Trials(bridge, None, Reductions(), self._deadline)
        for caveat in bridge.caveats():
            warnings.warn(caveat, stacklevel=3)

    @property
    def values(self) -> NDArray[Any] | None:
        return None if self._trials.best is None else self._trials.best.values

    def finish(self) -> None:
        deadline = self._deadline
        relaxed = relaxed_briefly(self._bridge, deadline)
        self._trials = trials = Trials(self._bridge, relaxed, Reductions(), deadline)
        task = SolverTask(self._bridge, deadline)
        try:
            with suppress(OutOfTime), ExecutorChoice(self._resources, deadline) as executors:
                for _ in executors.work(trials, task, TUNING.questions, TUNING.alone_seconds):
                    trials.found.clear()
        except WorkersLost as loss:
            warnings.warn(f"the search stopped early: {loss}", stacklevel=3)
        if trials.is_refuted:
            warnings.warn(REFUTED, stacklevel=3)

    def outcome(self, adapter: Adapter | None = None) -> Optimized:
        """The `adapter` is told of it too."""
        trials = self._trials
        best = trials.best
        least = trials.least
        status: Status
        if best is None:
            status = "infeasible" if least == math.inf else "unknown"
        else:
            status = "optimal" if least >= best.cost else "feasible"
            least = min(least, best.cost)
        if self._is_whole and math.isfinite(least):
            least = math.ceil(least - 1e-6)
        cost = None if best is None else self._shown(best.cost)
        if adapter is not None:
            adapter.store(status, self.values, cost)
        seconds = time.perf_counter() - self._started
        bound = self._shown(least)
        reason = self._reason(status)
        return Optimized(status, cost, bound, trials.count, seconds, reason, self.values, adapter)

    def _reason(self, status: Status) -> str | None:
        if status == "optimal":
            return None
        if status == "infeasible":
            is_proved = self._trials.proved == math.inf
            ground = "as acpar's relaxation proves" if is_proved else "on the solver's word"
            return f"the model has no solution, {ground}"
        if self._trials.is_refuted:
            return REFUTED
        if status == "unknown":
            return "the search stopped before it had found one"
        return "the search stopped before it had proved this plan the best"

    def _shown(self, cost: float) -> float:
        shown = self._objective.shown(cost)
        is_integer = math.isfinite(shown) and self._objective.shows_integers(
            self._bridge.is_integer
        )
        return int(shown) if is_integer else shown
