"""The element constraint with costs."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from acpar.constraints.base import Constraint
from acpar.constraints.inputs.costs import read_costs, table_of
from acpar.constraints.inputs.join import pairs_of, share
from acpar.constraints.inputs.scalars import is_single
from acpar.constraints.variable import Variable
from acpar.core.arrays import starts_of
from acpar.core.errors import InputError, quote
from acpar.core.frozen import FrozenDict
from acpar.filters.element import VariableElement
from acpar.structures.conjunction import Conjunction
from acpar.structures.layered_graph import LayeredGraph
from acpar.structures.member import Member


class Element(Constraint):
    """The element constraint, which looks a value up in an array.

    There are two variables, and the second is the entry of `array` at the first.

    `costs` has two rows: the index, and then the entry. `array` is a sequence, indexed from 0, or
    `{index: entry}`. An index that is not in it has no support. An entry may be a `Variable`.

    Van Hentenryck and Carillon, "Generality versus specificity", 1988.

    Examples:
        >>> lookup = acpar.Element({"index": range(3), "entry": {5, 7}}, [5, 6, 7])
        >>> acpar.filter_domains(lookup).domains["index"]
        [0, 2]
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
        self._own = pairs
        self._variables: dict[Hashable, Variable] = {}
        self._entries = np.full(len(pairs.values), -1)
        """For each value as an index, the value of its entry if that is a constant."""
        for index, entry in array.items() if hasattr(array, "items") else enumerate(array):
            try:
                position, found = pairs.values.get(index), pairs.values.get(entry)
            except TypeError:
                raise InputError(f"array[{quote(index)}]: {quote(entry)} is no value") from None
            if isinstance(entry, Variable):
                self._variables[index] = entry
            elif position is not None and found is not None:
                self._entries[position] = found
        self._built: LayeredGraph | Conjunction = (
            self._lookup() if self._variables else self._layers()
        )
        self._pairs = self._built.pairs

    def _arguments(self) -> dict[str, Any]:
        labels = self._own.values.array
        known = np.flatnonzero(self._entries >= 0)
        array = zip(labels[known].tolist(), labels[self._entries[known]].tolist(), strict=True)
        return {
            "costs": table_of(self._own, self._maximize),
            "maximize": bool(self._maximize),
            "array": FrozenDict(dict(array) | self._variables),
        }

    def _structure(self) -> LayeredGraph | Conjunction:
        return self._built

    def _layers(self) -> LayeredGraph:
        """From state 0 the index leads to the state of its entry, and that entry leads back."""
        pairs = self._own
        indices, seconds = np.split(pairs.value_of(pairs.present()), [pairs.starts[1]])
        states = self._entries[indices]
        moving = np.append(states >= 0, np.ones(len(seconds), dtype=np.bool_))
        firsts = np.append(0 * states, seconds)[moving]
        moves = np.column_stack([firsts, firsts + 1, np.append(states, -seconds)[moving]])
        return LayeredGraph(
            pairs,
            groups=pairs.present(),
            group_starts=starts_of(moving),
            moves=moves,
            states=max(1, len(pairs.values)),
            start=0,
            accepting=np.zeros(1, dtype=np.int64),
        )

    def _lookup(self) -> Conjunction:
        own = self._own
        tables = list(map(pairs_of, self._variables.values()))
        labels = own.values.array.tolist()
        size = int(own.starts[1])
        values = [labels[value] for value in own.value_of(own.present())]
        indices = dict(zip(values[:size], range(size), strict=True))
        entries = dict(zip(values[size:], range(size, own.count), strict=True))
        starts = np.append(own.starts, own.count + np.cumsum([table.count for table in tables]))
        constants = np.flatnonzero(self._entries >= 0)
        options = [(labels[at], labels[self._entries[at]], 0) for at in constants]
        for (index, variable), first in zip(self._variables.items(), starts[2:], strict=False):
            options += [(index, value, pair) for pair, value in enumerate(variable.values, first)]
        matches = [
            (indices[index], entries[value], pair or entries[value])
            for index, value, pair in options
            if index in indices and value in entries
        ]
        propagator = VariableElement(starts, np.array(matches, dtype=np.int64).reshape(-1, 3))
        pairs, images = share([own, *tables])
        return Conjunction.of(pairs, [Member(propagator, np.concatenate(images))])
