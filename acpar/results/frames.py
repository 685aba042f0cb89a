"""Arrays over the pairs, laid out as matrices and pandas frames."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from acpar.core.errors import InputError
from acpar.core.pairs import Pairs

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_CELLS = 1 << 30
"""The limit on a result as a matrix: 8 GiB of floats."""


def matrix(pairs: Pairs, entries: NDArray[Any], absent: float) -> NDArray[Any]:
    """A new array with a row for each variable and a column for each value."""
    shape = (len(pairs.variables), len(pairs.values))
    if pairs.count == shape[0] * shape[1]:
        return entries.reshape(shape).copy()
    if shape[0] * shape[1] > MAX_CELLS:
        raise InputError(
            f"a matrix of {shape[0]:,} by {shape[1]:,} is over the limit of {MAX_CELLS:,} cells: "
            "read the pairs through kept() or to_frame()"
        )
    cells = np.full(shape, absent, dtype=entries.dtype)
    present = pairs.present()
    cells[pairs.variable_of(present), pairs.value_of(present)] = entries
    return cells


def labelled(pairs: Pairs, cells: NDArray[Any]) -> "DataFrame":
    pandas = _pandas()
    index, columns = (pandas.Index(each.array.tolist()) for each in (pairs.variables, pairs.values))
    return pandas.DataFrame(cells, index=index, columns=columns)


def frame(**columns: NDArray[Any]) -> "DataFrame":
    return _pandas().DataFrame(columns)


def _pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frame needs pandas, which is in acpar's extra [frames]") from None
    return pandas
