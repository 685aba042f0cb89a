"""Rows over pairs and over continuous columns, for relaxing other solvers' models."""

from dataclasses import dataclass, replace

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.cost_range import CostRange
from acpar.core.pairs import Pairs
from acpar.lp.formulation import Formulation
from acpar.structures.base import Structure
from acpar.structures.linear_system import LinearSystem
from acpar.structures.strategy import (
    LINEAR,
    Strategy,
)


@dataclass(frozen=True, eq=False)
class MixedIntegerSystem(Structure):
    """Linear rows over pairs and continuous columns.

    After the pairs, which cost nothing, `rows` has a column between 0 and 1 for each of the
    `costs`. Pairs alone do not settle those, so nothing passes for a support.
    """

    rows: LinearSystem
    costs: FloatArray
    cost_range: CostRange

    @property
    def pairs(self) -> Pairs:
        return self.rows.pairs

    @property
    def strategy(self) -> Strategy:
        return LINEAR

    @property
    def has_own_cost(self) -> bool:
        return True

    @property
    def can_check(self) -> bool:
        return False

    def formulation(self) -> Formulation:
        domains = Formulation.of_domains(self.pairs, self.cost_range)
        return replace(
            self.rows.added_to(domains.with_binary_auxiliaries(self.costs)), binary_auxiliaries=0
        )

    def cost_of(self, chosen: IndexArray) -> None:
        return None

    def restrict(self, kept: IndexArray) -> "MixedIntegerSystem":
        columns = np.append(kept, self.pairs.count + np.arange(len(self.costs)))
        pairs = self.pairs.restrict(kept)
        matrix = self.rows.matrix[:, columns]
        return replace(self, rows=replace(self.rows, pairs=pairs, matrix=matrix))
