"""The options of a call, checked."""

import math
import numbers
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from acpar.constraints.inputs.scalars import as_flag
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError, quote
from acpar.core.machine import available_cores
from acpar.ledger.goal import Goal, Number
from acpar.pool.pool import Pool, check_open, checked_workers
from acpar.structures.strategy import METHODS, Effort

Workers = int | Literal["auto"]

_PERCENT = re.compile(r"\s*([-+]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d{1,2})?)\s*%\s*")
_BEYOND_ALL_COSTS = 10**200


@dataclass(frozen=True)
class Resources:
    """Where a run may work, and for how long."""

    pool: Pool | None = None
    workers: Workers = 0
    time_limit: float = math.inf
    deadline: Deadline | None = None
    """In place of the time limit, for a run that is part of a larger one."""

    @classmethod
    def checked(cls, pool: Pool | None, workers: Workers, time_limit: float | None) -> "Resources":
        if not (isinstance(workers, str) and workers == "auto"):
            workers = checked_workers(workers, 0)
        if pool is not None:
            check_open(pool)
            if workers not in (0, "auto"):
                raise InputError("give a pool or a number of workers, not both")
        return cls(pool, workers, limit_of(time_limit, "time_limit"))

    def expected_workers(self) -> int:
        if self.pool is not None:
            return self.pool.workers
        return available_cores() if self.workers == "auto" else self.workers


def limit_of(given: float | None, name: str) -> float:
    limit = math.inf if given is None else float(_number(given, name))
    if limit < 0:
        raise InputError(f"{name} must not be negative, but is {quote(given)}")
    return limit


def checked_goal(
    bound: float | None,
    gap: float | str | None,
    strict: bool,
    exact: bool,
    maximize: bool,
    certify: bool = False,
    effort: Effort | None = None,
) -> Goal:
    goal = _goal(bound, gap, strict, exact, maximize)
    goal = replace(goal, certify=True) if as_flag(certify, "certify") else goal
    return goal if effort is None else replace(goal, effort=effort)


def checked_effort(complete: bool, probe: bool | None, method: str) -> Effort | None:
    """None for the usual."""
    if complete is False and probe is None and method is METHODS[0]:
        return None
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"unknown method {quote(method)}: choose from {', '.join(METHODS)}")
    return Effort(
        as_flag(complete, "complete"), None if probe is None else as_flag(probe, "probe"), method
    )


def _goal(
    bound: float | None, gap: float | str | None, strict: bool, exact: bool, maximize: bool
) -> Goal:
    strict, exact = as_flag(strict, "strict"), as_flag(exact, "exact")
    if bound is not None and gap is not None:
        raise InputError("give a bound or a gap, not both")
    if bound is not None:
        figure = _number(bound, "bound") * (-1 if maximize else 1)
        return Goal(figure if figure < _BEYOND_ALL_COSTS else None, strict=strict, exact=exact)
    if gap is None:
        return Goal(exact=exact)
    if isinstance(gap, str):
        percent = _PERCENT.fullmatch(gap)
        if percent is None:
            raise InputError(f'gap must be a number or a percentage such as "2%", not {quote(gap)}')
        figure = Fraction(percent[1]) / 100
    else:
        figure = _number(gap, "gap")
    if figure < 0:
        raise InputError(f"gap must not be negative, but is {quote(gap)}")
    if figure >= _BEYOND_ALL_COSTS:
        return Goal(exact=exact)
    return Goal(gap=figure, relative=isinstance(gap, str), strict=strict, exact=exact)


def _number(value: object, name: str) -> Number:
    """`value` in exact arithmetic. Infinity becomes a figure beyond every cost."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal) or value != value:
        raise InputError(f"{name} must be a number, not {quote(value)}")
    if isinstance(value, numbers.Integral):
        exact: Number = int(value)
    elif isinstance(value, Fraction):
        exact = value
    else:
        exact = Fraction(max(-1e201, min(float(value), 1e201)))
    return max(-_BEYOND_ALL_COSTS, min(exact, _BEYOND_ALL_COSTS))
