"""The user's numbers as float64 arrays, with errors that name the entry at fault."""

import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from acpar.core.arrays import FloatArray
from acpar.core.errors import InputError, quote
from acpar.core.machine import check_memory

_FLOAT_BYTES = 8
"""The size of one cost."""

Place = Callable[[int], str]
"""Names the entry at a flat position."""


def as_floats(entries: Any, place: Place) -> tuple[FloatArray, bool]:
    """A flat copy of an array or a list of numbers, and whether their type is an integer one.

    The largest float of the entries' own type becomes infinite.
    """
    if not isinstance(entries, np.ndarray):
        entries = _from_list(entries)
    if entries.dtype.kind in "biu":
        return entries.astype(np.float64, order="C").reshape(-1), True
    if entries.dtype.kind == "f":
        with np.errstate(invalid="ignore", over="ignore"):  # NaN is refused by the caller
            floats = entries.astype(np.float64, order="C").reshape(-1)
        if entries.dtype.itemsize < 8:
            floats[np.abs(floats) == np.finfo(entries.dtype).max] *= np.inf
        return floats, False
    items = entries.reshape(-1).tolist()
    floats = np.empty(len(items))
    for position, item in enumerate(items):
        if entries.dtype.kind in "mM" or not isinstance(item, numbers.Real | Decimal | np.bool_):
            raise InputError(f"{place(position)}: {quote(item)} is not a number")
        try:
            floats[position] = float(item)
        except (OverflowError, ValueError):
            raise InputError(f"{place(position)}: {quote(item)} does not fit a float") from None
    return floats, False


def as_table(table: Any, name: str) -> np.ndarray:
    """A 2-D array of whatever `table` holds, not copied if it already is one."""
    if isinstance(table, Sequence) and not isinstance(table, str | bytes):
        widths = [_width(row, f"{name}, row {index}") for index, row in enumerate(table)]
        for index, width in enumerate(widths):
            if width != widths[0]:
                raise InputError(
                    f"{name} has ragged rows: row {index} has {width} entries "
                    f"and row 0 has {widths[0]}"
                )
        shape = (len(widths), widths[0] if widths else 0)
        check_memory(name, shape, 2 * _FLOAT_BYTES)
        return _from_list([entry for row in table for entry in row]).reshape(shape)
    if not isinstance(table, np.ndarray) and isinstance(getattr(table, "shape", None), tuple):
        check_memory(name, table.shape, _FLOAT_BYTES)
    array = np.asarray(table)
    if array.ndim != 2:
        found = f"has {array.ndim} dimension(s)" if array.ndim else f"is {quote(table)}"
        raise InputError(f"{name} must be a 2-D table, but it {found}")
    return array


def as_limits(
    lower: Any, upper: Any, count: int, place: Place, prefix: str = ""
) -> tuple[FloatArray, FloatArray]:
    """`count` lower and upper limits. A single number stands for all, and None for no limit."""
    least = _as_limit(lower, f"{prefix}lower", count, place, -np.inf)
    most = _as_limit(upper, f"{prefix}upper", count, place, np.inf)
    crossed = np.flatnonzero(least > most)
    if len(crossed):
        at = int(crossed[0])
        raise InputError(
            f"{place(at)}: {prefix}lower ({least[at]:g}) is above {prefix}upper ({most[at]:g})"
        )
    return least, most


def is_single(given: object) -> bool:
    """Whether `given` is one thing rather than a collection."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        return True
    return getattr(given, "ndim", 1) == 0


def as_collection(given: Any) -> Iterable[Any]:
    """A single thing stands for a collection of one."""
    return [given] if is_single(given) else list(given)


def as_flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {quote(value)}")
    return bool(value)


def _as_limit(given: Any, name: str, count: int, place: Place, default: float) -> FloatArray:
    if isinstance(given, Mapping | set | frozenset):
        raise InputError(f"{name} must be a number or a sequence, not {quote(given)}")
    items = [given] * count if is_single(given) else list(given)
    if len(items) != count:
        raise InputError(f"{name} has {len(items)} entries, but needs {count} or a single number")
    items = [default if item is None else item for item in items]
    limits, _ = as_floats(items, lambda at: f"{name}, {place(at)}")
    if np.isnan(limits).any():
        raise InputError(f"{name}, {place(int(np.isnan(limits).argmax()))}: NaN is not a limit")
    return limits


def _width(row: Any, where: str) -> int:
    if isinstance(row, str | bytes) or not (isinstance(row, Sequence) or np.ndim(row) == 1):
        raise InputError(f"{where}: expected a row of a 2-D table, not {quote(row)}")
    return len(row)


def _from_list(items: list[Any]) -> np.ndarray:
    """A numeric array if NumPy finds one, and otherwise the objects as they are."""
    try:
        array = np.array(items)
        if array.dtype.kind in "biuf" and array.ndim == 1:
            return array
    except ValueError:
        pass
    return np.fromiter(items, dtype=object, count=len(items))
