"""What acpar asks of a modelling library."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from difflib import get_close_matches
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.bridge import Bridge
from acpar.bridges.reductions import Reductions
from acpar.bridges.rulebook import Naming
from acpar.core.arrays import IndexArray
from acpar.core.errors import InputError, quote
from acpar.core.labels import Labels
from acpar.lp.quantities import LinearForm, Quantities

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Terms = Iterable[tuple[Any, float]]
"""Variables with their coefficients."""


class Adapter(ABC):
    """A user's model, as a model of its solver. A column is a variable's index in the latter."""

    bridge: Bridge

    @abstractmethod
    def _column_of(self, variable: Any) -> int | None:
        """None unless it is a single variable of the model."""

    @abstractmethod
    def _evaluate(self, expression: Any, values: NDArray[Any]) -> Any:
        """Raises `TypeError` or `LookupError` unless it is an expression over the model."""

    def _terms_of(self, expression: Any) -> tuple[Terms, float]:
        """Its variables with their coefficients, and its constant. Raises `TypeError` or
        `LookupError` unless it is a linear expression of the library."""
        raise TypeError

    @abstractmethod
    def store(self, status: Status, values: NDArray[Any] | None, cost: float | None) -> None:
        """Leave an outcome where the library's users read it."""

    def changed(self, changes: Reductions) -> tuple[Any, Reductions]:
        """A new model of the same library, and the changes that it could take."""
        return self.bridge.changed(changes)

    def names(self) -> list[str]:
        return self.bridge.names()

    def by_rules(self) -> tuple["Adapter", Naming | None]:
        """An adapter in whose model no two of the user's rules share a part, and which parts make
        up each rule. None if each row or constraint is one, under its own name."""
        return self, None

    def own_columns(self) -> IndexArray:
        """Without those that the library has added."""
        return np.arange(self.bridge.variables)

    def all_columns(self) -> IndexArray:
        """Those that the user knows as variables."""
        return self.own_columns()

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
        columns = self.columns(variables)
        for column in columns:
            if not is_integer[column]:
                raise InputError(f"variable {quote(self.labels[column])} is not an integer")
        return np.array(columns, dtype=np.int64)

    def columns(self, variables: Any) -> list[int]:
        """Of some variables, labels or collections of them, each once."""
        return list(dict.fromkeys(self._columns(variables)))

    def quantities(self, columns: IndexArray) -> Quantities:
        """The user's variables for some columns."""
        listed = columns.tolist()
        labels = Labels.of([self.labels[column] for column in listed])
        return Quantities.of_columns(labels, columns, 1 / np.array([*map(self.scale_of, listed)]))

    def is_expression(self, given: Any) -> bool:
        """Whether it is a linear expression that is more than a variable."""
        if isinstance(given, str | Integral) or self._column_of(given) is not None:
            return False
        try:
            self._terms_of(given)
        except (TypeError, LookupError):
            return self._is_of_numbers(given)
        return self._members(given) is None or isinstance(given, Mapping)

    def linear_form(self, wanted: Any) -> LinearForm | None:
        """Of a variable, a name, a linear expression or `{variable: coefficient}`. None for
        another collection."""
        if (column := self._find(wanted)) is not None:
            return LinearForm({column: 1 / self.scale_of(column)}, 0.0)
        terms: Terms
        try:
            terms, constant = self._terms_of(wanted)
        except (TypeError, LookupError):
            if self._is_of_numbers(wanted):
                terms, constant = wanted.items(), 0.0
            elif self._members(wanted) is not None:
                return None
            else:
                raise InputError(f"{quote(wanted)} is no linear expression of the model") from None
        form: dict[int, float] = {}
        for variable, factor in terms:
            if (column := self._find(variable)) is None:
                raise InputError(f"{quote(variable)} is not a variable of the model")
            form[column] = form.get(column, 0.0) + float(factor) / self.scale_of(column)
        return LinearForm(form, float(constant))

    def scale_of(self, column: int) -> float:
        """The column is so many times the user's variable."""
        return 1.0

    def _is_of_numbers(self, given: Any) -> bool:
        """Whether it is a dict, or a pandas Series, whose values are numbers."""
        is_table = isinstance(given, Mapping) or type(given).__name__ == "Series"
        return (
            is_table
            and len(given) > 0
            and all(isinstance(value, Real) for _, value in given.items())
        )

    def value(self, wanted: Any, values: NDArray[Any]) -> Any:
        """Of a variable, a name or an expression, or of each in a collection. A number is a
        constant expression."""
        if isinstance(wanted, Real | np.bool_):
            return wanted
        if (column := self._find(wanted)) is not None:
            return self.value_at(column, values)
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

    def value_at(self, column: int, values: NDArray[Any]) -> Any:
        value = values[column].item()
        if (scale := self.scale_of(column)) != 1:
            return value / scale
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
                names = [label for label in self.labels if isinstance(label, str)]
                near = get_close_matches(wanted[:200], names[:20_000], 1)
                advice = f": did you mean {quote(near[0])}?" if near else ""
                raise InputError(
                    f"the model has no variable that alone is named {quote(wanted)}{advice}"
                )
            return self._by_label[wanted]
        if isinstance(wanted, Integral):
            if not 0 <= int(wanted) < self.bridge.variables:
                raise InputError(f"the model has no variable with the index {wanted}")
            return int(wanted)
        return self._column_of(wanted)

    @cached_property
    def _by_label(self) -> dict[Hashable, int]:
        return {label: column for column, label in enumerate(self.labels)}
