"""A mixed-integer model as a file states it, with its names."""

import math
from dataclasses import dataclass, field

from acpar.core.errors import InputError, quote

INFINITE = 1e20
"""CPLEX, Gurobi, SCIP and HiGHS all take a bound of this size for no bound."""
SMALLEST_ENTRY = 1e-12
"""HiGHS cannot be made to keep a coefficient that is no larger."""


class LineError(InputError):
    """A statement of a file cannot be honoured."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line = line


@dataclass(slots=True)
class Column:
    """A variable. If it `is_semi`, it may also be zero, whatever its bounds."""

    name: str
    cost: float = 0.0
    lower: float = 0.0
    upper: float = math.inf
    is_integer: bool = False
    is_semi: bool = False
    line: int = field(default=0, compare=False)
    """Of the last statement about its bounds."""


@dataclass(slots=True)
class Row:
    """A constraint. `entries` holds its nonzero coefficients, by the number of their column."""

    name: str
    lower: float = -math.inf
    upper: float = math.inf
    entries: dict[int, float] = field(default_factory=dict)


@dataclass
class FileProgram:
    """The content of an MPS or LP file.

    Optimise `offset + costs @ x + x @ Q @ x / 2` within the rows and the columns' bounds.
    """

    name: str = field(default="", compare=False)
    objective_name: str = ""
    maximize: bool = False
    offset: float = 0.0
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    quadratic: dict[tuple[int, int], float] = field(default_factory=dict)
    """The nonzeros of the symmetric Q, each once, with the lesser column first."""
    notes: list[str] = field(default_factory=list, compare=False)
    """What the user should be told about how the model was read, or is written."""


def as_limit(figure: float) -> float:
    """A bound or a right-hand side, which may stand for infinity."""
    return math.copysign(math.inf, figure) if abs(figure) >= INFINITE else figure


def checked_cost(figure: float, line: int) -> float:
    if not abs(figure) < INFINITE:
        raise LineError(
            line, f"{figure:g} is too large for a coefficient: the limit is {INFINITE:g}"
        )
    return figure


def checked_entry(figure: float, line: int) -> float:
    if 0 < abs(figure) <= SMALLEST_ENTRY:
        raise LineError(
            line,
            f"the coefficient {figure:g} would be lost, as is any up to {SMALLEST_ENTRY:g}: "
            "scale it, or remove it",
        )
    return checked_cost(figure, line)


def check_limits(row: Row, line: int) -> None:
    if row.lower > row.upper or row.lower == math.inf or row.upper == -math.inf:
        raise LineError(line, f"nothing lies between the limits {row.lower:g} and {row.upper:g}")


def check_bounds(column: Column) -> None:
    """Solvers disagree on a negative upper bound with no lower one, so that is refused too."""
    lower = column.lower
    upper = column.upper
    if lower > upper or lower == math.inf or upper == -math.inf:
        advice = ": state its lower bound, which is 0 by default" if upper < 0 == lower else ""
        raise LineError(
            column.line,
            f"the column {quote(column.name)} has no value from its lower bound {lower:g} to its "
            f"upper bound {upper:g}{advice}",
        )


def unsupported(line: int, what: str) -> LineError:
    return LineError(line, f"{what} are not supported, and the model would be wrong without them")
