"""What a plan means for the people in it: their choices, who is worst off, and who moves."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from acpar.constraints.all_different import AllDifferent
from acpar.constraints.allocation import Allocation
from acpar.constraints.base import Constraint
from acpar.constraints.cardinality import Cardinality
from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.errors import printable
from acpar.formats.reading import Reading
from acpar.formats.workbook.pages import label_cell
from acpar.structures.counted_cells import MOST_CELLS, CountedCells

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")
_MOST_NAMES = 8
_MOST_MOVES = 40


class Move(NamedTuple):
    """A row whose values are not what they were. It has None before it came, or after it went."""

    row: Hashable
    before: list[Hashable] | None
    after: list[Hashable] | None

    @property
    def kind(self) -> str:
        return "new" if self.before is None else "gone" if self.after is None else "moves"


def values_text(values: list[Hashable] | None) -> str:
    return "" if values is None else "; ".join(map(label_cell, values)) or "nothing"


@dataclass(frozen=True, eq=False)
class PlanOutcome:
    """Of a plan for an assignment or an allocation, at the costs that its sheet states."""

    reading: Reading
    table: CountedCells
    is_taken: BoolArray

    @classmethod
    def of(cls, reading: Reading, solution: Mapping[Any, Hashable]) -> "PlanOutcome | None":
        """None for any other constraint."""
        table = table_of(reading.constraint)
        return None if table is None else cls(reading, table, table.taken_by(solution))

    @cached_property
    def moves(self) -> list[Move]:
        """Those who move come first, then the new and then the gone."""
        if (earlier := self.reading.earlier) is None:
            return []
        cells = self.table.cells
        now: dict[Hashable, list[Hashable]] = {row: [] for row in cells.rows.array.tolist()}
        for row, column in cells.at(np.flatnonzero(self.is_taken)):  # type: ignore[misc]
            now[row].append(column)  # type: ignore[has-type]
        moves = [Move(row, earlier.values.get(row), after) for row, after in now.items()]
        moved = [x for x in moves if x.before is not None and {*x.before} != {*now[x.row]}]
        gone = [Move(row, list(before), None) for row, before in earlier.gone.items()]
        return [*moved, *(each for each in moves if each.before is None), *gone]

    def facts(self) -> list[tuple[str, str]]:
        """Lines for a summary."""
        ranks, unmatched = self._ranks, int(np.count_nonzero(self.is_taken & self._is_unmatched))
        counts = Counter(np.minimum(ranks, len(_ORDINALS) + 1).tolist())
        told = [f"{counts[rank]:,} {_choice(rank)}" for rank in sorted(counts)]
        facts = [("choices", ", ".join(told + [f"{unmatched:,} unmatched"] * bool(unmatched)))]
        if len(worst := self._worst_off) and (unmatched or len(set(self._costs.tolist())) > 1):
            facts.append(("worst", f"{_named(worst)}: {self._worst_text(unmatched)}"))
        if self.reading.earlier is not None:
            facts += self._facts_of_moves()
        return facts

    def as_data(self) -> dict[str, Any]:
        """For JSON."""
        ranks = Counter(self._ranks.tolist())
        return {
            "choices": {str(rank): ranks[rank] for rank in sorted(ranks)},
            "unmatched": int(np.count_nonzero(self.is_taken & self._is_unmatched)),
            "worst_off": self._worst_off,
            "changes": [{"variable": x, "from": old, "to": new} for x, old, new in self.moves],
        }

    @cached_property
    def _is_unmatched(self) -> BoolArray:
        cells = self.table.cells
        is_allowed = self.reading.constraint._has_unmatched
        return np.asarray(cells.column_of == (cells.columns.get(None) if is_allowed else -1))

    @cached_property
    def _matched(self) -> IndexArray:
        return np.flatnonzero(self.is_taken & ~self._is_unmatched)

    @property
    def _costs(self) -> np.ndarray:
        return self.table.costs[self._matched]

    @cached_property
    def _ranks(self) -> IndexArray:
        """As the sheet states them. In a sheet of costs, a row's equal costs share a rank."""
        if self._has_ranks:
            return self._costs.astype(np.int64)
        row_of, real = self.table.cells.row_of, np.flatnonzero(~self._is_unmatched)
        _, levels = np.unique(self.table.costs, return_inverse=True)
        keys = row_of * (len(levels) + 1) + levels
        distinct = np.unique(keys[real])
        own = keys[self._matched]
        return 1 + distinct.searchsorted(own) - distinct.searchsorted(own - levels[self._matched])

    @property
    def _has_ranks(self) -> bool:
        is_so_headed = (
            self.reading.headings.cost == "Rank" and not self.reading.constraint._maximize
        )
        return is_so_headed and bool(((self._costs >= 1) & (self._costs % 1 == 0)).all())

    @cached_property
    def _worst_off(self) -> list[Hashable]:
        """The unmatched, or else those with the worst cost."""
        cells = np.flatnonzero(self.is_taken & self._is_unmatched)
        if not len(cells):
            cells = self._matched[self._costs == self._costs.max(initial=-np.inf)]
        return list(self.table.cells.rows.at(np.unique(self.table.cells.row_of[cells])))

    def _worst_text(self, unmatched: int) -> str:
        if unmatched:
            return "unmatched"
        if self._has_ranks:
            return _choice(int(self._costs.max()), is_exact=True)
        is_profit = self.reading.constraint._maximize
        word = self.reading.headings.cost or ("profit" if is_profit else "cost")
        return f"{printable(word)} {(-1 if is_profit else 1) * self._costs.max() + 0.0:.12g}"

    def _facts_of_moves(self) -> list[tuple[str, str]]:
        moved = [each for each in self.moves if each.kind == "moves"]
        facts = [("moved", f"{len(moved):,}" if moved else "nobody")]
        for row, before, after in moved[:_MOST_MOVES]:
            facts.append(("", printable(f"{row}: {values_text(before)} -> {values_text(after)}")))
        if len(moved) > _MOST_MOVES:
            facts.append(("", "and more; the workbook and --json have them all"))
        for kind in ("new", "gone"):
            if rows := [each.row for each in self.moves if each.kind == kind]:
                facts.append((kind, _named(rows)))
        return facts


def table_of(constraint: Constraint) -> CountedCells | None:
    """As its sheet states it. None unless it is an assignment or an allocation of moderate size."""
    stated = constraint._stated()
    if not isinstance(stated, AllDifferent | Cardinality | Allocation):
        return None
    is_small = stated is not constraint or stated._pairs.count <= MOST_CELLS
    return (
        stated._counted_cells()
        if is_small and not stated._pairs.variables.has_occurrences
        else None
    )


def _choice(rank: int, *, is_exact: bool = False) -> str:
    if rank <= len(_ORDINALS):
        return f"{_ORDINALS[rank - 1]} choice"
    return f"choice {rank:,}" if is_exact else "a later choice"


def _named(rows: list[Hashable]) -> str:
    more = f" and {len(rows) - _MOST_NAMES:,} more" if len(rows) > _MOST_NAMES else ""
    return printable(", ".join(map(str, rows[:_MOST_NAMES]))) + more
