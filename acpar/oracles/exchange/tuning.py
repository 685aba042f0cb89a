"""The figures that tune the search for exchanges. None of them can make a mark wrong."""

from dataclasses import dataclass
from typing import NamedTuple


class ExchangeEffort(NamedTuple):
    """How hard the search tries on one edge."""

    cities: int
    """How many near cities it may name."""
    depth: int
    """How many in a row."""
    most_ways: int
    """A city with so many ways through it is not named."""
    steps: int
    """The ways that it may try in all."""


@dataclass(frozen=True)
class ExchangeTuning:
    """The efforts in the order in which they run. Each leaves the next a sparser graph.

    The benchmark `exchanges` shows the effect. They were chosen on random points.
    """

    efforts: tuple[ExchangeEffort, ...] = (
        ExchangeEffort(8, 1, 1, 1),
        ExchangeEffort(10, 2, 100, 2_000),
        ExchangeEffort(14, 2, 400, 20_000),
        ExchangeEffort(18, 3, 200, 20_000),
        ExchangeEffort(24, 4, 100, 15_000),
    )
    first_cities: int = 3
    """How many are tried as the first of a witness. Those with the fewest ways go first."""
    most_moves: int = 4_096
    """The limit on the size of one witness."""
    reply_seconds: float = 1.0
    """A worker replies after this long even in mid-chunk."""


TUNING = ExchangeTuning()
