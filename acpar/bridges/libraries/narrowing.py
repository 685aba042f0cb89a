"""What presolve has learnt, for libraries that are not their solver's own."""

import math
from abc import abstractmethod
from dataclasses import replace
from typing import Any, NamedTuple

from acpar.bridges.libraries.adapter import Adapter
from acpar.bridges.reductions import Reductions
from acpar.core.arrays import IndexArray


class Narrowing(NamedTuple):
    """The changes that every library can state."""

    domains: dict[int, IndexArray]
    """By column, the sorted values that are left."""
    bound: float | None
    """On the objective, in the model's own direction."""
    infeasible: bool


class TranslatingAdapter(Adapter):
    """An adapter whose solver sees a translation. The new model gets no hint and no added rows."""

    @abstractmethod
    def narrowed(self, narrowing: Narrowing) -> Any:
        """A new model of the library."""

    def changed(self, changes: Reductions) -> tuple[Any, Reductions]:
        """The translation shows which of the changes the solver can take safely."""
        _, taken = self.bridge.changed(replace(changes, hint=None, rows=(), is_attained=False))
        booleans, values = taken.fixed
        domains = dict(zip(booleans.tolist(), values.astype(int)[:, None], strict=True))
        is_stated = taken.most < math.inf and taken.bound_caveat is None and not taken.infeasible
        bound = float(self.bridge.full_objective().units.shown(taken.most)) if is_stated else None
        return self.narrowed(Narrowing(domains | taken.domains, bound, taken.infeasible)), taken
