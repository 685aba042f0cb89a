"""Each rule as linear rows over the cells of a table."""

from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np

from acpar.core.arrays import IndexArray
from acpar.core.errors import InputError
from acpar.formats.rules.names import Names, People
from acpar.formats.rules.rule_table import RuleKind, StatedRule
from acpar.structures.counted_cells import CountedCells
from acpar.structures.row_writer import RowWriter


def write_rules(
    rules: Iterable[StatedRule],
    writer: RowWriter,
    details: Mapping[str, Mapping[Hashable, str]],
    unchosen: Sequence[Hashable],
) -> None:
    """`details` are the sheet's other columns. The `unchosen` values have only a capacity."""
    table = writer.table
    people = People(table.cells.rows.array.tolist(), details)
    labels = table.cells.columns.array.tolist()
    values = Names([*labels, *unchosen])
    every = [column for column, label in enumerate(labels) if label is not None]
    for rule in rules:
        try:
            rows = [row for name in people.names.split(rule.who) for row in people.meant_by(name)]
            columns = [_column(values, name) for name in values.split(rule.what)]
            for cell, found in ((rule.who, rows), (rule.what, columns)):
                if cell and not found:
                    raise InputError("a cell has semicolons but no name; an empty one means all")
            who = np.unique(rows) if rows else np.arange(len(table.cells.rows))
            what = np.unique(np.array(columns or every, dtype=np.int64))
            writer.begin(rule.name, has_amount=rule.kind in _WITH_AMOUNTS)
            _write(rule, writer, who, what)
        except InputError as error:
            raise InputError(f"line {rule.line}: {error}") from None


_WITH_AMOUNTS = (RuleKind.AT_MOST, RuleKind.AT_LEAST, RuleKind.AT_MOST_IN_ALL)


def _column(values: Names, name: str) -> int:
    if (column := values.find(name)) is None:
        raise values.unknown(name, "choice")
    return column


def _cells_of(table: CountedCells, who: IndexArray, what: IndexArray) -> IndexArray:
    cells = table.by_row[who].indices.astype(np.int64)
    return np.asarray(cells[np.isin(table.cells.column_of[cells], what)])


def _write(rule: StatedRule, writer: RowWriter, who: IndexArray, what: IndexArray) -> None:
    table, count = writer.table, rule.count
    cells = _cells_of(table, who, what)
    by_value = what.searchsorted(table.cells.column_of[cells])
    by_person = who.searchsorted(table.cells.row_of[cells])
    match rule.kind:
        case RuleKind.MUST if table.takes_one:
            writer.add_total(np.setdiff1d(table.by_row[who].indices, cells), most=0)
        case RuleKind.MUST:
            writer.add(len(who), [(by_person, cells, 1)], least=1)
        case RuleKind.NEVER | RuleKind.AT_MOST_IN_ALL:
            writer.add_total(cells, most=count)
        case RuleKind.APART | RuleKind.AT_MOST:
            writer.add(len(what), [(by_value, cells, 1)], most=count + (not rule.kind.has_count))
        case RuleKind.AT_LEAST:
            writer.add(len(what), [(by_value, cells, 1)], least=count)
        case RuleKind.TOGETHER:
            _write_together(writer, cells, by_value, len(who))
        case RuleKind.NONE_OR_AT_LEAST if count > 1:
            _write_none_or_at_least(writer, cells, by_value, count)


def _write_together(writer: RowWriter, cells: IndexArray, values: IndexArray, people: int) -> None:
    """A value that one of them cannot have is out. On any other, each is tied to the next."""
    is_shared = np.bincount(values)[values] == people
    writer.add_total(cells[~is_shared], most=0)
    shared = cells[is_shared][np.argsort(values[is_shared], kind="stable")].reshape(-1, people)
    firsts, seconds = shared[:, :-1].ravel(), shared[:, 1:].ravel()
    each = np.arange(len(firsts))
    writer.add(len(each), [(each, firsts, 1), (each, seconds, -1)], least=0, most=0)


def _write_none_or_at_least(
    writer: RowWriter, cells: IndexArray, values: IndexArray, count: int
) -> None:
    """A switch says that the value is open. A row for each cell gives a far stronger LP than one
    for their sum."""
    can_open = np.bincount(values)[values] >= count
    writer.add_total(cells[~can_open], most=0)
    cells = cells[can_open]
    own, places = np.unique(values[can_open], return_inverse=True)
    switches, each = writer.new_switches(len(own)), np.arange(len(cells))
    writer.add(len(own), [(places, cells, 1), (np.arange(len(own)), switches, -count)], least=0)
    writer.add(len(cells), [(each, cells, 1), (each, switches[places], -1)], most=0)
