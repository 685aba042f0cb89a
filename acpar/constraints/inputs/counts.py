"""Limits on how often something is taken: one for all, a sequence, or a dict."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from acpar.constraints.inputs.scalars import Place, as_limits, is_single
from acpar.core.arrays import FloatArray, first_true
from acpar.core.errors import InputError


def read_counts(
    labels: list[Hashable], known: int, lower: Any, upper: Any, place: Place, prefix: str = ""
) -> tuple[FloatArray, FloatArray]:
    """The limits of each label, of which a sequence covers the first `known`.

    `prefix` is what comes before "lower" and "upper" in the names of the arguments.
    """
    given = _in_order(lower, labels, known), _in_order(upper, labels, known)
    least, most = as_limits(*given, len(labels), place, prefix)
    least[least == -np.inf] = 0
    for name, figures in (("lower", least), ("upper", most)):
        if (at := first_true((figures < 0) | (figures != np.rint(figures)))) is not None:
            raise InputError(f"{prefix}{name}, {place(at)}: {figures[at]:g} is not a count")
    return least, most


def labels_named(*counts: Any) -> list[Hashable]:
    """The keys of those that are dicts."""
    return [key for each in counts if hasattr(each, "keys") for key in each.keys()]  # noqa: SIM118


def by_number(counts: Any, name: str, values: list[Hashable]) -> Any:
    """Nested dicts have no columns, so a sequence can only be indexed by the values themselves."""
    if is_single(counts) or hasattr(counts, "keys"):
        return counts
    numbered = dict(enumerate(counts))
    if any(value not in numbered for value in values):
        raise InputError(f"costs is a dict, so give {name} as {{value: count}} or as one number")
    return numbered


def _in_order(counts: Any, labels: list[Hashable], known: int) -> Any:
    if hasattr(counts, "keys"):
        return list(map(dict(counts.items()).get, labels))
    if is_single(counts) or known == len(labels):
        return counts
    return [*counts, *[None] * (len(labels) - known)]
