"""Array types, and operations on arrays that are cut into consecutive segments.

Segment `i` of a flat array is `starts[i]:starts[i + 1]`.
"""

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

BoolArray = NDArray[np.bool_]
FloatArray = NDArray[np.float64]
IndexArray = NDArray[np.int64]
LabelArray = NDArray[Any]
MarkArray = NDArray[np.int8]

_Array = TypeVar("_Array", bound=NDArray[Any])
_BLOCK = 1 << 15
"""Positions in a block: 256 kB of floats, so that a few temporaries fit in the cache."""


def blocks(count: int) -> Iterator[slice]:
    """Slices that cover `count` positions, so short that their temporaries stay in the cache."""
    return (slice(start, start + _BLOCK) for start in range(0, count, _BLOCK))


def first_true(mask: BoolArray) -> int | None:
    """The first position at which `mask` holds, if there is one."""
    return int(mask.argmax()) if mask.any() else None


def read_only(array: _Array) -> _Array:
    """Forbid writes to `array`, and return it."""
    array.flags.writeable = False
    return array


def starts_of(sizes: NDArray[Any]) -> IndexArray:
    """Where each segment begins, and where the last one ends."""
    starts = np.zeros(len(sizes) + 1, dtype=np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def owners(starts: IndexArray) -> IndexArray:
    """The segment of every position."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def segment_of(starts: IndexArray, positions: IndexArray) -> IndexArray:
    """The segment of each of the given positions. O(len(positions) log(segments))."""
    return np.searchsorted(starts, positions, side="right") - 1


def gather(starts: IndexArray, segments: IndexArray) -> tuple[IndexArray, IndexArray]:
    """The positions in the chosen segments, one segment after another, and their new starts."""
    first = starts[segments]
    sizes = starts[segments + 1] - first
    new_starts = starts_of(sizes)
    return np.repeat(first - new_starts[:-1], sizes) + np.arange(new_starts[-1]), new_starts


def reduce_segments(
    operation: np.ufunc, values: FloatArray, starts: IndexArray, empty: float
) -> FloatArray:
    """Reduce each segment by `operation`. An empty segment gives `empty`."""
    reduced = np.full(len(starts) - 1, empty)
    filled = starts[1:] > starts[:-1]
    reduced[filled] = operation.reduceat(values[: starts[-1]], starts[:-1][filled])
    return reduced


def locate(haystack: IndexArray, needles: IndexArray) -> tuple[IndexArray, BoolArray]:
    """The positions in sorted `haystack` of the needles that it holds, and which those are."""
    positions = np.searchsorted(haystack, needles)
    found = positions < len(haystack)
    found[found] = haystack[positions[found]] == needles[found]
    return positions[found], found
