"""The classic lower bounds from the dual of a flow."""

from dataclasses import dataclass

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.pairs import Pairs


@dataclass(frozen=True, eq=False)
class ReducedCostBounds:
    """`LowerBounds` that are the optimum plus the reduced cost, rounded down."""

    pairs: Pairs
    potentials: FloatArray
    variable_duals: FloatArray
    optimum_low: float
    """At most the value of the dual."""
    rounding_share: float
    """Bounds the relative error of a few operations. Zero with integer costs."""

    def lower(self, pairs: IndexArray) -> FloatArray:
        prices = self.pairs.source[pairs] - self.potentials[self.pairs.value_of(pairs)]
        return self.above(prices - self.variable_duals[self.pairs.variable_of(pairs)])

    def above(self, reduced_costs: FloatArray) -> FloatArray:
        share = self.rounding_share
        totals = self.optimum_low + np.maximum(reduced_costs, 0.0) * (1 - share)
        return totals * np.where(totals > 0, 1 - share, 1 + share) if share else totals
