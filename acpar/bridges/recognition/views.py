"""A model's variables as functions of acpar's."""

from typing import Any

import numpy as np

from acpar.bridges.recognised import Affine, RecognisedPart, Tie
from acpar.bridges.reductions import Assignment, Reductions
from acpar.core.arrays import (
    BoolArray,
    FloatArray,
    IndexArray,
    locate,
    owners,
    reduce_segments,
    starts_of,
)

_MOST_PAIRS = 5_000_000
"""The limit on the pairs that a model gets, which bounds presolve's memory."""
_LARGEST = 2**40
"""A larger factor or offset could overflow when it is applied to a value."""

Column = tuple[int, IndexArray]
"""The first pair of one of acpar's variables, and what an expression is worth at each."""


class Views:
    """A Boolean is 1 at just one pair, or at all but that one. An integer has a table, with its
    value at each pair of one variable."""

    def __init__(self, parsed: RecognisedPart) -> None:
        self._parsed = parsed
        self._sizes = [np.empty(0, dtype=np.int64)]
        self.count = 0
        self._pairs = np.full(len(parsed.lower), -1)
        self._negated = np.zeros(len(parsed.lower), dtype=np.bool_)
        self._tables: dict[int, Column] = {}
        self._listed: set[int] = set()
        """The variables whose table is their own domain."""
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

    def indicate(self, booleans: IndexArray | int, negated: BoolArray | bool, pairs: Any) -> None:
        self._pairs[booleans] = pairs
        self._negated[booleans] = negated
        self.is_free[booleans] = False

    def tabulate(self, variable: int, column: Column) -> None:
        self._tables[variable] = column
        self.is_free[variable] = False

    def tie(self, ties: list[Tie]) -> None:
        """Each Boolean becomes a view of its variable's pairs."""
        for boolean, variable, values in ties:
            if (column := self.column(Affine(variable, 1, 0), _MOST_PAIRS)) is None:
                continue
            first, table = column
            places, _ = locate(table, values)
            if len(places) == 1:
                self.indicate(boolean, False, first + places[0])
                continue
            holds = np.zeros(len(table), dtype=np.int64)
            holds[places] = 1
            if len(places) == len(table) - 1:
                self.indicate(boolean, True, first + holds.argmin())
            else:
                self.tabulate(boolean, (first, holds))

    def pairs_at(self, booleans: IndexArray, negated: BoolArray) -> IndexArray:
        """For each literal, the one pair at which it holds, or -1."""
        return np.where(self._negated[booleans] == negated, self._pairs[booleans], -1)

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
                self._listed.add(variable)
        if variable not in self._tables:
            return None
        first, values = self._tables[variable]
        if (factor, offset) == (1, 0) and variable in self._listed:
            return first, values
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
        known = np.flatnonzero(~self.is_free[: self._parsed.own_variables])
        return Assignment(known, values[known])

    def has_values(self, alive: BoolArray) -> bool:
        """Whether each of acpar's variables has one of these pairs."""
        return bool(np.diff(starts_of(alive)[self.starts]).all())

    def changes(self, alive: BoolArray) -> Reductions:
        """What is left of the model's domains when only these pairs are."""
        variable_of = owners(self.starts)
        own = self._parsed.own_variables
        booleans = np.flatnonzero(self._pairs[:own] >= 0)
        pairs = self._pairs[booleans]
        sizes = np.bincount(variable_of, alive)
        is_fixed = ~alive[pairs] | (sizes[variable_of[pairs]] == 1)
        values = (alive[pairs] != self._negated[booleans]).astype(np.float64)
        domains = {}
        for variable, (first, table) in self._tables.items():
            left = np.unique(table[alive[first : first + len(table)]])
            if variable < own and len(left) < self._parsed.size_of(variable):
                domains[variable] = left
        return Reductions(Assignment(booleans[is_fixed], values[is_fixed]), domains)

    def ruled_out(self, left: Reductions) -> BoolArray:
        """The pairs that contradict these domains."""
        is_out = np.zeros(self.count, dtype=np.bool_)
        domains = dict(left.domains)
        booleans, values = left.fixed
        has_pair = self._pairs[booleans] >= 0
        for variable, value in zip(booleans[~has_pair].tolist(), values[~has_pair], strict=True):
            domains[variable] = np.array([value])
        pairs = self._pairs[booleans[has_pair]]
        is_taken = values[has_pair] != self._negated[booleans[has_pair]]
        variable_of = owners(self.starts)
        demands = np.bincount(variable_of[pairs[is_taken]], minlength=len(self.starts))
        is_out |= demands[variable_of] > np.bincount(pairs[is_taken], minlength=self.count)
        is_out[pairs[~is_taken]] = True
        for variable in domains.keys() & self._tables.keys():
            first, table = self._tables[variable]
            is_out[first : first + len(table)] |= ~np.isin(table, domains[variable])
        return is_out

    def least_with(
        self, lower: FloatArray, variables: IndexArray, values: IndexArray
    ) -> FloatArray:
        """From a figure for each pair: the least among the pairs that give each variable its
        value. Minus infinity if the variable has no view. Each variable's entries are adjacent."""
        least = np.full(len(variables), -np.inf)
        own = np.flatnonzero(self._pairs[variables] >= 0)
        pairs = self._pairs[variables[own]]
        is_taken = values[own] != self._negated[variables[own]]
        least[own] = np.where(
            is_taken, lower[pairs], _least_of_the_others(lower, self.starts)[pairs]
        )
        firsts = np.flatnonzero(np.diff(variables, prepend=-1, append=-1))
        has_table = np.isin(variables[firsts[:-1]], list(self._tables))
        for start, stop in zip(firsts[:-1][has_table], firsts[1:][has_table], strict=True):
            first, table = self._tables[variables[start]]
            places, is_listed = locate(values[start:stop], table)
            least[start:stop] = np.inf
            np.minimum.at(least, start + places, lower[first : first + len(table)][is_listed])
        return least


def _least_of_the_others(figures: FloatArray, starts: IndexArray) -> FloatArray:
    """For each entry, the least of the other entries in its segment."""
    segments = owners(starts)
    least = reduce_segments(np.minimum, figures, starts, np.inf)[segments]
    is_least = figures == least
    second = reduce_segments(np.minimum, np.where(is_least, np.inf, figures), starts, np.inf)
    is_alone = is_least & (np.bincount(segments, is_least)[segments] == 1)
    return np.where(is_alone, second[segments], least)
