"""What a caller asks for: the options as they were given, and the request once it is checked."""

import math
import numbers
import re
from fractions import Fraction
from typing import Literal, NamedTuple

from acpar.bridges.range_model import RangeModel
from acpar.constraints.inputs.scalars import as_flag
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError, quote
from acpar.core.limits import BEYOND_ALL_COSTS, exact_number, limit_of
from acpar.core.machine import available_cores
from acpar.ledger.goal import METHODS, USUAL_EFFORT, Effort, Goal, Number
from acpar.pool.pool import Pool, check_open, checked_workers, has_ray
from acpar.structures.base import Problem
from acpar.structures.strategy import OracleName

Workers = int | Literal["auto"]

_PERCENT = re.compile(r"\s*([-+]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d{1,2})?)\s*%\s*")
ORACLES = {name.value: name for name in list(OracleName)[:-2]}


class Options(NamedTuple):
    """The options of `stream`, as the user gave them. The methods check them."""

    bound: float | None = None
    gap: float | str | None = None
    strict: bool = False
    exact: bool = False
    oracle: str = "auto"
    time_limit: float | None = None
    certify: bool = False
    complete: bool = False
    probe: bool | None = None
    method: str = "auto"

    def check(self) -> None:
        """Raise `InputError` for what would be wrong with any constraint."""
        self.goal(maximize=False)
        self.oracle_name()
        self.seconds()

    def goal(self, *, maximize: bool) -> Goal:
        if self.bound is not None and self.gap is not None:
            raise InputError("give a bound or a gap, not both")
        bound = _bound_of(self.bound, maximize)
        gap = _gap_of(self.gap)
        is_limited = bound is not None or gap is not None
        return Goal(
            bound=bound,
            gap=gap,
            relative=gap is not None and isinstance(self.gap, str),
            strict=as_flag(self.strict, "strict") and is_limited,
            exact=as_flag(self.exact, "exact"),
            certify=as_flag(self.certify, "certify"),
            effort=self._effort(),
        )

    def oracle_name(self) -> OracleName:
        if not isinstance(self.oracle, str) or self.oracle not in ORACLES:
            names = ", ".join(ORACLES)
            raise InputError(f"unknown oracle {quote(self.oracle)}: choose from {names}")
        return ORACLES[self.oracle]

    def seconds(self) -> float:
        """The time limit, or infinity."""
        return limit_of(self.time_limit, "time_limit")

    def _effort(self) -> Effort:
        if self.complete is False and self.probe is None and self.method is METHODS[0]:
            return USUAL_EFFORT
        if not isinstance(self.method, str) or self.method not in METHODS:
            names = ", ".join(METHODS)
            raise InputError(f"unknown method {quote(self.method)}: choose from {names}")
        return Effort(
            complete=as_flag(self.complete, "complete"),
            probe=None if self.probe is None else as_flag(self.probe, "probe"),
            method=self.method,
        )


class Resources(NamedTuple):
    """Where a run may work, and for how long."""

    pool: Pool | None = None
    workers: Workers = 0
    time_limit: float = math.inf
    deadline: Deadline | None = None
    """In place of the time limit, for a run that is part of a larger one."""

    @classmethod
    def checked(
        cls, *, pool: Pool | None, workers: Workers = 0, time_limit: float | None = None
    ) -> "Resources":
        if not (isinstance(workers, str) and workers == "auto"):
            workers = checked_workers(workers, 0)
        elif not has_ray():
            workers = 0
        if pool is not None:
            check_open(pool)
            if workers not in (0, "auto"):
                raise InputError("give a pool or a number of workers, not both")
        return cls(pool, workers, limit_of(time_limit, "time_limit"))

    def started(self) -> "Resources":
        """With the time limit running, for a call that makes several runs."""
        return self._replace(deadline=Deadline(self.time_limit))

    def expected_workers(self) -> int:
        if self.pool is not None:
            return self.pool.workers
        return available_cores() if self.workers == "auto" else self.workers


_THIS_PROCESS = Resources()


class Request(NamedTuple):
    """All that a run is asked to do. It has been checked, and is passed on whole."""

    problem: Problem
    goal: Goal
    oracle: OracleName = OracleName.AUTO
    resources: Resources = _THIS_PROCESS

    def started(self) -> "Request":
        return self._replace(resources=self.resources.started())


class RangesRequest(NamedTuple):
    """The same for ranges."""

    model: RangeModel
    goal: Goal
    resources: Resources = _THIS_PROCESS


def count_of(given: object, name: str) -> float:
    """A whole number, or infinity for None."""
    if given is None:
        return math.inf
    if not isinstance(given, numbers.Integral) or isinstance(given, bool) or int(given) < 0:
        raise InputError(f"{name} must be a whole number from 0, not {quote(given)}")
    return min(int(given), 2**62)


def _bound_of(given: float | None, maximize: bool) -> Number | None:
    """For costs that are minimised. None if it leaves every support in."""
    if given is None:
        return None
    bound = -exact_number(given, "bound") if maximize else exact_number(given, "bound")
    return bound if bound < BEYOND_ALL_COSTS else None


def _gap_of(given: float | str | None) -> Number | None:
    """A percentage becomes a share. None if it leaves every support in."""
    if given is None:
        return None
    if not isinstance(given, str):
        gap = exact_number(given, "gap")
    elif percent := _PERCENT.fullmatch(given):
        gap = Fraction(percent[1]) / 100
    else:
        raise InputError(f'gap must be a number or a percentage such as "2%", not {quote(given)}')
    if gap < 0:
        raise InputError(f"gap must not be negative, but is {quote(given)}")
    return gap if gap < BEYOND_ALL_COSTS else None
