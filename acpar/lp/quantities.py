"""Labelled linear expressions over a model's columns."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acpar.core.arrays import BoolArray, FloatArray, IndexArray, owners, starts_of
from acpar.core.errors import InputError
from acpar.core.labels import Labels


class LinearForm(NamedTuple):
    """One expression."""

    factors: dict[int, float]
    """By column."""
    constant: float


@dataclass(frozen=True, eq=False)
class Quantities:
    """Several, as the parts of a CSR array and their constants."""

    labels: Labels
    starts: IndexArray
    columns: IndexArray
    factors: FloatArray
    constants: FloatArray

    def __post_init__(self) -> None:
        figures = np.append(self.factors, self.constants)
        if not (np.abs(figures) < 1e20).all():
            raise InputError("an expression has a figure that is no number, or is 1e20 or more")

    @classmethod
    def of(cls, forms: Mapping[Hashable, LinearForm]) -> "Quantities":
        terms = [{x: factor for x, factor in own.items() if factor} for own, _ in forms.values()]
        return cls(
            Labels.of(forms),
            starts_of(np.array(list(map(len, terms)), dtype=np.int64)),
            np.fromiter(chain.from_iterable(terms), np.int64),
            np.fromiter(chain.from_iterable(own.values() for own in terms), np.float64),
            np.array([form.constant for form in forms.values()], dtype=np.float64),
        )

    @classmethod
    def of_columns(cls, labels: Labels, columns: IndexArray, factors: FloatArray) -> "Quantities":
        return cls(labels, np.arange(len(columns) + 1), columns, factors, np.zeros(len(columns)))

    def __len__(self) -> int:
        return len(self.constants)

    @cached_property
    def is_column(self) -> BoolArray:
        """Which are one column and their constant."""
        sums = np.bincount(owners(self.starts), self.factors, len(self))
        return np.asarray((np.diff(self.starts) == 1) & (sums == 1))

    def is_whole(self, is_integer: BoolArray) -> BoolArray:
        """Which are integers but for their constants, if these columns are."""
        is_fractional = ~is_integer[self.columns] | (self.factors % 1 != 0)
        return np.asarray(np.bincount(owners(self.starts), is_fractional, len(self)) == 0)

    def totals(self, values: NDArray[Any]) -> FloatArray:
        """Of the terms of each, without its constant."""
        terms = self.factors * values[self.columns]
        return np.bincount(owners(self.starts), terms, len(self)).astype(np.float64)

    def costs_for(self, end: int, columns: int) -> FloatArray:
        """To minimise, so as to reach an end."""
        own = slice(*self.starts[end >> 1 : (end >> 1) + 2])
        costs = np.zeros(columns)
        costs[self.columns[own]] = -self.factors[own] if end & 1 else self.factors[own]
        return costs
