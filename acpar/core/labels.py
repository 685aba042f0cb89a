"""The user's names for variables and values. Everything inside works on positions."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acpar.core.arrays import IndexArray, LabelArray
from acpar.core.errors import InputError, quote
from acpar.core.library_variables import label_of

MAX_LABELS = 20_000_000
"""The limit on variables, and on values."""
_LISTED = 8
"""The most labels that a message lists."""
_MANY = 10_000
"""Beyond so many labels, a dict of them all is worth avoiding."""


@dataclass(frozen=True)
class Constant:
    """The label of a variable that stands in for a constant. Results leave such variables out."""

    value: Hashable

    def __repr__(self) -> str:
        return f"constant {self.value!r}"


@dataclass(frozen=True)
class Occurrence:
    """The label of a place in a list of variables that holds a constant, or repeats a variable."""

    place: int
    variable: Hashable
    """Its name, or a `Constant`."""

    def __repr__(self) -> str:
        return f"{self.variable!r} at place {self.place}"


def variable_at(label: Hashable) -> Hashable:
    """The variable that a row with this label stands for."""
    return label.variable if isinstance(label, Occurrence) else label


class Labels:
    """Distinct labels, in order. The array holds integers if all of them are, else objects."""

    def __init__(self, array: LabelArray) -> None:
        self.array = array

    @staticmethod
    def counting(count: int, first: int = 0) -> "Labels":
        if count > MAX_LABELS:
            raise InputError(f"{count:,} variables or values is over the limit of {MAX_LABELS:,}")
        return Labels(np.arange(first, first + count))

    @staticmethod
    def of(items: Collection[Hashable]) -> "Labels":
        plain = [item.item() if isinstance(item, np.number | np.str_) else item for item in items]
        integers = all(type(item) is int and abs(item) < 2**63 for item in plain)
        return Labels(np.fromiter(plain, dtype=np.int64 if integers else object, count=len(plain)))

    def __len__(self) -> int:
        return len(self.array)

    def name(self, position: int) -> str:
        """The label at `position`, as a message shows it."""
        return quote(self.array[position])

    def at(self, positions: IndexArray) -> Iterable[Hashable]:
        """The labels at these positions."""
        labels: list[Hashable] = self.array[positions].tolist()
        return labels

    def some(self, positions: IndexArray) -> str:
        """The labels at these positions as a message lists them, which is only the first few."""
        listed = ", ".join(map(self.name, positions[:_LISTED].tolist()))
        hidden = len(positions) - _LISTED
        return f"{listed} and {hidden:,} more" if hidden > 0 else listed

    def key(self) -> Hashable | None:
        """Equal for the same labels. None unless all are integers or all are text, because labels
        of different types, such as 1 and True, can be equal."""
        if self.array.dtype != object:
            return self.array.tobytes()
        labels = tuple(self.array.tolist())
        return labels if set(map(type, labels)) == {str} else None

    def get(self, label: Hashable) -> int | None:
        """Where `label` stands, if it is one of these."""
        return self._positions.get(label)

    def position(self, label: Hashable, kind: str) -> int:
        """Where `label` stands. `kind` says what it is, for the error if it is unknown."""
        if len(self) > _MANY and type(label) is int and self._is_sorted:
            place = int(self.array.searchsorted(label)) if abs(label) < 2**63 else len(self)
            if place < len(self) and self.array[place] == label:
                return place
        try:
            return self._positions[label_of(label, self._positions)]
        except (KeyError, TypeError):
            examples = ", ".join(self.name(i) for i in range(min(3, len(self))))
            more = ", ..." if len(self) > 3 else ""
            raise InputError(
                f"unknown {kind} {quote(label)}: the labels are {examples}{more}"
            ) from None

    @cached_property
    def has_occurrences(self) -> bool:
        return self.array.dtype == object and Occurrence in map(type, self.array)

    @cached_property
    def shown(self) -> int:
        """How many come before the constants, which are always last."""
        count = len(self)
        while count and isinstance(self.array[count - 1], Constant):
            count -= 1
        return count

    @cached_property
    def _is_sorted(self) -> bool:
        return self.array.dtype != object and bool((self.array[1:] > self.array[:-1]).all())

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return {label: position for position, label in enumerate(self.array.tolist())}
