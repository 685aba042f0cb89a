"""Any constraint as JSON: its name, and the arguments of its class."""

import inspect
import math
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.distances import Distances, distances_from
from acpar.constraints.inputs.costs import Entries, Grid, recognise
from acpar.constraints.variable import Variable
from acpar.core.errors import InputError, quote
from acpar.core.labels import Constant, Labels, Occurrence
from acpar.formats.catalogue import constraint_classes
from acpar.formats.json_text import TOO_DEEP, json_in
from acpar.formats.stored import envelope
from acpar.formats.stored.tagged import MAX_NESTING

VERSION = 3
"""The newest version of the JSON format for constraints. The second adds distances, `unmatched`,
`Allocation`, `SolverModel`, `TimedCircuit` and the relaxations "n-path" and "exchange". The third
adds `Ruled` and `auxiliary`."""
_TABLES = ("costs", "domains", "variables", "starts")

Declared = dict[Any, Variable]


def read_json(text: str) -> Constraint:
    fields = _frozen(json_in(text))
    if not isinstance(fields, dict):
        raise InputError("the JSON must be an object")
    if (version := fields.pop("version", VERSION)) not in range(1, VERSION + 1):
        raise InputError(
            f"version {quote(version)} is unknown or newer; this acpar reads up to {VERSION}"
        )
    try:
        return _constraint(fields, {})
    except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
        raise InputError(envelope.describe(error)) from None


def _constraint(fields: dict[str, Any], declared: Declared) -> Constraint:
    name = fields.pop("constraint", None)
    if not isinstance(name, str) or name not in constraint_classes():
        raise InputError(f'"constraint" must be one of {", ".join(constraint_classes())}')
    arguments = _model_arguments(fields) if name == "Model" else _arguments(fields, declared)
    try:
        inspect.signature(constraint_classes()[name]).bind(**arguments)
    except TypeError as error:
        raise InputError(f"{name}: {error}") from None
    return constraint_classes()[name](**arguments)


def _model_arguments(fields: dict[str, Any]) -> dict[str, Any]:
    """Its "variables" declares names, which its constraints may then use."""
    domains = _unfolded(fields.pop("variables", {}), {})
    declared = {name: Variable(name, values) for name, values in domains.items()}
    parts: list[Constraint | Variable] = list(declared.values())
    for at, part in enumerate(fields.pop("constraints", ())):
        try:
            is_constraint = isinstance(part, dict) and "variable" not in part
            parts.append(
                _constraint(part, declared) if is_constraint else _unfolded(part, declared)
            )
        except InputError as error:
            raise InputError(f"constraints[{at}]: {error}") from None
    return _arguments(fields, declared) | {"constraints": parts}


def _frozen(value: Any, room: int = MAX_NESTING) -> Any:
    """With tuples for lists, which serve both as sequences and as labels."""
    if not isinstance(value, list | dict):
        return value
    if not room:
        raise InputError(TOO_DEEP)
    if isinstance(value, dict):
        return _as_label({key: _frozen(item, room - 1) for key, item in value.items()})
    return tuple(_frozen(item, room - 1) for item in value)


def _as_label(fields: dict[str, Any]) -> Any:
    """The label that an object stands for, or else the object itself."""
    match fields:
        case {"$occurrence": (int(place), variable)} if len(fields) == 1:
            return Occurrence(place, variable)
        case {"$constant": value} if len(fields) == 1:
            return Constant(value)
    return fields


def _arguments(fields: dict[str, Any], declared: Declared) -> dict[str, Any]:
    axes = [fields.pop(key, None) for key in ("rows", "columns")]
    arguments = {}
    for key, value in fields.items():
        if key in _TABLES and declared and _are_names(value):
            value = [_named(name, declared) for name in value]
        elif key in _TABLES and (key != "domains" or _is_form(value, "entries")):
            value = _table(value, *axes)
        elif key == "base":
            value = _constraint(dict(value), declared)
        elif key == "arcs":
            value = [(tail, head, _cost(cost)) for tail, head, cost in value]
        elif key in ("uses", "array") and isinstance(value, tuple):
            value = tuple(_unfolded(item, declared) for item in value)
        elif key in ("array", "counts", "objective") and isinstance(value, dict):
            value = {k: _unfolded(item, declared) for k, item in _unfolded(value, {}).items()}
        else:
            value = _unfolded(value, declared)
        arguments[key] = value
    costs = arguments.get("costs")
    for key in ("lower", "upper"):
        counts = fields.get(key)
        is_plain_object = isinstance(counts, dict) and not _is_form(counts, "items")
        if is_plain_object and isinstance(costs, Grid | Entries | Distances):
            arguments[key] = _by_column(arguments[key], costs)
    return arguments


def _by_column(counts: dict[Any, Any], costs: Grid | Entries | Distances) -> dict[Any, Any]:
    """The keys of an object are text, so each stands for the column that reads the same."""
    columns = costs._labels()[1] if isinstance(costs, Distances) else costs.values
    by_text = {str(label): label for label in columns.array.tolist()}
    return {
        by_text.get(key, key) if columns.get(key) is None else key: count
        for key, count in counts.items()
    }


def _unfolded(value: Any, declared: Declared) -> Any:
    if _is_form(value, "items"):
        return dict(value["items"])
    if _is_form(value, "shape", "entries"):
        return _sparse(value["shape"], value["entries"])
    if isinstance(value, dict) and value.keys() == {"variable", "values"}:
        return Variable(value["variable"], value["values"])
    if isinstance(value, dict) and value.keys() == {"variable"} and declared:
        return _named(value["variable"], declared)
    return value


def _are_names(value: Any) -> bool:
    return isinstance(value, tuple) and all(isinstance(item, str | int) for item in value)


def _named(name: Any, declared: Declared) -> Variable:
    if name not in declared:
        raise InputError(f'{quote(name)} is not among the model\'s "variables"')
    return declared[name]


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
    if isinstance(costs, dict) and isinstance(costs.get("metric"), str):
        if rows or columns or not {"points"} <= costs.keys() <= {"points", "others", "metric"}:
            raise InputError(
                'distances take "points", "metric" and perhaps "others", and no labels'
            )
        return distances_from(**costs)
    if _is_form(costs, "entries"):
        entries = costs["entries"]
        given = [dict.fromkeys(entry[side] for entry in entries) for side in (0, 1)]
        variables = _labels(rows or given[0], "rows")
        values = _labels(columns or given[1], "columns")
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
        return {
            x: dict.fromkeys(row, 0)
            if isinstance(row, tuple)
            else {v: _cost(cost) for v, cost in row.items()}
            for x, row in costs.items()
        }
    grid = recognise([tuple(map(_cost, row)) for row in costs])
    variables = _labels(rows, "rows") if rows else grid.variables
    values = _labels(columns, "columns") if columns else grid.values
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
