"""Bin packing with assignment costs and usage costs."""

from dataclasses import replace
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.coefficients import finite, is_dict, pair_table, per_label, per_pair
from acpar.constraints.inputs.costs import is_sparse, read_costs, table_of
from acpar.constraints.inputs.join import with_costs_added
from acpar.constraints.inputs.row_scaling import without_decimals
from acpar.constraints.inputs.scalars import as_limits, is_single
from acpar.core.arrays import FloatArray, owners, reduce_segments
from acpar.core.cost_range import CostRange
from acpar.core.errors import InputError
from acpar.core.pairs import Pairs
from acpar.core.rounding import EXACT_INTEGERS
from acpar.structures.bins import Bins


class BinPacking(Constraint):
    """Bin packing with costs, which includes generalised assignment and facility location.

    Items are variables and bins are values. The sizes in a bin add up to at most its capacity.

    `sizes` has a figure for each item, or the form of `costs` if a size depends on the bin. A bin
    that holds an item adds its opening cost, and its unit cost times its load. When maximising
    they are taken off the profit. Figures for bins are one number, a sequence or a dict.

    Cambazard, Mehta, O'Sullivan and Simonis, "Bin packing with linear usage costs", 2013.

    Examples:
        >>> packing = acpar.BinPacking([[4, 6], [7, 3], [5, 6]], sizes=[3, 2, 2], capacities=4)
        >>> acpar.filter_domains(packing, gap=0, complete=True).mandatory
        {0: 0, 1: 1, 2: 1}
    """

    _no_support = "the items do not fit in the bins"

    def __init__(
        self,
        costs: Any,
        sizes: Any,
        capacities: Any,
        opening_costs: Any = 0,
        unit_costs: Any = 0,
        *,
        maximize: bool = False,
    ) -> None:
        from scipy.sparse import csr_array

        pairs = read_costs(costs, maximize, grid=False)
        bins = pairs.values
        own = np.arange(pairs.count)

        def per_bin(given: Any, name: str, *, signed: bool = False) -> FloatArray:
            figures = per_label(bins, given, name, indexed=is_dict(costs))
            if name == "capacities":
                limits = as_limits(None, figures, len(bins), lambda at: f"bin {bins.name(at)}")[1]
                figures = np.minimum(limits, 1e300).tolist()
            return finite(figures, lambda at: f"{name}, bin {bins.name(at)}", signed=signed)

        self._sizes = _sizes_of(pairs, sizes, costs)
        self._capacities = per_bin(capacities, "capacities")
        self._own = pairs
        self._unit_costs = per_bin(unit_costs, "unit_costs", signed=True)
        if self._unit_costs.any():
            with np.errstate(over="ignore"):
                usage = np.clip(self._unit_costs[pairs.value_of(own)] * self._sizes, -1e200, 1e200)
            pairs = with_costs_added(pairs, [(own, usage)])
        super().__init__(pairs, maximize)

        loads = csr_array((self._sizes, (pairs.value_of(own), own)), (len(bins), pairs.count))
        loads.eliminate_zeros()
        rows = without_decimals(pairs, loads, np.full(len(bins), -np.inf), self._capacities)
        opening = per_bin(opening_costs, "opening_costs")
        self._packing = Bins(rows, rows.matrix.sum(axis=0), opening, _cost_range(pairs, opening))

    def _arguments(self) -> dict[str, Any]:
        """The unit costs are part of the costs, unless that would hide that they cancel."""
        own: dict[str, Any] = {
            "capacities": self._capacities,
            "opening_costs": self._packing.opening,
        }
        if self._pairs.cancelled:
            own |= {"costs": table_of(self._own, self._maximize), "unit_costs": self._unit_costs}
        return super()._arguments() | {"sizes": pair_table(self._pairs, self._sizes)} | own

    def _structure(self) -> Bins:
        return self._packing


def _sizes_of(pairs: Pairs, sizes: Any, costs: Any) -> FloatArray:
    if not (is_single(sizes) or hasattr(sizes, "keys") or hasattr(sizes, "ndim")):
        sizes = list(sizes)
    if is_sparse(sizes) or hasattr(sizes, "columns"):
        is_table = True
    else:
        entries = [] if is_single(sizes) else sizes.values() if is_dict(sizes) else sizes
        is_table = not all(map(is_single, entries))
    if is_table:
        figures = per_pair(pairs, sizes, costs, "sizes")
    else:
        by_item = per_label(pairs.variables, sizes, "sizes")
        figures = finite(by_item, lambda at: f"sizes, item {pairs.variables.name(at)}")[
            owners(pairs.starts)
        ]
    finite(figures, lambda pair: f"sizes, pair {pairs.name(pair)}", signed=False)
    if figures.clip(max=1e100).sum() >= EXACT_INTEGERS:
        raise InputError("sizes add up past 2**53, where exact answers end: scale them down")
    return figures


def _cost_range(pairs: Pairs, opening: FloatArray) -> CostRange:
    lowest, highest = (
        reduce_segments(pick, pairs.costs, pairs.starts, 0.0) for pick in (np.minimum, np.maximum)
    )
    integral = pairs.cost_range.integral and bool((opening == np.rint(opening)).all())
    cost_range = CostRange.of(lowest, np.append(highest, opening), integral)
    return replace(cost_range, credit=cost_range.credit + pairs.cancelled)
