"""A linear model that is collected term by term, for libraries that keep no matrix."""

import math
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from scipy import sparse

from acpar.bridges.highs.bridge import HighsBridge
from acpar.bridges.highs.building import model_of
from acpar.bridges.libraries.adapter import Terms
from acpar.bridges.recognised import LinearRows

Limits = tuple[float | None, float | None]


class LinearTerms:
    """The variables and rows so far. Two variables with the same `identity` are one."""

    def __init__(self, identity: Callable[[Any], Hashable] = id) -> None:
        self._identity = identity
        self.variables: list[Any] = []
        self._by_identity: dict[Hashable, int] = {}
        self._columns: list[int] = []
        self._entries: list[float] = []
        self._starts = [0]
        self._limits: list[Limits] = []
        self._names: list[str] = []

    def find(self, variable: Any) -> int | None:
        return self._by_identity.get(self._identity(variable))

    def column_for(self, variable: Any) -> int:
        column = self._by_identity.setdefault(self._identity(variable), len(self.variables))
        if column == len(self.variables):
            self.variables.append(variable)
        return column

    def add_row(self, terms: Terms, limits: Limits, name: str = "") -> None:
        for variable, entry in terms:
            self._columns.append(self.column_for(variable))
            self._entries.append(entry)
        self._starts.append(len(self._columns))
        self._limits.append(limits)
        self._names.append(name)

    def used_columns(self) -> set[int]:
        return set(self._columns)

    def rows(self) -> LinearRows:
        parts = np.array(self._entries, dtype=np.float64), self._columns, self._starts
        matrix = sparse.csr_array(parts, (len(self._limits), len(self.variables)))
        return LinearRows(matrix, *as_arrays(self._limits))

    def bridge(
        self, bounds: list[Limits], integer: list[bool], offset: float, *, maximize: bool
    ) -> HighsBridge:
        """The first row is the objective."""
        matrix, least, most = self.rows()
        rows = LinearRows(matrix[1:], least[1:], most[1:])
        costs = matrix[:1].toarray().ravel()
        kinds = np.array(integer, dtype=np.int32)
        model = model_of(rows, as_arrays(bounds), kinds, costs, offset, maximize=maximize)
        for row, name in enumerate(self._names[1:]):
            if name:
                model.passRowName(row, name)
        return HighsBridge(model)


def as_arrays(limits: list[Limits]) -> tuple[Any, Any]:
    lower = [-math.inf if least is None else least for least, _ in limits]
    upper = [math.inf if most is None else most for _, most in limits]
    return np.array(lower, dtype=np.float64), np.array(upper, dtype=np.float64)
