"""A model's variables as functions of acpar's."""

from typing import Any

import numpy as np

from acpar.bridges.parsed_model import Affine, Assignment, ParsedModel, Reductions
from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners, starts_of

_MOST_PAIRS = 5_000_000
"""The limit on the pairs that a model gets, which bounds presolve's memory."""
_LARGEST = 2**40
"""A larger factor or offset could overflow when it is applied to a value."""

Column = tuple[int, IndexArray]
"""The first pair of one of acpar's variables, and what an expression is worth at each."""


class Views:
    """A Boolean is 1 at just one pair, or at all but that one. An integer has a table, with its
    value at each pair of one variable."""

    def __init__(self, parsed: ParsedModel) -> None:
        self._parsed = parsed
        self._sizes = [np.empty(0, dtype=np.int64)]
        self.count = 0
        self._pairs = np.full(len(parsed.lower), -1)
        self._negated = np.zeros(len(parsed.lower), dtype=np.bool_)
        self._tables: dict[int, Column] = {}
        self.is_fixed: BoolArray = parsed.lower == parsed.upper
        self.is_free: BoolArray = parsed.lower < parsed.upper
        """It has no view yet."""
        self.is_boolean: BoolArray = parsed.integer & (parsed.lower == 0) & (parsed.upper == 1)

    @property
    def starts(self) -> IndexArray:
        return starts_of(np.concatenate(self._sizes))

    def add(self, sizes: IndexArray) -> IndexArray:
        """New variables of acpar's, with so many pairs each. Returns those pairs."""
        self._sizes.append(sizes)
        first = self.count
        self.count = self.count + int(sizes.sum())
        return np.arange(first, self.count)

    def indicate(self, booleans: IndexArray, negated: BoolArray, pairs: IndexArray) -> None:
        self._pairs[booleans] = pairs
        self._negated[booleans] = negated
        self.is_free[booleans] = False

    def tabulate(self, variable: int, column: Column) -> None:
        self._tables[variable] = column
        self.is_free[variable] = False

    def column(self, term: Affine, most_values: int) -> Column | None:
        """For an expression, if each pair gives it another value. It gets pairs if it has none."""
        variable, factor, offset = term
        if max(abs(factor), abs(offset)) > _LARGEST:
            return None
        if variable is None or not factor:
            return int(self.add(np.array([1]))[0]), np.array([offset])
        if variable not in self._tables and self._pairs[variable] < 0:
            parsed = self._parsed
            is_small = max(-parsed.lower[variable], parsed.upper[variable]) <= _LARGEST
            if is_small and parsed.size_of(variable) <= min(most_values, _MOST_PAIRS - self.count):
                values = parsed.values_of(variable)
                self.tabulate(variable, (int(self.add(np.array([len(values)]))[0]), values))
        if variable not in self._tables:
            return None
        first, values = self._tables[variable]
        if int(np.abs(values).max()) * abs(factor) > _LARGEST:
            return None
        return (first, factor * values + offset) if len(np.unique(values)) == len(values) else None

    def as_matrix(self) -> tuple[Any, FloatArray]:
        """A variable that is fixed or has a view is its offset, plus its row over the pairs."""
        from scipy.sparse import csr_array

        booleans = np.flatnonzero(self._pairs >= 0)
        cells = [(booleans, self._pairs[booleans], 1.0 - 2 * self._negated[booleans])]
        offsets = np.where(self.is_fixed, self._parsed.lower, self._negated)
        for variable, (first, values) in self._tables.items():
            offsets[variable] = values.min()
            own = np.arange(len(values))
            cells.append((0 * own + variable, first + own, values - offsets[variable]))
        rows, columns, entries = map(np.concatenate, zip(*cells, strict=True))
        return csr_array((entries, (rows, columns)), (len(offsets), self.count)), offsets

    def values_at(self, chosen: IndexArray) -> Assignment:
        matrix, offsets = self.as_matrix()
        values = offsets + matrix @ np.bincount(chosen, minlength=self.count)
        return Assignment(known := np.flatnonzero(~self.is_free), values[known])

    def changes(self, alive: BoolArray) -> Reductions:
        """What is left of the model's domains when only these pairs are."""
        variable_of = owners(self.starts)
        booleans = np.flatnonzero(self._pairs >= 0)
        pairs = self._pairs[booleans]
        sizes = np.bincount(variable_of, alive)
        is_fixed = ~alive[pairs] | (sizes[variable_of[pairs]] == 1)
        values = (alive[pairs] != self._negated[booleans]).astype(np.float64)
        domains = {}
        for variable, (first, table) in self._tables.items():
            left = np.unique(table[alive[first : first + len(table)]])
            if len(left) < self._parsed.size_of(variable):
                domains[variable] = left
        return Reductions(Assignment(booleans[is_fixed], values[is_fixed]), domains)
