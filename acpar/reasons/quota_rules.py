"""The rules of an assignment or an allocation, which are its counts, in the words of its sheet."""

import numpy as np

from acpar.bridges.highs.rulebook import HighsRulebook
from acpar.bridges.highs.tables import Count, program_of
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


class QuotaRulebook(HighsRulebook):
    """Its first columns are the cells, and its first rules are the counts. Any further rules of
    the table follow them."""

    def __init__(self, table: CountedCells, must_take: BoolArray, may_take: BoolArray) -> None:
        self._table, self._may_take, self._must_take = table, may_take, must_take
        program, self._counts = program_of(table, must_take, may_take)
        self._members = program.rows.matrix[: len(self._counts), : len(may_take)]
        names = [_filled_in(_NAMES, each) for each in self._counts]
        scales = np.ones(len(names))
        owners = np.full(len(program.rows.lower), -1)
        owners[: len(names)] = np.arange(len(names))
        if (more := table.more) is not None:
            own = np.where(more.owners < 0, -1, len(names) + more.owners)
            owners[len(owners) - len(own) :] = own
            names += more.names
            scales = np.append(scales, np.where(more.has_amounts, 1.0, np.nan))
        super().__init__(program, Naming(owners, names, scales), (), None)

    def family(self, rule: int) -> str:
        if rule >= len(self._counts):
            return self.name(rule)
        return _filled_in(_FAMILIES, self._counts[rule])

    def phrase_for(self, rule: int, amount: float | None) -> str | None:
        is_count = rule < len(self._counts) and amount is not None
        return _filled_in(_PHRASES, self._counts[rule], amount or 0) if is_count else None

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
        self, needy: list[Count], full: list[Count], is_needed: BoolArray, is_full: BoolArray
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


def _filled_in(texts: dict[tuple[str, bool], str], count: Count, amount: float = 0.0) -> str:
    return texts[count.side, count.is_upper].format(
        label=shown(count.label),
        count=f"{count.limit:,.0f}",
        places=counted(count.limit, "place"),
        amount="one" if amount == 1 else f"{amount:,.0f}",
        s="" if amount == 1 else "s",
    )


def _names(counts: list[Count]) -> str:
    return listed(each.label for each in counts)


def _total(counts: list[Count]) -> int:
    return round(sum(each.limit for each in counts))


def _verb(counts: list[Count], one: str, several: str) -> str:
    return one if len(counts) == 1 else several
