"""Lengths held as two floats, the second being what rounding took from the first.

A sum of integers is thus exact, and any other is within one rounding of the truth however many
terms it has.
"""

from acpar.oracles.jit import step


@step
def plus(high: float, low: float, other_high: float, other_low: float) -> tuple[float, float]:
    total = high + other_high
    share = total - high
    rest = ((high - (total - share)) + (other_high - share)) + (low + other_low)
    rounded = total + rest
    return rounded, rest - (rounded - total)


@step
def is_less(high: float, low: float, other_high: float, other_low: float) -> bool:
    """False if the first length is infinite, which `plus` turns into NaN."""
    return (high < other_high) | ((high == other_high) & (low < other_low))
