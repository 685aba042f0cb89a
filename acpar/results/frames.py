"""Arrays over the pairs, laid out as matrices and pandas frames."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acpar.core.arrays import IndexArray
from acpar.core.cell_labels import CellLabels
from acpar.core.errors import InputError
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_CELLS = 1 << 30
"""The limit on a result as a matrix: 8 GiB of floats."""


class Layout(NamedTuple):
    """Where pairs stand in the table of costs."""

    rows: Labels
    columns: Labels
    places: IndexArray | slice
    """Which of the pairs have a cell. Where the variables are cells, those with the value 1 do."""
    row_of: IndexArray
    column_of: IndexArray

    @classmethod
    def of(cls, pairs: Pairs) -> "Layout":
        present = pairs.present()
        variables = pairs.variable_of(present)
        values = pairs.value_of(present)
        cells = pairs.variables
        if not isinstance(cells, CellLabels):
            return cls(pairs.variables, pairs.values, slice(None), variables, values)
        places = np.flatnonzero(values == 1)
        own = variables[places]
        return cls(cells.rows, cells.columns, places, cells.row_of[own], cells.column_of[own])


def matrix(pairs: Pairs, entries: NDArray[Any], absent: float) -> NDArray[Any]:
    """A new array in the shape of the costs."""
    rows, columns = _axes(pairs)
    shape = (len(rows), len(columns))
    if rows is pairs.variables and pairs.count == shape[0] * shape[1]:
        return entries.reshape(shape).copy()
    if shape[0] * shape[1] > MAX_CELLS:
        raise InputError(
            f"a matrix of {shape[0]:,} by {shape[1]:,} is over the limit of {MAX_CELLS:,} cells: "
            "read the pairs through kept() or to_frame()"
        )
    cells = np.full(shape, absent, dtype=entries.dtype)
    layout = Layout.of(pairs)
    cells[layout.row_of, layout.column_of] = entries[layout.places]
    return cells


def labelled(pairs: Pairs, cells: NDArray[Any]) -> "DataFrame":
    pandas = _pandas()
    index, columns = (pandas.Index(each.array.tolist()) for each in _axes(pairs))
    return pandas.DataFrame(cells, index=index, columns=columns)


def frame(**columns: NDArray[Any]) -> "DataFrame":
    return _pandas().DataFrame(columns)


def _axes(pairs: Pairs) -> tuple[Labels, Labels]:
    cells = pairs.variables
    return (cells.rows, cells.columns) if isinstance(cells, CellLabels) else (cells, pairs.values)


def _pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("a DataFrame needs pandas, which is in acpar's extra [frames]") from None
    return pandas
