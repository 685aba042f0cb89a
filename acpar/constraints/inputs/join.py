"""Tables of pairs joined by their labels."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from acpar.constraints.inputs.costs import Entries, read_costs, table_of
from acpar.constraints.variable import Variable
from acpar.core.arrays import FloatArray, IndexArray, locate, reduce_segments
from acpar.core.errors import InputError
from acpar.core.labels import Constant, Labels, variable_at
from acpar.core.pairs import Pairs
from acpar.core.rounding import EXACT_INTEGERS


class Shared(NamedTuple):
    """The pairs of a model, joined from those of its parts."""

    pairs: Pairs
    images: list[IndexArray]
    """For each table, the joint number of each of its pairs, or -1."""


def share(tables: Sequence[Pairs], paying: Sequence[bool] | None = None) -> Shared:
    """A variable keeps the values that it has in all its tables, and the costs of those that are
    `paying` add up. Integer values come out sorted. O(pairs log pairs)."""
    variables, rows = _united_variables([table.variables for table in tables])
    values, columns = _united_values([table.values for table in tables])
    width = max(1, len(values))
    present = [table.present() for table in tables]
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
    paid = [
        (table, image)
        for table, image, pays in zip(tables, images, paying or [True] * len(tables), strict=True)
        if pays
    ]
    entries = Entries(variables, values, common // width, common % width, np.zeros(len(common)))
    pairs = with_costs_added(
        replace(read_costs(entries, False), cancelled=sum(table.cancelled for table, _ in paid)),
        [(image[image >= 0], table.costs[image >= 0]) for table, image in paid],
    )
    return Shared(pairs, images)


def with_costs_added(pairs: Pairs, costs: Sequence[tuple[IndexArray, FloatArray]]) -> Pairs:
    """Each of the `costs` lists some of the pairs, and a figure to add to each.

    Where a rebate cancels a price, their sum is small but keeps their rounding errors. So what
    cancels counts as credit, and widens the tolerance as any negative cost does.
    """
    totals = np.array(pairs.costs)
    prices, rebates = np.maximum(totals, 0.0), np.maximum(-totals, 0.0)
    for numbers, figures in costs:
        np.add.at(totals, numbers, figures)
        np.add.at(prices, numbers, np.maximum(figures, 0.0))
        np.add.at(rebates, numbers, np.maximum(-figures, 0.0))
    is_whole = bool((totals == np.rint(totals)).all())
    if is_whole and (prices + rebates).max(initial=0.0) >= EXACT_INTEGERS:
        raise InputError("the costs of one pair add up past 2**53, where exact answers end")
    summed = read_costs(replace(table_of(pairs, False), costs=totals), False)
    by_variable = reduce_segments(np.maximum, np.minimum(prices, rebates), pairs.starts, 0.0)
    cancelled = pairs.cancelled + float(by_variable.sum())
    cost_range = replace(summed.cost_range, credit=summed.cost_range.credit + cancelled)
    return replace(summed, cost_range=cost_range, cancelled=cancelled)


def pairs_of(variable: Variable) -> Pairs:
    """Numbered in the order of its values."""
    return read_costs({variable.name: dict.fromkeys(variable.values, 0)}, False)


def _united_variables(parts: Sequence[Labels]) -> tuple[Labels, list[IndexArray]]:
    """In the order in which they come, but with the constants last."""
    names = [list(map(variable_at, part.array.tolist())) for part in parts]
    distinct = dict.fromkeys(name for own in names for name in own)
    return _located(sorted(distinct, key=lambda name: isinstance(name, Constant)), names)


def _united_values(parts: Sequence[Labels]) -> tuple[Labels, list[IndexArray]]:
    """Sorted if they are all integers, and otherwise in the order in which they come."""
    if all(part.array.dtype != object for part in parts):
        united = np.unique(np.concatenate([part.array for part in parts]))
        return Labels(united), [united.searchsorted(part.array) for part in parts]
    values = [part.array.tolist() for part in parts]
    return _located(list(dict.fromkeys(value for own in values for value in own)), values)


def _located(
    united: list[Hashable], parts: list[list[Hashable]]
) -> tuple[Labels, list[IndexArray]]:
    """All the labels, and where those of each part stand among them."""
    places = {label: place for place, label in enumerate(united)}
    return Labels.of(united), [np.array([places[x] for x in part], np.int64) for part in parts]
