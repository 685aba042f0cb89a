"""The numbers that users give as bounds and as limits, checked."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

from acpar.core.errors import InputError, quote

BEYOND_ALL_COSTS = 10**200
"""Stands for infinity in exact arithmetic. No total may come near it."""


def limit_of(given: float | None, name: str) -> float:
    limit = math.inf if given is None else float(exact_number(given, name))
    if limit < 0:
        raise InputError(f"{name} must not be negative, but is {quote(given)}")
    return limit


def exact_number(value: Any, name: str) -> int | Fraction:
    """`value` in exact arithmetic. Infinity becomes a figure beyond every cost."""
    is_number = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
    if not is_number or (value.is_nan() if isinstance(value, Decimal) else value != value):
        raise InputError(f"{name} must be a number, not {quote(value)}")
    if isinstance(value, numbers.Integral):
        exact: int | Fraction = int(value)
    elif isinstance(value, Fraction):
        exact = value
    else:
        exact = Fraction(max(-1e201, min(float(value), 1e201)))
    return max(-BEYOND_ALL_COSTS, min(exact, BEYOND_ALL_COSTS))
