"""Rows over pairs and over continuous columns, for relaxing other solvers' models."""

from dataclasses import dataclass, replace

import numpy as np

from acpar.core.arrays import FloatArray, IndexArray
from acpar.core.formulation import Formulation
from acpar.core.pairs import Pairs
from acpar.core.rows import Rows
from acpar.core.span import Span


@dataclass(frozen=True, eq=False)
class Mixed:
    """After the pairs, which cost nothing, `rows` has a column between 0 and 1 for each of the
    `costs`. Pairs alone do not settle those, so nothing passes for a support."""

    rows: Rows
    costs: FloatArray
    span: Span

    @property
    def pairs(self) -> Pairs:
        return self.rows.pairs

    def formulation(self) -> Formulation:
        domains = Formulation.of_domains(self.pairs, self.span)
        return replace(self.rows.added_to(domains.with_switches(self.costs)), switches=0)

    def cost_of(self, chosen: IndexArray) -> None:
        return None

    def plain_obstacle(self) -> str | None:
        return None

    def restrict(self, kept: IndexArray) -> "Mixed":
        columns = np.append(kept, self.pairs.count + np.arange(len(self.costs)))
        pairs, matrix = self.pairs.restrict(kept), self.rows.matrix[:, columns]
        return replace(self, rows=replace(self.rows, pairs=pairs, matrix=matrix))
