"""Writes any constraint in the form that `json_constraint` reads."""

import json
import math
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.distances import Distances
from acpar.constraints.inputs.arcs import ArcList
from acpar.constraints.inputs.costs import Entries, Grid, is_sparse
from acpar.constraints.variable import Variable
from acpar.core.errors import InputError, quote
from acpar.core.labels import Constant, Occurrence
from acpar.formats.catalogue import kind_of

_NEW_KINDS = ("Allocation", "SolverModel", "TimedCircuit")


def write_json(constraint: Constraint) -> str:
    """In the oldest version that can hold it."""
    fields = _fields(constraint)
    fields = {"version": _version_for(fields)} | fields
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _version_for(fields: dict[str, Any]) -> int:
    costs = fields.get("costs")
    has_distances = isinstance(costs, dict) and "metric" in costs
    is_new = has_distances or "unmatched" in fields or fields.get("constraint") in _NEW_KINDS
    is_new |= fields.get("relaxation") in ("n-path", "exchange")
    own = 3 if fields.get("constraint") == "Ruled" or "auxiliary" in fields else 1 + is_new
    return max([own, *map(_version_for, fields.get("constraints", ()))])


def _fields(constraint: Constraint) -> dict[str, Any]:
    fields: dict[str, Any] = {"constraint": kind_of(constraint)}
    for key, value in constraint._arguments().items():
        if isinstance(value, Grid | Entries):
            fields |= {"rows": value.variables.array, "columns": value.values.array}
        if key == "uses" and "arcs" in fields:  # a row also for each of the absent arcs below
            skipped = len(fields["arcs"].vertices)
            cells = (value.row + skipped, value.col)
            value = type(value)((value.data, cells), (skipped + value.shape[0], value.shape[1]))
        fields[key] = value
    # An infinite limit is null, so one on the wrong side is written as a large number.
    sides = {"lower": 1, "upper": -1}
    return {key: _plain(value, sides.get(key, 0)) for key, value in fields.items()}


def _plain(value: Any, side: int = 0) -> Any:
    if isinstance(value, float):
        if math.isinf(value):
            return side * 1e300 if side and (value > 0) == (side > 0) else None
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, list | tuple | np.ndarray):
        return [
            _plain(item, side)
            for item in (value.tolist() if isinstance(value, np.ndarray) else value)
        ]
    if isinstance(value, dict):
        return {"items": _plain(list(value.items()), side)}
    if isinstance(value, Constraint):
        return _fields(value)
    if isinstance(value, Variable):
        return {"variable": _plain(value.name), "values": _plain(value.values)}
    if isinstance(value, Occurrence):
        return {"$occurrence": [value.place, _plain(value.variable)]}
    if isinstance(value, Constant):
        return {"$constant": _plain(value.value)}
    if isinstance(value, Distances):
        return {key: _plain(each) for key, each in value._arguments().items()}
    if isinstance(value, Grid):
        return _plain(value.costs)
    if isinstance(value, Entries):
        return {
            "entries": _triples(
                value.variables.array[value.rows], value.values.array[value.columns], value.costs
            )
        }
    if isinstance(value, ArcList):
        # An arc that is absent keeps each vertex, and their order.
        names = value.vertices.array
        return _triples(names, names, np.full(len(names), np.inf)) + _triples(
            names[value.tails], names[value.heads], value.costs
        )
    if is_sparse(value):
        cells = value.tocoo()
        return {
            "shape": list(map(int, cells.shape)),
            "entries": _triples(cells.row, cells.col, cells.data),
        }
    raise InputError(f"JSON cannot hold the label {quote(value)}: save the constraint as .acpar")


def _triples(*columns: np.ndarray) -> list[Any]:
    return [_plain(triple) for triple in zip(*(column.tolist() for column in columns), strict=True)]
