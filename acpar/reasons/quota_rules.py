"""The rules of an assignment or an allocation, which are its counts, in the words of its sheet."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from acpar.bridges.highs.program import Program
from acpar.bridges.highs.rulebook import HighsRulebook
from acpar.bridges.recognised import LinearRows
from acpar.bridges.rulebook import Naming
from acpar.core.arrays import BoolArray, IndexArray
from acpar.reasons.wording import counted, listed, shown
from acpar.structures.counted_cells import CountedCells

_NAMES = {
    ("row", False): "{label} needs {count}",
    ("row", True): "{label} takes at most {count}",
    ("column", False): "{label} needs {count}",
    ("column", True): "{label} has {places}",
}
_FAMILIES = {
    ("row", False): "needs of rows",
    ("row", True): "limits of rows",
    ("column", False): "minimums",
    ("column", True): "places",
}
_PHRASES = {
    ("row", False): "{amount} fewer needed for {label}",
    ("row", True): "{amount} more allowed for {label}",
    ("column", False): "{amount} fewer needed in {label}",
    ("column", True): "{amount} more place{s} in {label}",
}


class _Count(NamedTuple):
    """One limit on the cells of a row, or of a column or a group of columns."""

    side: str
    is_upper: bool
    label: Any
    limit: float

    def filled_in(self, texts: dict[tuple[str, bool], str], amount: float = 0.0) -> str:
        return texts[self.side, self.is_upper].format(
            label=shown(self.label),
            count=f"{self.limit:,.0f}",
            places=counted(self.limit, "place"),
            amount="one" if amount == 1 else f"{amount:,.0f}",
            s="" if amount == 1 else "s",
        )


class QuotaRulebook(HighsRulebook):
    """Its first columns are the cells, and its first rules are the counts. Any further rules of
    the table follow them."""

    def __init__(self, table: CountedCells, lower: BoolArray, upper: BoolArray) -> None:
        """A cell must be taken if it is in `lower`, and may be only if it is in `upper`."""
        self._table, self._may_take, self._must_take = table, upper, lower
        self._counts: list[_Count] = []
        blocks = []
        for side, members, limits in table.sides():
            sizes = np.diff(members.indptr)
            for is_upper, figures in ((False, limits.lower), (True, limits.upper)):
                lines = np.flatnonzero(figures < sizes if is_upper else figures > 0)
                own = zip(limits.labels.at(lines), figures[lines].tolist(), strict=True)
                self._counts += (_Count(side, is_upper, *each) for each in own)
                blocks.append(members[lines])
        self._members = members = sparse.vstack(blocks, format="csr")
        counts = np.array([each.limit for each in self._counts], dtype=np.float64)
        are_upper = np.array([each.is_upper for each in self._counts], dtype=np.bool_)
        least, most = np.where(are_upper, -np.inf, counts), np.where(are_upper, counts, np.inf)
        ends = lower.astype(np.float64), upper.astype(np.float64)
        program = Program(LinearRows(members, least, most), *ends, np.ones(len(lower)), table.costs)
        owners = np.arange(len(counts))
        if table.takes_one:
            ones = np.ones(len(table.cells.rows))
            program = program.with_rows(table.by_row, ones, ones)
            owners = np.append(owners, -ones.astype(np.int64))
        names, scales = [each.filled_in(_NAMES) for each in self._counts], np.ones(len(counts))
        if (more := table.more) is not None:
            switches = sparse.csr_array((len(owners), more.switches))
            program = program.with_columns(switches, np.ones(more.switches), 1)
            program = program.with_rows(more.matrix, more.least, more.most)
            owners = np.append(owners, np.where(more.owners < 0, -1, len(names) + more.owners))
            names += more.names
            scales = np.append(scales, np.where(more.has_amounts, 1.0, np.nan))
        super().__init__(program, Naming(owners, names, scales), (), None)

    def family(self, rule: int) -> str:
        if rule >= len(self._counts):
            return self.name(rule)
        return self._counts[rule].filled_in(_FAMILIES)

    def phrase_for(self, rule: int, amount: float | None) -> str | None:
        is_count = rule < len(self._counts) and amount is not None
        return self._counts[rule].filled_in(_PHRASES, amount or 0) if is_count else None

    def sentence_for(self, conflict: IndexArray) -> str | None:
        """For a Hall set: some lines need more cells than those across from them have room for."""
        if not len(conflict) or conflict.max() >= len(self._counts):
            return None
        conflict = np.sort(conflict)
        counts = [self._counts[rule] for rule in conflict.tolist()]
        kinds = {(each.side == "row") != each.is_upper for each in counts}
        if len(kinds) > 1:
            return None
        is_upper = np.array([each.is_upper for each in counts])
        needy, full = ([x for x in counts if x.is_upper == which] for which in (False, True))
        is_needed, is_full = (
            self._members[conflict[x]].sum(axis=0) > 0 for x in (~is_upper, is_upper)
        )
        if self._table.takes_one:
            return self._of_single_choices(needy, full, is_needed, is_full)
        elsewhere = int(np.count_nonzero(is_needed & ~is_full & self._may_take))
        room = _total(full) - np.count_nonzero(is_full & ~is_needed & self._must_take)
        if not needy:
            return f"{_names(full)} {_verb(full, 'has', 'have')} no room for that"
        needs = f"{_names(needy)} {_verb(needy, 'needs', 'need')} {_total(needy):,}"
        if not full:
            return f"{needs}, but can get only {elsewhere:,}"
        rest = f", and all the others can give {elsewhere:,}" if elsewhere else ""
        return (
            f"{needs}, but {_names(full)} {_verb(full, 'has', 'have')} room for only {room:,}{rest}"
        )

    def _of_single_choices(
        self, needy: list[_Count], full: list[_Count], is_needed: BoolArray, is_full: BoolArray
    ) -> str:
        cells, by_row = self._table.cells, self._table.by_row
        if needy:
            able = list(cells.rows.at(np.flatnonzero(by_row @ (is_needed & self._may_take))))
            needs = f"{_names(needy)} {_verb(needy, 'needs', 'need')} {_total(needy):,}"
            who = f"only {listed(able)}" if able else "nobody"
            return f"{needs}, but {who} can take {_verb(needy, 'it', 'them')}"
        stuck = cells.rows.at(np.flatnonzero(by_row @ (~is_full & self._may_take) == 0))
        places = f"{_verb(full, 'has', 'have')} {counted(_total(full), 'place')}"
        return f"{listed(stuck)} can only take {_names(full)}, which {places}"


def _names(counts: list[_Count]) -> str:
    return listed(each.label for each in counts)


def _total(counts: list[_Count]) -> int:
    return round(sum(each.limit for each in counts))


def _verb(counts: list[_Count], one: str, several: str) -> str:
    return one if len(counts) == 1 else several
