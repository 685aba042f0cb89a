"""The regular constraint with limited resources."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.coefficients import pair_table, per_pair
from acpar.constraints.inputs.costs import is_sparse
from acpar.constraints.inputs.row_scaling import resource_rows
from acpar.constraints.inputs.scalars import as_limits, is_single
from acpar.constraints.regular import Regular
from acpar.core.errors import InputError, quote
from acpar.structures.layered_graph import check_unrolled
from acpar.structures.side_constrained import SideConstrained


class MultiCostRegular(Constraint):
    """A `Regular` in which each resource's total use is between `lower` and `upper`.

    `uses` lists a table for each resource, in the form of `costs`, or is one such table. A limit
    is a number or one for each resource, and None is no limit.

    Menana and Demassey, "Sequencing and counting with the multicost-regular constraint", 2009.

    Examples:
        >>> any_word = [("s", 0, "s"), ("s", 1, "s")]
        >>> costs, hours = [[0, 3], [0, 1]], [[0, 8], [0, 4]]
        >>> roster = acpar.MultiCostRegular(costs, any_word, "s", ["s"], [hours], 6, None)
        >>> acpar.exact_costs(roster, complete=True).solution
        {0: 1, 1: 0}
    """

    _no_support = "no word of the automaton that the domains allow keeps the limits"

    def __init__(
        self,
        costs: Any,
        transitions: Iterable[Any],
        start: Hashable,
        accepting: Iterable[Hashable],
        uses: Any,
        lower: Any,
        upper: Any,
        *,
        maximize: bool = False,
    ) -> None:
        self._regular = Regular(costs, transitions, start, accepting, maximize=maximize)
        super().__init__(pairs := self._regular._pairs, maximize)
        check_unrolled(self._regular._structure(), "minimise the automaton")
        self._obstacle = self._regular._obstacle
        tables = _tables(uses, (len(pairs.variables), len(pairs.values)))
        figures = [per_pair(pairs, table, costs, f"uses[{at}]") for at, table in enumerate(tables)]
        self._uses = np.array(figures).reshape(len(tables), pairs.count)
        self._limits = as_limits(lower, upper, len(tables), "resource {}".format)
        self._rows = resource_rows(pairs, self._uses, *self._limits)

    def _arguments(self) -> dict[str, Any]:
        uses = [pair_table(self._pairs, row) for row in self._uses]
        lower, upper = self._limits
        return self._regular._arguments() | {"uses": uses, "lower": lower, "upper": upper}

    def _structure(self) -> SideConstrained:
        return SideConstrained(self._regular._structure(), self._rows)


def _tables(uses: Any, shape: tuple[int, int]) -> list[Any]:
    """The resources may also be the last axis of an array, if its shape leaves no doubt."""
    if is_single(uses):
        raise InputError(f"uses must be a table for each resource, not {quote(uses)}")
    if hasattr(uses, "keys") or is_sparse(uses):
        return [uses]
    if (
        isinstance(uses, np.ndarray)
        and uses.ndim == 3
        and uses.shape[1:] != shape == uses.shape[:2]
    ):
        return list(np.moveaxis(uses, 2, 0))
    tables = list(uses)
    is_row = (
        tables
        and isinstance(tables[0], list | tuple | np.ndarray)
        and all(map(is_single, tables[0]))
    )
    return [tables] if is_row else tables
