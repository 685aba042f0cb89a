"""A user's own model as the subject of a reason."""

import math
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.derived import aimed_at_distance, rulebook_of
from acpar.bridges.libraries.adapter import Adapter
from acpar.bridges.questions import Question
from acpar.bridges.reductions import Assignment as ColumnValues
from acpar.bridges.reductions import Reductions, Solution
from acpar.bridges.rulebook import Assumption, Rulebook, Verdict, searched
from acpar.coordinator.work import Work
from acpar.core.cost_range import CostRange
from acpar.core.deadline import Deadline, OutOfTime
from acpar.core.errors import EvidenceError, InputError, quote
from acpar.core.library_variables import ByVariable
from acpar.own_model.driver import REFUTED, Driver
from acpar.own_model.optimum import OptimumSearch
from acpar.reasons.forcing import in_chains
from acpar.reasons.subject import Comparison, Pair, Subject
from acpar.reasons.tuning import TUNING

_LARGEST_VALUE = 2**53


class ModelSubject(Subject):
    """The optimum and the forced cost come from the driver."""

    def __init__(self, adapter: Adapter, pair: Pair | None) -> None:
        self._adapter, self._naming = adapter.by_rules()
        self._bridge = self._adapter.bridge
        if not self._bridge.variables:
            raise InputError("the model has no variables")
        self._objective = self._bridge.full_objective()
        self.maximize = self._objective.units.maximize
        self._assumption = None if pair is None else self._assumed(pair)
        self.pair = pair
        if pair is not None and self._assumption is not None:
            self.pair = pair._replace(variable=self._adapter.labels[self._assumption.column])

    @cached_property
    def book(self) -> Rulebook:
        return rulebook_of(self._bridge, self._naming, self._adapter.labels, self._assumption)

    @property
    def cost_range(self) -> CostRange:
        declared = self._bridge.declared()
        return self._objective.cost_range(declared.lower, declared.upper)

    def first_verdict(self, work: Work) -> Verdict:
        return self.book.verdict(np.ones(self.book.count, dtype=np.bool_), work.deadline)

    def compare(self, work: Work) -> Comparison:
        driver = Driver(self._bridge.for_questions(), work)
        best = forced = self._optimum(driver)
        naive = best.values.copy()
        if (assumption := self._assumption) is not None:
            column, value, is_forbidden = assumption
            if (best.values[column] == value) == is_forbidden:
                driver.best, driver.claimed, driver.within = None, -math.inf, self._within
                forced = self._nearest(driver, best, self._optimum(driver))
            naive[column] = forced.values[column]
        before, after = self.solution(best.values), self.solution(forced.values)
        moved = {x: after[x] for x in after if _has_moved(before[x], after[x])}
        first = None if self.pair is None else self.pair.variable
        changes = in_chains({x: before[x] for x in moved}, moved, first, are_cells=False)
        in_ledger = self._objective.units.in_ledger
        return Comparison(in_ledger(best.cost), in_ledger(forced.cost), after, changes, True, naive)

    def solution(self, values: NDArray[Any]) -> dict[Any, Any]:
        adapter = self._adapter
        columns = adapter.all_columns().tolist()
        return ByVariable((adapter.labels[at], adapter.value_at(at, values)) for at in columns)

    @property
    def _within(self) -> Reductions:
        assert self._assumption is not None
        column, value, is_forbidden = self._assumption
        if is_forbidden:
            return Reductions(excluded=(ColumnValues(np.array([column]), np.array([value])),))
        return Reductions(intervals=((column, value, value),))

    def _assumed(self, pair: Pair) -> Assumption:
        (column, *more), value = self._adapter.columns(pair.variable) or [-1, -1], pair.value
        if more:
            raise InputError(f"{quote(pair.variable)} is not one variable")
        name = quote(self._adapter.labels[column])
        if not (isinstance(value, Real | np.bool_) and abs(float(value)) < _LARGEST_VALUE):
            raise InputError(f"the value of {name} must be a number, not {quote(value)}")
        is_integer = self._bridge.is_integer[column]
        if is_integer and float(value) % 1:
            raise InputError(f"{name} is an integer, and {quote(value)} is not")
        if pair.is_forbidden and not (is_integer and self._bridge.can_exclude[column]):
            raise InputError(f"to forbid a value, {name} must be an integer with narrow bounds")
        return Assumption(column, float(value) * self._adapter.scale_of(column), pair.is_forbidden)

    @staticmethod
    def _optimum(driver: Driver) -> Solution:
        for _ in OptimumSearch(driver, driver.work.deadline, is_one_of_many=True).steps():
            pass
        if driver.is_refuted or (driver.is_solved and driver.best is None):
            raise EvidenceError(REFUTED)
        if driver.best is None or driver.work.deadline.passed:
            raise OutOfTime
        return driver.best

    def _nearest(self, driver: Driver, best: Solution, forced: Solution) -> Solution:
        """Where solutions tie, most differences from the best have nothing to do with the pair."""
        bridge, own = driver.bridge, self._adapter.own_columns()
        own = own[(bridge.is_integer & bridge.can_exclude)[own]]
        if np.count_nonzero(best.values[own] != forced.values[own]) <= 1:
            return forced
        plan = ColumnValues(own, best.values[own])
        aimed = aimed_at_distance(bridge, [plan], forced.cost, is_far=False)
        patience = Deadline(TUNING.trimming_seconds + driver.work.seconds, driver.work.deadline)
        values, _ = searched(aimed, Question(self._within), patience)
        if values is None or bridge.fault_of(values := values[: bridge.variables]):
            return forced
        found = self._objective.solution(values)
        distances = [np.count_nonzero(each.values[own] != plan.values) for each in (found, forced)]
        is_as_cheap = found.cost <= self._objective.units.with_room(forced.cost)
        return (
            found._replace(cost=forced.cost)
            if is_as_cheap and min(distances) < distances[1]
            else forced
        )


def _has_moved(before: float, after: float) -> bool:
    """By more than a solver's noise."""
    return abs(after - before) >= 1 or not math.isclose(after, before, abs_tol=1e-9)
