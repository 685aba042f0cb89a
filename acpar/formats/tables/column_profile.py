"""What a column of a table holds, as far as its heading and its cells show."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.formats.numerals import is_absent, is_amount, is_number
from acpar.formats.tables import vocabulary

_SAMPLE_CELLS = 300
"""The cells that show whether a column holds numbers."""


@dataclass(frozen=True, eq=False)
class ColumnProfile:
    """One column, below its heading."""

    place: int
    heading: str
    """Empty if it has none."""
    cells: list[str]

    @property
    def name(self) -> str:
        """As `--columns` takes it."""
        return self.heading or str(self.place + 1)

    @cached_property
    def is_numeric(self) -> bool:
        """At least half of what is written in it."""
        written = [cell for cell in self.cells[:_SAMPLE_CELLS] if not is_absent(cell)]
        return 2 * sum(is_number(cell) or is_amount(cell) for cell in written) >= len(written)

    @cached_property
    def is_whole(self) -> bool:
        return all(map(str.isdecimal, self.cells))

    @cached_property
    def distinct(self) -> int:
        return len(set(self.cells))

    @property
    def repeats(self) -> bool:
        return self.distinct < len(self.cells)

    @property
    def could_be_labels(self) -> bool:
        return self.is_whole or (not self.is_numeric and all(self.cells))

    @property
    def is_named_cost(self) -> bool:
        if not self.is_numeric or self.is_named_entity:
            return False
        return vocabulary.says(vocabulary.COST, self.heading)

    @property
    def is_named_entity(self) -> bool:
        return any(
            vocabulary.says(each, self.heading) for each in (vocabulary.ENTITY, vocabulary.ID)
        )

    def pairs_with(self, other: "ColumnProfile") -> int:
        """How many distinct pairs of cells the two have."""
        return len(np.unique(self._codes * other.distinct + other._codes))

    @cached_property
    def _codes(self) -> IndexArray:
        numbers = {cell: number for number, cell in enumerate(dict.fromkeys(self.cells))}
        return np.fromiter(map(numbers.__getitem__, self.cells), np.int64, len(self.cells))
