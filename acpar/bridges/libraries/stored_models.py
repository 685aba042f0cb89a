"""A constraint that `from_model` or `read` gave, as a model again."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from acpar.bridges.libraries.adapter import Adapter, Status
from acpar.bridges.reductions import Reductions
from acpar.bridges.rulebook import Naming
from acpar.core.arrays import IndexArray
from acpar.core.library_variables import label_of

if TYPE_CHECKING:
    from acpar.bridges.solver_model import SolverModel


class StoredAdapter(Adapter):
    """Its solver has the default settings, and its own variables are those that it marks."""

    def __init__(self, model: "SolverModel") -> None:
        self._model = model
        self.bridge = model._bridge.with_default_settings()

    def names(self) -> list[str]:
        names = self.bridge.names()
        for column, label in zip(self._model._columns, self._model._names.array, strict=True):
            names[column] = label if isinstance(label, str) else ""
        return names

    def by_rules(self) -> tuple[Adapter, Naming | None]:
        if self._model._read_by_rules is None:
            return self, None
        model, naming = self._model._read_by_rules()
        return StoredAdapter(model), naming

    def own_columns(self) -> IndexArray:
        return self._model._columns

    def all_columns(self) -> IndexArray:
        is_other = ~self.bridge.is_integer | ~self.bridge.is_used
        return np.union1d(self._model._columns, np.flatnonzero(is_other))

    def store(self, status: Status, values: NDArray[Any] | None, cost: float | None) -> None:
        """A constraint never changes."""

    def changed(self, changes: Reductions) -> tuple[Any, Reductions]:
        smaller, taken = self.bridge.changed(changes)
        bridge = type(self.bridge)(smaller)  # type: ignore[call-arg]
        model = self._model
        return model.on(bridge, model._columns, model._names.array.tolist()), taken

    def _column_of(self, variable: Any) -> int | None:
        label = label_of(variable, self._by_label)
        return None if label is variable else self._by_label[label]

    def _evaluate(self, expression: Any, values: NDArray[Any]) -> Any:
        raise TypeError
