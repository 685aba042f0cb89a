"""All-different, with its violation as the cost."""

from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.domains import read_domains
from acpar.core.errors import InputError, quote
from acpar.structures.flow import Flow


class SoftAllDifferent(Constraint):
    """All-different with its violation as the cost.

    Any choice of values is a support, and costs its distance from being all different.

    `domains` is `{variable: values}`, or a sequence with the values of each variable. The
    "variable" measure counts the variables that would have to change, and "decomposition" the
    pairs of variables that are equal.

    Petit, Régin and Bessière (2001); van Hoeve (2004).

    Examples:
        >>> acpar.exact_costs(acpar.SoftAllDifferent([[1], [1], [1, 2]])).forced_costs[2]
        {1: 2, 2: 1}
    """

    def __init__(self, domains: Any, *, measure: str = "variable") -> None:
        if not isinstance(measure, str) or measure not in ("variable", "decomposition"):
            raise InputError(f'measure must be "variable" or "decomposition", not {quote(measure)}')
        super().__init__(read_domains(domains), False)
        self._measure = measure

    def _arguments(self) -> dict[str, Any]:
        return {"domains": super()._arguments()["costs"], "measure": self._measure}

    def _structure(self) -> Flow:
        pairs = self._pairs
        takers = np.bincount(pairs.value_of(pairs.present()), minlength=len(pairs.values))
        penalty_cap = 1 if self._measure == "variable" else len(pairs.variables)
        return Flow(pairs, np.zeros_like(takers), takers, penalty_cap)
