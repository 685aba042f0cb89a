"""A second table beside the costs: a figure for each pair, variable or value."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from acpar.constraints.inputs.costs import is_sparse
from acpar.constraints.inputs.scalars import Place, as_floats, as_table, is_single
from acpar.constraints.variable import are_variables
from acpar.core.arrays import FloatArray, first_true
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels, variable_at
from acpar.core.pairs import Pairs


def per_pair(pairs: Pairs, table: Any, costs: Any, name: str) -> FloatArray:
    """From a table in the form of `costs`. Cells that hold no pair are not read."""
    variables, values = pairs.variable_of(pairs.present()), pairs.value_of(pairs.present())
    shape = (len(pairs.variables), len(pairs.values))
    if hasattr(table, "columns") and (hasattr(costs, "columns") or isinstance(costs, Mapping)):
        if not (table.index.is_unique and table.columns.is_unique):
            raise InputError(f"{name} has a row or a column label twice")
        table = table.to_dict("index")
    if isinstance(table, Mapping) and not is_sparse(table):
        labels = (
            map(variable_at, pairs.variables.array[variables].tolist()),
            pairs.values.array[values].tolist(),
        )
        entries: Any = []
        for pair, (variable, value) in enumerate(zip(*labels, strict=True)):
            if not isinstance(table.get(variable), Mapping) or value not in table[variable]:
                raise InputError(f"{name} has no entry for the pair {pairs.name(pair)}")
            entries.append(table[variable][value])
    elif is_dict(costs):
        raise InputError(f"costs is a dict, so give {name} as {{variable: {{value: number}}}}")
    else:
        cells = table.tocsr() if is_sparse(table) else as_table(table, name)
        if cells.shape != shape:
            raise InputError(f"{name} has the shape {cells.shape}, but costs has {shape}")
        entries = np.asarray(cells[variables, values]).reshape(-1) if pairs.count else []
    return finite(entries, lambda pair: f"{name}, pair {pairs.name(pair)}")


def pair_table(pairs: Pairs, figures: FloatArray) -> Any:
    """A table from which `per_pair` reads these figures."""
    from scipy.sparse import csr_array

    shape = (len(pairs.variables), len(pairs.values))
    return csr_array((figures, pairs.value_indices, pairs.starts), shape)


def per_label(labels: Labels, given: Any, name: str, *, indexed: bool = False) -> list[Any]:
    """From one number, a dict, or a sequence: in the labels' order, or `indexed` by them."""
    names = list(map(variable_at, labels.array.tolist()))
    if is_single(given):
        return [given[()] if isinstance(given, np.ndarray) else given] * len(names)
    if isinstance(given, set | frozenset) or hasattr(given, "columns"):
        raise InputError(f"{name} must be a number, a sequence or a dict, not {quote(given)}")
    if not hasattr(given, "keys"):
        items = list(given)
        if not indexed and len(items) != len(names):
            raise InputError(
                f"{name} has {len(items)} entries, but needs {len(names)} or a single number"
            )
        if not indexed:
            return items
        given = dict(enumerate(items))
    for label in names:
        if label not in given:
            advice = "; a sequence is indexed by the values themselves" * indexed
            raise InputError(f"{name} has no entry for {quote(label)}{advice}")
    return [given[label] for label in names]


def finite(entries: Any, place: Place, *, signed: bool = True) -> FloatArray:
    floats, _ = as_floats(entries, place)
    if (at := first_true(~np.isfinite(floats))) is not None:
        raise InputError(f"{place(at)}: {floats[at]} is not a finite number")
    if not signed and (at := first_true(floats < 0)) is not None:
        raise InputError(f"{place(at)}: {floats[at]:g} must not be negative")
    return floats


def is_dict(given: Any) -> bool:
    """Whether it is, or stands for, nested dicts, whose columns have no order of their own."""
    return (isinstance(given, Mapping) and not is_sparse(given)) or are_variables(given)
