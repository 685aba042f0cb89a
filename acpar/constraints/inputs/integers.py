"""Values and figures that must be integers."""

from typing import Any

import numpy as np

from acpar.constraints.inputs.coefficients import finite, per_label
from acpar.core.arrays import IndexArray, first_true
from acpar.core.errors import InputError, quote
from acpar.core.pairs import Pairs
from acpar.filters.scope import Scope

MAX_INTEGER = 10**15
"""The limit on an integer value. A few of them still add up exactly as floats."""
MAX_QUADRATIC = 5_000
"""Variables, for a filter whose work grows with their square."""


def scope_of(*tables: Pairs) -> Scope:
    """Their pairs, one table after another. None of them is a grid."""
    starts = [np.zeros(1, dtype=np.int64)]
    values = []
    for pairs in tables:
        starts.append(starts[-1].max(initial=0) + pairs.starts[1:])
        values.append(_integers(pairs)[pairs.value_of(pairs.present())])
    return Scope(np.concatenate(starts), np.concatenate(values))


def per_variable(pairs: Pairs, given: Any, name: str, *, signed: bool = False) -> IndexArray:
    """From one integer, a sequence in the order of the variables, or a dict."""

    def place(at: int) -> str:
        return f"{name}, variable {pairs.variables.name(at)}"

    figures = finite(per_label(pairs.variables, given, name), place, signed=signed)
    if (
        at := first_true((figures != np.rint(figures)) | (np.abs(figures) > MAX_INTEGER))
    ) is not None:
        raise InputError(f"{place(at)}: {figures[at]:g} is not an integer of at most 1e15")
    return figures.astype(np.int64)


def check_few(pairs: Pairs, what: str) -> None:
    if len(pairs.variables) > MAX_QUADRATIC:
        raise InputError(
            f"{what} is limited to {MAX_QUADRATIC:,} variables, not {len(pairs.variables):,}"
        )


def _integers(pairs: Pairs) -> IndexArray:
    labels = pairs.values.array
    doubtful = labels if labels.dtype == object else labels[np.abs(labels) > MAX_INTEGER]
    for label in doubtful.tolist():
        if not (isinstance(label, int | float) and abs(label) <= MAX_INTEGER and label % 1 == 0):
            raise InputError(f"the value {quote(label)} is not an integer of at most 1e15")
    return labels.astype(np.int64)
