"""Any constraint as JSON: its name, and the arguments of its class."""

import inspect
import json
import math
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.catalogue import CONSTRAINTS
from acpar.constraints.costs import Entries, Grid, is_sparse, recognise
from acpar.constraints.graph import Graph
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.formats import envelope
from acpar.formats.tagged import MAX_NESTING

VERSION = 1


def looks_like_json(text: str) -> bool:
    return text.lstrip()[:1] == "{"


def read_json(text: str) -> Constraint:
    try:
        fields = _frozen(json.loads(text, object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno} is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"the JSON is nested over the limit of {MAX_NESTING} levels") from None
    except ValueError as error:
        raise InputError(str(error)) from None
    if not isinstance(fields, dict):
        raise InputError("the JSON must be an object")
    version, name = fields.pop("version", VERSION), fields.pop("constraint", None)
    if version != VERSION:
        raise InputError(
            f"version {quote(version)} is unknown or newer; this acpar reads {VERSION}"
        )
    if not isinstance(name, str) or name not in CONSTRAINTS:
        raise InputError(f'"constraint" must be one of {", ".join(CONSTRAINTS)}')
    try:
        arguments = _arguments(fields)
        try:
            inspect.signature(CONSTRAINTS[name]).bind(**arguments)
        except TypeError as error:
            raise InputError(f"{name}: {error}") from None
        return CONSTRAINTS[name](**arguments)
    except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
        raise InputError(envelope.describe(error)) from None


def write_json(constraint: Constraint) -> str:
    name = next(name for name, kind in CONSTRAINTS.items() if isinstance(constraint, kind))
    fields: dict[str, Any] = {"version": VERSION, "constraint": name}
    for key, value in constraint._arguments().items():
        if isinstance(value, Grid | Entries):
            fields |= {"rows": value.variables.array, "columns": value.values.array}
        if key == "uses" and "arcs" in fields:  # a row also for each of the absent arcs below
            skipped = len(fields["arcs"].vertices)
            cells = (value.row + skipped, value.col)
            value = type(value)((value.data, cells), (skipped + value.shape[0], value.shape[1]))
        fields[key] = value
    # An infinite limit is null, so one on the wrong side is written as a large number.
    sides = {key: {"lower": 1, "upper": -1}.get(key, 0) for key in fields}
    lines = (
        f"  {json.dumps(key)}: {json.dumps(_plain(value, sides[key]))}"
        for key, value in fields.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in items:
        if key in fields:
            raise InputError(f"the key {quote(key)} occurs twice in one object")
        fields[key] = value
    return fields


def _frozen(value: Any, room: int = MAX_NESTING) -> Any:
    """With tuples for lists, which serve both as sequences and as labels."""
    if not isinstance(value, list | dict):
        return value
    if not room:
        raise RecursionError
    if isinstance(value, dict):
        return {key: _frozen(item, room - 1) for key, item in value.items()}
    return tuple(_frozen(item, room - 1) for item in value)


def _arguments(fields: dict[str, Any]) -> dict[str, Any]:
    axes = [fields.pop(key, None) for key in ("rows", "columns")]
    arguments = {}
    for key, value in fields.items():
        if key == "costs" or (key == "domains" and _is_form(value, "entries")):
            value = _table(value, *axes)
        elif key == "arcs":
            value = [(tail, head, _cost(cost)) for tail, head, cost in value]
        elif key == "uses" and isinstance(value, tuple):
            value = tuple(map(_unfolded, value))
        arguments[key] = _unfolded(value)
    return arguments


def _unfolded(value: Any) -> Any:
    if _is_form(value, "items"):
        return dict(value["items"])
    if _is_form(value, "shape", "entries"):
        return _sparse(value["shape"], value["entries"])
    return value


def _is_form(value: Any, *keys: str) -> bool:
    """Whether it is an object with just these keys, each with a list, the last of lists."""
    if not isinstance(value, dict) or value.keys() != set(keys):
        return False
    return all(isinstance(value[key], tuple) for key in keys) and all(
        isinstance(item, tuple) for item in value[keys[-1]]
    )


def _cost(cost: Any) -> Any:
    return math.inf if cost is None else cost


def _table(costs: Any, rows: Any, columns: Any) -> Any:
    if _is_form(costs, "entries"):
        entries = costs["entries"]
        given = [dict.fromkeys(entry[side] for entry in entries) for side in (0, 1)]
        variables, values = (
            _labels(rows or given[0], "rows"),
            _labels(columns or given[1], "columns"),
        )
        cells = [
            (variables.position(x, "row"), values.position(v, "column")) for x, v, _ in entries
        ]
        if len(set(cells)) < len(cells):
            raise InputError("a pair is among the entries twice")
        places = np.array(cells, dtype=np.int64).reshape(-1, 2)
        return Entries(
            variables, values, places[:, 0], places[:, 1], [_cost(entry[2]) for entry in entries]
        )
    if isinstance(costs, dict):
        if rows or columns:
            raise InputError('"rows" and "columns" do not go with costs that name their own')
        return {x: {v: _cost(cost) for v, cost in row.items()} for x, row in costs.items()}
    grid = recognise([tuple(map(_cost, row)) for row in costs])
    variables, values = (
        _labels(rows, "rows") if rows else grid.variables,
        _labels(columns, "columns") if columns else grid.values,
    )
    if grid.costs.shape != (len(variables), len(values)):
        raise InputError('"rows" and "columns" must have a label for each row and column of costs')
    return Grid(variables, values, grid.costs)


def _labels(items: Any, key: str) -> Labels:
    if isinstance(items, str) or len(set(items)) < len(items):
        raise InputError(f'"{key}" must be a list of distinct labels')
    return Labels.of(items)


def _sparse(shape: Any, entries: Any) -> Any:
    from scipy.sparse import coo_array

    Labels.counting(shape[0])
    if not all(type(index) is int for entry in entries for index in entry[:2]):
        raise InputError("the entries of a sparse matrix are [row, column, number], counted from 0")
    rows, columns, figures = zip(*entries, strict=True) if entries else ((), (), ())
    cells = np.array(rows, dtype=np.int64), np.array(columns, dtype=np.int64)
    return coo_array((np.array([1.0 * figure for figure in figures]), cells), shape)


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
    if isinstance(value, Grid):
        return _plain(value.costs)
    if isinstance(value, Entries):
        return {
            "entries": _triples(
                value.variables.array[value.rows], value.values.array[value.columns], value.costs
            )
        }
    if isinstance(value, Graph):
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
