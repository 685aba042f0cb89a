"""What the lines of an MPS file's BOUNDS section do to a column."""

import math

from acpar.core.errors import quote
from acpar.formats.models.linear_model import Column, LineError

FLAGS = {
    "FR": {"lower": -math.inf, "upper": math.inf},
    "MI": {"lower": -math.inf},
    "PL": {"upper": math.inf},
    "BV": {"lower": 0.0, "upper": 1.0},
}
"""The types that need no number, and the bounds that they set."""
_SIDES = {
    "LO": ("lower",),
    "LI": ("lower",),
    "UP": ("upper",),
    "UI": ("upper",),
    "FX": ("lower", "upper"),
    "SC": ("upper",),
    "SI": ("upper",),
}
"""The other types, and the bounds that their number sets."""


class MpsBounds:
    """The reader of an MPS file's BOUNDS section.

    Remembers which bounds have been stated, because solvers disagree on a second statement.
    """

    def __init__(self) -> None:
        self._stated: dict[str, set[str]] = {}

    def apply(self, column: Column, kind: str, figure: float | None, line: int) -> None:
        if kind in ("SC", "SI"):
            figure = figure or math.inf  # a missing or zero bound means none
        if kind in FLAGS:
            bounds = FLAGS[kind]
        elif kind not in _SIDES:
            raise LineError(line, f"{quote(kind)} is no type of bound")
        elif figure is None:
            raise LineError(line, f"the {kind} bound of {quote(column.name)} has no number")
        else:
            bounds = dict.fromkeys(_SIDES[kind], figure)
        stated = self._stated.setdefault(column.name, set())
        for side, bound in bounds.items():
            if side in stated and getattr(column, side) != bound:
                raise LineError(line, f"the column {quote(column.name)} has two {side} bounds")
            stated.add(side)
            setattr(column, side, bound)
        column.is_integer |= kind in ("BV", "LI", "UI", "SI")
        column.is_semi |= kind in ("SC", "SI")
        column.line = line

    def apply_default(self, column: Column) -> None:
        """A column between integer markers is binary unless it has some bound."""
        if column.is_integer and column.name not in self._stated:
            column.upper = 1.0
