"""Pairs that cost only through the values they use, and the set cover that is solved for them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acpar.core.arrays import (
    BoolArray,
    FloatArray,
    IndexArray,
    read_only,
    starts_of,
)
from acpar.core.cost_range import CostRange
from acpar.core.labels import Labels
from acpar.core.pairs import Pairs
from acpar.core.rounding import sum_up
from acpar.lp.formulation import Formulation
from acpar.lp.matrix import SparseMatrix
from acpar.structures.base import Structure
from acpar.structures.linear_system import LinearSystem
from acpar.structures.strategy import (
    ASCENT,
    ASCENT_AND_PROBES,
    LP_PROBES,
    ROOT_LP,
    Strategy,
)

_STRATEGY = Strategy(
    auto=(ASCENT, ROOT_LP, LP_PROBES), highs=(ROOT_LP, LP_PROBES), lagrangian=(ASCENT_AND_PROBES,)
)
"""A set of the cover has only two pairs, so its (D_I) would be no cheaper than probing."""


@dataclass(frozen=True, eq=False)
class ValueCover(Structure):
    """A choice of values that pays once for each value used, which is a set cover.

    Any choice of values is a support, and costs the `weights` of the values that it uses.

    No weight is negative, so forcing a pair costs as much as the cheapest cover with its value.
    Oracles see only the cover, which also tells what avoiding a value costs.
    """

    pairs: Pairs
    weights: FloatArray
    cost_range: CostRange

    @cached_property
    def values(self) -> IndexArray:
        """Those in some domain. The k-th is left out by the cover's pair 2k, and used by 2k + 1."""
        return np.unique(self.pairs.value_of(self.pairs.present()))

    @cached_property
    def images(self) -> IndexArray:
        """For each pair, the cover's pair that uses its value."""
        return 2 * self.values.searchsorted(self.pairs.value_of(self.pairs.present())) + 1

    @cached_property
    def cover(self) -> LinearSystem:
        from scipy.sparse import csr_array

        count = 2 * len(self.values)
        height = len(self.pairs.variables)
        costs = np.zeros(count)
        costs[1::2] = self.weights[self.values]
        choices = Pairs(
            Labels(self.pairs.values.array[self.values]),
            Labels.counting(2),
            np.arange(0, count + 1, 2),
            np.arange(count) % 2,
            read_only(costs),
            self.cost_range,
            count,
            None,
        )
        ones = np.ones(self.pairs.count)
        matrix = csr_array((ones, self.images, self.pairs.starts), (height, count))
        return LinearSystem(choices, matrix, np.ones(height), np.full(height, np.inf))

    @property
    def strategy(self) -> Strategy:
        return _STRATEGY

    @property
    def has_own_cost(self) -> bool:
        return True

    def taken_together(self, pairs: IndexArray, pair: int) -> BoolArray:
        """A value that is paid for is free to every other variable."""
        return np.asarray(self.pairs.value_of(pairs) == self.pairs.value_of(np.array([pair])))

    def formulation(self) -> Formulation:
        """For a model's LP. A column for each value is at least each of its pairs."""
        count = self.pairs.count
        own = np.arange(self.pairs.count)
        by_value = np.argsort(self.images, kind="stable")
        uses = np.bincount(self.images // 2)
        starts = np.append(own, count + starts_of(uses))
        ones = np.ones(count)
        links = SparseMatrix(count, starts, np.append(own, by_value), np.append(ones, -ones))
        domains = Formulation.of_domains(self.pairs, self.cost_range)
        return domains.with_binary_auxiliaries(self.weights[self.values]).with_rows(
            links, 0 * ones, ones, ones
        )

    def cost_of(self, chosen: IndexArray) -> float:
        return sum_up(self.weights[np.unique(self.pairs.value_of(chosen))])

    def restrict(self, kept: IndexArray) -> "ValueCover":
        return replace(self, pairs=self.pairs.restrict(kept))
