"""The continuous columns of a `Linear`, each from zero to a finite capacity."""

from numbers import Integral
from typing import Any

import numpy as np

from acpar.constraints.inputs.scalars import as_floats, is_single
from acpar.core.arrays import FloatArray, first_true, owners
from acpar.core.errors import InputError, quote
from acpar.core.labels import MAX_LABELS

_LARGEST = 1e12


def stated_capacities(given: Any) -> FloatArray:
    """From a number of columns, or from the upper bound of each. None is no bound."""
    if given is None:
        return np.empty(0)
    if (
        isinstance(given, Integral)
        and not isinstance(given, bool)
        and 0 <= int(given) <= MAX_LABELS
    ):
        return np.full(int(given), np.inf)
    if is_single(given) or hasattr(given, "keys") or not all(map(is_single, given := list(given))):
        raise InputError(
            "auxiliary must be a number of columns, or a list with the upper bound of each, "
            f"not {quote(given)}"
        )
    bounds, _ = as_floats([np.inf if x is None else x for x in given], "auxiliary[{}]".format)
    if (at := first_true(~(bounds >= 0))) is not None:
        raise InputError(
            f"auxiliary[{at}]: the column starts at 0, so it cannot end at {bounds[at]}"
        )
    return bounds


def implied_capacities(
    matrix: Any, lower: FloatArray, upper: FloatArray, stated: FloatArray
) -> FloatArray:
    """Each missing one becomes an integer that the rows imply. The columns before are the pairs."""
    from scipy.sparse import vstack

    if not np.isinf(stated).any() and stated.max(initial=0.0) <= _LARGEST:
        return stated
    sides = vstack([matrix, -matrix], format="csr")
    sides.eliminate_zeros()
    row_of, columns, entries = owners(sides.indptr.astype(np.int64)), sides.indices, sides.data
    limits = np.append(upper, -lower)
    sizes = np.append(np.ones(matrix.shape[1] - len(stated)), stated)
    is_rising = entries > 0
    while (sizes > _LARGEST).any():
        relief = np.bincount(
            row_of, np.where(is_rising, 0.0, -entries * sizes[columns]), len(limits)
        )
        is_exact = (relief == np.rint(relief)) & (limits == np.rint(limits))
        room = limits + relief + np.where(is_exact, 0.0, 1e-9 * (np.abs(limits) + relief))
        found = np.full(len(sizes), np.inf)
        np.minimum.at(found, columns[is_rising], room[row_of[is_rising]] / entries[is_rising])
        if not (is_news := (sizes > _LARGEST) & (found <= _LARGEST)).any():
            column = int((sizes[-len(stated) :] > _LARGEST).argmax())
            raise InputError(
                f"no row limits the auxiliary column {column} to {_LARGEST:g} or less: give "
                "auxiliary as a list with the upper bound of each column"
            )
        sizes[is_news] = np.ceil(found[is_news]).clip(min=0.0)
    return sizes[-len(stated) :]
