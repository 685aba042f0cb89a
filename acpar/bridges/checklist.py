"""All the constraints of a model, in a form that can be evaluated as single values change."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

from acpar.core.arrays import BoolArray, FloatArray, IndexArray

Wish = tuple[int, float, float]
"""The place of a sum, and the limits that it should be brought within."""


class GuardedRows(NamedTuple):
    """Limits on sums. Each holds only while the sum at its guard's place is zero."""

    guards: IndexArray
    places: IndexArray
    least: NDArray[Any]
    most: NDArray[Any]


class GlobalRule(NamedTuple):
    """A constraint that is no row. It too holds only while its guard is zero."""

    guard: int
    arguments: Sequence[IndexArray]
    """The places of sums, in the shapes in which the two functions take those sums."""
    holds: Callable[..., bool]
    wishes: Callable[..., Iterable[Wish]] | None
    """Changes of which each brings the rule nearer to holding. For each argument it takes the
    places and then the sums."""


class Checklist(NamedTuple):
    """It may be rounded, so whatever passes it must still pass the bridge's own check."""

    sums: Any
    """A SciPy CSR array, with a column for each variable."""
    constants: NDArray[Any]
    """What each sum adds to its row of that."""
    rows: GuardedRows
    rules: Sequence[GlobalRule]
    lower: FloatArray
    upper: FloatArray
    is_integer: BoolArray
    holes: dict[int, list[Any]]
    """For a domain that has some, the first and the last value of each of its intervals."""
