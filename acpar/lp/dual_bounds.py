"""The bounds that a dual vector proves, whoever found it and however wrong it is.

For any vector y, every support x costs `rhs @ y + reduced_costs @ x`. All bounds follow from
that identity, with each operation either exact or rounded in the safe direction.
"""

import sys
from functools import cached_property
from typing import Any

import numpy as np

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, blocks, segment_of
from acpar.core.rounding import (
    EPSILON,
    add_down,
    add_up,
    power_of_two_above,
    sum_down,
    sum_up,
    two_sum,
)
from acpar.lp.formulation import Formulation

_LARGEST_DUAL = 1e200
"""A larger dual is taken as zero, which is as valid and cannot overflow."""


class DualBounds:
    """A dual vector applied to a formulation. Making one is O(entries of the matrix).

    The vector is the sum of `duals`: a head, and a tail if one float a row is not enough. Each
    lies on a binary grid so coarse that its product with an integral matrix is exact.
    """

    def __init__(
        self, formulation: Formulation, head: FloatArray, tail: FloatArray | float = 0.0
    ) -> None:
        self.formulation = formulation
        self.duals: tuple[FloatArray, ...] = (head,)
        self._weights: list[FloatArray] = []
        self._exact = not np.any(tail) and self._needs_no_rounding(head)
        if self._exact:
            weights = formulation.matrix.transposed_times(head)
            self.reduced_costs = np.subtract(formulation.costs, weights, out=weights)
            """Rounded to nearest, in general: good for choosing columns, not for proofs."""
            return
        head, tail = (np.where(np.abs(part) < _LARGEST_DUAL, part, 0.0) for part in (head, tail))
        self.duals = (self._snap(head),)
        rest = (head - self.duals[0]) + tail
        if rest.any():
            self.duals += (self._snap(rest),)
        self._weights = [formulation.matrix.transposed_times(term) for term in self.duals]
        self.reduced_costs = formulation.costs - self._weights[0]
        for weights in self._weights[1:]:
            self.reduced_costs -= weights

    def shifted(self, change: FloatArray) -> "DualBounds":
        """The bounds of this vector plus `change`."""
        head, tail = two_sum(self.duals[0], change)
        return DualBounds(self.formulation, head, sum(self.duals[1:], tail))

    @cached_property
    def negative_columns(self) -> IndexArray:
        """The columns whose reduced cost may be negative."""
        if not self.formulation.integral:
            largest = sum(map(self._largest_weight, self.duals))
            return np.flatnonzero(self.reduced_costs <= 2 * self._weighing_error(largest))
        if len(self.duals) == 1:
            return np.flatnonzero(self.reduced_costs < 0)  # one rounding never changes a sign
        return np.flatnonzero(self.reduced_costs <= 0)

    @cached_property
    def value(self) -> float:
        """w(y): no support of the formulation costs less."""
        formulation = self.formulation
        columns = self.negative_columns
        if self._exact and not len(columns):
            return float((formulation.rhs * self.duals[0]).sum())
        reduced = np.minimum(self._reduced(columns, up=False), 0.0)
        pairs = int(np.searchsorted(columns, formulation.pair_count))
        worst = np.zeros(formulation.variables)
        np.minimum.at(worst, segment_of(formulation.starts, columns[:pairs]), reduced[:pairs])
        auxiliary = _times(reduced[pairs:], formulation.upper_limits(columns[pairs:]), -np.inf)
        return sum_down(*self._rhs_terms(-1.0), worst[worst < 0], auxiliary)

    @property
    def lower_bound(self) -> float:
        """A lower bound on the optimum."""
        return float(self._sharpen(np.array([self.value]))[0])

    def lower(self, pairs: IndexArray) -> FloatArray:
        """Lower bounds on the forced costs of `pairs`. O(len(pairs))."""
        bounds = np.empty(len(pairs))
        for block in blocks(len(pairs)):
            reduced = self._reduced(pairs[block], up=False)
            if self._exact and not len(self.negative_columns):
                bounds[block] = self._sharpen(reduced + self.value)
            else:
                bounds[block] = self._sharpen(add_down(np.maximum(reduced, 0.0), self.value))
        return bounds

    def upper(
        self, columns: IndexArray, amounts: FloatArray, total: float, exclusive: BoolArray
    ) -> FloatArray | None:
        """Upper bounds on the forced costs of the pairs among `columns`, from a feasible point.

        The point is `amounts / total`, positive on the sorted `columns`. In an ideal formulation
        it is a mix of supports that use only those columns and, between them, all of them. No
        support holds two of the `exclusive` columns. None if the point fails its check.
        """
        formulation = self.formulation
        if not (
            formulation.trusts_points
            and (amounts > 0).all()
            and formulation.contains(columns, amounts, total)
        ):
            return None
        reduced = self._reduced(columns, up=True)
        pairs = int(np.searchsorted(columns, formulation.pair_count))
        capacities = formulation.upper_limits(columns[pairs:])
        counts = (reduced[pairs:] > 0) | (amounts[pairs:] == total * capacities)
        auxiliary = _times(reduced[pairs:][counts], capacities[counts], np.inf)

        extra = np.maximum(reduced[:pairs], 0.0)
        exclusive = exclusive[:pairs]
        shared = np.flatnonzero(~exclusive & (extra > 0))
        worst = np.zeros(formulation.variables)
        np.maximum.at(worst, segment_of(formulation.starts, columns[shared]), extra[shared])
        common = sum_up(*self._rhs_terms(1.0), worst[worst > 0], auxiliary)
        extra = np.where(exclusive, extra, extra[exclusive].max(initial=0.0))
        return formulation.cost_range.sharpen_upper(add_up(extra, common))

    def _needs_no_rounding(self, duals: FloatArray) -> bool:
        """Whether the costs and duals are small multiples of a half, as they often are."""
        formulation = self.formulation
        cost_range = self.formulation.cost_range
        are_small = np.abs(duals).max(initial=0) < 2.0**50
        if not (cost_range.integral and formulation.integral and are_small):
            return False
        weights = formulation.matrix.max_column_entries * float(
            (np.abs(duals) * formulation.row_scales).sum()
        )
        small = weights + abs(cost_range.dearest) + 2 * cost_range.credit < 2.0**50
        return small and bool((2 * duals == np.rint(2 * duals)).all())

    def _largest_weight(self, duals: FloatArray) -> float:
        formulation = self.formulation
        return formulation.matrix.max_column_entries * float(
            (np.abs(duals) * formulation.row_scales).max()
        )

    def _snap(self, duals: FloatArray) -> FloatArray:
        """Round to the grid. Snapping twice changes nothing, so an audit gets the same bounds."""
        if not self.formulation.integral:
            return duals
        step = max(power_of_two_above(self._largest_weight(duals)) * EPSILON, 5e-324)
        half_steps = 2 * (duals / step)  # still exact, and snapping may have doubled the step
        if (half_steps == np.rint(half_steps)).all():
            return duals
        return np.rint(duals / step) * step

    def _weighing_error(self, magnitudes: Any) -> Any:
        """The most by which a weight errs, given the absolute sum of its terms."""
        underflow = sys.float_info.min * (magnitudes > 0)
        return (self.formulation.matrix.max_column_entries + 2) * (EPSILON * magnitudes + underflow)

    def _rhs_terms(self, direction: float) -> list[FloatArray]:
        """Terms whose exact sum is `rhs @ y`, or lies beyond it in `direction`."""
        terms = [self.formulation.rhs * term for term in self.duals]
        if self.formulation.integral:
            return terms
        return [np.where(term == 0, 0.0, np.nextafter(term, direction * np.inf)) for term in terms]

    def _reduced(self, columns: IndexArray, *, up: bool) -> FloatArray:
        """Reduced costs that are at least the true ones if `up`, and at most them if not."""
        if self._exact:
            return self.reduced_costs[columns]
        add = add_up if up else add_down
        reduced = self.formulation.costs[columns]
        for weights in self._weights:
            reduced = add(reduced, -weights[columns])
        if self.formulation.integral:
            return reduced
        magnitudes = abs(self.formulation.matrix.take(columns).transposed)
        errors = self._weighing_error(magnitudes @ sum(map(np.abs, self.duals)))
        return add(reduced, errors if up else -errors)

    def _sharpen(self, bounds: FloatArray) -> FloatArray:
        return self.formulation.cost_range.sharpen_lower(bounds)


def _times(reduced: FloatArray, capacities: FloatArray, towards: float) -> FloatArray:
    products = reduced * capacities
    exact = (capacities == 1) | (reduced == 0)
    return np.where(exact, products, np.nextafter(products, towards))
