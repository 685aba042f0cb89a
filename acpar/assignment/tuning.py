"""The figures that tune `assign`. None of them can change a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AssignTuning:
    """Which matrices the dense kernel takes. The benchmark `assign_speed` shows the effect."""

    most_rows: int = 200
    most_cells: int = 200_000
    """A larger matrix is solved sooner as an `AllDifferent`, whose searches skip most cells."""
    block_cells: int = 1 << 16
    """The cells of the matrices that a thread takes at a time: about a millisecond of work."""


TUNING = AssignTuning()
