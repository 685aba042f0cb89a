"""The values that msgpack lacks, each as a map whose key "$" names its type.

Whatever is decoded here is checked, because kernels trust the indices that they are given.
"""

import math
import numbers
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.distances import Distances, distances_from
from acpar.constraints.inputs.arcs import ArcList
from acpar.constraints.inputs.costs import Entries, Grid, is_sparse
from acpar.constraints.variable import Variable
from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.cell_labels import CellLabels
from acpar.core.errors import InputError, quote
from acpar.core.frozen import FrozenDict
from acpar.core.labels import MAX_LABELS, Constant, Labels, Occurrence
from acpar.formats.catalogue import constraint_classes, kind_of

MAX_NESTING = 32
"""The limit on tuples within a label, which keeps reading from recursing without end."""
_LONGEST_INTEGER = 256
"""The limit on the bytes of a stored integer."""
_PIECE = 1 << 30
"""An array is stored in pieces of this size, because one msgpack bin holds under 4 GiB."""
_DTYPES = {name: np.dtype(name) for name in ("<f8", "<f4", "<i8", "|u1")}
_TABLES: dict[type, tuple[str, tuple[str, ...]]] = {
    Grid: ("grid", ("variables", "values", "costs", "absent")),
    Entries: ("entries", ("variables", "values", "rows", "columns", "costs")),
    ArcList: ("graph", ("vertices", "tails", "heads", "costs")),
}
"""The tag of each, and the fields that are stored."""


def to_tagged(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        flat = np.ascontiguousarray(value, value.dtype.newbyteorder("<")).reshape(-1)
        data = flat.view(np.uint8).data
        pieces = [data[start : start + _PIECE] for start in range(0, len(data), _PIECE)]
        return {"$": "array", "type": flat.dtype.str, "data": pieces}
    if isinstance(value, CellLabels):
        axes = {"rows": value.rows, "columns": value.columns}
        return {"$": "cells", **axes, "row_of": value.row_of, "column_of": value.column_of}
    if isinstance(value, Labels):
        return _tagged_labels(value.array)
    if type(value) in _TABLES:
        tag, names = _TABLES[type(value)]
        return {"$": tag, **{name: getattr(value, name) for name in names}}
    if isinstance(value, Constraint):
        return {"$": "constraint", "kind": kind_of(value), "fields": value._arguments()}
    if isinstance(value, Distances):
        return {"$": "distances", "axes": value._points.shape[1], **value._arguments()}
    if isinstance(value, Variable):
        return {"$": "variable", "name": value.name, "values": list(value.values)}
    if isinstance(value, FrozenDict):
        return {"$": "dict", "keys": list(value), "values": list(value.values())}
    if is_sparse(value):
        cells = value.tocoo()
        rows, columns = (each.astype(np.int64) for each in cells.coords)
        shape = [int(size) for size in cells.shape]
        return {"$": "sparse", "shape": shape, "rows": rows, "columns": columns, "data": cells.data}
    return _tagged_label(value)


def from_tagged(fields: dict[str, Any]) -> Any:
    return _DECODERS[fields["$"]](fields) if "$" in fields else fields


def floats(value: Any, count: int | None = None) -> FloatArray:
    """`value`, if it is an array of `count` floats."""
    if not (isinstance(value, np.ndarray) and value.dtype == np.float64):
        raise InputError("an array of floats is missing")
    if count is not None and len(value) != count:
        raise InputError(f"an array has {len(value):,} entries instead of {count:,}")
    return value


def indices(value: Any, below: int, count: int | None = None) -> IndexArray:
    """`value`, if it is an array of `count` integers from zero to just under `below`."""
    if not (isinstance(value, np.ndarray) and value.dtype == np.int64):
        raise InputError("an array of indices is missing")
    if count not in (None, len(value)) or np.count_nonzero(value.view(np.uint64) >= below):
        raise InputError("an array of indices does not fit what it points into")
    return value


def typed(value: Any, *kinds: type) -> Any:
    if type(value) not in kinds:
        raise InputError(f"expected {kinds[0].__name__}, not {type(value).__name__}")
    return value


def rising(array: IndexArray, step: int) -> IndexArray:
    """`array`, if each entry is at least `step` above the last."""
    if np.count_nonzero(array[1:] < array[:-1] + step):
        raise InputError("an array of indices is out of order")
    return array


def real(figure: Any) -> float:
    """`figure`, if it is a number."""
    if math.isnan(typed(figure, float, int)):
        raise InputError("a figure is NaN")
    return float(figure)


def _tagged_labels(array: np.ndarray) -> dict[str, Any]:
    if array.dtype != object and len(array):
        first = int(array[0])
        if int(array[-1]) - first == len(array) - 1 and not np.count_nonzero(
            array[1:] <= array[:-1]
        ):
            return {"$": "range", "first": first, "count": len(array)}
    return {"$": "labels", "items": array.tolist()}


def _tagged_label(value: Any) -> Any:
    """A subclass, such as an enum of strings or a named tuple, comes back as its equal base."""
    if isinstance(value, tuple | frozenset):
        _check_nesting(value)
        return {"$": "tuple" if isinstance(value, tuple) else "set", "items": list(value)}
    if isinstance(value, Occurrence):
        return {"$": "occurrence", "place": value.place, "variable": value.variable}
    if isinstance(value, Constant):
        return {"$": "constant", "value": value.value}
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        whole = int(value)
        size = whole.bit_length() // 8 + 1
        return (
            whole if size <= 8 else {"$": "int", "data": _short(whole.to_bytes(size, signed=True))}
        )
    if isinstance(value, Fraction):
        return {"$": "fraction", "over": value.numerator, "under": value.denominator}
    if isinstance(value, Decimal):
        return {"$": "decimal", "text": str(value)}
    if isinstance(value, float | np.floating):
        return float(value)
    if isinstance(value, str):
        return "".join(value)
    if isinstance(value, date):
        tagged = {
            "$": "datetime" if isinstance(value, datetime) else "date",
            "text": value.isoformat(),
        }
        if value == value and from_tagged(tagged) == value:
            return tagged
    raise InputError(
        f"the label {quote(value)} cannot be stored: use numbers, text, dates or tuples of them"
    )


def _short(number: Any) -> Any:
    if len(typed(number, bytes)) > _LONGEST_INTEGER:
        raise InputError(f"an integer is over the limit of {_LONGEST_INTEGER} bytes")
    return number


def _check_nesting(items: Any, room: int = MAX_NESTING) -> None:
    if not room:
        raise InputError(f"a label is nested over the limit of {MAX_NESTING} levels")
    for item in items:
        if isinstance(item, tuple | frozenset):
            _check_nesting(item, room - 1)


def _nested(kind: type, items: Any) -> Any:
    _check_nesting(typed(items, list))
    return kind(items)


def _array(fields: dict[str, Any]) -> np.ndarray:
    """Writable, as the kernels were compiled for."""
    dtype = _DTYPES[fields["type"]]
    return np.frombuffer(bytearray().join(fields["data"]), dtype).astype(dtype.type, copy=False)


def _range(fields: dict[str, Any]) -> Labels:
    first, count = typed(fields["first"], int), typed(fields["count"], int)
    if count < 0 or not -(2**63) < first <= 2**63 - count:
        raise InputError("a range of labels is out of bounds")
    return Labels.counting(count, first)


def _labels(fields: dict[str, Any]) -> Labels:
    items = typed(fields["items"], list)
    if len(set(items)) < len(items):
        raise InputError("a label occurs twice")
    return Labels.of(items)


def _cells(fields: dict[str, Any]) -> CellLabels:
    rows, columns = typed(fields["rows"], Labels), typed(fields["columns"], Labels)
    row_of = indices(fields["row_of"], len(rows))
    column_of = indices(fields["column_of"], len(columns), len(row_of))
    rising(row_of * len(columns) + column_of, 1)
    return CellLabels(rows, columns, row_of, column_of)


def _axes(fields: dict[str, Any]) -> tuple[Labels, Labels]:
    return typed(fields["variables"], Labels), typed(fields["values"], Labels)


def _grid(fields: dict[str, Any]) -> Grid:
    variables, values = _axes(fields)
    shape = (len(variables), len(values))
    return Grid(variables, values, floats(fields["costs"], math.prod(shape)).reshape(shape))


def _entries(fields: dict[str, Any]) -> Entries:
    variables, values = _axes(fields)
    costs = floats(fields["costs"])
    rows = indices(fields["rows"], len(variables), len(costs))
    columns = indices(fields["columns"], len(values), len(costs))
    return Entries(variables, values, rows, columns, costs)


def _graph(fields: dict[str, Any]) -> ArcList:
    vertices = typed(fields["vertices"], Labels)
    costs = floats(fields["costs"])
    tails, heads = (indices(fields[end], len(vertices), len(costs)) for end in ("tails", "heads"))
    return ArcList(vertices, tails, heads, costs)


def _distances(fields: dict[str, Any]) -> Distances:
    axes = typed(fields["axes"], int)
    others = None if fields["others"] is None else floats(fields["others"]).reshape(-1, axes)
    return distances_from(floats(fields["points"]).reshape(-1, axes), others, fields["metric"])


def _sparse(fields: dict[str, Any]) -> Any:
    from scipy.sparse import coo_array

    height, width = (typed(size, int) for size in fields["shape"])
    data = floats(fields["data"])
    if height > MAX_LABELS:
        raise InputError(f"a matrix has over the limit of {MAX_LABELS:,} rows")
    cells = indices(fields["rows"], height, len(data)), indices(fields["columns"], width, len(data))
    return coo_array((data, cells), (height, width))


_DECODERS: dict[str, Callable[[dict[str, Any]], Any]] = {
    "array": _array,
    "range": _range,
    "labels": _labels,
    "cells": _cells,
    "grid": _grid,
    "entries": _entries,
    "graph": _graph,
    "sparse": _sparse,
    "distances": _distances,
    "constraint": lambda fields: constraint_classes()[fields["kind"]](**fields["fields"]),
    "variable": lambda fields: Variable(fields["name"], fields["values"]),
    "occurrence": lambda fields: Occurrence(typed(fields["place"], int), fields["variable"]),
    "constant": lambda fields: Constant(fields["value"]),
    "dict": lambda fields: FrozenDict(zip(fields["keys"], fields["values"], strict=True)),
    "tuple": lambda fields: _nested(tuple, fields["items"]),
    "set": lambda fields: _nested(frozenset, fields["items"]),
    "int": lambda fields: int.from_bytes(_short(fields["data"]), signed=True),
    "fraction": lambda fields: Fraction(typed(fields["over"], int), typed(fields["under"], int)),
    "decimal": lambda fields: Decimal(typed(fields["text"], str)),
    "date": lambda fields: date.fromisoformat(fields["text"]),
    "datetime": lambda fields: datetime.fromisoformat(fields["text"]),
}
