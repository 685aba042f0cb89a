"""The element constraint with costs."""

from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.costs import read_costs
from acpar.constraints.numbers import is_single
from acpar.core.arrays import starts_of
from acpar.core.errors import InputError, quote
from acpar.core.frozen import FrozenDict
from acpar.core.layers import Layers


class Element(Constraint):
    """There are two variables, and the second is the entry of `array` at the first.

    `costs` has two rows: the index, and then the entry. `array` is a sequence, indexed from 0, or
    `{index: entry}`. An index that is not in it has no support.

    Van Hentenryck and Carillon, "Generality versus specificity", 1988.
    """

    _no_support = "no index leads to an entry that the second variable can take"

    def __init__(self, costs: Any, array: Any, *, maximize: bool = False) -> None:
        pairs = read_costs(costs, maximize, grid=False)
        super().__init__(pairs, maximize)
        if len(pairs.variables) != 2:
            raise InputError(
                f"costs must have two rows, the index and the entry, not {len(pairs.variables):,}"
            )
        if is_single(array) or isinstance(array, set | frozenset):
            raise InputError(f"array must be a sequence or {{index: entry}}, not {quote(array)}")
        self._entries = entries = np.full(len(pairs.values), -1)
        for index, entry in array.items() if hasattr(array, "items") else enumerate(array):
            try:
                position, found = pairs.values.get(index), pairs.values.get(entry)
            except TypeError:
                raise InputError(f"array[{quote(index)}]: {quote(entry)} is no value") from None
            if position is not None and found is not None:
                entries[position] = found

        # From state 0 the index leads to the state of its entry, and that entry leads back.
        indices, seconds = np.split(pairs.value_of(pairs.present()), [pairs.starts[1]])
        states = entries[indices]
        moving = np.append(states >= 0, np.ones(len(seconds), dtype=np.bool_))
        firsts = np.append(0 * states, seconds)[moving]
        moves = np.column_stack([firsts, firsts + 1, np.append(states, -seconds)[moving]])
        self._layers = Layers(
            pairs,
            groups=pairs.present(),
            group_starts=starts_of(moving),
            moves=moves,
            states=max(1, len(pairs.values)),
            start=0,
            accepting=np.zeros(1, dtype=np.int64),
        )

    def _arguments(self) -> dict[str, Any]:
        labels, known = self._pairs.values.array, np.flatnonzero(self._entries >= 0)
        array = zip(labels[known].tolist(), labels[self._entries[known]].tolist(), strict=True)
        return super()._arguments() | {"array": FrozenDict(array)}

    def _structure(self) -> Layers:
        return self._layers
