"""Solves another solver's model sooner, by giving that solver filtered copies of it."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from acpar.bridges.libraries.adapter import Adapter, Status
from acpar.bridges.libraries.choice import adapter_for
from acpar.bridges.scaling import FEASIBILITY
from acpar.coordinator.request import Resources
from acpar.coordinator.work import Work
from acpar.core.errors import InputError
from acpar.own_model.driver import REFUTED, Driver
from acpar.own_model.optimum import OptimumSearch
from acpar.pool.pool import Pool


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
    """Solve a model with its own solver, and filter it where that pays.

    The solver searches the whole model, and filtering gets a small share of the time beside it.
    Where the costs promise much, the solver gets only what filtering leaves at rising trial bounds.
    For CPMpy, PuLP, Pyomo and linopy the values are also left in the variables, as after a solve.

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

    Examples:
        >>> from ortools.sat.python import cp_model
        >>> model = cp_model.CpModel()
        >>> x, y = model.new_int_var(0, 3, "x"), model.new_int_var(0, 3, "y")
        >>> _ = model.add(x + y >= 3)
        >>> model.minimize(x + 2 * y)
        >>> outcome = acpar.optimize(model)
        >>> outcome.status, outcome.cost, outcome.value([x, y])
        ('optimal', 3, [3, 0])
    """
    work = Work(Resources.checked(pool=pool, time_limit=time_limit))
    return optimized(adapter_for(model, solver), work)


def optimized(adapter: Adapter, work: Work) -> Optimized:
    driver = Driver(adapter.bridge, work)
    if not driver.bridge.variables:
        raise InputError("the model has no variables")
    for caveat in driver.bridge.caveats():
        warnings.warn(caveat, stacklevel=3)
    work.deadline.shorten(driver.bridge.time_limit)
    outcome = work.outcome_of(
        OptimumSearch(driver, work.deadline).steps(), lambda: _outcome(driver, adapter)
    )
    if work.has_lost_workers:
        warnings.warn(f"the search stopped early: {work.progress.why_stopped}", stacklevel=3)
    if driver.is_refuted:
        warnings.warn(REFUTED, stacklevel=3)
    return outcome


def _outcome(driver: Driver, adapter: Adapter) -> Optimized:
    """The `adapter` is told of it too."""
    status, reason = _verdict(driver)
    units = driver.units
    least = min(driver.least, driver.best_cost)
    if units.is_whole and math.isfinite(least):
        least = math.ceil(least - FEASIBILITY)
    values = None if driver.best is None else driver.best.values
    cost = None if driver.best is None else units.shown(driver.best_cost)
    adapter.store(status, values, cost)
    seconds = driver.work.seconds
    return Optimized(
        status, cost, units.shown(least), driver.trials, seconds, reason, values, adapter
    )


def _verdict(driver: Driver) -> tuple[Status, str | None]:
    if driver.best is None and driver.least < math.inf:
        return "unknown", "the search stopped before it had found one"
    if driver.best is None:
        is_proved = driver.proved == math.inf
        ground = "as acpar's relaxation proves" if is_proved else "on the solver's word"
        return "infeasible", f"the model has no solution, {ground}"
    if driver.is_solved:
        return "optimal", None
    unproved = "the search stopped before it had proved this plan the best"
    return "feasible", REFUTED if driver.is_refuted else unproved
