"""What acpar asks of a modelling library."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.bridge import Bridge
from acpar.bridges.reductions import Reductions
from acpar.core.arrays import IndexArray
from acpar.core.errors import InputError, quote

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Adapter(ABC):
    """A user's model, as a model of its solver. A column is a variable's index in the latter."""

    bridge: Bridge

    @abstractmethod
    def _column_of(self, variable: Any) -> int | None:
        """None unless it is a single variable of the model."""

    @abstractmethod
    def _evaluate(self, expression: Any, values: NDArray[Any]) -> Any:
        """Raises `TypeError` or `LookupError` unless it is an expression over the model."""

    @abstractmethod
    def store(self, status: Status, values: NDArray[Any] | None, cost: float | None) -> None:
        """Leave an outcome where the library's users read it."""

    def changed(self, changes: Reductions) -> tuple[Any, Reductions]:
        """A new model of the same library, and the changes that it could take."""
        return self.bridge.changed(changes)

    def names(self) -> list[str]:
        return self.bridge.names()

    def own_columns(self) -> IndexArray:
        """Without those that the library has added."""
        return np.arange(self.bridge.variables)

    def _members(self, variables: Any) -> Iterable[Any] | None:
        """None if it is no collection."""
        if isinstance(variables, Mapping):
            return variables.values()
        return variables if isinstance(variables, Iterable) else None

    @cached_property
    def labels(self) -> list[Hashable]:
        """For each column its name, or its index if it has none or shares it."""
        names = self.names()
        uses = Counter(names)
        return [name if name and uses[name] == 1 else column for column, name in enumerate(names)]

    def integer_columns(self, variables: Any = None) -> IndexArray:
        """Those of some variables, labels or collections of them, or else all the model's own."""
        is_integer = self.bridge.is_integer
        if variables is None:
            own = self.own_columns()
            return own[is_integer[own]]
        columns = list(dict.fromkeys(self._columns(variables)))
        for column in columns:
            if not is_integer[column]:
                raise InputError(f"variable {quote(self.labels[column])} is not an integer")
        return np.array(columns, dtype=np.int64)

    def value(self, wanted: Any, values: NDArray[Any]) -> Any:
        """Of a variable, a name or an expression, or of each in a collection. A number is a
        constant expression."""
        if isinstance(wanted, Real | np.bool_):
            return wanted
        if (column := self._find(wanted)) is not None:
            return self._value_at(column, values)
        if isinstance(wanted, np.ndarray):
            each = [self.value(item, values) for item in wanted.flat]
            return np.array(each).reshape(wanted.shape)
        if isinstance(wanted, list | tuple):
            return [self.value(item, values) for item in wanted]
        if isinstance(wanted, dict):
            return {key: self.value(item, values) for key, item in wanted.items()}
        try:
            return self._evaluate(wanted, values)
        except (TypeError, LookupError):
            raise InputError(f"{quote(wanted)} is no variable or expression of the model") from None

    def _value_at(self, column: int, values: NDArray[Any]) -> Any:
        value = values[column].item()
        return int(value) if self.bridge.is_integer[column] else value

    def _columns(self, variables: Any) -> Iterator[int]:
        if (column := self._find(variables)) is not None:
            yield column
        elif (members := self._members(variables)) is not None:
            for member in members:
                yield from self._columns(member)
        else:
            raise InputError(f"{quote(variables)} is not a variable of the model")

    def _find(self, wanted: Any) -> int | None:
        if isinstance(wanted, str):
            if wanted not in self._by_label:
                raise InputError(f"the model has no variable that alone is named {quote(wanted)}")
            return self._by_label[wanted]
        if isinstance(wanted, Integral):
            if not 0 <= int(wanted) < self.bridge.variables:
                raise InputError(f"the model has no variable with the index {wanted}")
            return int(wanted)
        return self._column_of(wanted)

    @cached_property
    def _by_label(self) -> dict[Hashable, int]:
        return {label: column for column, label in enumerate(self.labels)}
