"""Tables of pairs joined by their labels."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from acpar.constraints.costs import Entries, read_costs
from acpar.constraints.variable import Variable
from acpar.core.arrays import FloatArray, IndexArray, locate
from acpar.core.errors import InputError
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs
from acpar.core.rounding import EXACT_INTEGERS


class Shared(NamedTuple):
    pairs: Pairs
    images: list[IndexArray]
    """For each table, the joint number of each of its pairs, or -1."""


def share(tables: Sequence[Pairs], paying: Sequence[bool] | None = None) -> Shared:
    """A variable keeps the values that it has in all its tables, and the costs of those that are
    `paying` add up. Integer values come out sorted. O(pairs log pairs)."""
    variables, rows = _united([table.variables for table in tables], sort=False)
    values, columns = _united([table.values for table in tables], sort=True)
    width, present = max(1, len(values)), [table.present() for table in tables]
    cells = [
        row[table.variable_of(own)] * width + column[table.value_of(own)]
        for table, own, row, column in zip(tables, present, rows, columns, strict=True)
    ]
    common, counts = np.unique(np.concatenate(cells), return_counts=True)
    common = common[counts == np.bincount(np.concatenate(rows))[common // width]]
    images = [np.full(len(table.costs), -1) for table in tables]
    for image, own, wanted in zip(images, present, cells, strict=True):
        places, found = locate(common, wanted)
        image[own[found]] = places
    costs = [
        (image[image >= 0], table.costs[image >= 0])
        for table, image, pays in zip(tables, images, paying or [True] * len(tables), strict=True)
        if pays
    ]
    entries = Entries(variables, values, common // width, common % width, added(costs, len(common)))
    return Shared(read_costs(entries, False), images)


def added(costs: Sequence[tuple[IndexArray, FloatArray]], count: int) -> FloatArray:
    """For each of `count` pairs, the sum of the costs that are listed with its number."""
    totals, sizes = np.zeros((2, count))
    for pairs, figures in costs:
        totals[pairs] += figures
        sizes[pairs] += np.abs(figures)
    if sizes.max(initial=0.0) >= EXACT_INTEGERS and (totals == np.rint(totals)).all():
        raise InputError("the costs of one pair add up past 2**53, where exact answers end")
    return np.asarray(totals)


def pairs_of(variable: Variable) -> Pairs:
    """Numbered in the order of its values."""
    return read_costs({variable.name: dict.fromkeys(variable.values, 0)}, False)


def _united(parts: Sequence[Labels], *, sort: bool) -> tuple[Labels, list[IndexArray]]:
    """All the labels, and where those of each part stand among them."""
    if sort and all(part.array.dtype != object for part in parts):
        united = np.unique(np.concatenate([part.array for part in parts]))
        return Labels(united), [united.searchsorted(part.array) for part in parts]
    known: dict[Hashable, int] = {}
    places = [
        np.array([known.setdefault(label, len(known)) for label in part.array.tolist()], np.int64)
        for part in parts
    ]
    return Labels.of(known), places
